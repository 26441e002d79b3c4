"""Solvers by name (ours, `auto`, and those that users bring), and the curves and proofs made with them."""
