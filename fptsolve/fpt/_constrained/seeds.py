"""The main loop of the constrained algorithm: enumerate the tuples of seeds, refine each, and edit it.

Fix the centers of a solution. A row's *radius* is its distance to the nearest, and its *key* is
radius · rows + its number. The inliers are the copies with the least keys. Go through them in that order:
the first of which no nearest cluster is determined yet is the next *seed*, of one of those clusters. So empty
clusters need no seed, the keys of a tuple ascend, and a row of an undetermined cluster is at least as far
from its center as the last seed. A seed of radius 0 is *exact*: it is its center.

Of the optimal solutions, the one sought is that whose inliers have the least keys, compared in order. A seed
is guessed with its radius. That multiplies the paper's tuples by at most B^k, and tells every bound how far
the edits can go.
"""

import math

import numpy as np

from fptsolve._results import Solution
from fptsolve.fpt._compiled import calls
from fptsolve.fpt._compiled.layout import FAR, RADIUS, ROW, Rows, Table
from fptsolve.fpt._constrained.first import first_choice
from fptsolve.fpt._constrained.projection import Projection
from fptsolve.fpt._greedy import kept_copies
from fptsolve.fpt._initial_clusters import InitialClusters
from fptsolve.fpt._knobs import KNOBS
from fptsolve.fpt._run import Array
from fptsolve.fpt._words import bit_planes, nearest_others


class SeedSearch:
    """Calling it runs one round. The symbols of the rows and of the relations are below `alphabet`."""

    def __init__(self, initial: InitialClusters, alphabet: int, outliers: int, root: Projection) -> None:
        self._initial = initial
        self._outliers = min(outliers, len(initial.index))
        self._root = root
        self._run = run = root.run
        inliers, weights = len(initial.index) - self._outliers, initial.weights

        unseeded = root.table.ranges[0]
        distances = root.assign(initial.rows, unseeded)[0]
        # An undetermined center equals at most one distinct row. Every other inlier copy costs at least 1.
        free = weights[distances == 0].sum() + weights[distances > 0][: root.undetermined].sum()
        run.prove(inliers - int(free))
        if KNOBS.first_solution or not inliers:
            self._offer(root, unseeded)

        planes = bit_planes(initial.rows, run, max(1, (alphabet - 1).bit_length())).view(np.int64)
        halves = np.full(len(weights), root.undetermined < len(weights), np.int32)
        self._rows = Rows(initial.rows.astype(np.int32, "C"), planes, weights, halves, inliers, root.groups)
        self._screen = calls.Screen(self._rows, run)
        self._measured, self._guesses = not halves[0], 0
        patience = min(KNOBS.patience + initial.rows.size // 10, run.max_steps / 4)
        self._next_guess = patience if KNOBS.first_solution else math.inf

    def __call__(self) -> None:
        self._visit(self._root, np.zeros((1, 0, 2), np.int64))

    def _visit(self, projection: Projection, tuples: Array) -> None:
        """Edit those of a batch of tuples that may end here, and extend those that may go on."""
        self._invest()
        run, rows = self._run, self._rows
        stops, ends = self._screen(projection.table, tuples, projection.undetermined)
        # A solution of cost 0 need not be complete.
        if (projection.complete or not run.lower_bound) and len(ending := (ends[:, -1] >= 0).nonzero()[0]):
            for table, batch in projection.editable(tuples, ending):
                self._edit(projection, table, tuples[batch], ends[batch])
        if tuples.shape[1] < rows.inliers and len(going := (stops > 0).nonzero()[0]):
            self._extend(projection, tuples[going], stops[going])

    def _edit(self, projection: Projection, table: Table, tuples: Array, ends: Array) -> None:
        for cost, choice in calls.edit(self._rows, table, tuples, ends, projection.changeable, self._run):
            if cost <= self._run.budget:
                self._offer(projection, choice)
                if self._run.cost > cost:
                    raise AssertionError("the recount of a solution exceeds its cost")
            self._invest()

    def _extend(self, projection: Projection, tuples: Array, stops: Array) -> None:
        """Add to each tuple, in every way, a seed with a key after its last and before its stop."""
        run, rows, count, budget = self._run, self._rows, len(self._rows.weights), self._run.budget
        depth = tuples.shape[1]
        starts = tuples[:, -1, RADIUS] * count + tuples[:, -1, ROW] + 1 if depth else np.zeros(1, np.int64)
        while (waiting := np.maximum(stops - starts, 0)).any():
            work = min(KNOBS.batch_jobs * KNOBS.job_work, run.work_left)
            size = 1 + int(work) // self._screen.effort(projection.table, depth + 1)
            ends = np.minimum(waiting.cumsum(), size)
            taken = ends.copy()
            taken[1:] -= ends[:-1]
            starts = starts + taken
            parents = np.arange(len(tuples)).repeat(taken)
            run.spend(30 + (len(tuples) + len(parents) * (depth + 2)) // 50)
            longer = np.empty((len(parents), depth + 1, 2), np.int64)
            longer[:, :-1] = tuples[parents]
            keys = np.arange(len(parents)) + (starts - ends)[parents]
            longer[:, -1, RADIUS], longer[:, -1, ROW] = np.divmod(keys, count)
            for extension in projection.suiting(rows.symbols, longer):
                self._visit(extension, longer)
            if run.budget < budget:  # A solution was found, so the stops have come nearer.
                budget = run.budget
                stops = self._screen(projection.table, tuples, projection.undetermined)[0]

    def _invest(self) -> None:
        """Two steps that help a long search. Each waits until the search has done about as much work."""
        run, rows = self._run, self._rows
        if not self._measured and run.steps * KNOBS.gap_words >= len(rows.weights) * rows.planes.size:
            # A row and the one nearest to its center pay their distance together, and the row pays no less.
            rows.halves[:] = np.maximum(nearest_others(rows.planes.view(np.uint64), run) + 1, 2) // 2
            self._measured = True
        if run.steps >= self._next_guess:
            before = run.steps
            self._offer(*first_choice(self._initial, rows.halves, self._outliers, self._root, self._guesses))
            self._guesses += 1
            self._next_guess = run.steps + (run.steps - before) * 4 * self._guesses

    def _offer(self, projection: Projection, choice: Array) -> None:
        """Greedy assignment to these centers, with the cost counted anew."""
        initial = self._initial
        self._run.spend(30 + len(initial.rows) // 10)
        distances, clusters = projection.assign(initial.rows, choice)
        kept = kept_copies(distances, initial.weights, self._outliers)

        def build() -> Solution:
            # A row that happens to be the center of an empty cluster saves nothing as an outlier.
            if not kept.all() and (others := projection.other_centers(choice)):
                for row in np.flatnonzero(kept == 0):
                    if (cluster := others.get(tuple(initial.rows[row].tolist()))) is not None:
                        clusters[row], kept[row] = cluster, initial.weights[row]
            return projection.lift(choice, clusters[initial.index], initial.outliers(kept))

        if (cost := int(kept @ distances)) < FAR:
            self._run.offer(cost, build)
