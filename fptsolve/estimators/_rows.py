"""Arithmetic on rows of symbols."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fptsolve._validate import UNKNOWN
from fptsolve.estimators._inputs import Ints


def distinct_rows(rows: Ints) -> tuple[Ints, Ints]:
    """The distinct rows, sorted, and each row's place among them."""
    shifted = rows - rows.min()
    compact = np.ascontiguousarray(shifted, np.min_scalar_type(shifted.max()).newbyteorder(">"))
    keys = compact.view(f"V{compact[0].nbytes}").ravel()
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    return rows[first], places


def mismatches(rows: Ints, reconstructions: Ints) -> Ints:
    counts: Ints = np.count_nonzero((rows != reconstructions) & (rows != UNKNOWN), axis=-1)
    return counts


def kept_copies(rows: Ints, costs: Ints, weights: NDArray[Any], outliers: float) -> NDArray[Any]:
    """The weights left once up to `outliers` of the dearest copies go. A row that fits exactly stays."""
    if not outliers:
        return weights
    order = np.lexsort((distinct_rows(rows)[1], -costs))
    droppable = np.where(costs > 0, weights, 0)[order]
    allowance = outliers - (np.cumsum(droppable) - droppable)
    kept = weights.copy()
    kept[order] -= np.clip(allowance, 0, droppable)
    return kept
