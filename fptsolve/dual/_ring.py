"""Listing centers column by column: rule 3 of docs/internals/proof-dual.md.

Any order of the columns, parts of the prices and shares of the floor give the same list. They decide how
long it takes: a good choice is many thousand times quicker than the table's own order with even parts.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from fptsolve.dual._kernels import listing, sampling
from fptsolve.dual._kernels.arrays import Doubles, Longs, Shorts, Symbols
from fptsolve.dual._kernels.lanes import DEAD, aligned_lines
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._prices import Prices
from fptsolve.dual._run import Run
from fptsolve.dual._table import Table

Arrays = tuple[Shorts, Shorts, Shorts, Longs, int, Longs]

_MOST_NODES = 1e30
"""A larger walk teaches nothing: its flows would overflow single precision, and spoil the parts."""


def ring_prices(table: Table, real: Doubles) -> Prices:
    """These prices at a scale that keeps a surplus in 16 bits and, with small weights, a sum in 32."""
    real = np.fmin(real, len(table.sizes))
    room = 2**30 / float((real + 2) @ np.minimum(table.weights, 64))
    scale = min(KNOBS.ring_scale, (-DEAD - 1) // math.ceil(real.max() + 1), room)
    return Prices(table, real, max(int(scale), 1))


class Ring:
    def __init__(self, run: Run, table: Table) -> None:
        self._run, self._table = run, table
        self._order = np.arange(len(table.sizes))
        self._shares = np.full(len(table.sizes), 1 / len(table.sizes))
        self._parts = self._shares[:, None]
        """Fractions of each price, as the shares are of the floor. Both follow `_order`."""
        self._lessons, self._drift = 0, np.zeros((1, 1))

    def begin(self, usual: Doubles) -> None:
        """Start from how often each column is mismatched near a good center."""
        self._shares = usual / usual.sum()
        self._parts = self._shares[:, None]

    def walk(
        self, prices: Prices, floor: int, limit: int, room: int
    ) -> tuple[list[Symbols], int, dict[str, Any]]:
        """From each start, up to `room` centers that may reach the floor; the work; and the proof."""
        table, run, m = self._table, self._run, len(self._order)
        parts, shares = self._integers(prices, floor)
        arrays, spent = self._arrays(prices, parts, shares)[0], np.zeros(m, np.int64)
        places = self._order.argsort()
        space = math.prod(table.sizes[:64].tolist())  # With more columns, this is more than any room.

        def job(start: int) -> Symbols:
            if spent.sum() > limit or run.threads.stop[0]:
                return np.empty((0, m), np.int32)
            found = np.empty((min(room, space + 1), m), np.int32)
            scratch = aligned_lines(m + 1, len(table.rows)), np.zeros((m, 4), np.int64)
            count = listing.ring(*arrays, start, limit, spent, *scratch, found, run.threads.stop)
            return found[:count, places]

        starts = range(m if floor > 0 else 1)  # With no shares, each start finds every center.
        expected = min(limit, space * m * (len(table.rows) + 200)) + 20_000 * m
        lists = run.threads.run([partial(job, start) for start in starts], expected)
        run.spend(30 * table.rows.size + 20_000 * len(starts))
        return (
            lists,
            int(spent.sum()),
            {"order": self._order, "scale": prices.scale, "parts": parts.T, "shares": shares},
        )

    def train(self, prices: Prices, floor: int, centers: Symbols, limit: int) -> None:
        """Spend about `limit` work on making the walk shorter. `centers` are some good ones."""
        n, m = self._table.rows.shape
        if not self._lessons:
            self._spread(centers)
            self._lessons = 1
        lesson = KNOBS.sample_width * m * m * (100 + n) // 2
        for _ in range(min(limit // lesson, KNOBS.lessons)):
            self._learn(prices, floor, lesson)

    def _spread(self, centers: Symbols) -> None:
        """Put columns that are mismatched together far apart, so that each arc is like the whole ring."""
        run, table, m = self._run, self._table, len(self._order)
        order = run.random.permutation(m)
        if m <= KNOBS.spread_columns:
            rows = table.rows[run.random.integers(len(table.rows), size=(len(centers), 256))]
            misses = (rows != centers[:, None]) & (rows >= 0)
            misses = (misses - misses.mean(1, keepdims=True)).reshape(-1, m)
            together, angles = misses.T @ misses, (np.arange(m)[:, None] - np.arange(m)) * (2 * np.pi / m)
            near = sum(np.cos(wave * angles) / wave**2 for wave in range(1, 9)) + 0 * angles
            for _ in range(2 * m):  # The swap that most lowers the sum of together × near.
                placed = together[np.ix_(order, order)]
                changes = _apart(placed) * _apart(near) - 2 * _apart(placed @ near)
                i, j = divmod(int(changes.argmin()), m)
                if changes[i, j] > -1e-6:
                    break
                order[[i, j]] = order[[j, i]]
                run.spend(30 * m * m + m**3 // 8)
        self._order, self._shares, self._parts = order, self._shares[order], self._parts[order]

    def _learn(self, prices: Prices, floor: int, work: int) -> None:
        """One step down the slope of the walk's size.

        Moving a little of a row's price back over the boundary after column j helps the nodes that end at j,
        if the row gains there, and hinders those that start after j. The shares move likewise.
        """
        run, table, (n, m) = self._run, self._table, self._table.rows.shape
        parts, shares = self._integers(prices, floor)
        (arrays, unit), width = self._arrays(prices, parts, shares), KNOBS.sample_width

        def job(first: int, last: int) -> tuple[int, Any, Doubles]:
            scratch = aligned_lines(2 * width + 1, n), np.zeros((width, 3)), np.zeros((16 * width, 4))
            flows, totals = np.zeros((2 * m, n), np.float32), np.zeros(2 * m + 1)
            draws = np.array([(2 * self._lessons + (first > 0)) << 32])
            return (
                sampling.sample(*arrays, first, last, draws, *scratch, flows, totals, run.threads.stop),
                flows,
                totals,
            )

        results = run.threads.run([partial(job, 0, m // 2), partial(job, m // 2, m)], work)
        run.spend(sum(result[0] for result in results) + 60 * n * m + 200_000)
        if not all(result[2].sum() < _MOST_NODES for result in results):
            return
        flows, totals = results[0][1] + results[1][1], results[0][2] + results[1][2]
        ending, starting = totals[:m] + 1, np.roll(totals[m:-1], -1) + 1
        usual, rate = flows[:m].sum(0) / ending.sum(), max(1 / (1 + self._lessons / 10), 0.15)
        slope = flows[:m] - np.roll(flows[m:], -1, 0) - (ending - starting)[:, None] * usual
        slope *= 2 / (ending + starting + ending.mean())[:, None]
        self._lessons += 1
        run.threads.check()
        self._drift = 0.6 * self._drift - 0.8 * rate * prices.scale * np.nan_to_num(slope)
        moved = np.maximum(parts + self._drift - np.roll(self._drift, 1, 0), 0) + 1e-9
        self._parts = moved / moved.sum(0)
        run.threads.check()
        margin = unit * totals[-1] / ending.sum()
        shift = 0.35 * rate * margin * np.clip(np.log(ending / starting), -2, 2)
        follow = (self._parts * prices.values - parts) @ (table.real_weights * usual)
        self._shares = (shares + follow + shift - np.roll(shift, 1)) / floor

    def _integers(self, prices: Prices, floor: int) -> tuple[Longs, Longs]:
        """Parts of at least 0 that add up to each price, and shares that add up to the floor or to 0."""
        parts = np.rint(self._parts.cumsum(0) * prices.values).astype(np.int64)
        shares = (np.fmin(np.fmax(self._shares.cumsum(), 0), 1) * max(floor, 0)).astype(np.int64)
        parts[-1], shares[-1] = prices.values, max(floor, 0)
        self._run.threads.check()
        return np.diff(parts, axis=0, prepend=0), np.diff(shares, prepend=0)

    def _arrays(self, prices: Prices, parts: Longs, shares: Longs) -> tuple["Arrays", int]:
        """The first arguments of the kernels, and the unit of their weights.

        Weights are rounded up and rare symbols taken as unknown. Both only raise gains, so nothing is missed.
        """
        table, scale, (n, m) = self._table, prices.scale, self._table.rows.shape
        heaviest, greatest = int(table.weights.max()), prices.values + scale
        unit = -(-heaviest // KNOBS.ring_weight)
        while (weights := -(-table.weights // unit)) @ greatest >= KNOBS.ring_sum and unit < heaviest:
            unit *= 2  # With weights of 1 the sums fit, by `ring_prices` and the limit on entries.
        symbols, lines = table.columns[self._order], aligned_lines(2 * m + 1, n)
        self._run.threads.check()
        known = (symbols >= 0) & (symbols < KNOBS.ring_symbols)
        lines[:m, :n], lines[m:-1, :n], lines[-1, :n] = (
            np.where(known, symbols, -1),
            parts - scale * known,
            weights,
        )
        # A whole number of units that reaches a difference of sums reaches the difference of their quotients.
        edges = np.concatenate(([0], shares, shares)).cumsum() // unit
        return (lines[:m], lines[m:-1], lines[-1], table.sizes[self._order], scale, edges), unit


def _apart(square: Doubles) -> Doubles:
    own = square.diagonal()
    apart: Doubles = own[:, None] + own - square - square.T
    return apart
