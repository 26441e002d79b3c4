"""A bound for high rank, where the tree proves next to nothing: many small reasons, added up.

An *isolated set* is some entries that are not 0, its *members*, and for each two of them a zero at which
the row of one crosses the column of the other. Over a field that zero must be in the later column. Take
any solution, and strike out a member for each entry of the set that it gets wrong and each row that it
drops. No two of the rest share a Boolean factor, which would cover their zero; over a field they are the
diagonal of a triangular matrix. So at most `rank` remain (k × `rank` with k subspaces), and

    the set's wrong entries + its dropped rows ≥ its members - rank.

Add that up over many sets, each spread evenly over the copies of its entries. If no copy is used more than q
times, the sum over q bounds the cost. A copy that is used more often may be wrong, so its excess comes off.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

import numpy as np

from fptsolve._kernels.threads import Stopped, ThreadPool
from fptsolve.search._jobs import Slice, waves
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.task import Family, Task
from fptsolve.search._proving.kernels.isolate import Market, isolate
from fptsolve.search._record import Record


class IsolatedSets:
    """The sets found so far, for a task with factors."""

    def __init__(self, task: Task) -> None:
        # Leaving copies out never raises the optimum, and keeps the sums small.
        self._row_weights = np.minimum(task.row_weights, 2**20)
        copies = np.outer(self._row_weights, np.minimum(task.column_weights, 2**10))
        # The kernel wants the short side as its columns, and the sparse ones last.
        self._tall = len(task.data) >= task.data.shape[1]
        data, copies = (task.data, copies) if self._tall else (task.data.T, copies.T)
        self._order = np.argsort(-(data > 0).sum(axis=0), kind="stable")
        data, self._copies = (np.ascontiguousarray(each[:, self._order]) for each in (data, copies))
        self._task, self._ones = task, data > 0
        self._market = Market(
            ones=np.nonzero(self._ones.T)[1].copy(),
            starts=np.append(0, self._ones.sum(axis=0).cumsum()),
            zero_prices=np.where(data == 0, 1 / self._copies, np.inf),
            one_prices=1 / self._copies,
            rises=1 + KNOBS.price_rise_percent / 100 / self._copies,
            loads=np.zeros(data.shape, np.int64),
            rows=np.zeros(data.shape[1], np.int64),
            columns=np.zeros(data.shape[1], np.int64),
            ordered=task.family is not Family.BOOLEAN,
        )
        self._seed = np.zeros(1, np.int64)
        self._surplus, self._size, self._worth = 0, 0, float(task.k * task.rank)

    def grow(self, work: int, pool: ThreadPool) -> int:
        """Find more sets for about `work`, and return the bound."""
        rank, tries = self._task.k * self._task.rank, KNOBS.member_tries

        def go_on(some: int) -> Slice[int]:
            nonlocal work
            some = min(some, work)
            work -= some
            surplus, self._size, self._worth = isolate(
                self._market, rank, self._size, self._worth, tries, some, self._seed, pool.stop
            )
            return Slice(some, not work, surplus)

        with suppress(Stopped):  # The sets so far give a bound, and the stop is seen again soon.
            for slices in waves([go_on], 1, work, pool):
                self._surplus += sum(each.found for each in slices)
        return self._bound()

    def _bound(self) -> int:
        loads = self._market.loads
        members = (loads * self._ones).sum(axis=1 if self._tall else 0)
        weights = self._row_weights if self._tall else self._row_weights[self._order]
        # A dropped copy of a row takes its share of the sets in which that row has a member.
        surplus = self._surplus - self._task.row_outliers * int((-(-members // weights)).max())
        loads, copies = loads[loads > 0], self._copies[loads > 0]
        # Any q is sound. The best is where the uses above it first add up to the surplus.
        ratios = loads / copies
        order = np.argsort(-ratios, kind="stable")
        reached = ratios[order][loads[order].cumsum() >= max(surplus, 0)]
        near = int(reached[0]) if len(reached) else 0
        excesses = {q: int(np.maximum(loads - q * copies, 0).sum()) for q in (max(1, near), near + 1)}
        return max(0, *(-((excess - surplus) // q) for q, excess in excesses.items()))


def isolated_bounds(task: Task, record: Record, pool: ThreadPool) -> Callable[[int], None]:
    """A function that raises the bound of `record` in a round of some effort, until they fall behind."""
    sets = cache(partial(IsolatedSets, task))
    hopeful = task.has_factors and task.data.size <= KNOBS.isolated_entries

    def raise_bound(effort: int) -> None:
        nonlocal hopeful
        if hopeful and effort >= KNOBS.isolated_from and not record.settled:
            bound = sets().grow(max(effort // 12, 4 * KNOBS.call_work), pool)
            record.prove(bound)
            hopeful = 3 * bound >= 2 * record.lower_bound

    return raise_bound
