"""Clustering as constrained clustering: every tuple of symbols is allowed at every position."""

from collections.abc import Iterable

import numpy as np

from fptsolve._results import Solution
from fptsolve.fpt._constrained.relations import Listed, Relations
from fptsolve.fpt._constrained.seeds import SeedSearch
from fptsolve.fpt._initial_clusters import InitialClusters, indices
from fptsolve.fpt._run import Array, Round, Run


def prepare(initial: InitialClusters, alphabet: int, k: int, outliers: int, run: Run) -> Round:
    return SeedSearch(
        initial, alphabet, outliers, Listed(_Everything(alphabet, k, initial.rows.shape[1]), run)
    )


class _Everything(Relations):
    def __init__(self, alphabet: int, k: int, positions: int) -> None:
        self.tuples = np.indices((alphabet,) * k).reshape(k, -1).T
        self.owners, self.index = np.zeros(len(self.tuples), np.int64), np.zeros(positions, np.int64)

    def next_clusters(self, seeded: list[int]) -> Iterable[int]:
        """The clusters are interchangeable."""
        return [len(seeded)]

    def complete(self, determined: int) -> bool:
        """While there is a center to spare, a row that costs something could become it."""
        return bool(determined == self.tuples.shape[1])

    def lift(self, tuples: Array, clusters: Array, dropped: Array) -> Solution:
        labels = np.where(dropped, -1, clusters)
        return Solution(
            outliers=indices(dropped), labels=labels.tolist(), centers=self.tuples[tuples].T.tolist()
        )
