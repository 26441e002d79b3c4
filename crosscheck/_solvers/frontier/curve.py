"""The curve of cost against outliers, k, rank or features, and the least of them that meets a budget."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from crosscheck._solvers.frontier import suggestion
from crosscheck._solvers.frontier.points import enough
from crosscheck._solvers.frontier.tracer import Progress, Tracer
from fptsolve import (
    ConstrainedClustering,
    FeatureSelection,
    InputError,
    Problem,
    Result,
    SparseClustering,
    Status,
)
from fptsolve._nearest import Ints
from fptsolve._solving.options import checked, require_problem, seconds
from fptsolve._solving.records import SOLVERS
from fptsolve._validate import integer, sequence, show

_MAX_POINTS = 2_000
_SHOWN_POINTS = 8
_TIME_FOR_SHUFFLES = 2 / 3
"""The most of the time limit that they may take. What they leave goes to the curve."""


@dataclass(frozen=True, repr=False)
class Frontier:
    """What `frontier` returns. `to_dict` gives it as JSON values.

    Attributes:
        problem: as it was given.
        over: the parameter that varies.
        points: the `Result` at each value that was reached, in rising order.
        proven: with a budget, that `fewest` is the least or that there is none; else that the curve is exact.
        fewest: the least value found to meet the budget; None without one.
        at_least: no smaller value meets the budget; None without one.
        interrupted: whether Ctrl-C ended the curve.
        seconds: the time it took.
        suggested: with `suggest`, the k that stands out most against the same table with each column
            shuffled; 1 if none does, and None if the time ran out. It is advice, not a proof.
        shuffled: with `suggest`, the mean cost of the shuffled tables at each k.
        savings: with `suggest`, the share of that cost by which the table is cheaper.

    >>> from fptsolve import Clustering
    >>> curve = frontier(Clustering([[0, 0], [0, 1], [1, 1]], k=3, budget=1), "k", up_to=3)
    >>> curve
    <Frontier of clustering over k, proven, fewest 2; costs {1: 2, 2: 1, 3: 0}>
    >>> curve.points[curve.fewest].cost
    1
    """

    problem: Problem
    over: str
    points: Mapping[int, Result]
    proven: bool
    fewest: int | None
    at_least: int | None
    interrupted: bool
    seconds: float
    suggested: int | None = None
    shuffled: Mapping[int, float] | None = None
    savings: Mapping[int, float] | None = None

    def __repr__(self) -> str:
        costs = [f"{value}: {_known(result)}" for value, result in self.points.items()]
        if len(costs) > _SHOWN_POINTS:
            costs[_SHOWN_POINTS - 2 : -1] = ["..."]
        return f"<{self._heading()}; costs {{{', '.join(costs)}}}>"

    def _repr_html_(self) -> str:
        rows = [
            f"<tr><th>{value}</th><td>{_known(result)}</td><td>{result.status}</td></tr>"
            for value, result in self.points.items()
        ]
        if len(rows) > 4 * _SHOWN_POINTS:
            rows[3 * _SHOWN_POINTS : -1] = ["<tr><th>...</th></tr>"]
        header = f"<tr><th>{self.over}</th><th>cost</th><th>status</th></tr>"
        return f"<p>{self._heading()}</p><table>{header}{''.join(rows)}</table>"

    def _heading(self) -> str:
        fewest = "" if self.problem.budget is None else f", fewest {self.fewest}"
        advice = "" if self.suggested is None else f", suggested {self.suggested}"
        proven = "proven" if self.proven else "unproven"
        return f"Frontier of {self.problem.name} over {self.over}, {proven}{fewest}{advice}"

    def to_dict(self) -> dict[str, Any]:
        values = {
            key: getattr(self, key) for key in ("proven", "fewest", "at_least", "interrupted", "seconds")
        }
        if self.over == "k":
            values["suggested"] = self.suggested
            values["shuffled"] = [{"value": k, "cost": cost} for k, cost in (self.shuffled or {}).items()]
        return {
            "format": 1,
            "problem": self.problem.name,
            "over": self.over,
            "budget": self.problem.budget,
            **values,
            "points": [{"value": value, "result": result.to_dict()} for value, result in self.points.items()],
        }


def _known(result: Result) -> str:
    """What is known of the optimum."""
    if result.cost is None:
        return f"at least {result.lower_bound}"
    return str(result.cost) if result.status == Status.OPTIMAL else f"{result.lower_bound} to {result.cost}"


def frontier(
    problem: Problem,
    over: str | None = None,
    *,
    up_to: int | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
    max_steps: int | None = None,
    weights: ArrayLike | None = None,
    suggest: bool | Sequence[int] = False,
) -> Frontier:
    """The optimum of `problem` at each value of one parameter, until it reaches 0.

    If the problem has a budget and there is no `up_to`, only the points are solved that it takes to find the
    least value within the budget. Ctrl-C returns what there is.

    Args:
        over: "outliers", "k", "rank" or "features". The default is "outliers", or in sparse clustering
            "features". In feature selection, "features" counts the kept columns in place of the dropped.
        up_to: the last value; by default the problem's own.
        solver: as in `solve`, and so are `threads` and `weights`.
        time_limit: seconds for the whole curve. The open points share them evenly.
        progress: called with the value being solved, its best cost so far and its lower bound.
        max_steps: a limit for each point that does not depend on the clock. Without `time_limit`, each
            point is solved once and in a fixed order, so the curve repeats as its solver does.
        suggest: for a curve over k, also suggest a k, as the command does: see `Frontier.suggested`. In
            place of True, a list of rows to judge by, for a table in which rows are repeated to weigh them.

    >>> from fptsolve import FeatureSelection
    >>> curve = frontier(FeatureSelection([[0, 0], [1, 1], [1, 0]], k=1, outliers=2))
    >>> {value: result.cost for value, result in curve.points.items()}
    {0: 2, 1: 1, 2: 0}
    """
    over = _parameter(problem, over)
    if over == "features" and isinstance(problem, FeatureSelection) and problem.budget is not None:
        over, up_to = "outliers", None  # To keep the most columns within a budget is to drop the fewest.
    time_limit = seconds(time_limit)
    options = checked(
        SOLVERS["auto"], problem, {"threads": threads, "max_steps": max_steps, "weights": weights}
    )
    copies = np.array(options["weights"]) if "weights" in options else None
    varied, values = _range(problem, over, up_to, copies)
    posed = problem if up_to is None else problem.replace(budget=None)
    if suggest is not False and (over != "k" or posed.budget is not None):
        raise InputError(
            "suggest: it needs a whole curve over k; give over='k', and with a budget also up_to"
        )
    tracer = Tracer(posed, varied, values, solver, time_limit, progress, options)
    advice, interrupted = None, False
    try:
        if suggest is not False:
            share = None if time_limit is None else _TIME_FOR_SHUFFLES * time_limit
            rows = None if suggest is True else _rows(problem, suggest)
            advice = suggestion.suggest(posed, values[-1], share, copies, rows)
            tracer.seconds = advice.seconds
        tracer.trace()
    except KeyboardInterrupt:
        interrupted = True
    curve = _conclude(problem, over, tracer, interrupted)
    return (
        replace(curve, suggested=advice.k, shuffled=advice.shuffled, savings=advice.savings)
        if advice
        else curve
    )


def _rows(problem: Problem, given: Sequence[int]) -> Ints:
    rows = [integer("suggest", row, least=0) for row in sequence("suggest", given, "rows")]
    if not rows or max(rows) >= len(problem.data):
        raise InputError(f"suggest: expected True, or some of the rows 0 to {len(problem.data) - 1:,}")
    return np.array(rows, np.int64)


def _parameter(problem: Problem, over: str | None) -> str:
    require_problem(problem)
    keys = ["features" if isinstance(problem, SparseClustering) else "outliers"]
    if not isinstance(problem, ConstrainedClustering):  # Its relations fix k.
        keys += [key for key in ("k", "rank") if hasattr(problem, key)]
    if isinstance(problem, FeatureSelection):
        keys.append("features")
    if over is not None and over not in keys:
        raise InputError(f"over: {problem.name} can vary {' or '.join(keys)}, not {show(over)}")
    return over or keys[0]


def _range(problem: Problem, over: str, up_to: int | None, weights: Ints | None) -> tuple[str, range]:
    """The problem's own parameter that varies, and its values."""
    first, last = int(over in ("k", "rank")), enough(problem, over, weights)
    columns, counts_kept = problem.data.shape[1], over == "features" and isinstance(problem, FeatureSelection)
    if problem.budget is None or up_to is not None:
        own = max(0, columns - problem.outliers) if counts_kept else getattr(problem, over)
        last = min(last, own if up_to is None else integer("up_to", up_to, first))
        if last > _MAX_POINTS:
            raise InputError(
                f"{over}: a curve ends at {_MAX_POINTS:,} or sooner; a budget alone searches further"
            )
    return ("outliers", range(columns - last, columns + 1)) if counts_kept else (over, range(first, last + 1))


def _conclude(problem: Problem, over: str, tracer: Tracer, interrupted: bool) -> Frontier:
    points = {value: tracer.points.result(value) for value in tracer.points.values}
    if over != tracer.over:
        points = {problem.data.shape[1] - value: points[value] for value in reversed(points)}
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
    return Frontier(problem, over, points, proven, fewest, at_least, interrupted, tracer.seconds)
