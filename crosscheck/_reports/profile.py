"""Columns that had no say in the clusters, counted by cluster."""

from dataclasses import dataclass

import numpy as np

from crosscheck._tables import cells
from crosscheck._tables.columns import Column
from fptsolve._nearest import Ints

_MOST_VALUES = 12


@dataclass(frozen=True)
class Profile:
    """`symbols` has, for each row of the problem, its place in `values`, or -1 for a missing cell."""

    name: str
    values: list[str]
    symbols: Ints

    def counts(self, clusters: Ints, count: int) -> Ints:
        """By cluster and value."""
        known = (clusters >= 0) & (self.symbols >= 0)
        cell = clusters[known] * len(self.values) + self.symbols[known]
        return np.bincount(cell, minlength=count * len(self.values)).reshape(count, len(self.values))


def of_column(column: Column, rows: Ints) -> Profile:
    """Few values stay as they are. Many numbers become four ranges, and of many words the commonest stay."""
    symbols, labels = column.symbols[rows], column.labels
    counts = np.bincount(symbols[symbols >= 0], minlength=max(labels, default=0) + 1)
    numbers = {symbol: cells.number(label) for symbol, label in labels.items() if counts[symbol]}
    numeric = sorted((s for s in numbers if numbers[s] is not None), key=lambda s: numbers[s] or 0)
    worded = sorted((s for s in numbers if numbers[s] is None), key=lambda s: labels[s].casefold())
    groups = {labels[s]: [s] for s in numeric}
    if len(numeric) > _MOST_VALUES:
        quarters = 4 * (np.cumsum(counts[numeric]) - counts[numeric]) // counts[numeric].sum()
        ranges = [np.array(numeric)[quarters == quarter].tolist() for quarter in np.unique(quarters)]
        groups = {" to ".join(dict.fromkeys((labels[own[0]], labels[own[-1]]))): own for own in ranges}
    rare = sorted(worded, key=lambda s: -counts[s])[_MOST_VALUES - 1 :] if len(worded) > _MOST_VALUES else []
    others = set(rare)
    groups |= {labels[s]: [s] for s in worded if s not in others}
    if rare:
        groups[f"({len(rare):,} other values)"] = rare
    places = np.full(len(counts) + 1, -1)
    for place, own in enumerate(groups.values()):
        places[own] = place
    return Profile(column.name, list(groups), places[symbols])
