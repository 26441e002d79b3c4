"""Choosing the columns: local search, and walks for higher and higher targets. Clustering keeps them all."""

from collections.abc import Iterator

import numpy as np

from fptsolve.dual._case import Case
from fptsolve.dual._choosing import Chooser, try_partitions
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._run import Run
from fptsolve.dual._sieve import Facts, Sieve
from fptsolve.dual._walk import Walked, Walker

_PATIENCE = 3 * 10**9


class Columns:
    def __init__(self, run: Run) -> None:
        self._run, table = run, run.table
        # A column with one symbol costs nothing, so there is no use in dropping or counting it.
        useful: list[int] = np.flatnonzero(table.sizes > 1).tolist()
        self._sieve = Sieve(run, len(useful) - run.drops)
        # Of the proofs, only those of sparse clustering know the ring and what a column costs alone.
        self._is_free = not run.proving or bool(run.forfeits.any())
        self._singles = table.column_optima() if self._is_free and not table.outliers else 0 * table.sizes
        self.walker = Walker(run, self._sieve, useful, len(useful) - run.drops, self._singles)
        self.walked = Walked(self.walker.rest(0, self.walker.size), False, [])
        """What gave the bound."""

    def search(self) -> None:
        run = self._run
        self._take(self.walked)
        if run.bound >= run.goal:
            return
        if not run.drops:
            self._cluster()
        elif not try_partitions(run, self.walker.order):
            self._select()

    def _take(self, walked: Walked) -> None:
        run = self._run
        if (bound := min(walked.least + run.paid(()), run.goal)) > run.bound:
            self.walked = walked
            run.raise_bound(bound)

    def _cluster(self) -> None:
        run, order, facts = self._run, self.walker.order, Facts()
        case, self.walker.facts[sum(1 << j for j in order)] = Case(run, np.array(order)), facts
        while run.bound < run.goal:
            case.advance()
            facts.lower, facts.proof = case.bound, case.proof
            self._take(Walked(case.bound - run.paid(()), False, [facts]))

    def _select(self) -> None:
        """Each kind of work goes on when it is furthest behind its share."""
        run, useful, size = self._run, self.walker.order, self.walker.size
        chooser = Chooser(run, self._sieve, useful, size)
        order = sorted(
            useful, key=(run.forfeits - run.best.column_costs).tolist().__getitem__
        )  # Dearest first.
        self.walker = Walker(run, self._sieve, order, size, self._singles)
        # Cheap columns leave the ring too much slack, and feature selection keeps just those.
        most = KNOBS.sparse_ring_percent if run.forfeits.any() else KNOBS.selection_ring_percent
        is_ring = self._is_free and 100 * size <= most * len(order)
        shares: dict[Iterator[None], float] = {self._climb(is_ring): 100}
        few = min(run.drops / 5, 1)  # With few drops, the walk soon comes to every choice.
        choosing, cost, found = chooser.steps(), run.best.cost, run.work
        if KNOBS.heuristics:
            shares[choosing] = KNOBS.choosing_percent * few
        if self._sieve.works and not run.proving and not is_ring and KNOBS.rests_percent:
            shares[self._rests()] = KNOBS.rests_percent * few
        spent = dict.fromkeys(shares, 0.0)
        while run.bound < run.goal:
            task, before = min(spent, key=spent.__getitem__), run.work
            if next(task, True):
                del spent[task]
                continue
            if run.best.cost < cost:
                cost, found = run.best.cost, run.work
            is_stale = task is choosing and run.work > 3 * found + _PATIENCE
            spent[task] += (run.work - before) / shares[task] * (6 if is_stale else 1)

    def _rests(self) -> Iterator[None]:
        for _ in self.walker.solve_rests():
            self._take(Walked(self.walker.rest(0, self.walker.size), False, []))
            yield

    def _climb(self, is_ring: bool) -> Iterator[None]:
        """A walk that takes too long makes way for one with a lower target. What it found out stays known."""
        run = self._run
        stride, limit = (run.goal - run.bound) / 8, KNOBS.small_round
        while True:
            gap = run.goal - run.bound
            stride = min(max(stride, 1), gap) if KNOBS.first_stride else gap
            target, work = run.goal if 1.3 * stride >= gap else run.bound + round(stride), 0
            walk = self.walker.walk(target - run.paid(()), is_ring)
            try:
                while (
                    work <= limit or target <= run.bound + 1 or not KNOBS.first_stride
                ) and target > run.bound:
                    before = run.work
                    next(walk)
                    work += run.work - before
                    yield
                if target > run.bound:
                    stride, limit = stride / 2, limit * 3 // 2
            except StopIteration as done:
                self._take(done.value)
                stride *= 2 if 8 * work < limit else 1.4 if 3 * work < limit else 1
                limit = max(limit, 4 * work)
                yield
