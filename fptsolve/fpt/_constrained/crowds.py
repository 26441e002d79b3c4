"""A bound from the rows that are far from every determined center: few of them fit the clusters left.

Without it, a pair of junk rows is as good a pair of seeds as any, until the tuple is complete.
"""

from functools import cached_property

import numpy as np

from fptsolve.fpt._greedy import distances_to
from fptsolve.fpt._initial_clusters import InitialClusters
from fptsolve.fpt._knobs import KNOBS
from fptsolve.fpt._run import Array, Run


def least_outliers(weights: Array, crowds: Array, clusters: int) -> list[int]:
    """For each i, how many copies from row i on fit in none of so many clusters. The crowds descend."""
    reach = min(clusters, len(crowds))
    excess = (weights - crowds)[::-1].cumsum()[::-1]
    excess[: len(crowds) - reach] += crowds[reach:][::-1].cumsum()[::-1]
    return list(excess.tolist())


class Crowds:
    def __init__(self, initial: InitialClusters, run: Run) -> None:
        self._initial = initial
        self._run = run

    def sizes(self) -> Array:
        """For each row, the most copies in a cluster of which it is the center or, failing that, a member.

        Every other copy costs at least 1, and the first costs, together with this row, their distance.
        """
        rows, run = self._initial.rows, self._run
        # All pairs are compared only once the search has done as much work.
        gaps = self._gaps if run.steps * KNOBS.gap_entries > len(rows) * rows.size else 1
        sizes: Array = self._initial.weights + np.maximum(run.budget + 1 - gaps, 0)
        return sizes

    @cached_property
    def _gaps(self) -> Array:
        """The distance from each row to the nearest other."""
        rows = self._initial.rows
        gaps = np.empty(len(rows), np.int64)
        for chunk in self._run.chunks(len(rows), len(rows)):
            distances = distances_to(rows[chunk], rows, self._run)
            gaps[chunk] = distances.min(axis=1, where=distances > 0, initial=rows.shape[1])
        return gaps
