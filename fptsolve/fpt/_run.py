"""The state of one call: its limits, the budget being tried, and the best solution and bound so far."""

import math
import time
from collections.abc import Callable, Iterator
from typing import TypeVar

from fptsolve._kernels.threads import Stopped, ThreadPool
from fptsolve._results import Solution
from fptsolve._stops import Stop
from fptsolve.fpt._compiled.layout import Array as Array
from fptsolve.fpt._knobs import KNOBS

_T = TypeVar("_T")

Round = Callable[[], None]
"""Offers the run an optimal solution, if there is one within the run's budget."""

Progress = Callable[[int, int], object]

ENTRIES_PER_STEP = 500
WORK_PER_STEP = 1_000
MAX_ENTRIES = 50_000_000


class Solved(Exception):
    """A solution meets the lower bound."""


class Run:
    """Attributes:
    budget: the paper's B for this round. It falls as solutions are found, to one less than the best.
    lower_bound: no solution costs less.
    best: the cost of the best solution, and a function that builds it.
    error: the probability that a random coloring has made `lower_bound` false.
    max_cover: the fractional edge cover number that edited positions may have, for each cluster.
    loading: the seconds spent on loading or compiling kernels, which do not count.
    """

    def __init__(
        self, pool: ThreadPool, max_steps: float, max_cover: int, progress: Progress | None = None
    ) -> None:
        self._progress = progress
        self.pool = pool
        self.max_steps = max_steps
        self.max_cover = max_cover
        self.steps = 0
        self.budget = 0
        self.lower_bound = 0
        self.best: tuple[int, Callable[[], Solution]] | None = None
        self.error = 0.0
        self.loading = 0.0

    @property
    def cost(self) -> float:
        return self.best[0] if self.best else math.inf

    @property
    def work_left(self) -> float:
        return (self.max_steps - self.steps) * WORK_PER_STEP

    def offer(self, cost: int, build: Callable[[], Solution]) -> None:
        if cost < self.cost:
            self.best = cost, build
            self.budget = min(self.budget, cost - 1)
            self._report()
            if cost <= self.lower_bound:
                raise Solved

    def prove(self, bound: int) -> None:
        if bound > self.lower_bound:
            self.lower_bound = bound
            self._report()

    def _report(self) -> None:
        if self._progress and self.best:
            self._progress(self.best[0], min(self.lower_bound, self.best[0]))

    def spend(self, steps: int, entries: int = 0) -> None:
        """Account for steps, and for a pass over an array before it is made."""
        self.check_size(entries)
        steps += entries // ENTRIES_PER_STEP
        self.steps += steps
        self.pool.check()
        self.pool.afford(steps * WORK_PER_STEP)
        if self.steps > self.max_steps:
            raise Stopped(Stop.STEPS)

    def untimed(self, load: Callable[[], _T]) -> _T:
        start = time.perf_counter()
        loaded = load()
        seconds = time.perf_counter() - start
        self.loading += seconds
        self.pool.deadline += seconds
        return loaded

    def check_size(self, entries: int) -> None:
        if entries > MAX_ENTRIES:
            raise Stopped(Stop.MEMORY.because(f"the next step needs a table of over {MAX_ENTRIES:,} entries"))

    def chunks(self, count: int, width: int) -> Iterator[slice]:
        """Slices of `count` items of `width` entries each, small enough to keep the limits between them."""
        size = max(1, KNOBS.chunk_entries // max(1, width))
        for start in range(0, count, size):
            stop = min(count, start + size)
            self.spend(5, (stop - start) * width)
            yield slice(start, stop)
