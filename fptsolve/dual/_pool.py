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
    lines: Shorts,
    prices: Doubles,
    k: float,
    heat: tuple[float, float],
    sweeps: int,
    enough: float,
    stop: Longs,
) -> tuple[Singles, Singles, float, int]:
    """Improve the prices in place. Returns the centers' gains and masses, roughly the bound, and the work."""
    n, size = len(table.rows), lines.shape[1]
    weights = np.concatenate((table.real_weights, np.full(len(lines) - n, table.copies / k)))
    gains, mass = np.zeros((2, size), np.float32)
    settings = float(k), float(table.outliers), *heat, sweeps, KNOBS.momentum_percent / 100, float(enough)
    bound, made = ascent.ascend(lines, weights, prices, n, *settings, gains, mass, prices.copy(), stop)
    mass *= k / max(mass.sum(), 1)
    return gains, mass, bound, (made + 1) * (len(lines) * (50 + size // 2) + 15 * size)


def first_prices(table: Table, distances: Shorts) -> Doubles:
    """A little above each row's distance to its nearest center, and no higher than an outlier's."""
    nearest = distances.min(0)
    prices = np.minimum(nearest + 1.0, nearest @ table.real_weights / table.copies * 0.75 + nearest / 2 + 0.5)
    if table.outliers:
        prices = np.minimum(prices, prices[table.left_out(prices) > 0].min())
    return prices


class Pool:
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

    def fit(self, goal: int) -> None:
        """Fit the prices until the bound seems to pass the goal with ease, or nears its best."""
        run, table, k = self._run, self._table, self._table.k
        best, kept, heat = -math.inf, self.prices, self._heat * 4
        prices = self.prices.copy()
        for _ in range(KNOBS.pool_rounds):
            heat = min(heat, 0.03 * max(goal, 1) / k)
            lines = np.ascontiguousarray(self.distances.T)
            cooling, sweeps, stop = (heat, heat), KNOBS.pool_sweeps, run.threads.stop
            job = partial(ascend, table, lines, prices, k, cooling, sweeps, math.inf, stop)
            gains, self.mass, _, work = run.call(job, sweeps * lines.size)
            run.spend(work + 2 * lines.size)
            top = float(gains.max())
            order = np.argsort(-gains, kind="stable")[: self._room]
            order = order[gains[order] >= top - 12 * heat - 0.1 * top]
            self.centers, self.distances, self.mass = (
                self.centers[order],
                self.distances[order],
                self.mass[order],
            )
            greatest = max(self._climb(prices), top)
            total = float((table.weights - table.left_out(prices)) @ prices)
            if (bound := total - k * greatest) > best:
                best, kept = bound, prices.copy()
            if bound - goal > 0.15 * k * greatest:
                break
            if greatest - top < 2 * heat:
                if k * heat < max(0.04 * abs(goal - 1 - best), 0.1, 1e-4 * goal):
                    break
                heat *= 0.7
            else:
                heat *= 0.95
        self.prices, self._heat = kept, heat

    def seeds(self, count: int) -> Symbols:
        """Centers of the pool, drawn by their mass."""
        edges = self.mass.cumsum(dtype=np.float64)
        return self.centers[edges[:-1].searchsorted(self._run.random.random(count) * edges[-1])]

    def usual_misses(self) -> Doubles:
        """How often each column is mismatched by the rows that gain from good centers."""
        table, counts = self._table, np.zeros(len(self._table.sizes))
        for c in range(min(len(self.centers), 2 * table.k + 8)):
            near = self.distances[c] < self.prices
            rows = table.rows[near]
            counts += self.mass[c] * (table.real_weights[near] @ ((rows != self.centers[c]) & (rows >= 0)))
        return counts + 0.05 * counts.mean() + 1e-9

    def _climb(self, prices: Doubles) -> float:
        """Add centers found by climbing. Returns their greatest gain."""
        run, table = self._run, self._table
        count = KNOBS.climbs and min(KNOBS.climbs + table.k, self._room)
        rows = table.rows[run.random.integers(len(table.rows), size=count)]
        centers = np.concatenate((self.seeds(count), np.maximum(rows, 0)))
        distances, gains = np.empty((len(centers), len(prices)), np.int16), np.zeros(len(centers))
        climb = partial(local.climbs, table.rows, table.columns, table.real_weights, table.starts, prices)
        tallies, stop = np.empty((2, table.starts[-1])), run.threads.stop
        halves = slice(count * 5 // 4), slice(count * 5 // 4, None)
        jobs = [
            partial(climb, centers[half], distances[half], gains[half], tally, stop)
            for half, tally in zip(halves, tallies, strict=True)
        ]
        run.spend(sum(run.each(jobs, 4 * len(centers) * table.rows.size)) + 100_000)
        self.add(centers, distances, gains)
        return float(gains.max(initial=0))
