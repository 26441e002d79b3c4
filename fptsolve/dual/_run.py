"""What all the cases of one solve share: the limits, the best solution and the proven bound."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fptsolve._kernels.threads import ThreadPool
from fptsolve.dual._kernels import counting
from fptsolve.dual._kernels.arrays import Longs, Shorts, Symbols
from fptsolve.dual._table import Table

T = TypeVar("T")

CALL_WORK = 40_000
"""The Python around one call of a kernel."""

_SEED = np.random.SeedSequence(0)


class Run:
    """Only solutions below `ceiling` matter, and `bound` is known to hold.

    Of the columns with several symbols, `drops` are dropped. Each then costs its entry of `forfeits`:
    nothing in feature selection, and in sparse clustering what it costs as one cluster.
    """

    def __init__(
        self,
        table: Table,
        drops: int,
        forfeits: Longs,
        threads: ThreadPool,
        most_work: int,
        ceiling: float,
        bound: int,
        progress: Callable[[int, int], object] | None,
        proving: bool,
    ) -> None:
        self.table, self.drops, self.threads, self.proving = table, drops, threads, proving
        self.forfeits, self._forfeits, self._forfeited = forfeits, forfeits.tolist(), int(forfeits.sum())
        self.work, self._most_work = 0, most_work
        self.bound, self._ceiling, self._progress = bound, ceiling, progress
        self.random = np.random.Generator(np.random.PCG64(_SEED))
        self.best = Best(table, drops, forfeits, np.zeros(len(table.rows), np.int64))

    @property
    def goal(self) -> int:
        """Once this bound is proven, the run is over."""
        return int(min(self.best.cost, self._ceiling))

    @property
    def work_left(self) -> int:
        return self._most_work - self.work

    def paid(self, kept: Iterable[int]) -> int:
        """What the other columns forfeit."""
        return self._forfeited - sum(self._forfeits[j] for j in kept)

    def spend(self, work: int) -> None:
        """Count work that is done. Raises `Stopped` at a limit, which may have cut a kernel short."""
        self.work += work + CALL_WORK
        self.threads.check()
        self.threads.afford(work + CALL_WORK)

    def call(self, job: Callable[[], T], work: int) -> T:
        """Do one job of about this much work, where the time limit and Ctrl-C can reach it."""
        results = self.threads.run([job], work)
        self.spend(0)
        return results[0]

    def measure(self, table: Table, centers: Symbols) -> Shorts:
        distances, work = np.empty((len(centers), len(table.rows)), np.int16), len(centers) * table.rows.size
        self.call(lambda: counting.measure(table.columns, centers, distances, self.threads.stop), work // 4)
        self.spend(work // 4)
        return distances

    def draw(self, chances: NDArray[Any], count: int) -> Longs:
        edges = chances.cumsum(dtype=np.float64)
        drawn: Longs = edges[:-1].searchsorted(self.random.random(count) * edges[-1])
        return drawn

    def offer(self, labels: Longs, centers: Symbols | None = None) -> None:
        """Keep this clustering if it is the best so far."""
        found = Best(self.table, self.drops, self.forfeits, labels, centers)
        if found.cost < self.best.cost:
            self.best = found
            self.report()

    def raise_bound(self, bound: int) -> None:
        if bound > self.best.cost:
            raise AssertionError("dual proved a bound above the cost of its own solution")
        if bound > self.bound:
            self.bound = bound
            self.report()

    def report(self) -> None:
        if self._progress:
            self._progress(self.best.cost, min(self.bound, self.best.cost))


class Best:
    """A solution, counted from its labels. The dearest columns or copies are left out."""

    def __init__(
        self, table: Table, drops: int, forfeits: Longs, labels: Longs, centers: Symbols | None = None
    ) -> None:
        self.labels, self.left_out = labels, np.zeros(len(labels), np.int64)
        if table.outliers and centers is not None:  # The modes of all rows need not suit those that are kept.
            self.centers, self.column_costs = centers, 0 * table.sizes
        else:
            self.centers, self.column_costs = table.modes(labels)
        savings = self.column_costs - forfeits
        self.dropped = np.lexsort((-savings, table.sizes == 1))[:drops]
        self.cost = int(self.column_costs.sum() - savings[self.dropped].sum())
        if table.outliers:
            misses = (table.rows != self.centers.take(labels, 0)) & (table.rows >= 0)
            distances = misses.sum(1, np.min_scalar_type(-len(table.sizes) - 1))
            self.left_out = table.left_out(distances) * (distances > 0)
            self.cost = int((table.weights - self.left_out) @ distances)
