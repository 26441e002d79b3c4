"""Combine composite clusters deterministically: a search tree over the sets of centers within the budget.

`representatives` bounds the tree. The members of the clusters, the split one included, are left to greedy
assignment, which makes them disjoint and covers the most copies for the cost.
"""

import numpy as np

from fptsolve.fpt._clustering.completion import completions
from fptsolve.fpt._clustering.kernel import Center, Kernel
from fptsolve.fpt._clustering.representatives import reprice
from fptsolve.fpt._greedy import kept_copies
from fptsolve.fpt._run import Array


def pack(kernel: Kernel, anchors: list[Center], centers: list[Center]) -> None:
    _Packing(kernel, anchors, reprice(kernel, centers)).search()


class _Packing:
    def __init__(self, kernel: Kernel, anchors: list[Center], centers: list[Center]) -> None:
        self._kernel = kernel
        self._anchors = anchors
        self._centers = centers
        # A row that no center reaches can only be a cluster of its own, and k such rows are enough.
        reached = set().union(*(center.reach for center in anchors + centers))
        spare = (
            row for row in range(min(len(kernel.weights), len(reached) + kernel.k)) if row not in reached
        )
        self._rows = np.array(sorted(reached.union(spare)))
        self._weights = kernel.weights[self._rows]
        self._outliers = int(self._weights.sum()) - kernel.inliers
        self._far = kernel.budget + 1
        self._caps = np.array([*range(1, kernel.radius + 1), self._far])
        self._prices = np.array([center.price for center in centers], np.int64)

        # The rows in reach of all the centers, one center after another, and their distances.
        self._sizes = np.array([len(center.reach) for center in centers], np.intp)
        self._starts = self._sizes.cumsum() - self._sizes
        kernel.run.spend(40 + len(centers) + int(self._sizes.sum()) // 4, 8 * int(self._sizes.sum()))
        self._members = self._rows.searchsorted([row for center in centers for row in center.reach])
        self._distances = np.array([d for center in centers for d in center.reach.values()], np.int64)

    def search(self) -> None:
        if self._outliers < 0:
            return
        distances = np.full(len(self._rows), self._far)
        for anchor in self._anchors:
            self._kernel.run.spend(5 + len(anchor.reach) // 4)
            np.minimum.at(distances, self._rows.searchsorted([*anchor.reach]), [*anchor.reach.values()])
        self._branch([], distances, np.arange(len(self._centers)), 0)

    def _branch(self, chosen: list[int], distances: Array, others: Array, spent: int) -> None:
        """Try the chosen centers, and then each way to add some of the others.

        The bounds cap the distances, so that an outlier saves at most the cap. A new center then saves at
        most what it would save now, whatever else is added.
        """
        run, caps = self._kernel.run, self._caps
        free = self._kernel.k - len(self._anchors) - len(chosen)
        run.spend(25, 20 * len(caps) * len(distances))
        capped = np.minimum(distances, caps[:, None])
        costs = capped @ self._weights - caps * self._outliers
        singles = _largest(capped * self._weights, free)
        if (costs - singles.sum(axis=1)).max() <= run.budget:
            self._complete(chosen, distances, free)
        others = others[self._prices[others] <= run.budget - spent]
        if not free or not len(others):
            return

        savings = self._savings(capped, others)
        affordable = int(
            np.sort(self._prices[others]).cumsum().searchsorted(run.budget - spent, side="right")
        )
        rest = _largest(np.concatenate([singles, _largest(savings, affordable - 1)], axis=1), free - 1)
        bounds = (costs - rest.sum(axis=1))[:, None] - savings
        worst = bounds.max(axis=0)
        order = np.lexsort((bounds.sum(axis=0), worst))[: np.count_nonzero(worst <= run.budget)]
        others = others[order]
        for i, (center, bound) in enumerate(zip(others.tolist(), worst[order].tolist(), strict=True)):
            if bound > run.budget:
                return
            nearer, reach = distances.copy(), self._starts[center] + np.arange(self._sizes[center])
            np.minimum.at(nearer, self._members[reach], self._distances[reach])
            self._branch([*chosen, center], nearer, others[i + 1 :], spent + self._centers[center].price)

    def _savings(self, capped: Array, centers: Array) -> Array:
        """Caps × centers: how much each center would take off the capped distances."""
        run, sizes = self._kernel.run, self._sizes[centers]
        run.spend(45, 5 * len(capped) * len(centers))
        starts = sizes.cumsum() - sizes
        reach = (self._starts[centers] - starts).repeat(sizes) + np.arange(sizes.sum())
        members = self._members[reach]
        savings = np.empty((len(capped), len(centers)), np.int64)
        for caps in run.chunks(len(capped), 5 * len(members)):
            gains = np.maximum(capped[caps, members] - self._distances[reach], 0) * self._weights[members]
            savings[caps] = np.add.reduceat(gains, starts, axis=1)
        return savings

    def _complete(self, chosen: list[int], distances: Array, free: int) -> None:
        kernel = self._kernel
        for singles in completions(distances, self._weights, free, kernel.inliers, kernel.run):
            kernel.run.spend(15 + len(distances) // 10)
            completed = distances.copy()
            completed[singles] = 0
            if kept_copies(completed, self._weights, self._outliers) @ completed <= kernel.run.budget:
                kernel.offer(self._anchors + [self._centers[i] for i in chosen], self._rows[singles].tolist())


def _largest(values: Array, count: int) -> Array:
    """The `count` largest values of each row."""
    return np.sort(values, axis=1)[:, max(0, values.shape[1] - count) :] if count else values[:, :0]
