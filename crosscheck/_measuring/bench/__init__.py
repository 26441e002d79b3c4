"""Benchmarks: instance families, and the side-by-side runs of `crosscheck bench`."""
