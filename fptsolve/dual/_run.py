"""What all the cases of one solve share: the limits, the best solution and the proven bound."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fptsolve._kernels.threads import ThreadPool
from fptsolve.dual._kernels import counting
from fptsolve.dual._kernels.arrays import Longs, Shorts, Symbols
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._table import Table

T = TypeVar("T")

CALL_WORK = 40_000
"""The Python around one call of a kernel."""

_SEED = np.random.SeedSequence(0)


class Run:
    """`drops` columns may be dropped. Only solutions below `ceiling` matter; `bound` is known to hold."""

    def __init__(
        self,
        table: Table,
        drops: int,
        threads: ThreadPool,
        most_work: int,
        ceiling: float,
        bound: int,
        progress: Callable[[int, int], object] | None,
        proving: bool,
    ) -> None:
        self.table, self.drops, self.threads, self.proving = table, drops, threads, proving
        self.work, self._most_work = 0, most_work
        self.bound, self._ceiling, self._progress = bound, ceiling, progress
        self.random = np.random.Generator(np.random.PCG64(_SEED))
        self.best = Best(table, drops, np.zeros(len(table.rows), np.int64))
        self._report()

    @property
    def goal(self) -> int:
        """Once this bound is proven, the run is over."""
        return int(min(self.best.cost, self._ceiling))

    @property
    def work_left(self) -> int:
        return self._most_work - self.work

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
        found = Best(self.table, self.drops, labels, centers)
        if found.cost < self.best.cost:
            self.best = found
            self._report()

    def raise_bound(self, bound: int) -> None:
        if bound > self.bound:
            self.bound = bound
            self._report()

    def _report(self) -> None:
        if self._progress:
            self._progress(self.best.cost, min(self.bound, self.best.cost))


class Best:
    """A solution, counted from its labels. The dearest columns or copies are left out."""

    def __init__(self, table: Table, drops: int, labels: Longs, centers: Symbols | None = None) -> None:
        self.labels = labels
        self.centers, self.column_costs = table.modes(labels)
        self.dropped = np.argsort(-self.column_costs, kind="stable")[:drops]
        self.cost = int(self.column_costs.sum() - self.column_costs[self.dropped].sum())
        self.left_out = np.zeros(len(labels), np.int64)
        if table.outliers:  # The modes of all rows need not be those of the rows that are kept.
            self.centers = self.centers if centers is None else centers
            distances = ((table.rows != self.centers[labels]) & (table.rows >= 0)).sum(1)
            self.left_out = table.left_out(distances.astype(np.min_scalar_type(-len(table.sizes) - 1)))
            self.cost = int((table.weights - self.left_out) @ distances)


class Ladder:
    """Targets between the bound and the goal, each about three times as much work to prove as the last."""

    def __init__(self, run: Run, stride: int) -> None:
        self._run, self._started, self.work = run, 0, 0
        self._stride = max(stride, KNOBS.first_stride) if KNOBS.first_stride else math.inf

    def target(self, bound: int, goal: int) -> int:
        self._started, self._stride = self._run.work, min(self._stride, goal - bound)
        return goal if 1.4 * self._stride >= goal - bound else bound + round(self._stride)

    def reached(self, fixed: int = 0) -> None:
        """The target is proven. Of the work, `fixed` depended little on it."""
        work = self._run.work - self._started - fixed
        growth = math.log(max(work / max(self.work, 1), 1.01), 3.5)
        factor = 2 if work < KNOBS.small_round else 1 / min(max(growth, 0.6), 2) if self.work else 1
        self._stride, self.work = max(self._stride * factor, 1), work
