"""What all the models share: the outliers, the price of a wrong entry, and the labels."""

from collections.abc import Sequence
from itertools import pairwise

from exact.maxsat._formula import TRUE, Choice, Clause, Formula
from exact.maxsat._table import Table


class Charges:
    """Drops lines, and charges a wrong entry once for each copy of it that is kept."""

    def __init__(self, formula: Formula, table: Table) -> None:
        self._formula, self._drops_columns = formula, table.drops_columns
        self._row_copies: list[int] = table.rows.copies.tolist()
        self._column_copies: list[int] = table.columns.copies.tolist()
        sizes = self._column_copies if self._drops_columns else self._row_copies
        # dropped[g][t]: copy t of group g is dropped. Copies are alike, so the first ones go first.
        if table.features is None:
            dropped = [formula.fresh(min(size, table.problem.outliers)) for size in sizes]
            counted, most = [copy for copies in dropped for copy in copies], table.problem.outliers
        else:
            dropped = self._priced(table.modes[1].tolist(), table.features)
            sizes = self._column_copies = list(map(len, dropped))
            counted, most = [-copy for copies in dropped for copy in copies], table.features
        for copies in dropped:
            formula.hard.extend((-later, sooner) for sooner, later in pairwise(copies))
        formula.at_most(counted, most)
        self._partly = [copies[: size - 1] for copies, size in zip(dropped, sizes, strict=True)]
        self._wholly = [tuple(copies[size - 1 :]) for copies, size in zip(dropped, sizes, strict=True)]

    def _priced(self, prices: list[int], features: int) -> list[range]:
        """The copies of each column that may be kept. One that is dropped pays, as do all the others."""
        formula, dropped = self._formula, []
        for size, price in zip(self._column_copies, prices, strict=True):
            dropped.append(formula.fresh(min(size, features)))
            if price:
                formula.weights |= dict.fromkeys(dropped[-1], price)
                if size > features:
                    formula.add((formula.penalty(price * (size - features)),))
        return dropped

    def gone(self, row: int) -> Clause:
        """The literal for "every copy of this row is dropped", or none if that cannot be."""
        return () if self._drops_columns else self._wholly[row]

    def excuses(self, row: int, column: int) -> Clause:
        """Literals of which one must be true if this entry is reconstructed wrongly. Ask once an entry."""
        line, copies, weight = row, self._row_copies[row], self._column_copies[column]
        if self._drops_columns:
            line, copies, weight = column, weight, copies
        if not copies:
            return (TRUE,)
        partly = self._partly[line]
        # `wrong` pays for the copies that stay unless the whole group goes; the others pay one by one.
        wrong = self._formula.penalty(weight * (copies - len(partly)))
        for dropped in partly:
            self._formula.add((-wrong, dropped, self._formula.penalty(weight)))
        return (wrong, *self._wholly[line])


def label_rows(
    formula: Formula, table: Table, charges: Charges, *, interchangeable: bool
) -> Sequence[Choice]:
    """For each row the choice of a cluster, or of none if it is gone."""
    if table.k == 1:
        return [formula.choice(1)] * len(table.cells)
    labels: list[Choice] = []
    for i in range(len(table.cells)):
        # Interchangeable clusters can be numbered in the order of their first rows.
        clusters = min(table.k, i + 1) if interchangeable else table.k
        if gone := charges.gone(i):
            labels.append(formula.fresh(clusters))
            formula.add((*labels[-1], *gone))
            formula.at_most((*labels[-1], *gone), 1)
        else:
            labels.append(formula.choice(clusters))
    if interchangeable:
        formula.in_order_of_first_use(labels)
    return labels
