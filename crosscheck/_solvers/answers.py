"""What a user's solver returns, as a `Result`: a number, a yes or no, a solution or part of one, a result."""

import dataclasses
import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from crosscheck._referee.verifier import InvalidSolution, recount
from crosscheck._solvers.completing import completed, from_factors, has_centers, has_factors
from fptsolve import InputError, Problem, Result, Solution, Status
from fptsolve._validate import integer, show

_CLAIMS = ("format", "status", "cost", "lower_bound", "solution", "error_bound")
_PARTS = tuple(field.name for field in dataclasses.fields(Solution))
_ROUNDING = 1e-4
"""A MIP solver's variables are whole to about 1e-6, and its objective adds up many of them."""
_DEEPEST = 4


class BadOutput(Exception):
    """What a solver returned is no result."""


class BareClaim(Result):
    """An answer with no solution: the optimum (`optimal`), a cost or a yes (`feasible`), or a no."""

    @property
    def said(self) -> int | str | None:
        return {"feasible": "yes", "infeasible": "no"}.get(self.status) if self.cost is None else self.cost


NEEDS_A_BUDGET = Result(Status.UNSUPPORTED, reason="it answers only under a budget")


def as_result(output: object, problem: Problem, claims: str | None = None) -> Result:
    """The claims in a solver's output, rebuilt from plain values. A dict's other keys are ignored.

    Args:
        claims: the status of an output that has none. By default a number is `optimal`, and a solution is
            `feasible`.

    >>> from fptsolve import Clustering
    >>> problem = Clustering([[0, 0], [0, 1], [1, 1]], k=2)
    >>> as_result([0, 0, 1], problem).cost, as_result(0.9999999999999933, problem).cost
    (1, 1)
    """
    if isinstance(output, bool | np.bool_):
        status = Status.FEASIBLE if output else Status.INFEASIBLE
        return NEEDS_A_BUDGET if problem.budget is None else BareClaim(status)
    if isinstance(output, int | float | np.number):
        return BareClaim(claims or Status.OPTIMAL, cost=_cost(output))
    try:
        if isinstance(output, Result | Solution):
            output = vars(output)
        if isinstance(output, Mapping):
            given = _read(output, claims or Status.FEASIBLE)
        else:
            given = Result(claims or Status.FEASIBLE, solution=_by_shape(output, problem))
        result = _finished(given, problem)
        json.dumps(result.to_dict())
    except InputError as error:
        raise BadOutput(str(error)) from None
    except ValueError:
        raise BadOutput("result: a number has thousands of digits") from None
    return result


def _read(output: Mapping[str, Any], status: str) -> Result:
    """A result, or a solution's keys with perhaps a cost."""
    document = {key: output[key] for key in _CLAIMS if key in output}
    if "status" not in document and (output.keys() & {"solution", *_PARTS}):
        document = {"status": status, "solution": output, **document}
    solution = document.get("solution")
    if isinstance(solution, Solution):
        solution = vars(solution)
    if isinstance(solution, Mapping):
        document["solution"] = {key: _plain(solution[key]) for key in _PARTS if solution.get(key) is not None}
    document |= {key: _plain(document[key]) for key in ("cost", "lower_bound") if key in document}
    if output.get("reason") is not None:
        document["reason"] = str(output["reason"])[:300]
    return Result.from_dict(document)


def _by_shape(output: object, problem: Problem) -> Solution:
    """The solution in labels, centers, both, a fitted estimator or a pair of factors."""
    if hasattr(output, "labels_"):
        if output.labels_ is None:
            raise InputError(f"labels_: the {type(output).__name__} has None for its labels")
        output = output.labels_
    value = _plain(output)
    if isinstance(value, list) and has_factors(problem) and len(value) == 2 and _depth(value[0]) == 2:
        return from_factors(problem, Solution(coefficients=value[0], basis=value[1]))
    if isinstance(value, list) and has_centers(problem):
        if sorted(map(_depth, value[:3])) == [1, 2]:
            labels, centers = sorted(value, key=_depth)
            outliers = [i for i, label in enumerate(labels) if label == -1]
            return Solution(outliers=outliers, labels=labels, centers=centers)
        if _depth(value) <= 2:
            return Solution(labels=value) if _depth(value) == 1 else Solution(centers=value)
    parts = "labels, centers, a fitted estimator, " if has_centers(problem) else ""
    parts += "a pair of factors, " if has_factors(problem) else ""
    raise InputError(
        f"result: for {problem.name}, expected a number, yes or no, {parts}a Result or a JSON object, "
        f"got {show(output)}"
    )


def _finished(result: Result, problem: Problem) -> Result:
    """With its solution whole and counted. A solver that leaves that to us leaves the budget to us too."""
    if result.solution is None or result.status not in (Status.OPTIMAL, Status.FEASIBLE):
        return result
    solution = completed(problem, result.solution)
    if solution is result.solution and result.cost is not None:
        return result
    result = dataclasses.replace(result, solution=solution)
    try:
        cost = recount(problem, solution)
    except InvalidSolution:  # The judge says why.
        return result
    if result.cost not in (None, cost):
        return result
    is_optimal = result.status == Status.OPTIMAL
    bound = max(result.lower_bound, cost if is_optimal else 0)
    if problem.budget is not None and cost > problem.budget:
        return Result(Status.INFEASIBLE if is_optimal else Status.UNKNOWN, lower_bound=bound)
    return dataclasses.replace(result, cost=cost, lower_bound=bound)


def _plain(value: Any, depth: int = 0) -> Any:
    """Arrays, sparse matrices and data frames as lists, with whole numbers for what is nearly one."""
    for method in ("toarray", "to_numpy", "tolist"):
        if callable(getattr(value, method, None)):
            value = getattr(value, method)()
    if isinstance(value, list | tuple | range) and depth < _DEEPEST:
        return list(value) if {*map(type, value)} <= {int} else [_plain(item, depth + 1) for item in value]
    if isinstance(value, float) and abs(value) < 2**63 and abs(value - round(value)) <= _ROUNDING:
        return round(value)
    return int(value) if isinstance(value, bool) and depth else value


def _depth(value: object) -> int:
    return 1 + (_depth(value[0]) if value else 0) if isinstance(value, list) else 0


def _cost(number: object) -> int:
    with suppress(InputError):
        if (cost := integer("optimum", _plain(number), least=0)) < 2**63:
            return cost
    raise BadOutput(f"optimum: expected a number of entries, got {show(number)}")
