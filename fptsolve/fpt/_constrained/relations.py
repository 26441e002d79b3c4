"""Projections of relations that are written out in full, as those of `ConstrainedClustering` are."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np

from fptsolve._problems import ConstrainedClustering, Relation
from fptsolve._results import Solution
from fptsolve.fpt._compiled.layout import RADIUS, ROW, Table
from fptsolve.fpt._constrained.projection import Projection, make_table, padded_values
from fptsolve.fpt._constrained.seeds import SeedSearch
from fptsolve.fpt._initial_clusters import indices, merge_equal_rows, narrow_type
from fptsolve.fpt._knobs import KNOBS
from fptsolve.fpt._run import Array, Round, Run


def prepare(problem: ConstrainedClustering, run: Run) -> Round:
    initial, given = merge_equal_rows(problem.data, run), _Given(problem, run)
    # The algorithm sees a symbol's place among those of the relations, and one more for all the others.
    symbols = given.symbols
    rows = np.empty(initial.rows.shape, narrow_type(len(symbols)))
    for chunk in run.chunks(len(rows), 10 * rows.shape[1]):
        places = symbols.searchsorted(initial.rows[chunk])
        rows[chunk] = np.where(symbols.take(places, mode="clip") == initial.rows[chunk], places, len(symbols))
    alphabet = max(len(symbols), int(rows.max()) + 1)
    return SeedSearch(replace(initial, rows=rows), alphabet, problem.outliers, Listed(given, run))


class Relations(ABC):
    """Attributes:
    tuples: tuples × clusters, those of the distinct relations, one after another.
    owners: the relation of each tuple.
    index: the relation of each position.
    """

    tuples: Array
    owners: Array
    index: Array

    @cached_property
    def longest(self) -> int:
        return int(np.bincount(self.owners).max())

    @cached_property
    def by_position(self) -> Array:
        """Clusters × tuples × positions."""
        ranges = self.owners.searchsorted([self.index, self.index + 1])
        return np.ascontiguousarray(self.tuples[padded_values(ranges)].T, np.int32)

    @abstractmethod
    def next_clusters(self, seeded: list[int]) -> Iterable[int]:
        """One cluster from each orbit of some symmetries of the relations that fix the seeded clusters."""

    @abstractmethod
    def complete(self, determined: int) -> bool:
        """Whether so many determined clusters can be enough; see `Projection.complete`."""

    @abstractmethod
    def lift(self, tuples: Array, clusters: Array, dropped: Array) -> Solution:
        """The solution with this tuple at each position, this cluster for each row, and these outliers."""


class Listed(Projection):
    """The projection of `relations` onto the seeded clusters of `parent` and one more."""

    def __init__(
        self, relations: Relations, run: Run, parent: "Listed | None" = None, cluster: int = 0
    ) -> None:
        self.run = run
        self._relations = relations
        tuples = relations.tuples
        run.spend(80 + len(tuples) // 10, 4 * (tuples.size + len(relations.index)))
        self._seeded: list[int] = [*parent._seeded, cluster] if parent else []
        # Tuples of one relation that agree on the seeded clusters are one value. Each value keeps its first.
        keys = parent._values << 32 | tuples[:, cluster] if parent else relations.owners
        _, self._tuples, values = np.unique(keys, return_index=True, return_inverse=True)
        self._values: Array = values
        determined = (tuples[self._tuples[values]] == tuples).all(axis=0).nonzero()[0].tolist()
        earlier = [*parent._clusters, cluster] if parent else []
        self._clusters: list[int] = list(dict.fromkeys(earlier + determined))
        self._firsts: list[int] = [*(parent._firsts if parent else [0]), len(self._clusters)]
        self.complete = relations.complete(len(self._clusters))
        self.undetermined = tuples.shape[1] - len(self._clusters)
        self._extensions: dict[int, Listed] = {}

    @cached_property
    def table(self) -> Table:
        relations = self._relations
        ranges = relations.owners[self._tuples].searchsorted([relations.index, relations.index + 1])
        return make_table(relations.tuples[self._tuples][:, self._clusters], ranges, self._firsts)

    @property
    def extensions(self) -> Iterable[Projection]:
        return map(self._extension, self._next)

    def suiting(self, rows: Array, tuples: Array) -> Iterable[Projection]:
        """In a small batch most clusters break too many positions with every tuple, and need no table."""
        relations = self._relations
        entries = len(tuples) * len(relations.index) * relations.longest
        if entries * max(64, relations.tuples.shape[1]) > KNOBS.suiting_entries:
            return self.extensions
        self.run.spend(40, 2 * entries * (len(self._next) + tuples.shape[1]))
        symbols = relations.by_position[..., None]  # Clusters × tuples × positions × tuples of seeds.
        seeds = rows[tuples[:, :, ROW]].transpose(1, 2, 0)[:, None]
        agree = (symbols[self._seeded] == seeds[:-1]).all(axis=0)
        broken = ~(agree & (symbols[self._next] == seeds[-1])).any(axis=1)
        possible = (broken.sum(axis=1) <= tuples[:, :, RADIUS].sum(axis=1)).any(axis=1)
        return map(self._extension, compress(self._next, possible))

    @cached_property
    def _next(self) -> list[int]:
        return sorted(set(self._relations.next_clusters(self._seeded)) - set(self._clusters))

    def _extension(self, cluster: int) -> "Listed":
        if cluster not in self._extensions:
            self._extensions[cluster] = Listed(self._relations, self.run, self, cluster)
        return self._extensions[cluster]

    @cached_property
    def _order(self) -> Array:
        """All clusters, the determined ones first."""
        return np.array([*dict.fromkeys([*self._clusters, *range(self._relations.tuples.shape[1])])])

    def other_centers(self, choice: Array) -> dict[tuple[int, ...], int]:
        first = len(self._clusters)
        centers = self._relations.tuples[self._tuples[choice]][:, self._order[first:]].T
        return {tuple(center): cluster for cluster, center in enumerate(centers.tolist(), first)}

    def lift(self, choice: Array, clusters: Array, dropped: Array) -> Solution:
        # Any tuple with the right projection completes the centers of the empty clusters.
        return self._relations.lift(self._tuples[choice], self._order[clusters], dropped)


class _Given(Relations):
    def __init__(self, problem: ConstrainedClustering, run: Run) -> None:
        self._run = run
        places: dict[Relation, int] = {}
        index = []
        for relation in problem.relations:
            run.spend(1, 20 * len(relation) * problem.k)
            index.append(places.setdefault(relation, len(places)))
        self.index = np.array(index)
        self._distinct = [sorted(set(relation)) for relation in places]
        self.owners = np.arange(len(places)).repeat([*map(len, self._distinct)])
        run.spend(30, 20 * len(self.owners) * problem.k)
        tuples = np.array([values for relation in self._distinct for values in relation])
        self.symbols = np.unique(tuples)
        self.tuples = self.symbols.searchsorted(tuples)

    def next_clusters(self, seeded: list[int]) -> Iterable[int]:
        unseeded = ([cluster for cluster in twins if cluster not in seeded] for twins in self._twins)
        return [twins[0] for twins in unseeded if twins]

    @cached_property
    def _twins(self) -> list[list[int]]:
        """The classes of clusters that can swap places in every relation."""
        classes: list[list[int]] = []
        for cluster in range(self.tuples.shape[1]):
            twins = next((twins for twins in classes if self._can_swap(twins[0], cluster)), None)
            if twins:
                twins.append(cluster)
            else:
                classes.append([cluster])
        return classes

    def _can_swap(self, i: int, j: int) -> bool:
        for relation in self._distinct:
            self._run.spend(len(relation) * (1 + len(relation[0]) // 50))
            swapped = ((*t[:i], t[j], *t[i + 1 : j], t[i], *t[j + 1 :]) for t in relation)
            if sorted(swapped) != relation:
                return False
        return True

    def complete(self, determined: int) -> bool:
        return True

    def lift(self, tuples: Array, clusters: Array, dropped: Array) -> Solution:
        return Solution(
            outliers=indices(dropped),
            labels=np.where(dropped, -1, clusters).tolist(),
            centers=self.symbols[self.tuples[tuples]].T.tolist(),
        )
