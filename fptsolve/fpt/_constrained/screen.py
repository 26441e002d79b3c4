"""A lower bound on all that can follow a tuple of seeds, for many choices of its last seed at once.

Suppose that the seeds pay e more for the centers than for the refined tuple. Then at most e firm positions
are edited, and no row comes nearer to a center by more than e. A center that the earlier seeds cannot
afford to edit at all is *fixed*, and no row comes nearer to it. The other rows cost the sum, over t > 0, of
their inlier copies at distance t or more. The bound counts those, at the best e.

It matters where few rows decide a center, so that every junk row is a plausible seed for it.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fptsolve.fpt._constrained.crowds import Crowds
from fptsolve.fpt._constrained.projection import Projection, Tabulated, chosen
from fptsolve.fpt._greedy import distances_to
from fptsolve.fpt._initial_clusters import InitialClusters
from fptsolve.fpt._knobs import KNOBS
from fptsolve.fpt._run import Array, Run
from fptsolve.fpt._words import bit_planes, count_differences, packed


class Screen:
    def __init__(self, initial: InitialClusters, outliers: int, crowds: Crowds, run: Run) -> None:
        self._initial = initial
        self._outliers = outliers
        self._crowds = crowds
        self._run = run

    def after(self, seeds: list[int], copies: list[int], rows: Array) -> Callable[[Projection, int], bool]:
        """A test of whether `rows[turn]` can be the next seed, of this projection. The turns must ascend."""
        batches: dict[Projection, tuple[int, list[int]]] = {}

        def admits(projection: Projection, turn: int) -> bool:
            if not isinstance(projection, Tabulated):
                return True
            start, bounds = batches.setdefault(projection, (turn, [0] * KNOBS.unscreened))
            if turn >= start + len(bounds):
                start, bounds = batches[projection] = (
                    turn,
                    self._bounds(projection, seeds, copies, rows[turn:]),
                )
            return bounds[turn - start] <= self._run.budget

        return admits

    def _bounds(self, projection: Tabulated, seeds: list[int], copies: list[int], rows: Array) -> list[int]:
        """For the first few of `rows`. Each holds for the solutions within the budget."""
        table, data, run = projection.table, self._initial.rows, self._run
        (count, width), (_, tuples, clusters) = data.shape, table.shape
        far = min(run.budget + 1, width)
        entries = clusters * (count * -(-width // 64) + width) + tuples * width + far * far
        rows = rows[: max(1, 2 * KNOBS.batch_entries // entries)]
        if len(rows) <= KNOBS.unscreened:
            return [0] * (1 + KNOBS.unscreened)
        run.spend(200 + 10 * far, 5 * len(rows) * entries + tuples * clusters * width + far * count)

        *earlier, last = projection.seeded
        costs = (table[:, :, earlier] != data[seeds].T[:, None]) @ np.array(copies, np.int64)
        fixed, to_fixed = self._fixed(table, costs, far)
        costs = costs.T[:, None] + (table[:, :, last].T[:, None] != data[rows])  # Tuples × rows × positions.
        least = costs.min(axis=0)
        firm = packed((costs == least).sum(axis=0) == 1).T[:, :, None]
        places = np.arange(len(table)) * tuples + costs.argmin(axis=0)
        to_loose = np.full((len(rows), count), far)
        loose = (~fixed).nonzero()[0]
        for cluster in loose:
            # Leaving out bits that no row has can only make a center look nearer.
            centers = bit_planes(table[:, :, cluster].ravel()[places], run, len(self._planes))
            distances = count_differences(centers[..., None], self._planes[:, :, None], firm)
            np.minimum(to_loose, distances, out=to_loose)
        to_fixed[seeds] = to_loose[np.arange(len(rows)), rows] = 0  # What the seeds pay is counted apart.

        weights = self._initial.weights
        beyond = _copies_beyond(to_fixed, to_loose, weights, far)
        # However it is edited, a center equals only one distinct row, and one within reach.
        unfixed = weights[to_fixed > 0]
        reached = (to_loose < far) & (to_fixed > 0)
        reached[np.arange(len(rows)), rows] = False
        equal = (reached & (reached.cumsum(axis=1) <= len(loose))) @ weights
        unequal = unfixed.sum() - weights[rows] - equal
        np.maximum(beyond[:, 0], unequal[:, None], out=beyond[:, 0])
        # So does an undetermined center, and it has no more members than a crowd.
        spared = np.full(far, self._outliers)
        if undetermined := min(projection.undetermined, count):
            crowds = self._crowds.sizes() * (to_fixed > np.arange(1, far)[:, None])
            spared += [unfixed[:undetermined].sum(), *np.sort(crowds)[:, -undetermined:].sum(axis=1)]
        paying = np.maximum(beyond - spared[:, None], 0)
        best = np.min([e + paying.trace(e, 1, 2) for e in range(far + 1)], axis=0)
        return list((least.sum(axis=1) + best).tolist())

    @cached_property
    def _planes(self) -> Array:
        return bit_planes(self._initial.rows, self._run)

    def _fixed(self, table: Array, costs: Array, far: int) -> tuple[Array, Array]:
        """Which centers are fixed by these costs of the tuples, and each row's distance to the nearest."""
        least = costs.min(axis=1, keepdims=True)
        too_dear = costs - least > self._run.budget - least.sum()
        centers = chosen(table, costs.argmin(axis=1))
        fixed = ((table == centers[:, None]) | too_dear[:, :, None]).all(axis=(0, 1))
        return fixed, distances_to(centers.T[fixed], self._initial.rows, self._run).min(axis=0, initial=far)


def _copies_beyond(to_fixed: Array, to_loose: Array, weights: Array, far: int) -> Array:
    """At [i, s, t], the copies that are farther than s in `to_fixed` and farther than t in `to_loose[i]`."""
    size, batch = far + 1, len(to_loose)
    cells = (np.arange(batch)[:, None] * size + to_fixed) * size + to_loose
    copies = np.bincount(cells.ravel(), np.tile(weights, batch), batch * size * size).astype(np.int64)
    return copies.reshape(batch, size, size)[:, :0:-1, :0:-1].cumsum(axis=1).cumsum(axis=2)[:, ::-1, ::-1]
