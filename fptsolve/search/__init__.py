"""A branch and bound for real tables, whose optimum is large. One search serves all the problems.

A *task* is a problem with equal rows and columns merged, and a *fit* a solution of it. A *side* is its rows
or its columns. The tree gives an *option* to each *line* of one side, and each *free line* of the other then
takes its best *type*. To rule out every cost below a *ceiling*, the lines stand in a *ring*, each with a
*share* of the ceiling; a *rotation* walks the ring from one line on. Sparse lines may wait in a *tail*.
"""

from fptsolve.search._compile import prepare
from fptsolve.search._solver import solve

__all__ = ["prepare", "solve"]
