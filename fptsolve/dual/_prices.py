"""Prices in integers: rule 2 of docs/internals/proof-dual.md."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fptsolve.dual._kernels import counting
from fptsolve.dual._kernels.arrays import Longs, Shorts
from fptsolve.dual._table import Table


class Prices:
    """Rounded, at a scale of at most `scale`. No price exceeds m mismatches, so no sum exceeds 2^60."""

    def __init__(self, table: Table, real: NDArray[Any], scale: int) -> None:
        m = len(table.sizes)
        self.table, self.scale = table, min(scale, 2**60 // (table.copies * m))
        self.values = np.rint(np.fmin(np.fmax(real, 0), m) * self.scale).astype(np.int64)
        self.total = table.total(self.values)

    def gains(self, distances: Shorts, chosen: Longs | None = None) -> Longs:
        chosen = np.arange(len(distances)) if chosen is None else chosen
        gains = np.empty(len(chosen), np.int64)
        counting.gains(distances, chosen, self.table.weights, self.values, self.scale, gains)
        return gains

    def need(self, target: int) -> int:
        """The centers of a solution that costs less than `target` gain at least this."""
        return self.total - self.scale * (target - 1)

    def bound(self, greatest: int) -> int:
        """No solution costs less, if no center gains more than `greatest`."""
        return -((self.table.k * greatest - self.total) // self.scale)
