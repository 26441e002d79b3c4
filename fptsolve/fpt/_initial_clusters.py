"""Initial clusters: the classes of equal rows. Both algorithms work on one weighted row for each."""

from dataclasses import dataclass

import numpy as np

from fptsolve.fpt._run import Array, Run


@dataclass(frozen=True)
class InitialClusters:
    """Attributes:
    rows: the distinct rows, heaviest first, in the narrowest signed type that holds them.
    weights: how many copies each has.
    index: for each row of the data, its place in `rows`.
    """

    rows: Array
    weights: Array
    index: Array

    def outliers(self, kept: Array) -> Array:
        """Which rows of the data are left out when the first `kept[i]` copies of each row i stay."""
        dropped: Array = (kept == 0)[self.index]
        for split in ((kept > 0) & (kept < self.weights)).nonzero()[0]:
            dropped[(self.index == split).nonzero()[0][kept[split] :]] = True
        return dropped


def indices(flags: Array) -> tuple[int, ...]:
    return tuple(flags.nonzero()[0].tolist())


def narrow_type(largest: int) -> np.dtype[np.signedinteger]:
    """The narrowest type that holds -1 and `largest`."""
    return np.min_scalar_type(-largest - 1)


def row_bytes(rows: Array) -> list[bytes]:
    return list(np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel().tolist())


def merge_equal_rows(data: Array, run: Run) -> InitialClusters:
    count, width = data.shape
    kind = narrow_type(int(data.max()))
    places: dict[bytes, int] = {}
    index = np.empty(count, np.intp)
    for chunk in run.chunks(count, width + 200):
        keys = row_bytes(data[chunk].astype(kind))
        index[chunk] = [places.setdefault(key, len(places)) for key in keys]
    weights = np.bincount(index)
    order = (-weights).argsort(kind="stable")
    rows = np.frombuffer(b"".join(places), kind).reshape(-1, width)
    return InitialClusters(rows[order], weights[order], order.argsort()[index])
