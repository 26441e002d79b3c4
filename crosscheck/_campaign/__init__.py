"""A campaign: a plan, its tasks, the ledger of what they found, and the driver between them."""
