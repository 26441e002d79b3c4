"""Greedy assignment as a lower bound, and the screen: whether a tuple may end, and which seeds may follow it.

Cut every distance down to a *cap*: then an outlier saves at most the cap. So the sum over all copies, less
the cap for each outlier, is a lower bound, and a seed adds what the cap took from its radius. The best cap is
the distance of the farthest inlier, and gives the cost of greedy assignment.
"""

import numpy as np

from fptsolve._kernels.arrays import Cube, Matrix, Vector
from fptsolve._kernels.jit import kernel, step
from fptsolve._kernels.vectors import raised
from fptsolve.fpt._compiled.layout import RADIUS, ROW, Array, Levels, Rows, Table
from fptsolve.fpt._compiled.refine import LOWER, group, insert, may_seed, merge, project, strays


@kernel
def screen(
    rows: Rows,
    table: Table,
    tuples: Cube[np.int64],
    budget: int,
    levels: Levels,
    stop: Vector[np.int64],
    stops: Vector[np.int64],
    ends: Matrix[np.int32],
) -> None:
    """For each tuple, a key that its next seed is below, and whether it may end here instead.

    If it may, its row of `ends` gets the least that each row pays, and last the most that an inlier can.
    """
    count, positions = rows.symbols.shape
    depth, placed = tuples.shape[1], 0
    for turn in range(len(tuples)):
        seeds, near = tuples[turn], levels.near[depth]
        if raised(stop):
            return
        # Refine one seed after another. The levels shared with the tuple before are in place already.
        radii = row = radius = 0
        for level in range(depth + 1):
            if level:
                row, radius = seeds[level - 1, ROW], seeds[level - 1, RADIUS]
                radii += radius
                before = tuples[max(turn - 1, 0), level - 1]
                if row != before[ROW] or radius != before[RADIUS]:
                    placed = min(placed, level)
            if level < placed:
                continue
            levels.work[0] += 20
            if level and not may_seed(levels.near, seeds, level, radii):
                break
            if rows.groups:
                blur = group(rows, table.symbols.shape[1], level, row, radii, levels)
            else:
                blur = project(rows, table, level, row, radius, radii, levels)
            if blur < 0 or not merge(levels.near, levels.lines[LOWER], blur, level, row, radius):
                break
            placed += 1
        if placed <= depth:
            continue

        levels.work[0] += 30 + 2 * count
        farthest = reach(near, rows.weights, count, rows.inliers, seeds, depth, budget, levels.tally)
        if farthest >= 0:
            for other in range(count):
                ends[turn, other] = near[other]
            ends[turn, count] = farthest

        # In feature selection, a further seed needs a center to spare.
        if not len(levels.largest) or (
            rows.groups and strays(levels.sizes, depth, rows.groups - 1, positions) > radii
        ):
            continue
        low = key = radius * count + row + 1 if depth else 0
        high = (min(budget - radii, positions) + 1) * count
        while low < high:  # Bisection, from the first key, at which most tuples fail.
            if _may_follow(rows, near, seeds, key, budget, levels.largest, levels.work):
                low = key + 1
            else:
                high = key
            key = (low + high) >> 1
        stops[turn] = high


@step
def greedy(
    distances: Array, weights: Array, count: int, inliers: int, seeds: Array, depth: int, tally: Array
) -> tuple[int, int]:
    """The cost of the nearest copies of `count` rows, with the first `depth` seeds among them; and the cap.

    The cap is -1 if too few copies are within the tally.
    """
    top, cost = len(tally) - 1, 0
    for distance in range(top):
        tally[distance] = 0
    for row in range(count):
        if distances[row] < top:
            tally[distances[row]] += weights[row]
    for seed in range(depth):
        tally[min(seeds[seed, RADIUS], top)] -= 1
        cost += seeds[seed, RADIUS]
    inliers -= depth
    for cap in range(top):
        inliers -= tally[cap]
        if inliers <= 0:
            return cost, cap
        cost += inliers
    return cost, -1


@step
def reach(
    distances: Array,
    weights: Array,
    count: int,
    inliers: int,
    seeds: Array,
    depth: int,
    budget: int,
    tally: Array,
) -> int:
    """The farthest that an inlier can be, if no row is nearer than `distances`; -1 if that is too dear."""
    cost, cap = greedy(distances, weights, count, inliers, seeds, depth, tally)
    if cap < 0 or cost > budget:
        return -1
    # A copy beyond the cap adds the difference, unless it is a seed's and has done so.
    return max(cap + budget - cost, seeds[depth - 1, RADIUS] if depth else 0)


@step
def _may_follow(
    rows: Rows, near: Array, seeds: Array, key: int, budget: int, largest: Array, work: Array
) -> bool:
    """Whether the next seed can have this key or a later one.

    Then so has every row of an undetermined cluster. Each of those clusters has one nearest row, and its
    other rows pay at least their `halves`. The bound lets the rows that gain most by it be the nearest.
    """
    count, last = len(near), len(largest) - 1
    radius, row = key // count, key % count
    for cap in range(1, min(budget, rows.symbols.shape[1]) + 2):
        work[0] += 20 + 4 * count
        cost, within = cap * rows.inliers + max(radius - cap, 0), 0
        for seed in range(len(seeds)):
            cost += max(seeds[seed, RADIUS] - cap, 0)
        for cluster in range(last + 1):
            largest[cluster] = 0
        for other in range(count):
            floor, weight = radius + (other < row), rows.weights[other]
            distance = min(near[other], max(floor, rows.halves[other]))
            within += weight * (distance <= cap)
            cost -= weight * max(cap - distance, 0)
            gain = weight * (min(distance, cap) - floor)
            if gain > largest[last]:
                cost -= gain - largest[last]
                insert(largest, last, gain)
        if cost > budget:
            return False
        if within >= rows.inliers:  # A higher cap is no better.
            break
    return True
