"""The main loop of the constrained algorithm: enumerate the tuples of seeds, refine each, and edit it.

Fix an optimal solution and go through the rows in some order. The first inlier whose cluster is not yet
determined is the next seed. The rows before it are *passed*: each is an outlier or belongs to a cluster
that is already determined. When the rows run out, every cluster with a member is determined, so empty
clusters need no seed, and each solution is reached through one tuple.
"""

from dataclasses import dataclass

import numpy as np

from fptsolve.fpt._constrained.edits import best_edits
from fptsolve.fpt._constrained.passed import Passed
from fptsolve.fpt._constrained.projection import FAR, Projection, Refined
from fptsolve.fpt._greedy import kept_copies
from fptsolve.fpt._initial_clusters import InitialClusters
from fptsolve.fpt._run import Array, Run

_OPEN = FAR
"""The depth of a row that is neither a seed nor passed."""


@dataclass(frozen=True)
class _Seeds:
    """Attributes:
    rows: the seeds.
    copies: how many copies of each seed are sure to be inliers.
    depths: for each row, how many seeds there were when it was passed or became one.
    """

    projection: Projection
    rows: list[int]
    copies: list[int]
    depths: Array


class SeedSearch:
    """Calling it runs one round."""

    def __init__(self, initial: InitialClusters, outliers: int, root: Projection, run: Run) -> None:
        self._initial = initial
        self._outliers = min(outliers, len(initial.index))
        self._root = root
        self._run = run
        self._evaluate(root, np.zeros(initial.rows.shape[1], np.intp))

    def __call__(self) -> None:
        depths = np.full(len(self._initial.rows), _OPEN)
        self._visit(_Seeds(self._root, [], [], depths), Passed(self._outliers))

    def _visit(self, seeds: _Seeds, passed: Passed) -> None:
        run, rows, weights = self._run, self._initial.rows, self._initial.weights
        projection, depth = seeds.projection, len(seeds.rows)
        run.spend(30, 50 * len(rows))
        refined = _refine(projection.seed_errors(rows[seeds.rows]) @ np.array(seeds.copies, np.int64))
        if not passed.settle(run.budget, refined.cost):
            return
        distances, _ = projection.nearest(rows, refined.choice, refined.firm)
        if not run.lower_bound and weights @ (distances > 0) <= self._outliers:
            self._evaluate(projection, refined.choice)  # A solution of cost 0 needs no edit.

        depths = seeds.depths.copy()
        # The rows that are dearest to pass come first, so that the loop ends early.
        order = (-weights * np.minimum(distances, len(refined.choice))).argsort(kind="stable")
        order = order[depths[order] == _OPEN]
        for row, distance, weight in zip(
            *(a.tolist() for a in (order, distances[order], weights[order])), strict=True
        ):
            depths[row] = depth
            copies = [*seeds.copies, max(1, weight - passed.outliers)]
            for extension in projection.extensions(
                rows[row], refined, run.budget - passed.paid - refined.cost
            ):
                self._visit(_Seeds(extension, [*seeds.rows, row], copies, depths), passed.copy())
            run.spend(2)
            if not passed.add(distance, weight, run.budget, refined.cost, exact=not depth):
                return
        if projection.complete:
            self._edit(seeds, refined, depths, passed.paid)

    def _edit(self, seeds: _Seeds, refined: Refined, depths: Array, paid: int) -> None:
        """The hypergraph stage, for a tuple that determines every cluster with a member."""
        run, projection = self._run, seeds.projection
        self._evaluate(projection, refined.choice)
        if seeds.rows and run.budget:
            # Where a member differs from a firm position, either it pays or, for an edit, a seed does.
            radii = run.budget - refined.cost - paid * (depths > 0)
            radii[seeds.rows] = run.budget
            members = projection.members(self._initial.rows, refined, seeds.rows, depths, radii)
            for choice in best_edits(self._initial, self._outliers, seeds.rows, refined.choice, members, run):
                self._evaluate(projection, choice)

    def _evaluate(self, projection: Projection, choice: Array) -> None:
        """Greedy assignment to these centers."""
        initial = self._initial
        self._run.spend(20)
        distances, clusters = projection.nearest(initial.rows, choice, slice(None))
        kept = kept_copies(distances, initial.weights, self._outliers)
        cost = int(kept @ distances)
        if cost < FAR:
            self._run.offer(
                cost, lambda: projection.lift(choice, clusters[initial.index], initial.outliers(kept))
            )


def _refine(costs: Array) -> Refined:
    """Refinement, from what the seeds pay for each tuple at each position.

    The paper takes any tuple where the seeds break a relation. The cheapest makes the cost a lower bound.
    """
    least = costs.min(axis=1)
    firm = (costs == least[:, None]).sum(axis=1) == 1
    return Refined(costs.argmin(axis=1), int(least.sum()), firm)
