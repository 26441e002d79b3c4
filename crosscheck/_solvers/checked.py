"""Solving for a person: no answer is passed on before the verifier has recounted it."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from crosscheck._referee.verifier import verify
from crosscheck._solvers.registry import require_own_exact, solve
from fptsolve import Problem, Result

GUIDED_SOLVERS = ("auto", "search", "dual")
"""Those that take the options `progress`, `start` and `known_bound`."""


class WrongAnswerError(RuntimeError):
    """A solver's answer is false: a fault in the solver, not in the input."""


def checked_solve(problem: Problem, solver: str, time_limit: float | None, **options: Any) -> Result:
    with _blaming_the_program() if "command" in options else nullcontext():
        result = solve(problem, solver, time_limit, **options)
    verdict = verify(problem, result)
    if not verdict.ok:
        raise WrongAnswerError(f"the answer of {result.solver} failed verification: {verdict.errors[0]}")
    return result


@contextmanager
def _blaming_the_program() -> Iterator[None]:
    """An external MaxSAT solver that crashes or lies is at fault, not this package."""
    require_own_exact()
    from exact.maxsat import ExternalSolverError

    try:
        yield
    except ExternalSolverError as error:
        raise WrongAnswerError(str(error)) from error
