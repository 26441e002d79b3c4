"""A campaign: a plan, its tasks, the state of what they found, and the driver between them."""
