"""Fitting prices to a pool of centers that grows by climbing. Nothing here is trusted."""

import math
from functools import partial

import numpy as np

from fptsolve.dual._kernels import ascent, local
from fptsolve.dual._kernels.arrays import Doubles, Longs, Shorts, Singles, Symbols
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._run import Run
from fptsolve.dual._table import Table, distinct


def ascend(
    table: Table,
    distances: Shorts,
    chosen: Longs,
    prices: Doubles,
    ceilings: Shorts,
    k: int,
    cooling: tuple[float, float, int],
    enough: float,
    stop: Longs,
) -> tuple[Singles, Singles, float, int]:
    """Improve the prices in place, by sweeps from one temperature to another.

    Returns the chosen centers' gains and masses, roughly the bound, and the work.
    """
    n, size = len(prices), len(chosen)
    gains, mass = np.zeros(size, np.float32), np.zeros(size, np.float32)
    data = distances, chosen, table.real_weights, prices, ceilings, k, float(table.outliers)
    scratch = np.empty((n, size), np.int16), gains, mass, np.empty(n), stop
    bound, sweeps = ascent.ascend(*(*data, *cooling, KNOBS.momentum_percent / 100, enough, *scratch))
    mass *= k / max(mass.sum(), 1)
    return gains, mass, bound, (sweeps + 3) * (n * (50 + size // 2) + 15 * size)


def first_prices(table: Table, distances: Shorts) -> Doubles:
    """A little above each row's distance to its nearest center, and no higher than an outlier's."""
    nearest = distances.min(0)
    mean = nearest @ table.real_weights / table.copies
    room = np.minimum(1 + mean / 8, mean * table.copies / table.k / table.real_weights)
    prices: Doubles = np.minimum(nearest + room, 0.75 * mean + nearest / 2 + 0.5)
    if table.outliers:
        prices = np.minimum(prices, prices[table.left_out(prices) > 0].min())
    return prices


class Pool:
    """`centers`, `distances` and `mass` have a line for each center. `prices` are the best so far."""

    def __init__(self, run: Run, table: Table, centers: Symbols, distances: Shorts) -> None:
        self._run, self._table = run, table
        self.centers, self.distances = centers, distances
        self.prices = first_prices(table, distances)
        self.mass = np.ones(len(centers), np.float32)
        self._heat = math.inf
        self._room = max(min(KNOBS.pool_size, KNOBS.cells // (4 * len(table.rows))), 1)

    def add(self, centers: Symbols, distances: Shorts, gains: Doubles | Longs) -> None:
        """Take in the best of these centers."""
        best = np.argsort(-gains, kind="stable")[: self._room // 4 + 1]
        centers = np.concatenate((self.centers, centers[best]))
        firsts = distinct(centers)[0]
        fresh = best[firsts[firsts >= len(self.centers)] - len(self.centers)]
        old = firsts[firsts < len(self.centers)]
        self.centers = centers[firsts]
        self.distances = np.concatenate((self.distances[old], distances[fresh]))
        self.mass = np.concatenate((self.mass[old], np.zeros(len(fresh), np.float32)))

    def fit(self, goal: int, limit: int) -> bool:
        """Fit the prices for about `limit` work. Says if they near their best or easily pass the goal."""
        run, table, k = self._run, self._table, self._table.k
        best, bound, prices, end = -math.inf, -math.inf, self.prices.copy(), run.work + limit
        self._heat = min(3 * self._heat, 0.04 * max(goal, 1) / k)
        for _ in range(KNOBS.pool_rounds):
            top, heat = self._ascend(prices), self._heat
            missed = max(self._climb(prices) - top, 0)
            total = float((table.weights - table.left_out(prices)) @ prices)
            bound, before = total - k * (top + missed), bound
            # What seemed best may have missed a much better center too.
            if bound > best or missed > 6 * heat:
                best, self.prices = bound, prices.copy()
            if bound - goal > 0.15 * (total - bound):
                break
            if missed < 2 * heat and bound - before < k * heat / 2:
                if k * heat < max(abs(goal - 1 - best) / KNOBS.precision, 0.1, 1e-4 * goal):
                    break
                self._heat *= KNOBS.cooling_percent / 100
            else:
                self._heat = max(0.97 * heat, missed / 10)
            if run.work > end and best > goal / 2:
                return False
        return True

    def _ascend(self, prices: Doubles) -> float:
        """Sweep, and keep only the centers that still matter, best first. Returns the greatest gain."""
        run, table, (size, n) = self._run, self._table, self.distances.shape
        cooling, ceilings = (
            (self._heat, self._heat, KNOBS.pool_sweeps),
            np.full(n, len(table.sizes), np.int16),
        )
        job = partial(ascend, table, self.distances, np.arange(size), prices, ceilings, table.k, cooling)
        gains, mass, _, work = run.call(
            partial(job, math.inf, run.threads.stop), KNOBS.pool_sweeps * size * n
        )
        run.spend(work)
        top, order = float(gains.max()), np.argsort(-gains, kind="stable")[: self._room]
        order = order[gains[order] >= 0.9 * top - 12 * self._heat]
        self.centers, self.distances, self.mass = self.centers[order], self.distances[order], mass[order]
        return top

    def seeds(self, count: int) -> Symbols:
        """Centers of the pool, drawn by their mass."""
        return self.centers[self._run.draw(self.mass, count)]

    def usual_misses(self) -> Doubles:
        """How often each column is mismatched by the rows that gain from good centers, in a sample."""
        run, table = self._run, self._table
        centers, some = run.draw(self.mass, 16), run.draw(table.weights, 256)
        rows, near = table.rows[some], self.distances[centers[:, None], some] < self.prices[some]
        center, row = near.nonzero()
        counts: Doubles = ((rows[row] != self.centers[centers[center]]) & (rows[row] >= 0)).sum(0)
        return counts + (0.05 * float(counts.mean()) + 1e-9)

    def _climb(self, prices: Doubles) -> float:
        """Add centers found by climbing. Returns their greatest gain."""
        run, table = self._run, self._table
        count = KNOBS.climbs and min(KNOBS.climbs + table.k, self._room)
        rows = table.rows[run.draw(table.real_weights * prices, count)]
        centers = np.concatenate((self.seeds(count), np.maximum(rows, 0)))
        distances, gains = np.empty((len(centers), len(prices)), np.int16), np.zeros(len(centers))
        climb = partial(local.climbs, table.rows, table.columns, table.real_weights, table.starts, prices)
        tallies, stop = np.empty((2, table.starts[-1])), run.threads.stop
        halves = slice(count * 5 // 4), slice(count * 5 // 4, None)
        jobs = [
            partial(climb, centers[half], distances[half], gains[half], tally, stop)
            for half, tally in zip(halves, tallies, strict=True)
        ]
        run.spend(sum(run.threads.run(jobs, 4 * len(centers) * table.rows.size)) + 100_000)
        self.add(centers, distances, gains)
        return float(gains.max(initial=0))
