"""Proving bounds: build the tree of a side, plan a ring for it, and walk it."""
