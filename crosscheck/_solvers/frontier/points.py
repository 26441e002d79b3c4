"""What the points of a curve prove for each other.

Outliers, k, rank and features are all "at most", so a solution at one value is a solution at every greater
one, and a lower bound holds at every smaller one. Both pass from neighbour to neighbour.
"""

import dataclasses
from bisect import bisect_left, bisect_right, insort

from fptsolve import FeatureSelection, Problem, Result, Status
from fptsolve._nearest import Ints, single_costs


def enough(problem: Problem, over: str, weights: Ints | None) -> int:
    """A value past which nothing is gained: all dropped or chosen, a cluster a row, or a full basis."""
    rows, columns = map(int, problem.data.shape)
    if over == "rank":
        return min(rows, columns)
    if over == "features" or (over == "outliers" and isinstance(problem, FeatureSelection)):
        return columns
    return rows if over == "k" or weights is None else int(weights.sum())


class Points:
    """The results so far.

    Attributes:
        values: where there is a result, in rising order.
    """

    def __init__(self, problem: Problem, over: str, weights: Ints | None) -> None:
        self._problem, self._over = problem, over
        self._enough = enough(problem, over, weights)
        self._entries = problem.data.size if weights is None else int(weights.sum()) * problem.data.shape[1]
        self._single = int(single_costs(problem.data, weights).sum()) if over == "features" else 0
        self.values: list[int] = []
        self._own: dict[int, Result] = {}
        self._best: dict[int, Result | None] = {}
        self._bounds: dict[int, int] = {}

    def __contains__(self, value: int) -> bool:
        return value in self._own

    def best(self, value: int) -> Result | None:
        """The result with the cheapest solution that is allowed at a value."""
        index = bisect_right(self.values, value)
        return self._best[self.values[index - 1]] if index else None

    def bound(self, value: int) -> int:
        index = bisect_left(self.values, value)
        near = self.values[max(0, index - 1) : index + 1]
        return max([0, *(self._carry(other, value) for other in near)])

    def result(self, value: int) -> Result:
        """A point's own result, with what the others have found and proven."""
        own = self._own[value]
        if own.status == Status.UNSUPPORTED:
            return own
        best, bound = self._best[value] or own, max(self._bounds[value], own.lower_bound)
        if best.cost is not None:
            status = Status.OPTIMAL if bound >= best.cost else Status.FEASIBLE
        else:
            budget = self._problem.budget
            status = Status.INFEASIBLE if budget is not None and bound > budget else Status.UNKNOWN
        reason = own.reason if status in (Status.UNKNOWN, Status.FEASIBLE) else None
        return dataclasses.replace(
            own, status=status, cost=best.cost, solution=best.solution, lower_bound=bound, reason=reason
        )

    def record(self, value: int, result: Result) -> None:
        # A bound that may be false stays with its own point and its own caveat.
        self._bounds[value] = max(self.bound(value), 0 if result.error_bound else result.lower_bound)
        self._best[value] = _cheaper(result, self.best(value))
        earlier = self._own.get(value)
        self._own[value] = dataclasses.replace(
            result, seconds=result.seconds + (earlier.seconds if earlier else 0)
        )
        if earlier is None:
            insort(self.values, value)
        index = bisect_left(self.values, value)
        for other in self.values[index + 1 :]:
            self._best[other] = _cheaper(self._best[other], self._best[value])
        for step in (-1, 1):
            self._spread(index, step)

    def _spread(self, index: int, step: int) -> None:
        while 0 <= index + step < len(self.values):
            source, target = self.values[index], self.values[index + step]
            bound = self._carry(source, target)
            if bound <= self._bounds[target]:
                return
            self._bounds[target], index = bound, index + step

    def _carry(self, source: int, target: int) -> int:
        """The bound at `target` that follows from the one at `source`."""
        bound = self._bounds[source]
        if self._over == "features" and target > source > 0:
            # The gain is the cost of one cluster less the cost, and a sum over the chosen columns. The best
            # `source` of `target` columns gain at least their share with the same clusters, and are a
            # solution at `source`. So the greatest gain divided by the features never rises with them.
            return self._single - (self._single - bound) * target // source
        if self._over != "outliers":
            return bound if target <= source else 0
        count = self._enough  # With weights, all of this is about copies of rows.
        if target >= source:  # Each row or column that is taken back costs at most its length.
            return bound - (target - source) * (self._entries // count)
        # Dropping the costliest of what is kept saves at least its share, so the optimum divided by the
        # number kept never rises with the outliers.
        return -(-bound * (count - target) // (count - source)) if source < count else 0


def _cheaper(first: Result | None, second: Result | None) -> Result | None:
    solved = [result for result in (first, second) if result is not None and result.cost is not None]
    return min(solved, key=lambda result: result.cost or 0, default=None)
