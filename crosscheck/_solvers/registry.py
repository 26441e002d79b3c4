"""Solving by name. No answer is passed on before the verifier has recounted it."""

import dataclasses
from typing import Any

from crosscheck._referee.verifier import verify
from fptsolve import Problem, Result
from fptsolve._solving import options as checks
from fptsolve._solving.records import named


class WrongAnswerError(RuntimeError):
    """A solver's answer is false: a fault in the solver, not in the input."""


def solve(problem: Problem, solver: str = "auto", time_limit: float | None = None, **options: Any) -> Result:
    """The cheapest solution of `problem`, or at a limit the best that was found, with a proven lower bound.

    >>> import fptsolve
    >>> result = solve(fptsolve.Clustering([[0, 0], [0, 1], [1, 1]], k=2), time_limit=10)
    >>> result.status == "optimal", result.cost
    (True, 1)

    The solution is recounted by code that no solver uses, and a wrong one raises `RuntimeError`.

    Args:
        problem: such as `fptsolve.Clustering(rows, k=3)`, or from `crosscheck.read_table`.
        solver: "auto" runs the solvers that suit the problem side by side. To run one alone, name it:
            "search", "dual", "fpt", "fpt-color-coding", "cpsat", "maxsat" or "brute".
        time_limit: in seconds. Compiling, which happens once, does not count.
        **options: those of `fptsolve.solve` (`threads`, `max_steps`, `weights`, `start`, `known_bound` and
            `progress`), and any of the named solver's own. One that the solver cannot take raises
            `fptsolve.InputError`, which names the solvers that can.
    """
    checks.require_problem(problem)
    record, limit = named(solver), checks.seconds(time_limit)
    options = checks.checked(record, problem, options)
    result = record.load()(problem, limit, **options)
    result = result if result.solver else dataclasses.replace(result, solver=solver)
    if errors := verify(problem, result, options.get("weights")).errors:
        raise WrongAnswerError(f"the answer of {result.solver} failed verification: {errors[0]}")
    return result
