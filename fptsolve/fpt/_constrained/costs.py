"""Lower bounds on the cost of partial edits, which are the columns of arrays over slots × rows."""

from dataclasses import dataclass

import numpy as np

from fptsolve.fpt._greedy import capped_costs
from fptsolve.fpt._run import Array, Run


@dataclass(frozen=True)
class Copies:
    """Of each row, the copies sure to be inliers and the others; and how many of those may be dropped."""

    sure: Array
    unsure: Array
    outliers: int

    def costs(self, distances: Array, run: Run) -> Array:
        """The greedy cost for each column of distances; beyond the budget, a lower bound that is too."""
        costs: Array = self.sure @ distances
        return costs + self.unsure_costs(distances, run) if self.outliers else costs

    def unsure_costs(self, distances: Array, run: Run) -> Array:
        costs = np.empty(distances.shape[1], np.int64)
        caps = np.arange(min(run.budget + 1, int(distances.max())) + 1)
        for chunk in run.chunks(len(costs), 2 * len(caps) * len(distances)):
            costs[chunk] = capped_costs(distances[:, chunk], self.unsure, self.outliers, caps).max(axis=0)
        return costs


class Lookahead:
    """What the unsure copies must still pay on the positions that a partial edit has not reached.

    A position is *priced* if every edit there costs the sure copies more than the least that they can pay.
    If e of those are edited, the sure copies pay e more, and no row loses more than e of its errors on them.
    Errors that every allowed tuple makes stay in any case.
    """

    def __init__(self, errors: Array, allowed: Array, unedited: Array, copies: Copies, run: Run) -> None:
        run.spend(50, 2 * errors.size)
        self._copies = copies
        self._run = run
        sure_costs = errors.min(axis=2) @ copies.sure
        edits = allowed & (np.arange(allowed.shape[1]) != unedited[:, None])
        priced = ~(edits & (sure_costs == sure_costs.min(axis=1, keepdims=True))).any(axis=1)
        certain = errors.min(axis=1, where=allowed[:, :, None, None], initial=1)
        avoidable = (errors[np.arange(len(errors)), unedited] - certain) * priced[:, None, None]
        self._certain, self._avoidable = (
            part[::-1].cumsum(axis=0, dtype=np.int32)[::-1, :, :, None] for part in (certain, avoidable)
        )

    def survivors(self, distances: Array, position: int, budget: int) -> Array:
        """Which partial edits, with these distances before `position`, can be completed.

        `budget` is what remains after the least that the sure copies pay from there on.
        """
        left = budget - self._copies.sure @ distances.min(axis=0)
        certain, avoidable = self._certain[position], self._avoidable[position]
        alive = np.zeros(len(left), bool)
        for edits in range(int(avoidable.max()) + 1):
            undecided = (~alive & (left >= edits)).nonzero()[0]
            if not len(undecided):
                break
            self._run.spend(30, 4 * certain.size * len(undecided))
            final = distances.take(undecided, axis=2) + (certain + np.maximum(avoidable - edits, 0))
            alive[undecided] = (
                self._copies.unsure_costs(final.min(axis=0), self._run) + edits <= left[undecided]
            )
        return alive
