"""The curve of cost against outliers, k or rank, and the least of them that meets a budget."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from crosscheck._solvers.frontier.points import enough
from crosscheck._solvers.frontier.tracer import Progress, Tracer
from fptsolve import ConstrainedClustering, InputError, Problem, Result, Status
from fptsolve._validate import integer, show

_MAX_POINTS = 2_000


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

    >>> from fptsolve import FeatureSelection
    >>> curve = frontier(FeatureSelection([[0, 0], [1, 1], [1, 0]], k=1, outliers=2), solver="brute")
    >>> {value: result.cost for value, result in curve.points.items()}
    {0: 2, 1: 1, 2: 0}
    """
    _check_parameter(problem, over)
    if time_limit is not None and (not isinstance(time_limit, int | float) or not time_limit >= 0):
        raise InputError(f"time_limit: expected a number of seconds, got {show(time_limit)}")
    first = 0 if over == "outliers" else 1
    searching = problem.budget is not None and up_to is None
    last = enough(problem, over)
    if not searching:
        last = min(last, getattr(problem, over) if up_to is None else integer("up_to", up_to, first))
        if last > _MAX_POINTS:
            raise InputError(
                f"{over}: a curve ends at {_MAX_POINTS:,} or sooner; a budget alone searches further"
            )
    posed = problem if searching else problem.replace(budget=None)
    tracer = Tracer(posed, over, range(first, last + 1), solver, time_limit, progress)
    interrupted = False
    try:
        tracer.trace()
    except KeyboardInterrupt:
        interrupted = True
    return _conclude(problem, tracer, interrupted)


def _check_parameter(problem: Problem, over: str) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"problem: expected a problem, as from fptsolve.from_dict, got {show(problem)}")
    keys = ["outliers"]
    if not isinstance(problem, ConstrainedClustering):  # Its relations fix k.
        keys += [key for key in ("k", "rank") if hasattr(problem, key)]
    if over not in keys:
        raise InputError(f"over: {problem.name} can vary {' or '.join(keys)}, not {show(over)}")


def _conclude(problem: Problem, tracer: Tracer, interrupted: bool) -> Frontier:
    points = {value: tracer.points.result(value) for value in tracer.points.values}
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
