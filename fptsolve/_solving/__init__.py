"""What stands between a caller and the solvers: their records, their options, and running several at once."""
