"""Feature selection and the three clusterings: a row is reconstructed as one of k centers."""

from collections.abc import Callable, Sequence

import numpy as np

from exact.maxsat._charges import Charges, label_rows
from exact.maxsat._fit import Fit
from exact.maxsat._formula import FALSE, TRUE, Formula, chosen
from exact.maxsat._table import Table

Entry = dict[int, int]
"""One entry of one center: a literal for each symbol that it may hold."""


def encode_centers(formula: Formula, table: Table) -> Callable[[set[int]], Fit]:
    charges, relations = Charges(formula, table), table.relations
    labels = label_rows(formula, table, charges, interchangeable=relations is None)
    entries = []
    for j, column in enumerate(table.cells.T.tolist()):
        centers = _related(formula, relations[j]) if relations else _free(formula, column, table.k)
        entries.append(centers)
        for i, symbol in enumerate(column):
            if symbol < 0:
                continue
            excuses = None
            for label, center in zip(labels[i], centers, strict=False):
                if (holds := center.get(symbol, FALSE)) != TRUE:
                    excuses = excuses or charges.excuses(i, j)
                    formula.add((-label, holds, *excuses))

    def decode(true: set[int]) -> Fit:
        values = [[list(entry)[chosen([*entry.values()], true)] for entry in column] for column in entries]
        return Fit.of_centers(np.array([chosen(label, true) for label in labels]), np.array(values).T)

    return decode


def _entry(formula: Formula, symbols: set[int]) -> Entry:
    return dict(zip(sorted(symbols), formula.choice(len(symbols)), strict=True))


def _free(formula: Formula, column: Sequence[int], k: int) -> list[Entry]:
    # A symbol that is not in the column matches no row, so one that is can always take its place.
    symbols = set(column) - {-1} or {0}
    return [_entry(formula, symbols) for _ in range(k)]


def _related(formula: Formula, relation: Sequence[tuple[int, ...]]) -> list[Entry]:
    tuples = sorted(set(relation))
    picks = formula.options(len(tuples))
    formula.add(tuple(picks))  # Two picks would give some center two symbols, so at most one is true.
    centers = []
    for symbols in zip(*tuples, strict=True):
        center = _entry(formula, set(symbols))
        supports: dict[int, list[int]] = {symbol: [] for symbol in center}
        for pick, symbol in zip(picks, symbols, strict=True):
            formula.add((-pick, center[symbol]))
            supports[symbol].append(pick)
        formula.hard.extend((-center[symbol], *support) for symbol, support in supports.items())
        centers.append(center)
    return centers
