"""The relations, projected onto the clusters seeded so far: all that the algorithm knows of a problem.

A cluster is *determined* if its center follows from the centers of the seeded clusters. It needs no seed of
its own, so a basis of r seeds stands for all p^r clusters of a low-rank problem. A tuple of centers is a
*choice*: for each position, the number of one projected tuple.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fptsolve._results import Solution
from fptsolve.fpt._greedy import distances_to
from fptsolve.fpt._run import Array, Run

FAR = 2**30
"""The distance to a center when there is none."""

PADDING = -1
"""Fills the tuples of a position that has fewer than others. It agrees with no row."""


@dataclass(frozen=True)
class Refined:
    """A tuple of seeds, changed as little as possible so that it satisfies the relations.

    Attributes:
        choice: the tuple at each position.
        cost: what the seeds pay for it. They pay at least this for any centers.
        firm: the positions at which every other tuple costs the seeds more; the others are at most `cost`.
    """

    choice: Array
    cost: int
    firm: Array


@dataclass(frozen=True)
class Members:
    """Pairs of a row and a determined cluster that it may belong to, sorted by row.

    Attributes:
        rows: the row of each pair.
        symbols: positions × tuples × pairs, the cluster's symbol; one position if all share a relation.
        clusters: a name for the cluster of each pair.
    """

    rows: Array
    symbols: Array
    clusters: Sequence[Hashable]


class Projection(ABC):
    """Attributes:
    complete: whether an optimal solution of positive cost may need no further seed.
    undetermined: no more clusters than this can have members and not be determined.
    """

    complete: bool
    undetermined: int

    @abstractmethod
    def extensions(self, rows: Array, refined: Refined, slack: int) -> Sequence[Iterable["Projection"]]:
        """For each row, the projections with it as the seed of an undetermined cluster, up to symmetry.

        Those that must cost more than `slack` beyond `refined.cost` may be left out. An entry is false only
        if it is empty.
        """

    @abstractmethod
    def seed_errors(self, seeds: Array) -> Array:
        """Positions × tuples × seeds: whether the tuple differs from the seed."""

    @abstractmethod
    def compare(self, rows: Array, choice: Array, positions: Array | slice) -> Array:
        """Count the errors of the determined centers on these positions, in a form for the methods below."""

    @abstractmethod
    def distances(self, errors: Array) -> Array:
        """Each row's least distance to a determined center."""

    @abstractmethod
    def nearest(self, errors: Array) -> Array:
        """Each row's cluster at that distance."""

    @abstractmethod
    def members(self, errors: Array, seeds: list[int], depths: Array, radii: Array) -> Members:
        """The pairs within the row's radius.

        A seed keeps to its cluster, and another row to those determined by the first `depths[row]` seeds.
        """

    @abstractmethod
    def lift(self, choice: Array, clusters: Array, dropped: Array) -> Solution:
        """The solution of the original problem, given what `nearest` says of each row, and the outliers."""


class Tabulated(Projection):
    """A projection that lists its determined clusters.

    Attributes:
        table: positions × tuples × clusters, the symbols; one position if all share a relation.
        depths: how many seeds it took to determine each cluster.
        seeded: the cluster of each seed.
    """

    run: Run
    table: Array
    depths: Array
    seeded: list[int]

    def seed_errors(self, seeds: Array) -> Array:
        self.run.spend(0, seeds.size * self.table.shape[1])
        errors: Array = self.table[:, :, self.seeded] != seeds.T[:, None]
        return errors

    def compare(self, rows: Array, choice: Array, positions: Array | slice) -> Array:
        """Clusters × rows."""
        if not len(self.depths):
            return np.full((1, len(rows)), FAR)
        self.run.spend(5, len(choice) * len(self.depths))
        return distances_to(chosen(self.table, choice)[positions].T.copy(), rows[:, positions], self.run)

    def distances(self, errors: Array) -> Array:
        return np.asarray(errors.min(axis=0))

    def nearest(self, errors: Array) -> Array:
        return np.asarray(errors.argmin(axis=0))

    def members(self, errors: Array, seeds: list[int], depths: Array, radii: Array) -> Members:
        near = (errors <= radii) & (self.depths[:, None] <= depths)
        for cluster, seed in zip(self.seeded, seeds, strict=True):
            near[:, seed] = False
            near[cluster, seed] = True
        members, clusters = near.T.nonzero()
        self.run.spend(15, self.table[:, :, 0].size * len(members))
        return Members(members, self.table.take(clusters, axis=2), clusters.tolist())


def chosen(table: Array, choice: Array) -> Array:
    """`table[h, choice[h]]` for each position h, where a table of one position serves them all."""
    symbols: Array = table[0][choice] if len(table) == 1 else table[np.arange(len(choice)), choice]
    return symbols
