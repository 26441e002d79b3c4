"""The hot loops. `layout` has their arrays and `calls` the way to them; the other modules import Numba.

`_constrained/seeds.py` defines seeds, radii and keys. Each bound here assumes that a tuple is the one which
leads to the solution chosen there, and that this solution is within the budget.
"""
