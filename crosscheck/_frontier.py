"""The curve of cost against outliers, k or rank, and the least of them that meets a budget.

All three are "at most", so a solution at one value is a solution at every greater one, and a lower bound
holds at every smaller one. The points hand both to each other, before a solve and after it.
"""

import dataclasses
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from crosscheck._solvers.checked import GUIDED_SOLVERS, checked_solve
from fptsolve import ConstrainedClustering, FeatureSelection, InputError, Problem, Result, Status
from fptsolve._validate import integer, show

Progress = Callable[[int, int | None, int], None]
"""Called with the value being solved, its best cost so far and its lower bound."""

_MAX_POINTS = 10_000
_LEAST_SECONDS = 0.05


@dataclass(frozen=True)
class Frontier:
    """What `frontier` returns.

    Attributes:
        over: the parameter that varies.
        points: the result at each value that was reached, in rising order.
        proven: with a budget, that `fewest` is the least or that there is none; else that the curve is exact.
        fewest: the least value found to meet the budget.
        at_least: no smaller value meets the budget.
    """

    problem: Problem
    over: str
    points: Mapping[int, Result]
    proven: bool
    fewest: int | None
    at_least: int | None
    interrupted: bool
    seconds: float

    def to_dict(self) -> dict[str, Any]:
        values = {
            key: getattr(self, key) for key in ("proven", "fewest", "at_least", "interrupted", "seconds")
        }
        return {
            "format": 1,
            "problem": self.problem.name,
            "over": self.over,
            "budget": self.problem.budget,
            **values,
            "points": [{"value": value, "result": result.to_dict()} for value, result in self.points.items()],
        }


def frontier(
    problem: Problem,
    over: str = "outliers",
    *,
    up_to: int | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Frontier:
    """The optimum of `problem` at each value of `over` ("outliers", "k" or "rank"), until it reaches 0.

    The curve ends at `up_to`, by default the problem's own value. If the problem has a budget and there is
    no `up_to`, only the points are solved that it takes to find the least value within the budget.
    `time_limit` is for the whole curve. Ctrl-C returns what there is.

    >>> curve = frontier(FeatureSelection([[0, 0], [1, 1], [1, 0]], k=1, outliers=2), solver="brute")
    >>> {value: result.cost for value, result in curve.points.items()}
    {0: 2, 1: 1, 2: 0}
    """
    check_parameter(problem, over)
    if time_limit is not None and (not isinstance(time_limit, int | float) or not time_limit >= 0):
        raise InputError(f"time_limit: expected a number of seconds, got {show(time_limit)}")
    first = 0 if over == "outliers" else 1
    searching = problem.budget is not None and up_to is None
    last = _enough(problem, over)
    if not searching:
        last = min(last, getattr(problem, over) if up_to is None else integer("up_to", up_to, first))
        if last >= _MAX_POINTS:
            raise InputError(f"{over}: a curve has at most {_MAX_POINTS:,} points; end it sooner")
    tracer = _Tracer(
        problem if searching else problem.replace(budget=None),
        over,
        range(first, last + 1),
        solver,
        time_limit,
        progress,
    )
    interrupted = False
    try:
        tracer.trace()
    except KeyboardInterrupt:
        interrupted = True
    return _conclude(problem, tracer, interrupted)


def check_parameter(problem: Problem, over: str) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"problem: expected a problem, as from fptsolve.from_dict, got {show(problem)}")
    keys = ["outliers"]
    if not isinstance(problem, ConstrainedClustering):  # Its relations fix k.
        keys += [key for key in ("k", "rank") if hasattr(problem, key)]
    if over not in keys:
        raise InputError(f"over: {problem.name} can vary {' or '.join(keys)}, not {show(over)}")


def _enough(problem: Problem, over: str) -> int:
    """A value at which the cost is surely 0: all dropped, a cluster for each row, or a full basis."""
    rows, columns = map(int, problem.data.shape)
    if over == "rank":
        return min(rows, columns)
    return columns if over == "outliers" and isinstance(problem, FeatureSelection) else rows


