"""Low rank, Boolean rank and projective clustering: a row is a combination of basis vectors."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from exact.maxsat._charges import Charges, label_rows
from exact.maxsat._fit import Fit
from exact.maxsat._formula import TRUE, Choice, Clause, Formula, chosen
from exact.maxsat._table import Table


def encode_boolean(formula: Formula, table: Table) -> Callable[[set[int]], Fit]:
    charges = Charges(formula, table)
    rows, columns = table.cells.shape
    uses = [formula.fresh(table.rank) for _ in range(rows)]
    basis = [formula.fresh(table.rank) for _ in range(columns)]
    for i in range(rows):
        formula.hard.extend((-gone, -use) for gone in charges.gone(i) for use in uses[i])
    # The basis vectors can be permuted, so sort them by the rows that use them.
    for larger, smaller in pairwise(zip(*uses, strict=True)):
        formula.not_below(larger, smaller)
    for i, j, symbol in _known(table):
        excuses = charges.excuses(i, j)
        if symbol:
            covers = formula.fresh(table.rank)
            formula.add((*covers, *excuses))
            for cover, use, bit in zip(covers, uses[i], basis[j], strict=True):
                formula.hard += (-cover, use), (-cover, bit)
        else:
            formula.hard.extend((-use, -bit, *excuses) for use, bit in zip(uses[i], basis[j], strict=True))

    def decode(true: set[int]) -> Fit:
        left, right = (np.array([[v in true for v in row] for row in m], np.int64) for m in (uses, basis))
        return Fit(np.zeros(rows, np.int64), right.T[None], left)

    return decode


def encode_subspaces(formula: Formula, table: Table) -> Callable[[set[int]], Fit]:
    """k subspaces over a prime field: one in low rank, and over GF(2) in projective clustering."""
    charges, field = Charges(formula, table), table.problem.alphabet
    rows, columns = table.cells.shape
    labels = label_rows(formula, table, charges, interchangeable=True)
    bases = [
        [[formula.choice(field) for _ in range(table.rank)] for _ in range(columns)] for _ in range(table.k)
    ]
    # Subspace c has no row before row c.
    scalars = [_echelon(formula, rows - c, table.rank, field) for c in range(table.k)]
    for i in range(rows):
        for c, label in enumerate(labels[i]):
            # Outside its own subspace a row's coefficients mean nothing: let them be 0.
            for absent in charges.gone(i) if label == TRUE else (-label,):
                formula.hard.extend((-absent, scalar[0]) for scalar in scalars[c][i - c])
    for i, j, symbol in _known(table):
        excuses = charges.excuses(i, j)
        for c, label in enumerate(labels[i]):
            _require_sum(formula, scalars[c][i - c], bases[c][j], symbol, (-label, *excuses))

    def decode(true: set[int]) -> Fit:
        clusters = [chosen(label, true) for label in labels]
        coefficients = np.zeros((rows, table.rank), np.int64)
        for i, c in enumerate(clusters):
            coefficients[i, : i - c + 1] = [chosen(scalar, true) for scalar in scalars[c][i - c]]
        values = [[[chosen(entry, true) for entry in column] for column in basis] for basis in bases]
        return Fit(np.array(clusters), np.array(values).transpose(0, 2, 1), coefficients)

    return decode


def _known(table: Table) -> Iterator[tuple[int, int, int]]:
    for i, row in enumerate(table.cells.tolist()):
        yield from ((i, j, symbol) for j, symbol in enumerate(row) if symbol >= 0)


def _echelon(formula: Formula, rows: int, rank: int, field: int) -> list[list[Choice]]:
    """Coefficients in which each row uses only vectors that earlier rows use, or else is the next vector.

    Any solution can be put so: go down the reconstructed rows, and take each one outside the span of those
    before it as the next basis vector. That leaves no change of basis to search through.
    """
    scalars = [[formula.choice(field) for _ in range(min(rank, i + 1))] for i in range(rows)]
    earlier = formula.in_order_of_first_use([[-scalar[0] for scalar in row] for row in scalars])
    for row, seen in zip(scalars, earlier, strict=True):
        for t, scalar in enumerate(row):
            if field > 2:
                formula.add((scalar[0], seen[t], scalar[1]))
            formula.hard.extend((scalar[0], seen[t], other[0]) for other in row[:t])
    return scalars


def _require_sum(
    formula: Formula, scalars: Sequence[Choice], entries: Sequence[Choice], symbol: int, unless: Clause
) -> None:
    """The sum of scalars times entries is `symbol`, or a literal of `unless` is true.

    The literal of the real value of each product and partial sum is forced true. Others may be true too,
    which only forbids more.
    """
    field, last = len(scalars[0]), len(scalars) - 1
    total: Choice = (TRUE,)  # The empty sum is 0.
    for t in range(last):
        product = _product(formula, scalars[t], entries[t])
        total = _sum(formula, total, product) if t else product
    scalar, entry = scalars[last], entries[last]
    for value, so_far in enumerate(total):
        if value != symbol:
            formula.add((-so_far, -scalar[0], *unless))
        for factor in range(1, field):
            needed = (symbol - value) * pow(factor, -1, field) % field
            formula.add((-so_far, -scalar[factor], entry[needed], *unless))


def _product(formula: Formula, left: Choice, right: Choice) -> Choice:
    field = len(left)
    result = formula.options(field)
    formula.hard += (-left[0], result[0]), (-right[0], result[0])
    for a in range(1, field):
        for b in range(1, field):
            formula.add((-left[a], -right[b], result[a * b % field]))
    return result


def _sum(formula: Formula, left: Choice, right: Choice) -> Choice:
    field = len(left)
    result = formula.options(field)
    for a in range(field):
        for b in range(field):
            formula.add((-left[a], -right[b], result[(a + b) % field]))
    return result
