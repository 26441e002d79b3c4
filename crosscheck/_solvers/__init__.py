"""Solvers by name: ours, `auto`, and those that users bring."""
