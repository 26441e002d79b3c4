"""The relations, projected onto the clusters seeded so far: all that the algorithm knows of a problem.

A cluster is *determined* if its center follows from the centers of the seeded clusters. It needs no seed of
its own, so a basis of r seeds stands for all p^r clusters of a low-rank problem. To tell them from tuples
of seeds, the tuples of a projected relation are *values*. A *choice* has a value for each position, and so
gives all the determined centers.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator

import numpy as np

from fptsolve._results import Solution
from fptsolve.fpt._compiled.layout import FAR, Table
from fptsolve.fpt._greedy import distances_to
from fptsolve.fpt._initial_clusters import narrow_type
from fptsolve.fpt._run import Array, Run


class Projection(ABC):
    """Attributes:
    complete: whether an optimal solution of positive cost may need no further seed.
    undetermined: no more clusters than this can be any row's nearest and not be determined.
    groups: see `Rows`.
    """

    run: Run
    complete: bool
    undetermined: int
    groups = 0

    @property
    @abstractmethod
    def table(self) -> Table:
        """The projected relations."""

    @property
    @abstractmethod
    def extensions(self) -> Iterable["Projection"]:
        """The projections with a seed for one undetermined cluster more, up to symmetry."""

    @abstractmethod
    def lift(self, choice: Array, clusters: Array, dropped: Array) -> Solution:
        """The solution of the original problem, given each row's cluster and the outliers."""

    @property
    def changeable(self) -> int:
        """An edit changes the centers of at most so many clusters that have members."""
        return int(self.table.firsts[-1] - self.table.firsts[1])

    def suiting(self, rows: Array, tuples: Array) -> Iterable["Projection"]:
        """The extensions, less perhaps some under which none of these tuples is possible."""
        return self.extensions

    def editable(self, tuples: Array, ending: Array) -> Iterator[tuple[Table, Array]]:
        """Batches of the numbers in `ending`, each with the table by which to edit those tuples."""
        yield self.table, ending

    def guess(self, seeds: list[int]) -> Table:
        """A table that suits these seeds, for the first solution."""
        return self.table

    def assign(self, rows: Array, choice: Array) -> tuple[Array, Array]:
        """Each row's distance to the nearest determined center, and that cluster."""
        if not self.table.symbols.size:
            return np.full(len(rows), FAR), np.zeros(len(rows), np.intp)
        centers = self.table.symbols[choice].T
        distances = distances_to(centers.astype(narrow_type(int(centers.max())), "C"), rows, self.run)
        return distances.min(axis=0), distances.argmin(axis=0)

    def other_centers(self, choice: Array) -> dict[tuple[int, ...], int]:
        """The centers that `lift` gives to undetermined clusters, each with a number that `lift` takes."""
        return {}

    def symbols(self, clusters: Array) -> Array:
        """Values × rows: the symbol of each row's cluster."""
        symbols: Array = self.table.symbols[:, clusters]
        return symbols


def make_table(symbols: Array, ranges: Array, firsts: list[int]) -> Table:
    """The table of values × clusters with these symbols."""
    symbols = np.ascontiguousarray(symbols, np.int32)
    return Table(symbols.take(firsts[1:-1], axis=1), symbols, ranges, np.array(firsts))


def padded_values(ranges: Array) -> Array:
    """Positions × values, the numbers in each range. A short range repeats its last."""
    low, high = ranges
    values: Array = np.minimum(low[:, None] + np.arange((high - low).max()), high[:, None] - 1)
    return values


def shared_ranges(values: int, positions: int) -> Array:
    """The ranges of one relation that all positions share."""
    return np.array([[0], [values]]).repeat(positions, axis=1)
