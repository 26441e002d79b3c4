"""A question put with weights, a start, an early stop and a known bound, and answered as if put plainly.

Each way wraps a solver, and returns a claim about the instance as it was asked. So the harness judges,
shrinks and replays it like any other answer.
"""

import dataclasses
import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from crosscheck._referee.verifier import recount, verify
from crosscheck._solvers.calling.knobs import CALL
from fptsolve import ConstrainedClustering, FeatureSelection, Problem, Result, Solution, Status
from fptsolve._kernels.threads import SEAT, Seat
from fptsolve._solving.records import Solve
from fptsolve._stops import Stop


class FalseClaim(Exception):
    """Something that a solver said on its way to the answer is false."""


def as_drawn(solve: Solve) -> Solve:
    solve = partial(_backed, solve)
    for is_drawn, way in ((CALL.stop, _stopped), (CALL.start, _started)):
        solve = partial(way, solve) if is_drawn else solve
    return partial(_weighted, solve) if CALL.weights else solve


def parameters(problem: Problem) -> dict[str, int]:
    """Those that mean "at most", each with its least value."""
    least = {"features": 0, "k": 1, "rank": 1} | ({} if hasattr(problem, "features") else {"outliers": 0})
    fixed = ["k"] if isinstance(problem, ConstrainedClustering) else []
    return {key: value for key, value in least.items() if hasattr(problem, key) and key not in fixed}


def require_valid(what: str, problem: Problem, result: Result, weights: list[int] | None) -> None:
    if errors := verify(problem, result, weights).errors:
        raise FalseClaim(f"{what} is wrong; {errors[0]}")


def _backed(solve: Solve, problem: Problem, time_limit: float, **options: Any) -> Result:
    """Our solvers always state the bound behind a status. One that falls short shows a lucky guess."""
    result = solve(problem, time_limit, **options)
    if result.lower_bound < claimed_bound(problem, result):
        raise FalseClaim(f"it says {result.status}, but has proven only the bound {result.lower_bound}")
    return result


def _started(solve: Solve, problem: Problem, time_limit: float, **options: Any) -> Result:
    choices = [*parameters(problem).items()]
    key, least = choices[CALL.start % len(choices)]
    smaller = problem.replace(budget=None, **{key: max(least, getattr(problem, key) - 1)})
    earlier = solve(smaller, time_limit, **options)
    require_valid(f"its answer with one less {key}", smaller, earlier, options.get("weights"))
    result = solve(problem, max(0, time_limit - earlier.seconds), **options | {"start": earlier.solution})
    _require_progress(problem, earlier, result)
    return result


def _stopped(solve: Solve, problem: Problem, time_limit: float, **options: Any) -> Result:
    """A stopped run that claims more than the whole one is the answer, for the evidence to refute."""
    stops: list[dict[str, Any]] = [
        {"max_steps": few_steps()},
        {"threads": 1},
        {"progress": interrupter(CALL.stop)},
    ]
    seated = SEAT.set(_Impatient(CALL.stop) if CALL.stop_by == 1 else None)
    try:
        early = solve(problem, time_limit, **options | stops[CALL.stop_by])
    finally:
        SEAT.reset(seated)
    require_valid("its answer when stopped", problem, early, options.get("weights"))
    if not CALL.stop_by:  # Where Ctrl-C finds `auto` depends on the clock, and a campaign must not.
        options |= {"start": early.solution or options.get("start"), "known_bound": early.lower_bound}
    result = solve(problem, max(0, time_limit - early.seconds), **options)
    if not CALL.stop_by:
        _require_progress(problem, early, result)
    return early if claimed_bound(problem, early) > claimed_bound(problem, result) else result


def claimed_bound(problem: Problem, result: Result) -> int:
    settled = {Status.OPTIMAL: result.cost or 0, Status.INFEASIBLE: (problem.budget or 0) + 1}
    return settled.get(result.status, result.lower_bound)


def few_steps() -> int:
    return 50 * (CALL.stop - 1)


def interrupter(at: int) -> Callable[..., None]:
    """A `progress` that presses Ctrl-C once, in the call of that number."""
    calls = itertools.count(1)

    def progress(*_: object) -> None:
        if next(calls) == at:
            raise KeyboardInterrupt

    return progress


def _require_progress(problem: Problem, start: Result, result: Result) -> None:
    is_within = start.cost is not None and (problem.budget is None or start.cost <= problem.budget)
    if is_within and result.status != Status.UNSUPPORTED and (result.cost or 0) > (start.cost or 0):
        raise FalseClaim(f"it started from a solution of cost {start.cost}, and ended at {result.cost}")


class _Impatient(Seat):
    """Stops a solver when it has looked at the clock so many times, which is the same on every run."""

    def __init__(self, looks: int) -> None:
        super().__init__(lambda: None)
        self.threads, self._looks = 1, looks

    def wait_for_turn(self) -> None:
        self._looks -= 1
        if self._looks < 0:
            self.halt(Stop.TIME)


def merged(problem: Problem) -> tuple[Problem, list[int], Any]:
    """The problem on rows with weights, and which of those rows each of its own has become."""
    halves = np.arange(len(problem.data))[:, None] % CALL.weights
    rows, row_of = np.unique(np.hstack([problem.data, halves]), axis=0, return_inverse=True)
    fewer = problem.replace(data=np.ma.masked_less(rows[:, :-1], 0))
    return fewer, np.bincount(row_of.ravel()).tolist(), row_of.ravel()


def _weighted(solve: Solve, problem: Problem, time_limit: float, **options: Any) -> Result:
    fewer, weights, row_of = merged(problem)
    result = solve(fewer, time_limit, weights=weights, **options)
    require_valid("its answer with weights", fewer, result, weights)
    if result.solution is None:
        return result
    solution = _of_rows(result.solution, row_of, is_by_rows := not isinstance(problem, FeatureSelection))
    if is_by_rows and (spare := problem.outliers - len(solution.outliers)):
        # The rest of the outliers are the dearest copies of rows that are kept in part.
        costs = np.array([_row_cost(fewer, result.solution, i) for i in range(len(weights))])[row_of]
        dearest = np.argsort(-costs, kind="stable")[: min(spare, np.count_nonzero(costs))]
        solution = _without(solution, sorted({*solution.outliers, *dearest.tolist()}))
    return dataclasses.replace(result, solution=solution)


def _row_cost(problem: Problem, solution: Solution, row: int) -> int:
    return recount(
        problem.replace(data=problem.data[row : row + 1]), _of_rows(solution, np.array([row]), True)
    )


def _of_rows(solution: Solution, rows: Any, has_row_outliers: bool) -> Solution:
    """The solution for a table that is made of these rows."""
    parts = {key: getattr(solution, key) for key in ("labels", "coefficients")}
    changes: dict[str, Any] = {key: [part[i] for i in rows] for key, part in parts.items() if part}
    if has_row_outliers:
        changes["outliers"] = np.flatnonzero(np.isin(rows, solution.outliers))
    return dataclasses.replace(solution, **changes)


def _without(solution: Solution, outliers: list[int]) -> Solution:
    changes: dict[str, Any] = {"outliers": outliers}
    for key, blank in (("labels", -1), ("coefficients", 0)):
        if part := getattr(solution, key):
            changes[key] = np.array(part)
            changes[key][outliers] = blank
    return dataclasses.replace(solution, **changes)
