"""Constrained Clustering with Outliers: seed tuples, refinement, edits and greedy assignment."""
