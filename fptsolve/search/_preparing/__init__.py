"""From a problem to a task and its codebook, and from a fit back to a solution."""
