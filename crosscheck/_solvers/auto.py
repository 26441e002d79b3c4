"""`auto`: the race of `fptsolve.solve`, with the models in it too."""

from typing import Any

from fptsolve import Problem, Result
from fptsolve._solving import race
from fptsolve._solving.records import IN_AUTO


def solve(problem: Problem, time_limit: float | None = None, **options: Any) -> Result:
    return race.solve(problem, time_limit, IN_AUTO, **options)
