"""The compiled walk of a tree."""
