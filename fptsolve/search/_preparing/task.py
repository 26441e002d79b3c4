"""A problem as the search sees it: equal rows and equal columns merged, and symbols numbered densely.

Sparse clustering becomes feature selection with a *fee* for each kept column. A column in which the centers
agree is best served by its commonest symbol. Let its fee be the weight of the rows that then cost nothing
there. A kept column now pays, with its fee, the weight of all rows less what the clusters gain on it. So the
cheapest columns are those that gain most, and the two problems' costs differ by a constant.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fptsolve._problems import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    Problem,
    SparseClustering,
)
from fptsolve.search._arrays import Codes, Ints
from fptsolve.search._knobs import KNOBS


class Family(Enum):
    CENTERS = auto()
    """Clustering and feature selection: each of k groups is one center."""
    CONSTRAINED = auto()
    BOOLEAN = auto()
    LINEAR = auto()
    """Low rank and projective clustering: each group is a subspace over GF(field)."""


@dataclass(frozen=True)
class Task:
    family: Family
    data: Codes
    row_weights: Ints
    column_weights: Ints
    row_outliers: int
    column_outliers: int
    k: int
    rank: int
    """1 where rows take centers."""
    field: int
    relations: tuple[Codes, ...]
    """The distinct relations, each tuple × k."""
    relation_of: Ints
    has_fees: bool = False

    @cached_property
    def fees(self) -> Ints:
        """What one kept copy of each column pays beside its mismatches."""
        if not self.has_fees:
            return np.zeros(self.data.shape[1], np.int64)
        fees: Ints = np.einsum("i,ij->j", self.row_weights, self.data <= 0)
        return fees

    @property
    def has_factors(self) -> bool:
        return self.family in (Family.BOOLEAN, Family.LINEAR)

    def transposed(self) -> "Task":
        """With rows and columns exchanged. It is the same problem only for a single factorisation."""
        return replace(
            self,
            data=self.data.T,
            row_weights=self.column_weights,
            column_weights=self.row_weights,
            row_outliers=self.column_outliers,
            column_outliers=self.row_outliers,
        )

    def shuffled(self, generator: np.random.Generator) -> "Task":
        rows, columns = map(generator.permutation, self.data.shape)
        return replace(
            self,
            data=self.data[np.ix_(rows, columns)],
            row_weights=self.row_weights[rows],
            column_weights=self.column_weights[columns],
            relation_of=self.relation_of[columns],
        )

    def with_columns(self, columns: NDArray[np.bool_], column_outliers: int) -> tuple["Task", Ints]:
        """Only these columns, with the rows merged again, and the new row of each old one."""
        data = self.data[:, columns]
        row_of, rows = _classes(data)
        task = replace(
            self,
            data=np.ascontiguousarray(data[rows]),
            row_weights=np.bincount(row_of, self.row_weights).astype(np.int64),
            column_weights=self.column_weights[columns],
            column_outliers=column_outliers,
            k=min(self.k, len(rows)),
            relation_of=self.relation_of[columns],
        )
        return task, row_of


@dataclass(frozen=True)
class Merging:
    """The way back from a task to its problem."""

    weights: Ints
    row_of: Ints
    column_of: Ints
    symbols: Ints | None
    """The symbol with code c in the problem's column j is `symbols[starts[j] + c]`; None if it is c."""
    starts: Ints
    offset: int
    """A fit costs this much more than its solution does."""


