"""Taking back the lines that a fit drops for nothing. Until a descent has been made, they have any type."""

import numpy as np

from fptsolve.search._preparing.codebook import codebook
from fptsolve.search._preparing.fit import Fit, score
from fptsolve.search._preparing.task import Task

_MOST_COMPARISONS = 50_000_000


def without_idle_drops(task: Task, fit: Fit) -> Fit:
    """`fit`, but with each dropped line kept that could be kept at no cost, the other side being as it is."""
    if task.has_fees:  # A column that is kept at a loss costs less if all centers take its commonest symbol.
        losing = fit.column_costs > task.row_weights.sum()
        return score(task, fit.labels, fit.coefficients, fit.vectors * ~losing) if losing.any() else fit
    columns = np.flatnonzero(fit.kept_columns < task.column_weights)
    if len(columns):
        # Only a cluster that holds one symbol matters, and then any of its known entries will do.
        vectors, entries = fit.vectors.copy(), task.data[:, columns]
        rows, places = np.nonzero(entries >= 0)
        vectors[fit.labels[rows], 0, columns[places]] = entries[rows, places]
        costless = ((vectors[:, 0, columns][fit.labels] == entries) | (entries < 0)).all(axis=0)
        vectors[:, 0, columns[~costless]] = fit.vectors[:, 0, columns[~costless]]
        return score(task, fit.labels, fit.coefficients, vectors) if costless.any() else fit
    rows = np.flatnonzero(fit.kept_rows < task.row_weights)
    book = codebook(task) if len(rows) else None
    if book is None or len(rows) * book.groups * book.members * task.data.shape[1] > _MOST_COMPARISONS:
        return fit
    choices = book.choices_of(fit)
    centers = book.tuples[book.first + choices].transpose(0, 2, 1).reshape(-1, task.data.shape[1])
    entries = task.data[rows, None]
    fits = ((entries == centers) | (entries < 0)).all(axis=2)
    if not fits.any():
        return fit
    labels = (
        fit.labels * book.members + fit.coefficients @ book.pivots if task.has_factors else fit.labels.copy()
    )
    labels[rows] = np.where(fits.any(axis=1), fits.argmax(axis=1), labels[rows])
    return book.to_fit(labels, choices)
