"""An order for the ring in which every stretch resembles the whole, so that no rotation starts out cheap."""

import numpy as np

from fptsolve.search._arrays import Ints
from fptsolve.search._knobs import KNOBS
from fptsolve.search._proving.sides import Side


def likeness(side: Side) -> Ints:
    """The squared correlation of each two lines, in thousandths."""
    data, weights = side.task.data, side.task.column_weights
    every = slice(None, None, -(-len(weights) // KNOBS.compared_free_lines))
    # Whole numbers keep the product exact, and so the same however many threads compute it.
    marks, weights = (data[:, every][side.sources] > 0).astype(float), np.minimum(weights[every], 10**6)
    sums = marks @ weights
    covariance = (marks * weights) @ marks.T - np.outer(sums, sums) / weights.sum()
    variance = covariance.diagonal() + 1e-9
    alike: Ints = (1000 * covariance**2 / np.outer(variance, variance)).astype(np.int64)
    np.fill_diagonal(alike, 0)
    return alike


def spread(lines: Ints, alike: Ints | None, generator: np.random.Generator) -> Ints:
    """From a random order, keep making the exchange that best moves alike lines away from each other."""
    order, size = generator.permutation(lines), len(lines)
    if alike is None:
        return order
    gaps = np.abs(np.arange(size)[:, None] - np.arange(size))
    near = np.maximum(0, size // 3 + 1 - np.minimum(gaps, size - gaps)) ** 2 * (gaps > 0)
    crowding = alike[:, order] @ near  # What each line would add at each place.
    for _ in range(size):
        moved = crowding[order] - crowding[order, np.arange(size)][:, None]
        change = moved + moved.T + 2 * alike[np.ix_(order, order)] * near
        a, b = divmod(int(change.argmin()), size)
        if change[a, b] >= 0:
            break
        crowding += np.outer(alike[:, order[b]] - alike[:, order[a]], near[a] - near[b])
        order[[a, b]] = order[[b, a]]
    return order
