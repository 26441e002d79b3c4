"""`auto`: the solvers take turns, for as long as the lower bound leaves each a chance.

A small optimum is the ground of `fpt` and of the core-guided models, and a large one that of `search` and
`dual`. Which of them wins is hard to foresee.
"""

from collections.abc import Callable
from functools import partial

import fptsolve.fpt  # noqa: F401  # Loaded with this module, so outside any time limit.
from crosscheck._solvers.registry import load
from fptsolve import Problem, Result, Solution
from fptsolve._turns import Loader, Turns, guided

_SMALL_OPTIMUM = 24
_MOST_FOR_FPT = 200
"""`fpt` goes further than the models where most rows cost nothing, but not past this."""
_SMALL_TABLE = 20_000
"""Entries. Up to here a first turn of `search` or `dual` is quicker than one of `fpt`, so it comes first."""
_MODELS_FROM = 400_000
"""Steps: importing a model's library costs about as much."""


def solve(
    problem: Problem,
    time_limit: float | None = None,
    *,
    progress: Callable[[int, int], object] | None = None,
    start: Solution | None = None,
    known_bound: int = 0,
) -> Result:
    """Solve with whichever solvers suit `problem`, and name the one that proved the bound.

    The options are `search`'s.
    """

    def stands_a_chance(name: str, steps: int, lower_bound: int) -> bool:
        if name == "fpt":
            return lower_bound <= max(_SMALL_OPTIMUM, min(len(problem.data) // 2, _MOST_FOR_FPT))
        return name != "cpsat" or (lower_bound <= _SMALL_OPTIMUM and steps >= _MODELS_FROM)

    solvers: dict[str, Loader] = {
        "fpt": partial(load, "fpt"),
        **guided(problem),
        "cpsat": partial(load, "cpsat"),
    }
    if problem.data.size <= _SMALL_TABLE:
        solvers = guided(problem) | solvers
    return Turns(problem, time_limit, solvers, stands_a_chance, progress, start, known_bound).solve()
