"""Listing the centers that gain at least a floor: by the ring or, where rows are few, by sets of rows."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fptsolve.dual._kernels import listing
from fptsolve.dual._kernels.arrays import Longs, Shorts, Symbols
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._prices import Prices
from fptsolve.dual._ring import Ring
from fptsolve.dual._run import Run
from fptsolve.dual._table import Table, distinct


@dataclass
class Listing:
    """Centers that gain at least the floor. Only if it is `whole` are they all the candidates."""

    centers: Symbols
    distances: Shorts
    gains: Longs
    whole: bool
    ring: dict[str, Any] | None
    """What a proof says of it."""


class Lister:
    """Tries the way that last worked, and then the other. A proof has only the ring."""

    def __init__(self, run: Run, table: Table) -> None:
        self._run, self._table = run, table
        n, m = table.rows.shape
        self.ring, self.work = Ring(run, table), 0
        """`work` is that of the last listing."""
        self._pieces = _pieces(table) if n <= KNOBS.subset_rows and not run.proving else []
        bits, self._ways = float(np.log2(table.sizes).sum()), ["columns"]
        if 0 < len(self._pieces) <= KNOBS.subset_rows:
            self._ways.insert(len(self._pieces) > bits, "rows")
            bits = min(bits, len(self._pieces))
        self.few = bits <= math.log2(KNOBS.few_distances / n + 1)
        self.capacity = max(KNOBS.cells // max(n, m), 1)

    def list(self, prices: Prices, floor: int, limit: int, most: int) -> Listing | None:
        """The centers that gain at least `floor`, or some if there are over `most`. None at `limit`."""
        found = None
        for way in self._ways:
            found = (
                self._list(way, prices, floor, min(limit, self._run.work_left), min(most, self.capacity))
                or found
            )
            if found and found.whole:
                self._ways.sort(key=lambda other: other != way)
                break
        return found

    def _list(self, way: str, prices: Prices, floor: int, limit: int, most: int) -> Listing | None:
        run = self._run
        if way == "columns":  # Each start of the ring may find them all again.
            most = min(most, KNOBS.cells // len(self._table.sizes) ** 2 + 1)
        lists, work, ring = (self._subsets if way == "rows" else self.ring.walk)(
            prices, floor, limit, most + 1
        )
        self.work = min(work, limit)  # How far threads get beyond the limit is not repeatable.
        run.spend(self.work)
        if work >= limit:
            return None
        centers = np.concatenate(lists)
        if len(centers):
            centers = centers[distinct(centers)[0]]
        whole = max(map(len, lists)) <= most and len(centers) <= self.capacity
        centers = np.ascontiguousarray(centers[: self.capacity if whole else min(most, 4 * KNOBS.pool_size)])
        distances = run.measure(self._table, centers)
        gains = prices.gains(distances)
        if (low := gains < floor).any():  # The ring rounds in the centers' favour.
            centers, distances, gains = centers[~low], distances[~low], gains[~low]
        return Listing(centers, distances, gains, whole, ring)

    def _subsets(self, prices: Prices, floor: int, limit: int, room: int) -> "Found":
        """Some best solution has the modes of its clusters as centers, and each cluster is a set of pieces.

        Rules 2 and 3 of the proof hold as well for what a cluster's own rows gain from its mode.
        """
        table, (source, weights) = self._table, np.array(self._pieces).T.copy()
        n, m = len(source), len(table.sizes)
        found = np.empty((min(room, 2**n), m), np.int32)
        tally, stack = np.zeros(table.starts[-1], np.int64), np.zeros((3, n + 1), np.int64)
        data = table.rows[source], weights, table.starts, prices.values[source], prices.scale
        scratch = tally, stack, np.zeros((n + 1, m), np.int32), found, self._run.threads.stop
        job = partial(listing.subsets, *data, floor, limit, *scratch)
        count, work = self._run.call(job, min(limit, (20 + 6 * m) << n))
        return [found[:count]], work, None


Found = tuple[list[Symbols], int, dict[str, Any] | None]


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
