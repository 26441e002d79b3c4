"""Greedy completion: once the composite clusters have their centers, the other clusters are single rows.

The paper takes the heaviest rows that no composite cluster uses. Here the members are not fixed yet, so a
lighter row can be the better pick if a heavier one is near a center. Among rows of one weight the farthest
are best, and the slack limits how much weight can be given up, so only B^O(B) picks remain.
"""

from collections.abc import Iterator

import numpy as np

from fptsolve.fpt._run import Array, Run


def completions(distances: Array, weights: Array, count: int, inliers: int, run: Run) -> Iterator[Array]:
    """Sets of `count` rows, among them a best one to make clusters of their own, if it is within budget."""
    run.spend(20 + len(weights) // 4)
    order = np.lexsort((-distances, -weights))
    order = order[distances[order] > 0]
    needed = inliers - int(weights @ (distances == 0))
    totals = [0, *weights[order].cumsum().tolist()]
    ends = (-weights[order]).searchsorted(-weights[order], side="right").tolist()

    def pick(start: int, left: int, covered: int) -> Iterator[list[int]]:
        if not left:
            yield []
        for taken in range(min(left, ends[start] - start), -1, -1) if left else ():
            run.spend(2)
            end, weight = ends[start], covered + totals[start + taken] - totals[start]
            rest = left - taken
            # Every other inlier copy costs at least 1.
            if end + rest > len(order) or needed - weight - (totals[end + rest] - totals[end]) > run.budget:
                return
            for others in pick(end, rest, weight):
                yield [*range(start, start + taken), *others]

    return (order[places] for places in pick(0, min(count, len(order)), 0))
