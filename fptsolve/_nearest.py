"""Rows against given centers, for the estimators and the reports. No solver or checker uses this."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]

_BLOCK_ENTRIES = 2**19


def single_costs(rows: Ints, weights: Ints | None = None) -> Ints:
    """What each column costs with one cluster: its known entries but for those of its commonest symbol."""
    costs = np.zeros(rows.shape[1], np.int64)
    for j, column in enumerate(rows.T):
        known = column >= 0
        symbols = np.unique(column[known], return_inverse=True)[1]
        counts = np.bincount(symbols, None if weights is None else weights[known])
        costs[j] = counts.sum() - counts.max(initial=0)
    return costs


def agreements(rows: Ints, centers: Ints) -> Iterator[tuple[slice, NDArray[np.unsignedinteger]]]:
    """In how many columns each row equals each center, a block of rows at a time."""
    # Narrow types and a column at a time: the comparisons then run on whole vectors, within the cache.
    kind = np.min_scalar_type(-1 - max(rows.max(initial=0), centers.max(initial=0)))
    of_centers = np.ascontiguousarray(centers.T, kind)
    step = 1 + _BLOCK_ENTRIES // len(centers)
    for start in range(0, len(rows), step):
        of_rows = np.ascontiguousarray(rows[start : start + step].T, kind)
        is_tall = of_rows.shape[1] > len(centers)
        outer, inner = (of_centers, of_rows) if is_tall else (of_rows, of_centers)
        counts = np.zeros((outer.shape[1], inner.shape[1]), np.min_scalar_type(len(outer)))
        for first, second in zip(outer, inner, strict=True):
            counts += (first[:, None] == second).view(np.uint8)
        yield slice(start, start + step), counts.T if is_tall else counts


def nearest(rows: Ints, centers: Ints) -> Ints:
    """The first of the nearest centers of each row."""
    labels = np.zeros(len(rows), np.int64)
    for block, counts in agreements(rows, centers):
        labels[block] = counts.argmax(axis=1)
    return labels


@dataclass(frozen=True)
class Assignment:
    """What `assign` returns. Centers go by their index.

    Attributes:
        order: the centers that have a row. A tied row joins the first of its nearest.
        labels: the center of each row.
        tied: which rows are equally near two or more centers of `order`.
        least: for each center, the weight of the rows that are nearer to it than to any other.
        most: the same with all the tied rows that could join it.
    """

    order: Ints
    labels: Ints
    tied: NDArray[np.bool_]
    least: Ints
    most: Ints


def assign(rows: Ints, weights: Ints, centers: Ints, names: Sequence[Sequence[str]]) -> Assignment:
    """Each row joins its nearest center, and among several the one that has most rows without any tie.

    Centers that are equal in that too go by `names`, their values as text. So the clusters depend neither on
    the order of the rows or centers nor on how values became symbols.
    """
    order = np.array(sorted(range(len(centers)), key=lambda center: tuple(names[center])))
    alphabetical = np.argsort(order)
    labels, tied = np.zeros(len(rows), np.int64), np.ones(len(rows), bool)
    while True:
        shared = np.zeros(len(centers), np.int64)
        undecided = np.flatnonzero(tied)
        for block, counts in agreements(rows[undecided], centers[order]):
            at, best = undecided[block], counts == counts.max(axis=1, keepdims=True)
            row, center = np.divmod(np.flatnonzero(best), len(order))
            labels[at], tied[at] = order[best.argmax(axis=1)], np.bincount(row) > 1
            np.add.at(shared, order[center], (weights[at] * tied[at])[row])
        least = np.bincount(labels, weights * ~tied, len(centers)).astype(np.int64)
        ranked = order[np.lexsort((alphabetical[order], -least[order]))]
        if (ranked == order).all():
            # A center that loses all its rows is no cluster, so a tie with it is no tie.
            ranked = order[np.isin(order, labels[weights > 0] if weights.any() else order[0])]
            if len(ranked) == len(order):
                return Assignment(order, labels, tied, least, least + shared)
            tied |= ~np.isin(labels, ranked)  # Rows without weight need another center.
        order = ranked


def is_cheap(single: Ints, costs: Ints, rows: int) -> NDArray[np.bool_]:
    """Which columns are nearly constant and say little of the clusters, given their costs without and with.

    At most a fifth of the rows differ, and the clusters do not halve that, or gain on a twentieth at most.
    """
    return (5 * single <= rows) & ((2 * costs >= single) | (20 * (single - costs) <= rows))
