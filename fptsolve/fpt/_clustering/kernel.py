"""What counting alone says about every clustering within the budget.

At most k distinct rows are centers, and every other inlier copy costs at least 1. So the cost is at least
the *deficit*: the inliers needed, less the weight of the k heaviest rows. The rest of the budget is *slack*.
It pays for each center that is lighter than those rows, and for each unit of distance beyond the first.

A row as near to an anchor as to its own center may as well join the anchor. So a *normal* optimal solution,
one with the fewest copies outside the anchors' clusters, has no such row.
"""

from dataclasses import dataclass

import numpy as np

from fptsolve._results import Solution
from fptsolve.fpt._greedy import kept_copies
from fptsolve.fpt._initial_clusters import InitialClusters, indices
from fptsolve.fpt._run import Array, Run


@dataclass(frozen=True)
class Center:
    """A possible center of a composite cluster, that is, of one with several distinct rows.

    Attributes:
        seed: the row that it comes from.
        edits: the (position, symbol) at which it differs from the seed.
        reach: the distance to each row that may be a member.
        price: no cluster that needs this center costs less.
    """

    seed: int
    edits: tuple[tuple[int, int], ...]
    reach: dict[int, int]
    price: int


class Kernel:
    """Attributes:
    slack: the budget less the deficit.
    threshold: the weight of the k-th heaviest row.
    anchors: this many of the heaviest rows are centers, since the next best row is more than `slack` lighter.
    eligible: only this many of the heaviest rows can be centers, by the same count.
    radius: no member is farther from its center, or from the member nearest to that center.
    horizons: for each row, the farthest that it can be from a center that is no anchor.
    trio_limit: the most that three copies pay for a center that is no row.
    most_edits: no center is farther from its nearest member.
    """

    def __init__(self, initial: InitialClusters, k: int, outliers: int, to_heaviest: Array, run: Run) -> None:
        self.initial = initial
        self.weights = weights = initial.weights
        self.k = k
        self.outliers = outliers
        self.run = run
        self.budget = run.budget
        self.inliers = len(initial.index) - outliers
        self.slack = self.budget - deficit(initial, k, outliers)
        self.threshold = int(weights[k - 1])
        self.anchors = int(np.count_nonzero(weights[:k] > weights[k] + self.slack))
        self.eligible = int(np.count_nonzero(weights >= self.threshold - self.slack))
        self.radius = min(self.budget, self.slack + 1, initial.rows.shape[1])
        run.spend(10, to_heaviest.size)
        to_anchors = to_heaviest[: self.anchors].min(axis=0, initial=self.radius + 1)
        self.horizons: Array = to_anchors - 1
        # A center that is no row costs `threshold` of the slack. It has three copies or more, and all but 1
        # of what each pays is slack too.
        self.trio_limit = min(self.budget, self.slack - self.threshold + 3)
        self.most_edits = max(0, self.trio_limit // 3)
        # If it is the only center beside the anchors, every inlier pays e or its distance to an anchor.
        while self.most_edits and k - 1 == self.anchors <= len(to_heaviest):
            run.spend(15 + len(weights) // 10)
            distances = np.minimum(to_anchors, self.most_edits)
            if kept_copies(distances, weights, outliers) @ distances <= self.budget:
                break
            self.most_edits -= 1

    def can_meet(self, firsts: Array, seconds: Array, distances: Array) -> Array:
        """The pairs of rows that have an anchor, or where one can be the seed of the other's center."""
        one, other = self.horizons[firsts], self.horizons[seconds]
        reach = np.minimum(np.minimum(one, other), self.most_edits) + np.maximum(one, other)
        flags: Array = (distances <= reach) | (np.minimum(firsts, seconds) < self.anchors)
        return flags

    def offer(self, centers: list[Center], singles: list[int]) -> None:
        """Greedy assignment to these centers and to rows that are clusters of their own."""
        self.run.spend(30 + len(self.weights) // 10)
        distances = np.full(len(self.weights), self.budget + 1)
        labels = np.zeros(len(self.weights), np.intp)
        for label, center in enumerate(centers):
            self.run.spend(1 + len(center.reach) // 4)
            for row, distance in center.reach.items():
                if distance < distances[row]:
                    distances[row], labels[row] = distance, label
        distances[singles], labels[singles] = 0, len(centers) + np.arange(len(singles))
        vectors = self.initial.rows[[center.seed for center in centers] + singles]
        for vector, center in zip(vectors, centers, strict=False):
            for position, symbol in center.edits:
                vector[position] = symbol
        offer_assignment(self.initial, self.outliers, vectors, labels, distances, self.run, self.budget)


def deficit(initial: InitialClusters, k: int, outliers: int) -> int:
    return int(initial.weights[k:].sum()) - outliers


def offer_assignment(
    initial: InitialClusters,
    outliers: int,
    centers: Array,
    labels: Array,
    distances: Array,
    run: Run,
    limit: float,
) -> None:
    """Drop the farthest copies, and offer the solution unless it costs more than `limit`."""
    kept = kept_copies(distances, initial.weights, outliers)

    def build() -> Solution:
        dropped = initial.outliers(kept)
        return Solution(
            outliers=indices(dropped),
            labels=np.where(dropped, -1, labels[initial.index]).tolist(),
            centers=centers.tolist(),
        )

    if (cost := int(kept @ distances)) <= limit:
        run.offer(cost, build)
