"""A first fit and a first bound, from NumPy alone. They settle the trivial cases at any size."""

import numpy as np

from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._arrays import Codes, Ints
from fptsolve.search._preparing.fit import Fit, keep, score
from fptsolve.search._preparing.task import Family, Task


def first_fit(task: Task) -> Fit:
    rows, width = task.data.shape
    labels, coefficients = np.zeros(rows, np.int64), np.zeros((rows, task.rank), np.int64)
    vectors = np.zeros((task.k, task.rank, width), np.int32)
    if task.family is Family.CONSTRAINED or (task.family is Family.CENTERS and task.k == 1):
        vectors[:, 0] = _best_first_center(task)
    elif task.has_factors and task.rank == width:
        vectors[0], coefficients = np.eye(width), np.maximum(task.data, 0).astype(np.int64)
    else:  # The heaviest rows each get a center or a factor of their own.
        heaviest = np.argsort(-task.row_weights, kind="stable")[: task.k * task.rank]
        group, factor = np.divmod(np.arange(len(heaviest)), task.rank)
        labels[heaviest], coefficients[heaviest, factor] = group, 1
        vectors[group, factor] = np.maximum(task.data[heaviest], 0)
    return score(task, labels, coefficients, vectors)


def _best_first_center(task: Task) -> Codes:
    """The centers that cost least with every row in the first cluster."""
    width = task.data.shape[1]
    centers = np.zeros((task.k, width), np.int32)
    size = 2 + max([int(task.data.max()), 0, *(int(relation.max()) for relation in task.relations)])
    for j, column in enumerate(task.data.T):
        matches: Ints = np.zeros(size, np.int64)
        np.add.at(matches, column, task.row_weights)  # Missing entries land in the spare last place.
        if task.relations:
            relation = task.relations[task.relation_of[j]]
            centers[:, j] = relation[matches[relation[:, 0]].argmax()]
        else:
            centers[0, j] = matches[:-1].argmax()
    return centers


def densest_lines(task: Task) -> Fit:
    """A factor for each of the rows, or of the columns, with the most entries that are not 0.

    On sparse data that is hard to beat, and far from where a search from a few typical rows ends.
    """
    rows, width = task.data.shape
    marks, factors = task.data > 0, np.arange(task.rank)
    across = np.einsum("ij,j->i", marks, task.column_weights) * task.row_weights
    down = np.einsum("i,ij->j", task.row_weights, marks) * task.column_weights
    best_rows, best_columns = (np.argsort(-each, kind="stable")[: task.rank] for each in (across, down))
    coefficients = np.zeros((rows, task.rank), np.int64)
    vectors = np.zeros((task.k, task.rank, width), np.int32)
    if across[best_rows].sum() > down[best_columns].sum():
        coefficients[best_rows, factors], vectors[0] = 1, np.maximum(task.data[best_rows], 0)
    else:
        coefficients[:], vectors[0, factors, best_columns] = np.maximum(task.data[:, best_columns], 0), 1
    return score(task, np.zeros(rows, np.int64), coefficients, vectors)


def eliminate(task: Task, pool: ThreadPool) -> Fit | None:
    """Over a field, `rank` steps of Gaussian elimination. That costs nothing if the data has that rank."""
    if task.family is not Family.LINEAR:
        return None
    rest = np.maximum(task.data, 0).astype(np.int64)
    coefficients = np.zeros((len(rest), task.rank), np.int64)
    vectors = np.zeros((task.k, task.rank, rest.shape[1]), np.int32)
    for factor in range(task.rank):
        pool.check()
        row, column = np.unravel_index((rest > 0).argmax(), rest.shape)
        if not rest[row, column]:
            break
        vectors[0, factor] = rest[row] * pow(int(rest[row, column]), -1, task.field) % task.field
        coefficients[:, factor] = rest[:, column]
        rest = (rest - np.outer(rest[:, column], vectors[0, factor])) % task.field
    return score(task, np.zeros(len(rest), np.int64), coefficients, vectors)


def first_bound(task: Task, first: Fit) -> int:
    if task.k == 1 and not task.has_factors and not task.row_outliers:
        return first.cost  # One cluster holds every row, so each column is a problem of its own.
    if task.column_outliers:  # The centers hold at most k symbols of a column, at best the commonest.
        floors = np.einsum("i,ij->j", task.row_weights, task.data >= task.k) + task.fees
        return int(floors @ keep(floors, task.column_weights, task.column_outliers))
    if task.family is not Family.CENTERS or task.data.min() < 0:
        return 0
    # At most k distinct rows equal a center. Every other row is an outlier or costs at least one.
    return max(0, int(np.sort(task.row_weights)[: -task.k].sum()) - task.row_outliers)