class _Tracer:
    """Solves points in passes, until all are settled or the time is up."""

    def __init__(
        self,
        problem: Problem,
        over: str,
        values: range,
        solver: str,
        time_limit: float | None,
        progress: Progress | None,
    ) -> None:
        self.problem, self.over, self.values = problem, over, values
        self.solver, self.time_limit, self.progress = solver, time_limit, progress
        self.results: dict[int, Result] = {}
        self.seconds = 0.0

    def trace(self) -> None:
        """A pass shares the time that is left evenly. Another follows if it can give its points more."""
        given: dict[int, float] = {}
        while True:
            solved = False
            for value, shares in self._curve() if self.problem.budget is None else self._bisection():
                share = None if self.time_limit is None else self._share(shares)
                if share is not None and share <= 0 and self.results:
                    return
                if value not in given or (share is not None and share > 1.5 * given[value]):
                    given[value], solved = share or 0, True
                    self._solve(value, share)
            if not solved:
                return

    def _share(self, shares: int) -> float:
        left = max(0.0, (self.time_limit or 0) - self.seconds)
        return min(left, max(_LEAST_SECONDS, left / shares))

    def _curve(self) -> Iterator[tuple[int, int]]:
        """Each open value, and how many share the time with it."""
        pending = [value for value in self.values if not self._is_settled(value)]
        for done, value in enumerate(pending):
            start = self._best(value)
            if start is not None and start.cost == 0:
                return
            yield value, len(pending) - done

    def _bisection(self) -> Iterator[tuple[int, int]]:
        """Doubling steps up to a value within the budget, then halving. Small values are the quick ones."""
        low, step = self.at_least(self.problem.budget or 0), 1
        while True:
            high = min((value for value, result in self.results.items() if result.solution), default=None)
            if low >= (self.values.stop if high is None else high):
                break
            value = min(low + step - 1, self.values[-1]) if high is None else (low + high) // 2
            yield value, 3 if high is None else 1 + (high - low).bit_length()
            if self._best(value) is None:
                low, step = value + 1, 2 * step
        if (
            high is not None
            and high <= self.at_least(self.problem.budget or 0)
            and not self._is_settled(high)
        ):
            yield high, 1

    def _is_settled(self, value: int) -> bool:
        return value in self.results and self.shared(value).status in (
            Status.OPTIMAL,
            Status.INFEASIBLE,
            Status.UNSUPPORTED,
        )

    def _best(self, value: int) -> Result | None:
        """The cheapest solution that is allowed at this value."""
        allowed = (result for other, result in self.results.items() if other <= value and result.solution)
        return min(allowed, key=lambda result: result.cost or 0, default=None)

    def _bound(self, value: int) -> int:
        bounds = [0]
        for other, result in self.results.items():
            if result.error_bound:  # A bound that may be false stays with its own point and its own caveat.
                continue
            bounds.append(result.lower_bound if other >= value else 0)
            if self.over == "outliers":
                bounds.append(self._outlier_bound(value, other, result.lower_bound))
        return max(bounds)

    def _outlier_bound(self, value: int, other: int, bound: int) -> int:
        """A bound with `value` outliers, given one with `other`."""
        count = _enough(self.problem, self.over)
        if other < value:  # Each row or column that is taken back costs at most its length.
            return bound - (value - other) * (self.problem.data.size // count)
        if other == count:
            return 0
        # Dropping the costliest of what is kept saves at least its share: cost per kept line never rises.
        return -(-bound * (count - value) // (count - other))

    def at_least(self, budget: int) -> int:
        over = (value + 1 for value in self.results if self.shared(value).lower_bound > budget)
        return max(over, default=self.values.start)

    def _solve(self, value: int, time_limit: float | None) -> None:
        options: dict[str, Any] = {}
        bound, start = self._bound(value), self._best(value)
        if self.progress:
            self.progress(value, start and start.cost, bound)
        if self.solver in GUIDED_SOLVERS:
            options = {"known_bound": bound, "start": start and start.solution}
            options["progress"] = self.progress and partial(self.progress, value)
        result, seconds = _timed(self.problem.replace(**{self.over: value}), self.solver, time_limit, options)
        self.seconds += seconds
        earlier = self.results.get(value)
        if earlier is not None:
            result = _improved(
                result, earlier if earlier.solution else None, earlier.lower_bound, self.problem.budget
            )
            result = dataclasses.replace(result, seconds=result.seconds + earlier.seconds)
        self.results[value] = result
        if result.interrupted:
            raise KeyboardInterrupt

    def shared(self, value: int) -> Result:
        """The result at a value, with what the other points prove and have found."""
        return _improved(self.results[value], self._best(value), self._bound(value), self.problem.budget)


def _timed(
    problem: Problem, solver: str, limit: float | None, options: dict[str, Any]
) -> tuple[Result, float]:
    started = time.monotonic()
    result = checked_solve(problem, solver, limit, **options)
    return result, time.monotonic() - started


def _improved(result: Result, other: Result | None, bound: int, budget: int | None) -> Result:
    """`result` with the solution of `other` if that is cheaper, and with `bound` if that is higher."""
    if result.status == Status.UNSUPPORTED:
        return result
    best = other if other and (result.cost is None or (other.cost or 0) < result.cost) else result
    bound = max(bound, result.lower_bound)
    if best.cost is None:
        status = Status.INFEASIBLE if budget is not None and bound > budget else Status.UNKNOWN
    else:
        status = Status.OPTIMAL if bound >= best.cost else Status.FEASIBLE
    reason = result.reason if status in (Status.UNKNOWN, Status.FEASIBLE) or result.interrupted else None
    return dataclasses.replace(
        result, status=status, cost=best.cost, solution=best.solution, lower_bound=bound, reason=reason
    )


def _conclude(problem: Problem, tracer: _Tracer, interrupted: bool) -> Frontier:
    points = {value: tracer.shared(value) for value in sorted(tracer.results)}
    fewest = at_least = None
    if problem.budget is None:
        complete = len(points) == len(tracer.values) or any(result.cost == 0 for result in points.values())
        proven = complete and all(result.status == Status.OPTIMAL for result in points.values())
    else:
        within = (
            v for v, result in points.items() if result.cost is not None and result.cost <= problem.budget
        )
        fewest, at_least = next(within, None), tracer.at_least(problem.budget)
        proven = at_least == (tracer.values.stop if fewest is None else fewest)
    return Frontier(problem, tracer.over, points, proven, fewest, at_least, interrupted, tracer.seconds)
