"""Solving for a person, who may have named a MaxSAT program of their own."""

from typing import Any

from crosscheck._solvers.registry import WrongAnswerError, solve
from fptsolve import Problem, Result
from fptsolve._solving.records import SOLVERS, require_own_exact

GUIDED_SOLVERS = tuple(name for name, solver in SOLVERS.items() if "start" in solver.options)
"""Those that take the options `progress`, `start` and `known_bound`."""


def checked_solve(problem: Problem, solver: str, time_limit: float | None, **options: Any) -> Result:
    """An external MaxSAT solver that crashes or lies is at fault, not this package."""
    if "command" not in options:
        return solve(problem, solver, time_limit, **options)
    require_own_exact()
    from exact.maxsat import ExternalSolverError

    try:
        return solve(problem, solver, time_limit, **options)
    except ExternalSolverError as error:
        raise WrongAnswerError(str(error)) from error