def merge(problem: Problem, weights: Ints) -> tuple[Task, Merging]:
    """Copies of a line can take the same type, since each takes its best; outliers may still split them."""
    width = problem.data.shape[1]
    row_of, rows = _classes(problem.data)
    data = problem.data[rows] if len(rows) < len(row_of) else problem.data
    row_weights = np.zeros(len(rows), np.int64)
    np.add.at(row_weights, row_of, weights)
    symbols, starts = None, np.zeros(width, np.int64)
    relations: tuple[Codes, ...] = ()
    relation_of = starts
    if isinstance(problem, Clustering | FeatureSelection | SparseClustering):
        family = Family.CENTERS
        data, symbols, starts = _code_columns(data, row_weights)
    elif isinstance(problem, ConstrainedClustering):
        family = Family.CONSTRAINED
        numbers: dict[Any, int] = {}
        relation_of = np.array([numbers.setdefault(relation, len(numbers)) for relation in problem.relations])
        given = [np.array(sorted(set(relation))) for relation in numbers]
        symbols = held = np.unique(np.concatenate(given))
        relations = tuple(np.searchsorted(symbols, relation).astype(np.int32) for relation in given)
    else:
        family = Family.BOOLEAN if isinstance(problem, BooleanRank) else Family.LINEAR
    column_of, columns = _classes((np.vstack([data, relation_of]) if relations else data).T)
    if relations:  # The symbols that no relation holds are all alike: each is a mismatch.
        data = np.where(np.isin(data, held), np.searchsorted(held, data), np.where(data < 0, -1, len(held)))
    drops_columns = isinstance(problem, FeatureSelection)
    column_outliers, has_fees = min(problem.outliers, width) if drops_columns else 0, False
    # With a feature for every column that holds two symbols, sparse clustering is plain clustering.
    if isinstance(problem, SparseClustering) and problem.features < int((data.max(axis=0) > 0).sum()):
        column_outliers, has_fees = width - problem.features, True
    k = getattr(problem, "k", 1)
    task = Task(
        family=family,
        data=np.array(data[:, columns] if len(columns) < width else data, np.int32, order="C"),
        row_weights=row_weights,
        column_weights=np.bincount(column_of),
        row_outliers=0 if drops_columns else min(problem.outliers, int(row_weights.sum())),
        column_outliers=column_outliers,
        # A cluster for each row, or a factor for each row or each column, already costs nothing.
        k=k if relations else min(k, len(rows)),
        rank=min(getattr(problem, "rank", 1), len(rows), len(columns)),
        field=getattr(problem, "field", 2),
        relations=relations,
        relation_of=relation_of[columns],
        has_fees=has_fees,
    )
    offset = int(task.fees @ task.column_weights) - column_outliers * int(row_weights.sum()) * has_fees
    return task, Merging(weights, row_of, column_of, symbols, starts, offset)


def _classes(lines: NDArray[Any]) -> tuple[Ints, Ints]:
    """For each line the number of its class of equal lines, and for each class its first line."""
    if lines.size > KNOBS.hashed_entries:
        factors = np.random.default_rng(0).integers(2**KNOBS.hash_bits, size=lines.shape[1]) | 1
        _, firsts, classes = np.unique(
            np.einsum("ij,j->i", lines, factors), return_index=True, return_inverse=True
        )
        if len(firsts) == len(lines):
            return np.arange(len(lines)), np.arange(len(lines))
        if np.array_equal(lines[firsts[classes]], lines):  # Otherwise two hashes collided.
            return classes, firsts
    numbers: dict[bytes, int] = {}
    classes = np.array([numbers.setdefault(line.tobytes(), len(numbers)) for line in lines])
    firsts = np.empty(len(numbers), np.int64)
    firsts[classes[::-1]] = np.arange(len(lines))[::-1]
    return classes, firsts


def _code_columns(data: Ints, weights: Ints) -> tuple[NDArray[Any], Ints, Ints]:
    """Number each column's own symbols from 0, commonest first. A center never needs any other symbol."""
    rows, width = data.shape
    size = max(int(data.max()), 0) + 1
    if size > KNOBS.spare_symbols + rows:  # Too many to count in a table, so first number them in order.
        found = [np.unique(np.maximum(column, 0)) for column in data.T]
        ranks = np.stack([np.searchsorted(*each) for each in zip(found, data.T, strict=True)], axis=1)
        codes, symbols, starts = _code_columns(np.where(data < 0, -1, ranks), weights)
        parts = zip(found, np.split(symbols, starts[1:]), strict=True)
        return codes, np.concatenate([own[used] for own, used in parts]), starts
    places = data + (np.arange(width) * (size + 1) + 1)
    copies = None if weights.max() == 1 else np.repeat(weights.astype(float), width)
    counts = np.bincount(places.ravel(), copies, width * (size + 1)).reshape(width, -1)[:, 1:]
    order = np.argsort(-counts, axis=1, kind="stable")
    table = np.full((width, size + 1), -1, np.int32)
    table[:, 1:] = np.argsort(order, axis=1)
    used = np.maximum((counts > 0).sum(axis=1), 1)  # A column of missing entries still needs a symbol.
    return table.ravel()[places], order[np.arange(size) < used[:, None]], used.cumsum() - used
