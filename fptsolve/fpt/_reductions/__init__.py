"""The reductions to Constrained Clustering with Outliers: each gives a relation and lifts solutions back."""
