"""Finding good columns: by local search or, where rows are very few, by trying all their partitions."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from fptsolve.dual._case import Case
from fptsolve.dual._kernels.partitions import partitions
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._run import Run
from fptsolve.dual._sieve import Facts, Kept, Sieve


class Chooser:
    """Takes some columns out of the current set, and puts in the best one by one. Nothing here is trusted."""

    def __init__(self, run: Run, sieve: Sieve, useful: list[int], size: int) -> None:
        self._run, self._sieve, self._useful, self._size = run, sieve, np.array(useful), size
        self._kept: Kept = ()
        self._cost = self._polished = 2**62
        Case(run, self._useful, is_whole=False)
        end = run.work + min(KNOBS.column_swaps * min(len(useful), 80) ** 2 * 20_000, run.work_left // 4)
        for _ in self.steps() if KNOBS.heuristics else ():
            if run.work >= end or run.bound >= run.goal:
                break

    def steps(self) -> Iterator[None]:
        run, random = self._run, self._run.random
        while True:
            if run.best.cost < self._polished:  # The best clustering may prefer other columns.
                dearest = (run.best.column_costs - run.forfeits)[self._useful].argsort(kind="stable")
                self._kept, self._cost = tuple(self._useful[dearest[: self._size]].tolist()), run.best.cost
                self._polished = run.best.cost
                Case(run, np.sort(self._kept))
            else:
                most = min(self._size, len(self._useful) - self._size + 1) if self._sieve.works else 1
                count = int((most + 1) ** random.random())
                shuffled = random.permutation(self._kept).tolist()
                kept, cost = self._grow(tuple(shuffled[count:]), shuffled[0])
                spread = abs(run.best.cost - run.paid(()))
                if cost <= self._cost + 0.03 * spread * random.random() ** 3:
                    self._kept, self._cost = kept, cost
            yield

    def _grow(self, kept: Kept, barred: int) -> tuple[Kept, int]:
        run, cost = self._run, 0
        others = run.random.permutation(np.setdiff1d(self._useful, (*kept, barred), True)).tolist()
        if not self._sieve.works:
            kept = *kept, others[0]
            return kept, Case(run, np.sort(kept)).cost + run.paid(kept)
        while len(kept) < self._size:
            asked = [((*kept, j), 1, Facts()) for j in others[: 128 if kept else 1]]
            self._sieve.sift(asked, self._size, KNOBS.choosing_kicks)
            if len(kept) + 1 == self._size:
                asked.sort(key=lambda each: each[2].upper + run.paid(each[0]))
                self._sieve.sift(asked[:4], self._size, KNOBS.deep_kicks)
            cost, place = min((facts.upper + run.paid(each), n) for n, (each, _, facts) in enumerate(asked))
            kept = asked[place][0]
            others = [*others[place + 1 :], *others[:place], *([barred] if len(others) == 1 else [])]
        return kept, cost


def try_partitions(run: Run, useful: list[int]) -> bool:
    """Try all partitions of the rows, if they are few beside the sets of columns. Says if it did."""
    table, n, m = run.table, len(run.table.rows), len(useful)
    if run.proving or n > KNOBS.partition_rows:
        return False
    counts = [1] + [0] * table.k  # Of the partitions into each number of clusters.
    for _ in range(n):
        counts = [0] + [size * counts[size] + counts[size - 1] for size in range(1, table.k + 1)]
    if sum(counts) > KNOBS.partitions_per_set * math.comb(m, run.drops):
        return False
    limit, stack, goal = run.work_left, np.zeros((3, n + 1), np.int64), run.goal
    scratch = np.zeros((n + 1, m), np.int64), stack, np.zeros(run.drops + 1, np.int64), run.threads.stop
    data = table.rows.take(useful, 1), table.weights, run.forfeits[useful], table.k
    job = partial(partitions, *data, run.drops, goal, limit, *scratch)
    results = run.threads.run([job], min(sum(counts) * m * n * 4, limit))
    run.offer(stack[2, :n])
    run.spend(sum(work for _, work in results))
    least = results[0][0]
    if least not in (goal, run.best.cost):
        raise AssertionError("dual miscounted a partition")
    run.raise_bound(least)
    return True
