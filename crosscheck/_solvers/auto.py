"""`auto`: choose a solver."""

from typing import Any

from fptsolve import Problem, Result, search


def solve(problem: Problem, time_limit: float | None = None, **options: Any) -> Result:
    return search.solve(problem, time_limit, **options)
