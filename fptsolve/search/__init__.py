"""A branch and bound for real tables, whose optimum is large. One search serves all six problems."""

from fptsolve.search._compile import prepare
from fptsolve.search._solver import solve

__all__ = ["prepare", "solve"]
