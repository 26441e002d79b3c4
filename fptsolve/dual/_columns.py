"""Choosing the columns: local search, and walks for higher and higher targets. Clustering keeps them all."""

import math
from collections.abc import Iterator

import numpy as np

from fptsolve.dual._case import Case
from fptsolve.dual._choosing import Chooser, try_partitions
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._run import Run
from fptsolve.dual._sieve import Facts, Sieve
from fptsolve.dual._walk import Walked, Walker


class Columns:
    def __init__(self, run: Run) -> None:
        self._run, table = run, run.table
        # A column with one symbol costs nothing, so there is no use in dropping or counting it.
        useful: list[int] = np.flatnonzero(table.sizes > 1).tolist()
        self._sieve = Sieve(run, len(useful) - run.drops)
        # Of the proofs, only those of sparse clustering know the ring and what a column costs alone.
        self._is_free = not run.proving or bool(run.forfeits.any())
        self._singles = (
            table.column_optima(table.k) if self._is_free and not table.outliers else 0 * table.sizes
        )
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
        choosing = Chooser(run, self._sieve, useful, size).steps()
        savings = (run.best.column_costs - run.forfeits).tolist()
        order = sorted(useful, key=lambda j: -savings[j])
        self.walker = Walker(run, self._sieve, order, size, self._singles)
        # Cheap columns leave the ring too much slack, and feature selection keeps just those.
        most = KNOBS.sparse_ring_percent if run.forfeits.any() else KNOBS.selection_ring_percent
        is_ring = self._is_free and 100 * size <= most * len(order)
        in_reach = self._sieve.trial(tuple(order[-size:])) * math.comb(len(order), size) // KNOBS.reach
        shares: dict[Iterator[None], float] = {self._climb(is_ring, in_reach): 100}
        few = min(run.drops / 5, 1)  # With few drops, the walk soon comes to every choice.
        if KNOBS.heuristics:
            shares[choosing] = KNOBS.choosing_percent * few
        if self._sieve.works and not run.proving and not is_ring and KNOBS.rests_percent:
            shares[self._rests(in_reach)] = KNOBS.rests_percent * few
        spent, cost, found = dict.fromkeys(shares, 0.0), run.best.cost, run.work
        while run.bound < run.goal:
            task, before = min(spent, key=spent.__getitem__), run.work
            if next(task, True):
                del spent[task]
                continue
            if run.best.cost < cost:
                cost, found = run.best.cost, run.work
            is_stale = task is choosing and run.work > 2 * found + KNOBS.choosing_patience
            spent[task] += (run.work - before) / shares[task] * (6 if is_stale else 1)

    def _rests(self, in_reach: int) -> Iterator[None]:
        for _ in self.walker.solve_rests():
            self._take(Walked(self.walker.rest(0, self.walker.size), False, []))
            if self._run.work > in_reach + KNOBS.small_round:
                return
            yield

    def _climb(self, is_ring: bool, in_reach: int) -> Iterator[None]:
        """Walk for rising targets, and for the goal once `in_reach` work makes all choices worth trying.

        A walk that takes too long makes way for one with a lower target. What it found out stays known.
        """
        run = self._run
        stride, limit = (run.goal - run.bound) / 8, KNOBS.small_round
        while True:
            gap, work, resumed = run.goal - run.bound, 0, run.work
            stride = min(max(stride, 1), gap)
            is_last = run.work > in_reach or not KNOBS.first_stride
            target = run.goal if is_last or 1.3 * stride >= gap else run.bound + round(stride)
            for walked in self.walker.walk(target - run.paid(()), is_ring):
                if walked:
                    self._take(walked)
                    stride *= 2 if 8 * work < limit else 1.4 if 3 * work < limit else 1
                    limit = max(limit, 4 * work)
                elif work > limit and not is_last and target > run.bound + 1:
                    stride, limit = stride / 2, limit * 3 // 2
                    break
                elif target <= run.bound:
                    break
                work += run.work - resumed
                yield
                resumed = run.work
