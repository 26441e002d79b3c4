"""A correct, plain branch and bound in small steps. Each mutant of it replaces one step with a faulty one.

Each group of equal rows takes a type: a cluster and coefficients. Each column keeps its running cost under
every choice of the values that the centers or basis vectors hold there, and its cheapest is a lower bound.
"""

from collections.abc import Hashable, Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from fptsolve import (
    BooleanRank,
    ConstrainedClustering,
    FeatureSelection,
    LowRank,
    Problem,
    Result,
    Solution,
    Status,
)
from fptsolve._stops import Stop
from fptsolve._validate import UNKNOWN

Array = NDArray[Any]
Values = tuple[int, ...]

_MOST_WORK = 2_000_000  # Numbers computed. It stands in for the time limit, and keeps the answers repeatable.
_NODE_WORK = 3_000
_MOST_GROUPS = 300  # The search recurses once for each.


class Move(NamedTuple):
    """What becomes of a group: so many copies are outliers, and the others take this type."""

    dropped: int
    cluster: int
    coefficients: Values


class Textbook:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.k: int = getattr(problem, "k", 1)
        self.rank: int = getattr(problem, "rank", 1)
        self.has_centers = not hasattr(problem, "rank")
        self.drops_columns = isinstance(problem, FeatureSelection)
        self.limit = self.first_limit()
        self.best: tuple[list[Move], Array] | None = None
        self.work = 0

    def solve(self) -> Result:
        self.data = self.entries()
        self.groups = self.grouped()
        if self.too_large():
            return Result(Status.UNSUPPORTED, reason="too large for a textbook search")
        self.types = list(product(range(self.k), self.coefficients()))
        self.values = self.column_values()
        table = np.array([self.combine(self.values[:, :, c], np.array(mix)) for c, mix in self.types])
        self.wrong = [self.mismatches(self.data[group[0], :, None], table) for group in self.groups]
        self.branch([], self.counters(table.shape[1:]), 0 if self.drops_columns else self.problem.outliers)
        return self.result(finished=self.work <= _MOST_WORK)

    def too_large(self) -> bool:
        symbols = len(self.symbols()) if self.has_centers else self.problem.alphabet
        return bool(
            self.k * self.rank > 8
            or symbols ** (self.k * self.rank) > (625 if self.has_centers else 64)
            or len(self.groups) > _MOST_GROUPS
            or len(self.groups) * self.data.shape[1] > 4_000
        )

    def entries(self) -> Array:
        return self.problem.data

    def key(self, row: Array) -> Hashable:
        return row.tobytes()

    def grouped(self) -> list[list[int]]:
        groups: dict[Hashable, list[int]] = {}
        for i, row in enumerate(self.data):
            groups.setdefault(self.key(row), []).append(i)
        return sorted(groups.values(), key=len, reverse=True)

    def weight(self, copies: int) -> int:
        return copies

    def symbols(self) -> Sequence[int]:
        """What a free center or basis vector may hold. A center needs no symbol that the data lacks."""
        return np.unique(self.data.clip(0)).tolist() if self.has_centers else range(self.problem.alphabet)

    def coefficients(self) -> list[Values]:
        return [(1,)] if self.has_centers else list(product(self.symbols(), repeat=self.rank))

    def relation(self, column: int) -> Sequence[Values]:
        return cast(ConstrainedClustering, self.problem).relations[column]

    def column_values(self) -> Array:
        """[column, choice, cluster, vector]. Short relations repeat a tuple."""
        columns = self.data.shape[1]
        if isinstance(self.problem, ConstrainedClustering):
            relations = [list(self.relation(j)) for j in range(columns)]
            longest = max(map(len, relations))
            values = np.array([tuples + tuples[:1] * (longest - len(tuples)) for tuples in relations])
        else:
            values = np.tile(list(product(self.symbols(), repeat=self.k * self.rank)), (columns, 1))
        return values.reshape(columns, -1, self.k, self.rank)

    def combine(self, vectors: Array, coefficients: Array) -> Array:
        sums: Array = vectors @ coefficients
        return np.minimum(sums, 1) if isinstance(self.problem, BooleanRank) else sums % self.problem.alphabet

    def mismatches(self, row: Array, table: Array) -> Array:
        """The cost of each entry of `row`, as [type, column, choice]."""
        wrong: Array = (row != table) & (row != UNKNOWN)
        return wrong.astype(np.int64)

    def counters(self, shape: tuple[int, ...]) -> Array:
        return np.zeros(shape, np.int64)

    def first_limit(self) -> int:
        """Only solutions that cost less than the limit are of interest."""
        return 10**9 if self.problem.budget is None else self.problem.budget + 1

    def drops(self, copies: int, outliers: int) -> Iterable[tuple[int, int]]:
        """Each number of copies that may be dropped, with the outliers that it leaves."""
        return [(dropped, outliers - dropped) for dropped in range(min(copies, outliers) + 1)]

    def clusters(self, moves: list[Move]) -> int:
        """How many clusters the next group may choose from. Without relations, the empty ones are alike."""
        if isinstance(self.problem, ConstrainedClustering):
            return self.k
        return max((move.cluster for move in moves), default=-1) + 2

    def dropped_columns(self, cheapest: Array) -> Array:
        """The dearest columns, for each row of column costs."""
        return np.argsort(-cheapest, kind="stable")[..., : self.problem.outliers if self.drops_columns else 0]

    def bounds(self, costs: Array, depth: int) -> Array:
        """A lower bound for each child, once `depth` groups have moved."""
        cheapest = costs.min(axis=2).astype(np.int64)
        if self.drops_columns:
            np.put_along_axis(cheapest, self.dropped_columns(cheapest), 0, axis=1)
        totals: Array = cheapest.sum(axis=1)
        return totals

    def promising(self, bound: int) -> bool:
        return bound < self.limit

    def branch(self, moves: list[Move], costs: Array, outliers: int) -> None:
        depth = len(moves)
        if depth == len(self.groups):
            self.best, self.limit = (moves, costs), int(self.bounds(costs[None], depth)[0])
            return
        copies, clusters = len(self.groups[depth]), self.clusters(moves)
        for dropped, left in self.drops(copies, outliers):
            added = self.wrong[depth][: 1 if dropped == copies else None] * self.weight(copies - dropped)
            children = costs + added.astype(costs.dtype)
            self.work += _NODE_WORK + children.size
            for bound, at in sorted(
                zip(self.bounds(children, depth + 1).tolist(), range(len(children)), strict=True)
            ):
                if self.work > _MOST_WORK:
                    return
                if self.promising(bound) and self.types[at][0] < clusters:
                    self.branch([*moves, Move(dropped, *self.types[at])], children[at], left)

    def result(self, finished: bool) -> Result:
        if self.best is not None:
            status = Status.OPTIMAL if finished else Status.FEASIBLE
            return Result(status, cost=self.limit, solution=self.solution(*self.best))
        if finished:
            return Result(Status.INFEASIBLE, lower_bound=self.limit)
        return Result(Status.UNKNOWN, reason=Stop.WORK)

    def outliers(self, found: list[int]) -> list[int]:
        return sorted(found)

    def solution(self, moves: list[Move], costs: Array) -> Solution:
        labels, coefficients = [0] * len(self.data), [(0,) * self.rank] * len(self.data)
        found = self.dropped_columns(costs.min(axis=1).astype(np.int64)).tolist()
        vectors = self.values[np.arange(len(costs)), costs.argmin(axis=1)].transpose(1, 2, 0).astype(object)
        vectors[:, :, found] = None
        for group, move in zip(self.groups, moves, strict=True):
            found += group[: move.dropped]
            for i in group[: move.dropped]:
                labels[i] = -1
            for i in group[move.dropped :]:
                labels[i], coefficients[i] = move.cluster, move.coefficients
        parts: dict[str, Any] = {"labels": labels, "bases": vectors, "coefficients": coefficients}
        if self.has_centers:
            parts = {"labels": labels, "centers": vectors[:, 0]}
        elif isinstance(self.problem, LowRank | BooleanRank):
            parts = {"basis": vectors[0], "coefficients": coefficients}
        return Solution(outliers=tuple(self.outliers(found)), **parts)
