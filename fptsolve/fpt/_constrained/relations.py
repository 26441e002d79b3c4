"""Projections of relations that are written out in full, as those of `ConstrainedClustering` are."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from fptsolve._problems import ConstrainedClustering, Relation
from fptsolve._results import Solution
from fptsolve.fpt._constrained.projection import PADDING, Projection, Refined, Tabulated, chosen
from fptsolve.fpt._constrained.seeds import SeedSearch
from fptsolve.fpt._initial_clusters import indices, merge_equal_rows, narrow_type
from fptsolve.fpt._run import Array, Round, Run


def prepare(problem: ConstrainedClustering, run: Run) -> Round:
    initial = merge_equal_rows(problem.data, run)
    return SeedSearch(initial, problem.outliers, Listed(_Given(problem, run), run), run)


class Relations(ABC):
    """Attributes:
    tuples: distinct relations × tuples × clusters; a short relation repeats a tuple.
    index: the relation of each position; a single 0 if they all share one.
    """

    tuples: Array
    index: Array

    @abstractmethod
    def next_clusters(self, seeded: list[int]) -> Iterable[int]:
        """One cluster from each orbit of some symmetries of the relations that fix the seeded clusters."""

    @abstractmethod
    def complete(self, determined: int) -> bool:
        """Whether so many determined clusters can be enough; see `Projection.complete`."""

    @abstractmethod
    def lift(self, tuples: Array, clusters: Array, dropped: Array) -> Solution:
        """The solution with this tuple at each position, this cluster for each row, and these outliers."""


class Listed(Tabulated):
    """The projection of `relations` onto the seeded clusters of `parent` and one more."""

    def __init__(
        self, relations: Relations, run: Run, parent: "Listed | None" = None, cluster: int = 0
    ) -> None:
        self.run = run
        self._relations = relations
        tuples = relations.tuples
        count, size, clusters = tuples.shape
        run.spend(70, 4 * tuples.size)
        self._seeded: list[int] = [*parent._seeded, cluster] if parent else []
        # For each tuple, the first of its relation that agrees with it on the seeded clusters.
        self._first: Array = np.zeros((count, size), np.intp)
        if parent:
            run.spend(count * size // 4)
            keys = zip(parent._first.ravel().tolist(), tuples[:, :, cluster].ravel().tolist(), strict=True)
            seen: dict[tuple[int, tuple[int, int]], int] = {}
            self._first.flat[:] = [seen.setdefault((i // size, key), i % size) for i, key in enumerate(keys)]
        each = np.arange(count)[:, None]
        determined = (tuples[each, self._first] == tuples).all(axis=(0, 1))
        self._depths: Array = (parent._depths if parent else np.zeros(clusters, np.intp)) + ~determined
        self._clusters = determined.nonzero()[0]

        repeated = self._first != np.arange(size)
        self._tuples = repeated.argsort(axis=1, kind="stable")[:, : size - repeated.sum(axis=1).min()]
        table = tuples[each, self._tuples][:, :, determined]
        table[repeated[each, self._tuples]] = PADDING
        run.spend(0, len(relations.index) * table[0].size)
        self.table = table[relations.index]
        self.depths = self._depths[determined]
        self.seeded = self._clusters.searchsorted(self._seeded).tolist()
        self.complete = relations.complete(len(self._clusters))
        self.undetermined = clusters - len(self._clusters)
        self._extensions: dict[int, Listed] = {}

    def extensions(self, rows: Array, refined: Refined, slack: int) -> Sequence[Iterable[Projection]]:
        """A seed pays 1 wherever a firm tuple of the projection does not extend to its symbol."""
        relations = self._relations
        firm = refined.firm.nonzero()[0]
        index = relations.index[firm if len(relations.index) > 1 else 0 * firm]
        self.run.spend(20 + len(rows), len(firm) * relations.tuples.shape[1] * len(self._next))
        agree = self._first[index] == self._tuples[index, refined.choice[firm], None]
        symbols = np.where(agree[:, :, None], relations.tuples[:, :, self._next][index], PADDING)
        extensions: list[Iterable[Projection]] = []
        for chunk in self.run.chunks(len(rows), symbols.size):
            found = (symbols[..., None] == rows[chunk, firm].T[:, None, None]).any(axis=1).sum(axis=0)
            for fits in (found >= len(firm) - slack).T.tolist():
                extensions.append(map(self._extension, compress(self._next, fits)) if any(fits) else ())
        return extensions

    @cached_property
    def _next(self) -> list[int]:
        determined = set(self._clusters.tolist())
        return [
            cluster for cluster in self._relations.next_clusters(self._seeded) if cluster not in determined
        ]

    def _extension(self, cluster: int) -> "Listed":
        if cluster not in self._extensions:
            self._extensions[cluster] = Listed(self._relations, self.run, self, cluster)
        return self._extensions[cluster]

    def lift(self, choice: Array, clusters: Array, dropped: Array) -> Solution:
        # Any tuple with the right projection completes the centers of the empty clusters.
        tuples = chosen(self._tuples[self._relations.index], choice)
        return self._relations.lift(
            tuples, self._clusters[clusters] if len(self._clusters) else clusters, dropped
        )


class _Given(Relations):
    def __init__(self, problem: ConstrainedClustering, run: Run) -> None:
        self._run = run
        places: dict[Relation, int] = {}
        index = []
        for relation in problem.relations:
            run.spend(1, 20 * len(relation) * problem.k)
            index.append(places.setdefault(relation, len(places)))
        self.index = np.array(index if len(places) > 1 else [0])
        self._distinct = [sorted(set(relation)) for relation in places]
        size = max(map(len, self._distinct))
        run.spend(10, 10 * len(places) * size * problem.k)
        padded = [relation + relation[:1] * (size - len(relation)) for relation in self._distinct]
        self.tuples = np.array(padded, narrow_type(problem.alphabet - 1))

    def next_clusters(self, seeded: list[int]) -> Iterable[int]:
        unseeded = ([cluster for cluster in twins if cluster not in seeded] for twins in self._twins)
        return [twins[0] for twins in unseeded if twins]

    @cached_property
    def _twins(self) -> list[list[int]]:
        """The classes of clusters that can swap places in every relation."""
        classes: list[list[int]] = []
        for cluster in range(self.tuples.shape[2]):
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
            centers=self.tuples[self.index, tuples].T.tolist(),
        )
