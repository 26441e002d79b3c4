"""Listing the candidates, and the integer prices that this is done under."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fptsolve.dual._kernels import counting, listing
from fptsolve.dual._kernels.arrays import Doubles, Longs, Shorts, Symbols
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._run import Run
from fptsolve.dual._table import Table, distinct


class Prices:
    """Prices in integers, at a scale of at most `scale`. None exceeds m mismatches: sums stay below 2^61."""

    def __init__(self, table: Table, real: Doubles, scale: int) -> None:
        m = len(table.sizes)
        self.table, self.scale = table, min(scale, 2**60 // (table.copies * m))
        self.values = np.rint(np.minimum(real, m) * self.scale).astype(np.int64)
        self.total = table.total(self.values)

    def gains(self, distances: Shorts, chosen: Longs | None = None) -> Longs:
        chosen = np.arange(len(distances)) if chosen is None else chosen
        gains = np.empty(len(chosen), np.int64)
        counting.gains(distances, chosen, self.table.weights, self.values, self.scale, gains)
        return gains

    def need(self, target: int) -> int:
        """The centers of a solution that costs less than `target` gain at least this: rule 2 of the proof."""
        return self.total - self.scale * (target - 1)

    def bound(self, greatest: int) -> int:
        """No solution costs less, if no center gains more than `greatest`."""
        return -((self.table.k * greatest - self.total) // self.scale)


@dataclass
class Listing:
    """Centers that gain at least the floor. Only if it is `whole` are they all the candidates."""

    centers: Symbols
    distances: Shorts
    gains: Longs
    whole: bool
    work: int
    ring: dict[str, Any] | None
    """What a proof says of it."""


class Lister:
    """Lists by the ring, or where clusters have few rows, by sets of rows. A proof has only the ring."""

    def __init__(self, run: Run, table: Table) -> None:
        self._run, self._table = run, table
        n, m = table.rows.shape
        bits = float(np.log2(table.sizes).sum())
        most = min(KNOBS.subset_rows * max(table.k, 3), KNOBS.most_subset_rows)
        self._pieces = _pieces(table) if n <= most and not run.proving else []
        if len(self._pieces) > most or bits <= min(len(self._pieces), 20):
            self._pieces = []
        self.few = (len(self._pieces) or bits) <= math.log2(KNOBS.few_centers + 1)
        self.capacity = max(KNOBS.cells // max(n, m if self._pieces else m * min(m, 32)), 1)

    def prices(self, real: Doubles) -> Prices:
        """These prices at a scale that keeps the ring's surpluses in 16 bits and, if it can, sums in 32."""
        table = self._table
        real = np.minimum(real, len(table.sizes))
        room = 2**30 / float((real + 2) @ np.minimum(table.weights, 64))
        scale = min(KNOBS.ring_scale, (-listing.DEAD - 1) // math.ceil(real.max() + 1), room)
        return Prices(table, real, max(int(scale), 1))

    def list(self, prices: Prices, guide: Doubles, floor: int, limit: int, most: int) -> Listing | None:
        """The centers that gain at least `floor`, or some of them if they are over `most`.

        None if that is more work than `limit`. `guide` says how often each column is mismatched.
        """
        run, most = self._run, min(most, self.capacity)
        limit = min(limit, run.work_left)
        if self._pieces:
            lists, work, ring = self._by_rows(prices, floor, limit, most + 1)
        else:
            lists, work, ring = self._by_columns(prices, guide, floor, limit, most + 1)
        run.spend(min(work, limit))  # How far threads get beyond the limit is not repeatable.
        if work > limit:
            return None
        centers = np.concatenate(lists)
        if len(centers):
            centers = centers[distinct(centers)[0]]
        whole = max(map(len, lists)) <= most and len(centers) <= self.capacity
        centers = centers[: self.capacity if whole else min(most, 4 * KNOBS.pool_size)]
        distances = run.measure(self._table, centers)
        gains = prices.gains(distances)
        if (low := gains < floor).any():  # The ring rounds in the centers' favour.
            centers, distances, gains = centers[~low], distances[~low], gains[~low]
        return Listing(centers, distances, gains, whole, work, ring)

    def _by_rows(self, prices: Prices, floor: int, limit: int, room: int) -> "Found":
        """Some best solution has the modes of its clusters as centers, and each cluster is a set of pieces.

        The proof's rules 2 and 3 hold as well for what a cluster's own rows gain from its mode.
        """
        table, (source, weights) = self._table, np.array(self._pieces).T.copy()
        n, m = len(source), len(table.sizes)
        found = np.empty((min(room, 2**n), m), np.int32)
        tally, stack = np.zeros(table.starts[-1], np.int64), np.zeros((3, n + 1), np.int64)
        job = partial(listing.subsets, table.rows[source], weights, table.starts, prices.values[source])
        scratch = tally, stack, np.zeros((n + 1, m), np.int32), found, self._run.threads.stop
        count, work = self._run.call(
            lambda: job(prices.scale, floor, limit, *scratch), min(limit, (20 + 6 * m) << n)
        )
        return [found[:count]], work, None

    def _by_columns(self, prices: Prices, guide: Doubles, floor: int, limit: int, room: int) -> "Found":
        table, scale = self._table, prices.scale
        n, m = table.rows.shape
        order, parts, shares = _plan(table, prices, guide, floor)
        # Greater weights and fewer known entries only raise gains, so the walk misses no candidate.
        heaviest = int(table.weights.max())
        unit = max(-(-heaviest // KNOBS.ring_weight), int(table.weights @ (prices.values + scale)) >> 30, 1)
        while int((weights := -(-table.weights // unit)) @ (prices.values + scale)) >= 2**31:
            unit *= 2
        symbols = table.columns[order]
        known = (symbols >= 0) & (symbols < KNOBS.ring_symbols)
        padded = np.zeros((2 * m + 1, -(-n // 32) * 32), np.int16)  # Whole vectors, with rows of no weight.
        padded[:m, :n], padded[m:-1, :n] = np.where(known, symbols, -1), parts - scale * known
        padded[-1, :n] = weights
        walk = partial(listing.ring, padded[:m], padded[m:-1], padded[-1], table.sizes[order], scale)
        spent, twice = np.zeros(m, np.int64), np.concatenate(([0], shares, shares)).cumsum()
        space = math.prod(table.sizes[:64].tolist())

        def job(start: int) -> Symbols:
            found = np.empty((min(room, space + 1) if m <= 64 else room, m), np.int32)
            if spent.sum() > limit:
                return found[:0].copy()
            floors = -((twice[start] - twice[start + 1 : start + m + 1]) // unit)
            scratch = np.zeros((m + 1, padded.shape[1]), np.int16), np.zeros((m, 4), np.int64)
            return found[: walk(start, floors, limit, spent, *scratch, found, self._run.threads.stop)].copy()

        starts = range(m if floor > 0 else 1)  # With no floor and no shares, each start finds every center.
        lists = self._run.each([partial(job, start) for start in starts], min(limit, space * m * (n + 200)))
        ring = {"order": order, "scale": scale, "parts": parts.T, "shares": shares}
        return [found[:, order.argsort()] for found in lists], int(spent.sum()) + 15_000 * len(starts), ring


Found = tuple[list[Symbols], int, dict[str, Any] | None]


def _plan(table: Table, prices: Prices, guide: Doubles, floor: int) -> tuple[Longs, Longs, Longs]:
    """The order of the ring, each column's part of each price, and its share of the floor. Any are valid."""
    order = np.arange(len(guide))
    edges = np.concatenate(([0], guide[order].cumsum())) / guide.sum()
    edges[-1] = 1
    parts = np.diff(np.rint(edges[:, None] * prices.values).astype(np.int64), axis=0)
    floors = (edges * max(floor, 0)).astype(np.int64)
    floors[-1] = max(floor, 0)
    return order, parts, np.diff(floors)


def _pieces(table: Table) -> list[tuple[int, int]]:
    """Each row's copies as (row, weight) pieces, so that any number that may be kept is a sum of pieces."""
    pieces = []
    for row, weight in enumerate(table.weights.tolist()):
        loose, size = min(weight, table.outliers), 1
        if weight > loose:
            pieces.append((row, weight - loose))
        while loose:
            pieces.append((row, min(size, loose)))
            loose, size = loose - min(size, loose), 2 * size
    return pieces
