"""The thresholds of `auto`. Any setting gives right answers; see docs/contributing.md."""

from dataclasses import dataclass
from typing import Annotated


@dataclass
class Knobs:
    enumerated_cells: Annotated[int, 0, 0, 1_000] = 30_000_000
    """A problem is enumerated if that adds up no more numbers than this."""
    head_start: Annotated[int, 0, 100] = 100_000
    """In microseconds on the clock, and in steps when solutions are ranked."""
    absent: Annotated[int, 1, 2, 3] = 0
    """So many of the likeliest solvers stay out, as if they had given up. The rest may not settle it."""
    large_table: Annotated[int, 0] = 20_000
    """In entries."""
    small_optimum: Annotated[int, 0, 1, 3] = 24
    fpt_optimum: Annotated[int, 0, 2] = 200
    first_round: Annotated[int, 200, 1_000] = 400_000
    """The steps of the first run of a solver that cannot be paused."""


KNOBS = Knobs()
