"""One clustering: local search, then prices and the greatest gain, then the tree. Each stage yields."""

import math
from collections.abc import Generator, Iterator
from functools import partial
from typing import Any

import numpy as np

from fptsolve._kernels.threads import Stopped
from fptsolve.dual import _tree
from fptsolve.dual._kernels import local
from fptsolve.dual._kernels.arrays import Longs, Shorts, Symbols
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._listing import Lister, Listing, Prices
from fptsolve.dual._pricing import Pool, first_prices
from fptsolve.dual._run import Ladder, Run

_MOST_COLUMNS = 16_000
"""Distances and prices must fit 14 bits."""
_MOST_ENTRIES = 2**28
"""The ring's sums must fit 31 bits at a scale of 1."""


class Case:
    """The clustering of some columns. No solution costs less than `bound` on them, and one costs `cost`."""

    def __init__(self, run: Run, columns: Longs) -> None:
        if len(columns) > _MOST_COLUMNS or len(columns) * len(run.table.rows) > _MOST_ENTRIES:
            raise Stopped("size limit: too many columns or entries")
        self._run, self._columns = run, columns
        self._table, self._merged = table, _ = run.table.restricted(columns)
        run.spend(100_000 + 15 * run.table.rows.size)
        self.bound, self._searched = 0, run.work
        self.proof: dict[str, Any] | None = None
        self._centers = np.ascontiguousarray(run.best.centers[: table.k, columns])
        if table.k == len(table.rows):  # Each row is a center.
            self.cost = 0
            self._offer(np.maximum(table.rows, 0), np.arange(table.k))
            return
        self._distances = run.measure(table, self._centers)
        self.cost = table.total(self._distances.min(0))
        self._improve(table.rows, KNOBS.first_kicks, run.work_left // 4, 1)

    @property
    def goal(self) -> int:
        return min(self.cost, self._run.goal)

    def stages(self) -> Iterator[None]:
        """Raise the bound to the goal. The caller stops asking once it is there."""
        run, table = self._run, self._table
        lister = Lister(run, table)
        if table.k == 1 and not table.outliers:
            self._one_center()
        elif lister.few:
            real, guide = first_prices(table, self._distances), np.ones(len(table.sizes))
            if listing := lister.list(
                lister.prices(0 * real), guide, -(2**61), run.work_left, lister.capacity
            ):
                self._close(listing, real, self.goal / 4, self.goal)
        else:
            pool = Pool(run, table, self._centers, self._distances)
            prices, greatest = yield from self._greatest_gain(lister, pool)
            yield from self._rounds(lister, pool, prices, greatest)
        yield

    def _one_center(self) -> None:
        """The mode is best. For a proof, each entry's part is a mismatch, so that gains count matches."""
        table = self._table
        n, m = table.rows.shape
        shares = m * (table.weights @ (table.rows == 0)) + 1
        ring = {"order": np.arange(m), "scale": m, "parts": m * (table.rows >= 0), "shares": shares}
        self._offer(np.zeros((1, m), np.int32), np.zeros(n, np.int64))
        self._prove(int(table.column_optima().sum()), ring, ["end"])

    def _greatest_gain(self, lister: Lister, pool: Pool) -> Generator[None, None, tuple[Prices, int]]:
        """Good prices and the greatest gain under them. While that is too dear, try lower floors in turn."""
        run, k = self._run, self._table.k
        started, most, refits = run.work, KNOBS.first_finds, KNOBS.refits
        pool.fit(k, self.goal)
        limit = max(KNOBS.first_listing, KNOBS.first_listing > 10**6 and run.work - started)
        lift, stride, proven, last = 0.0, 0.2, math.inf, 0  # The floor is e^lift times the pool's best gain.
        while True:
            prices = lister.prices(pool.prices)
            top = int(prices.gains(pool.distances).max())
            if prices.bound(top) < self.goal:
                self._search_on(pool)
            enough = -(-prices.need(self.goal) // k)  # With no center at this floor, the goal is proven.
            floor = max(min(int(top * math.exp(lift)), prices.total, 2**60), top) + 1
            listing = lister.list(prices, pool.guide(), max(floor, enough), limit, most)
            if listing is None:
                limit, stride = 2 * limit, stride / 2 if proven < math.inf else stride
                lift = max(proven - stride, 0) if proven < math.inf else min(lift + 0.5, 5)
            elif not listing.whole:
                if most >= lister.capacity and not refits:
                    raise Stopped("size limit: too many candidate centers")
                most, refits = 4 * most, max(refits - 1, 0)
            else:
                greatest = int(listing.gains.max(initial=max(floor, enough) - 1))
                self._prove(prices.bound(greatest), listing.ring, prices)
                yield
                if lift:
                    growth = math.log(max(listing.work / max(last, 1), 1.01), 2.5)
                    stride *= 1 / min(max(growth, 0.67), 2) if last else 1
                    proven, last, limit = lift, listing.work, max(limit, 8 * listing.work)
                    lift = lift - stride if lift > 1.3 * stride else 0
                elif refits and k * (greatest - top) > 0.1 * prices.scale * (self.goal - self.bound):
                    refits, limit = refits - 1, max(limit, 4 * listing.work)
                else:
                    return prices, greatest
            if listing and len(listing.gains):
                pool.add(listing.centers, listing.distances, listing.gains)
            wary = min(k * math.exp(lift * KNOBS.caution_percent / 100), (k + len(prices.values)) / 2)
            pool.fit(wary, self.goal, 0.03 * lift * k * top / prices.scale)

    def _rounds(self, lister: Lister, pool: Pool, prices: Prices, greatest: int) -> Iterator[None]:
        """Close the gap, for higher and higher targets."""
        run, k, guide = self._run, self._table.k, pool.guide()
        ladder = Ladder(run, (self.goal - self.bound) // 16)
        while True:
            self._search_on(pool)
            if self.bound < self.goal:
                target = ladder.target(self.bound, self.goal)
                # The other centers of a solution below the target gain at most `greatest` each.
                floor = max(prices.need(target) - (k - 1) * greatest, -(2**61))
                listing = lister.list(prices, guide, floor, run.work_left, lister.capacity)
                if listing and not listing.whole and target > self.bound + 1:
                    ladder.stride = max(ladder.stride / 4, 1) if ladder.stride > 1 else 0.6
                elif listing:
                    gap = (k * greatest - prices.need(target)) / prices.scale
                    self._close(listing, prices.values / prices.scale, gap, target)
                    ladder.reached()
            yield

    def _close(self, listing: Listing, prices: Any, gap: float, target: int) -> None:
        if not listing.whole:
            raise Stopped("size limit: too many candidate centers")
        bound, steps = _tree.search(self._run, self._table, listing, prices, gap, target, self._take)
        self._prove(bound, listing.ring, steps)

    def _prove(self, bound: int, ring: dict[str, Any] | None, steps: list[Any] | Prices) -> None:
        """Prices in the place of steps are a pricing that leaves no candidate."""
        if bound > self.bound:
            self.bound = bound
            if self._run.proving and ring:
                if isinstance(steps, Prices):
                    steps = [{"scale": steps.scale, "prices": steps.values, "bonuses": np.zeros(0)}, "end"]
                self.proof = {**ring, "columns": self._columns, "steps": steps}

    def _search_on(self, pool: Pool) -> None:
        """Give local search its share of the work since it last ran."""
        run = self._run
        limit = min((run.work - self._searched) * KNOBS.local_percent // 100, run.work_left // 4)
        rows = self._table.rows[run.random.integers(len(self._table.rows), size=64)]
        self._improve(np.concatenate((pool.seeds(192), rows)), 2**60, limit, KNOBS.local_jobs)
        self._searched = run.work

    def _improve(self, seeds: Symbols, kicks: int, limit: int, jobs: int) -> None:
        run, table = self._run, self._table
        if not KNOBS.heuristics:
            return
        n, m = table.rows.shape
        k = max(min(table.k, KNOBS.cells // (3 * n)), len(self._centers))
        data = table.rows, table.columns, table.real_weights, table.starts, float(table.outliers), seeds

        def job(seed: int) -> tuple[float, int, Symbols, Shorts]:
            centers, distances = np.empty((3 * k, m), np.int32), np.empty((3 * k, n), np.int16)
            centers[: len(self._centers)] = self._centers
            effort = len(self._centers), kicks, limit // jobs, np.array([seed])
            scratch = np.empty(n), np.empty(table.starts[-1]), np.empty(m + 2), np.empty(n, np.int16)
            cost, work = local.improve(*data, centers, distances, *effort, *scratch, run.threads.stop)
            return cost, work, centers[2 * k :], distances[2 * k :]

        calls = [partial(job, (run.work * jobs + seed) % 2**40 << 20) for seed in range(jobs)]
        results = run.each(calls, min(limit, (kicks + 2) * n * (40 * m + 20 * k + k * k)) + k * n * m // 4)
        for cost, _, centers, distances in results:
            if cost <= self.cost:
                self._take(centers, distances)
        run.spend(sum(result[1] for result in results))

    def _take(self, centers: Symbols, distances: Shorts) -> None:
        if (cost := self._table.total(distances.min(0))) <= self.cost:
            self.cost, self._centers, self._distances = cost, centers.copy(), distances.copy()
            if cost < self._run.best.cost:
                self._offer(centers, distances.argmin(0))

    def _offer(self, centers: Symbols, labels: Longs) -> None:
        whole = np.zeros((len(centers), len(self._run.table.sizes)), np.int32)
        whole[:, self._columns] = centers
        self._run.offer(labels[self._merged], whole)
