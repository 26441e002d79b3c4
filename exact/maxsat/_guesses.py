"""Solutions without proof. RC2 raises a lower bound and has no solution until the very end."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from exact._knobs import MAXSAT
from exact.maxsat._clock import Clock
from exact.maxsat._fit import Fit, price, reconstruct
from exact.maxsat._table import Array, Table
from fptsolve import BooleanRank


def plain_fit(table: Table) -> Fit:
    """The heaviest rows, or unit vectors, as they are. It is exact where k or rank is beyond the data."""
    (rows, columns), rank = table.cells.shape, table.rank
    cells, labels = table.cells.clip(0), np.zeros(rows, np.int64)
    if relations := table.relations:
        return Fit.of_centers(labels, np.array([relation[0] for relation in relations]).T)
    if not table.has_centers and rank == columns:
        return Fit(labels, np.eye(rank, dtype=np.int64)[None], cells)
    heaviest = (-table.rows.copies).argsort(kind="stable")[: table.k * rank]
    places = np.arange(len(heaviest))
    bases, coefficients = np.zeros((table.k * rank, columns), np.int64), np.zeros((rows, rank), np.int64)
    bases[places], labels[heaviest] = cells[heaviest], places // rank
    coefficients[heaviest, places % rank] = 1
    return Fit(labels, bases.reshape(table.k, rank, columns), coefficients)


def descend(table: Table, seed: int, clock: Clock) -> Iterator[Fit]:
    """Ever cheaper fits from a random start: refit the columns to the rows and the rows to the columns."""
    work = table.cells.size * table.k
    if work * table.rank > MAXSAT.guess_work:
        return
    fit = _start(table, np.random.default_rng(seed), clock)
    combinations = 1 if table.has_centers else table.problem.alphabet ** min(table.rank, 16)
    if combinations > MAXSAT.guess_combinations or work * combinations > MAXSAT.guess_work:
        yield fit
        return
    scalars = [(1,)] if table.has_centers else product(range(table.problem.alphabet), repeat=table.rank)
    vectors, least = np.array(list(scalars)), table.problem.data.size + 1
    weights = np.outer(table.rows.copies, table.columns.copies) * (table.cells >= 0)
    kept = weights
    while True:
        fit = _best_rows(table, table.cells, kept if table.drops_columns else weights, fit.bases, vectors)
        cost, outliers = price(table, fit, clock)
        if cost >= least:
            return
        yield fit
        least, lines = cost, table.droppable
        staying = lines.copies - np.bincount(lines.group[outliers], minlength=len(lines.copies))
        kept = (
            weights // lines.copies * staying
            if table.drops_columns
            else (weights.T // lines.copies * staying).T
        )
        if table.has_centers:
            fit = _best_centers(table, fit.labels, weights if table.drops_columns else kept, clock)
        else:
            fit = _best_bases(table, fit, kept, vectors, clock)


def _start(table: Table, rng: np.random.Generator, clock: Clock) -> Fit:
    rows, columns = table.cells.shape
    cells, labels = table.cells.clip(0), np.zeros(rows, np.int64)
    if relations := table.relations:
        return Fit.of_centers(labels, np.array([each[rng.integers(len(each))] for each in relations]).T)
    order = (rng.exponential(size=rows) / table.rows.copies).argsort()  # Heavy rows tend to come first.
    if table.has_centers or table.k > 1 or isinstance(table.problem, BooleanRank):
        bases = cells[np.resize(order, (table.k, table.rank))]
        return Fit(labels, bases, ((1 - cells) @ bases[0].T == 0).astype(np.int64))
    # Gaussian elimination, which is exact if the data has the rank.
    field = table.problem.alphabet
    basis, coefficients = np.zeros((table.rank, columns), np.int64), np.zeros((rows, table.rank), np.int64)
    for t in range(table.rank):
        clock.check()
        if (left := order[cells[order].any(axis=1)]).size:
            pivot = rng.choice(cells[left[0]].nonzero()[0])
            basis[t] = cells[left[0]] * pow(int(cells[left[0], pivot]), -1, field) % field
            coefficients[:, t] = cells[:, pivot]
            cells = (cells - np.outer(coefficients[:, t], basis[t])) % field
    return Fit(labels, basis[None], coefficients)


def _best_rows(table: Table, cells: Array, weights: Array, bases: Array, vectors: Array) -> Fit:
    """For each row of `cells` the best basis, with the best of `vectors` as its coefficients."""
    every = Fit(np.arange(len(bases)).repeat(len(vectors)), bases, np.tile(vectors, (len(bases), 1)))
    wrong = cells[:, None] != reconstruct(table, every, Clock())
    best = np.einsum("icj,ij->ic", wrong, weights).argmin(axis=1)
    return Fit(every.labels[best], bases, every.coefficients[best])


def _best_bases(table: Table, fit: Fit, weights: Array, vectors: Array, clock: Clock) -> Fit:
    """With the coefficients fixed, choosing a basis is choosing coefficients for the transposed rows."""
    bases = fit.bases.copy()
    for c in np.unique(fit.labels):
        clock.check()
        own = fit.labels == c
        turned = _best_rows(table, table.cells[own].T, weights[own].T, fit.coefficients[own].T[None], vectors)
        bases[c] = turned.coefficients.T
    return Fit(fit.labels, bases, fit.coefficients)


def _best_centers(table: Table, labels: Array, weights: Array, clock: Clock) -> Fit:
    relations = table.relations
    centers = np.zeros((table.k, table.cells.shape[1]), np.int64)
    for j, column in enumerate(table.cells.T.clip(0)):
        clock.check()
        symbols, codes = np.unique(column, return_inverse=True)
        votes = np.bincount(labels * len(symbols) + codes, weights[:, j], table.k * len(symbols))
        votes = votes.reshape(table.k, -1)
        if relations:
            tuples = np.array(relations[j])
            places = symbols.searchsorted(tuples).clip(max=len(symbols) - 1)
            scores = votes[np.arange(table.k), places] * (symbols[places] == tuples)
            centers[:, j] = tuples[scores.sum(axis=1).argmax()]
        else:
            centers[:, j] = symbols[votes.argmax(axis=1)]
    return Fit.of_centers(labels, centers)
