"""Arithmetic on rows of symbols."""

from collections.abc import Iterator

import numpy as np

from fptsolve._validate import UNKNOWN
from fptsolve.estimators._inputs import Ints

_BLOCK_ENTRIES = 1_000_000


def distinct_rows(rows: Ints) -> tuple[Ints, Ints]:
    """The distinct rows, sorted, and each row's place among them."""
    shifted = rows - rows.min()
    compact = np.ascontiguousarray(shifted, np.min_scalar_type(shifted.max()).newbyteorder(">"))
    keys = compact.view(f"V{compact[0].nbytes}").ravel()
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    return rows[first], places


def distances(rows: Ints, centers: Ints) -> Iterator[Ints]:
    """The number of known entries in which each row differs from each center, a block of rows at a time."""
    step = 1 + _BLOCK_ENTRIES // centers.size
    for start in range(0, len(rows), step):
        yield mismatches(rows[start : start + step, None], centers)


def mismatches(rows: Ints, reconstructions: Ints) -> Ints:
    counts: Ints = np.count_nonzero((rows != reconstructions) & (rows != UNKNOWN), axis=-1)
    return counts


def nearest(rows: Ints, centers: Ints) -> Ints:
    """The first of the nearest centers of each row."""
    distinct, places = distinct_rows(rows)
    return np.concatenate([block.argmin(axis=1) for block in distances(distinct, centers)])[places]


def kept_copies(rows: Ints, costs: Ints, weights: Ints, outliers: int) -> Ints:
    """The weights left once up to `outliers` of the dearest copies go. A row that fits exactly stays."""
    order = np.lexsort((distinct_rows(rows)[1], -costs))
    droppable = np.where(costs > 0, weights, 0)[order]
    allowance = min(outliers, int(droppable.sum())) - (np.cumsum(droppable) - droppable)
    kept = weights.copy()
    kept[order] -= np.clip(allowance, 0, droppable)
    return kept
