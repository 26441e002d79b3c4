"""The paper's reductions to constrained clustering, written apart from those that `fpt` uses."""

from itertools import product

import numpy as np

from fptsolve import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    LowRank,
    Problem,
    ProjectiveClustering,
)
from fptsolve._problems import Relation

_REDUCED = (FeatureSelection, Clustering, LowRank, BooleanRank, ProjectiveClustering)


def to_constrained(problem: Problem, clusters: int, tuples: int) -> ConstrainedClustering | None:
    """An instance with the same optimum; None if it would have more than so many clusters or tuples."""
    k, rank, symbols = getattr(problem, "k", 1), getattr(problem, "rank", 1), range(problem.alphabet)
    if not isinstance(problem, _REDUCED) or k * rank > 64:
        return None
    vectors = problem.alphabet ** (k * rank)
    if isinstance(problem, FeatureSelection):
        needed = vectors, k
    else:
        needed = k if isinstance(problem, Clustering) else k * problem.alphabet**rank, vectors
    if needed[0] > clusters or needed[1] > tuples:
        return None
    relation = _relation(problem, k, list(product(symbols, repeat=k * rank)))
    data = problem.data.T if isinstance(problem, FeatureSelection) else problem.data
    return ConstrainedClustering(
        np.ma.masked_less(data, 0),
        k=len(relation[0]),
        relations=(relation,) * data.shape[1],
        alphabet=problem.alphabet,
        outliers=problem.outliers,
        budget=problem.budget,
    )


def _relation(problem: Problem, k: int, columns: list[tuple[int, ...]]) -> Relation:
    """The relation that all columns share. `columns` is all that the centers or vectors can hold in one."""
    match problem:
        case FeatureSelection():  # A cluster for each column of the centers, and a tuple for each label.
            return tuple(zip(*columns, strict=True))
        case LowRank():  # A cluster for each row of coefficients.
            return tuple(tuple(_dot(x, row) % problem.field for row in columns) for x in columns)
        case BooleanRank():
            return tuple(tuple(min(_dot(x, row), 1) for row in columns) for x in columns)
        case ProjectiveClustering():  # A cluster for each subspace and row of coefficients.
            rows = list(product((0, 1), repeat=problem.rank))
            return tuple(tuple(_dot(x[c::k], row) % 2 for c in range(k) for row in rows) for x in columns)
    return tuple(columns)


def _dot(left: tuple[int, ...], right: tuple[int, ...]) -> int:
    return sum(a * b for a, b in zip(left, right, strict=True))
