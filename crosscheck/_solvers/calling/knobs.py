"""How a question is put to a solver. These are knobs, so a finding keeps those that it needs.

The zeros of `_NOT` among the values make a way rarer, since most of them take several solves.
"""

from dataclasses import dataclass
from typing import Annotated

_NOT = (0,) * 8


@dataclass
class Call:
    weights: Annotated[int, 0, 1, 2] = 0
    """Equal rows become one row with a weight (1), or two rows that share it (2)."""
    start: Annotated[int, *_NOT, *_NOT, 1, 2, 3] = 0
    """It starts from its own answer with one less of a parameter; the number chooses which."""
    stop: Annotated[int, *_NOT, *_NOT, *_NOT, 1, 2, 3, 5, 8, 20] = 0
    """It is first stopped after so much work. After a step limit, it goes on from its solution and bound."""
    stop_by: Annotated[int, 1, 2] = 0
    """That stop is a step limit (0), the time limit (1) or Ctrl-C (2)."""


@dataclass
class Curve:
    over: Annotated[int, *_NOT, *_NOT, 1, 2, 3] = 0
    """The instance is a point of a frontier; the number chooses its parameter."""
    beyond: Annotated[int, 1, 2] = 0
    """How far the frontier goes past the instance."""
    budget: Annotated[int, 1, 2, 3, 4] = 0
    """It has a budget at (odd) or just below (even) the cost of a point, with (up to 2) or without an end."""
    cut: Annotated[int, 0, 1, 2, 3, 4, 6] = 0
    """Ctrl-C comes with the report of progress that has this number."""


CALL, CURVE = Call(), Curve()
