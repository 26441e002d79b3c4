"""The main loop of the constrained algorithm: enumerate the tuples of seeds, refine each, and edit it.

Fix an optimal solution and go through the rows in some order. The first inlier whose cluster is not yet
determined is the next seed. The rows before it are *passed*: each is an outlier or belongs to a cluster
that is already determined. When the rows run out, every cluster with a member is determined, so empty
clusters need no seed, and each solution is reached through one tuple.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fptsolve._results import Solution
from fptsolve.fpt._constrained.crowds import Crowds, least_outliers
from fptsolve.fpt._constrained.edits import best_edits
from fptsolve.fpt._constrained.passed import Passed
from fptsolve.fpt._constrained.projection import FAR, Projection, Refined
from fptsolve.fpt._constrained.screen import Screen
from fptsolve.fpt._greedy import kept_copies
from fptsolve.fpt._initial_clusters import InitialClusters
from fptsolve.fpt._knobs import KNOBS
from fptsolve.fpt._run import Array, Run

_OPEN = FAR
"""The depth of a row that is neither a seed nor passed."""

_ALL = slice(None)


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
        self._crowds = Crowds(initial, run)
        self._screen = Screen(initial, self._outliers, self._crowds, run)
        if KNOBS.first_solution:
            self._evaluate(root, np.zeros(initial.rows.shape[1], np.intp))

    def __call__(self) -> None:
        depths = np.full(len(self._initial.rows), _OPEN)
        self._visit(_Seeds(self._root, [], [], depths), Passed(self._outliers))

    def _visit(self, seeds: _Seeds, passed: Passed) -> None:
        run, rows, projection = self._run, self._initial.rows, seeds.projection
        run.spend(50 + len(rows) // 10)
        refined = _refine(projection.seed_errors(rows[seeds.rows]) @ np.array(seeds.copies, np.int64))
        if not passed.settle(run.budget, refined.cost):
            return
        errors = projection.compare(rows, refined.choice, refined.firm if refined.cost else _ALL)
        distances = projection.distances(errors)
        # A solution of cost 0 needs no edit, and its tuple need not be complete.
        if (
            not run.lower_bound
            and not refined.cost
            and self._initial.weights @ (distances > 0) <= self._outliers
        ):
            self._evaluate(projection, refined.choice, errors)
        if not self._extend(seeds, refined, distances, passed) or not projection.complete:
            return

        self._evaluate(projection, refined.choice, None if refined.cost else errors)
        if seeds.rows and run.budget > 0:
            # Where a member differs from a firm position, either it pays or, for an edit, a seed does.
            radii = run.budget - refined.cost - passed.paid * (seeds.depths > 0)
            radii[seeds.rows] = run.budget
            members = projection.members(errors, seeds.rows, seeds.depths, radii)
            for choice in best_edits(self._initial, self._outliers, seeds.rows, refined.choice, members, run):
                self._evaluate(projection, choice)

    def _extend(self, seeds: _Seeds, refined: Refined, distances: Array, passed: Passed) -> bool:
        """Try each open row as the next seed and then pass it. Say whether all can be passed."""
        run, projection, depth = self._run, seeds.projection, len(seeds.rows)
        slack = run.budget - passed.paid - refined.cost
        places = (seeds.depths == _OPEN).nonzero()[0]
        weights, distances = self._initial.weights[places], distances[places]
        run.spend(10 + len(places) // 10)
        extensions: Sequence[Iterable[Projection]] = ()
        seedless = np.ones(len(places), bool)
        if projection.undetermined:
            extensions = projection.extensions(self._initial.rows[places], refined, slack)
            seedless = ~np.array([*map(bool, extensions)], bool)
        # Rows that cannot be seeds come first, then those dearest to pass, so that the loop ends early.
        seeds.depths[places[seedless]] = depth
        passed.add_all(distances[seedless], weights[seedless], run.budget, refined.cost, exact=not depth)
        if not passed.settle(run.budget, refined.cost):
            return False
        if seedless.all():
            return True
        far = distances > slack
        crowds = self._crowds.sizes()[places] * far
        order = np.lexsort((-weights * distances, -crowds))
        order = order[~seedless[order]]
        crowded = least_outliers((weights * far)[order], crowds[order], projection.undetermined)
        admits = self._screen.after(seeds.rows, seeds.copies, places[order])
        for turn, i in enumerate(order.tolist()):
            if crowded[turn] > passed.outliers:
                return False
            row, weight = places.item(i), weights.item(i)
            seeds.depths[row] = depth
            for extension in extensions[i]:
                if admits(extension, turn):
                    copies = [*seeds.copies, max(1, weight - passed.outliers)]
                    longer = _Seeds(extension, [*seeds.rows, row], copies, seeds.depths.copy())
                    self._visit(longer, passed.copy())
            run.spend(3 + (len(passed.exact) + len(passed.others)) // 8)
            passed.add(distances.item(i), weight, run.budget, refined.cost, exact=not depth)
            if not passed.settle(run.budget, refined.cost):
                return False
        return True

    def _evaluate(self, projection: Projection, choice: Array, errors: Array | None = None) -> None:
        """Greedy assignment to these centers. `errors` are theirs on all positions, if known."""
        initial = self._initial
        self._run.spend(15 + len(initial.rows) // 10)
        compared = projection.compare(initial.rows, choice, _ALL) if errors is None else errors
        distances = projection.distances(compared)
        kept = kept_copies(distances, initial.weights, self._outliers)

        def build() -> Solution:
            return projection.lift(
                choice, projection.nearest(compared)[initial.index], initial.outliers(kept)
            )

        if (cost := int(kept @ distances)) < FAR:
            self._run.offer(cost, build)


def _refine(costs: Array) -> Refined:
    """Refinement, from what the seeds pay for each tuple at each position.

    The paper takes any tuple where the seeds break a relation. The cheapest makes the cost a lower bound.
    """
    least = costs.min(axis=1)
    cost = int(least.sum())
    # Two projected tuples differ on a seeded cluster, so at most one of them is free.
    firm = (costs == least[:, None]).sum(axis=1) == 1 if cost else least == 0
    return Refined(costs.argmin(axis=1), cost, firm)
