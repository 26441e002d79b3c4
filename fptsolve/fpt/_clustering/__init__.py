"""The separate algorithm for k-Clustering with Column Outliers, whose exponent does not grow with k."""
