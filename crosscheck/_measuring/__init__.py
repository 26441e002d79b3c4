"""Measuring the harness and the solvers: `crosscheck mutants` and `crosscheck bench`."""
