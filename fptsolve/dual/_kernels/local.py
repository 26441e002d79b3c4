"""Local search, for centers of great gain and for solutions. Nothing here is trusted: finds are recounted."""

import numpy as np

from fptsolve._kernels.arrays import Matrix, Vector
from fptsolve._kernels.draws import below, uniform
from fptsolve._kernels.jit import kernel, step
from fptsolve._kernels.vectors import raised
from fptsolve.dual._kernels.arrays import Doubles, Longs, Shorts, Symbols
from fptsolve.dual._kernels.counting import measure_one


@step
def _climb(
    rows: Symbols,
    columns: Symbols,
    weights: Doubles,
    starts: Longs,
    prices: Doubles,
    center: Symbols,
    distances: Shorts,
    tally: Doubles,
    stop: Longs,
) -> tuple[float, int]:
    """Change the center until no one symbol raises its gain. Returns the gain and the work."""
    n, m = rows.shape
    work, leap, gain = 0, False, 0.0
    while not raised(stop):
        # A step changes the one best column. A leap takes the mode of the rows that gain, in all columns.
        for slot in range(len(tally)):
            tally[slot] = 0.0
        gain = 0.0
        for i in range(n):
            surplus = prices[i] - distances[i]
            if surplus > (0.0 if leap else -1.0):
                gain += weights[i] * max(surplus, 0.0)
                lost = weights[i] * (1.0 if leap else min(max(surplus, 0.0), 1.0))
                won = weights[i] * min(surplus + 1.0, 1.0)
                for j in range(m):
                    tally[np.uint64(starts[j] + rows[i, j])] += lost if rows[i, j] == center[j] else won
                work += 2 * m
        work += 4 * n + 2 * len(tally)
        best, greatest, rising = -1, 0.0, 0
        for j in range(m):
            top = center[j]
            for symbol in range(starts[j + 1] - starts[j] - 1):
                if tally[starts[j] + symbol] > tally[starts[j] + top] + 1e-9 * (gain + 1.0):
                    top = symbol
            rise = tally[starts[j] + top] - tally[starts[j] + center[j]]
            tally[starts[j] - 1] = top  # The slot of the missing entries is free.
            rising += rise > 0
            if rise > greatest:
                best, greatest = j, rise
        if not leap and best < 0:
            break
        for j in range(m):
            column, old, new = columns[j], center[j], np.int32(tally[starts[j] - 1])
            if new != old and (leap or j == best):
                center[j] = new
                for i in range(n):
                    distances[i] += np.int16(column[i] == old) - np.int16(column[i] == new)
        leap = not leap and rising > 2
    return gain, work


@kernel
def climbs(
    rows: Matrix[np.int32],
    columns: Matrix[np.int32],
    weights: Vector[np.float64],
    starts: Vector[np.int64],
    prices: Vector[np.float64],
    centers: Matrix[np.int32],
    distances: Matrix[np.int16],
    gains: Vector[np.float64],
    tally: Vector[np.float64],
    stop: Vector[np.int64],
) -> int:
    """Climb from each center, in place. Returns the work."""
    work = 0
    for c in range(len(centers)):
        if raised(stop):
            break
        measure_one(columns, centers[c], distances[c])
        gains[c], used = _climb(rows, columns, weights, starts, prices, centers[c], distances[c], tally, stop)
        work += used + rows.size // 4
    return work


@step
def _copy(centers: Symbols, distances: Shorts, source: int, target: int, count: int) -> None:
    for c in range(count):
        for j in range(centers.shape[1]):
            centers[target + c, j] = centers[source + c, j]
        old, new = distances[source + c], distances[target + c]
        for i in range(len(old)):
            new[i] = old[i]


@step
def _nearest(distances: Shorts, k: int, without: int, far: int, nearest: Shorts) -> None:
    for i in range(len(nearest)):
        nearest[i] = far
    for c in range(k):
        if c != without:
            line = distances[c]
            for i in range(len(nearest)):
                nearest[i] = min(nearest[i], line[i])


@step
def _cost(nearest: Shorts, weights: Doubles, outliers: float, counts: Doubles) -> tuple[float, int]:
    """The cost, and the greatest distance of a row that is kept."""
    for distance in range(len(counts)):
        counts[distance] = 0.0
    for i in range(len(nearest)):
        counts[nearest[i]] += weights[i]
    cost, reach = 0.0, 0
    for distance in range(len(counts) - 1, 0, -1):
        if counts[distance] > outliers:
            cost += (counts[distance] - outliers) * distance
            reach = max(reach, distance)
        outliers = max(outliers - counts[distance], 0.0)
    return cost, reach


@kernel
def improve(
    rows: Matrix[np.int32],
    columns: Matrix[np.int32],
    weights: Vector[np.float64],
    starts: Vector[np.int64],
    outliers: float,
    seeds: Matrix[np.int32],
    centers: Matrix[np.int32],
    distances: Matrix[np.int16],
    given: int,
    kicks: int,
    limit: int,
    draws: Vector[np.int64],
    prices: Vector[np.float64],
    tally: Vector[np.float64],
    counts: Vector[np.float64],
    nearest: Vector[np.int16],
    stop: Vector[np.int64],
) -> tuple[float, int]:
    """Iterated local search: put a seed in the place of a center, and let each center climb in turn.

    `centers` and `distances` hold three solutions: the trial, the current one and the best. The trial starts
    with `given` centers. Returns the best cost, infinite if there was no time for any, and the work.
    """
    n, m = rows.shape
    k, work, current, best = len(centers) // 3, 0, np.inf, np.inf
    for c in range(k):
        if raised(stop):
            return best, work
        if c >= given:  # The farthest of a few rows.
            far = below(draws, n)
            for _ in range(8):
                i = below(draws, n)
                far = i if weights[i] * nearest[i] > weights[far] * nearest[far] else far
            for j in range(m):
                centers[c, j] = max(rows[far, j], 0)
        measure_one(columns, centers[c], distances[c])
        for i in range(n):
            nearest[i] = min(nearest[i], distances[c, i]) if c else distances[c, i]
        work += rows.size // 4
    for kick in range(kicks + 1):
        moved = k - 1
        if kick:
            _copy(centers, distances, k, 0, k)
            seed, moved, fewest = seeds[below(draws, len(seeds))], 0, m + 1
            for _ in range(1 + below(draws, 2) * k):  # Any center, or one near the seed.
                c, apart = below(draws, k), 0
                for j in range(m):
                    apart += seed[j] != centers[c, j]
                if 0 < apart < fewest:
                    moved, fewest = c, apart
            for j in range(m):
                centers[moved, j] = max(seed[j], 0)
            measure_one(columns, centers[moved], distances[moved])
        _nearest(distances, k, -1, m, nearest)
        cost, reach = _cost(nearest, weights, outliers, counts)
        while not raised(stop):
            cap = reach + uniform(draws) - 0.5 if outliers else m + 1.0
            for turn in range(k):
                if raised(stop) or work > 4 * limit:
                    break
                c = (moved + 1 + turn) % k
                _nearest(distances, k, c, m + 1, nearest)
                for i in range(n):
                    prices[i] = min(nearest[i], cap)
                used = _climb(rows, columns, weights, starts, prices, centers[c], distances[c], tally, stop)
                work += used[1] + n * (k + 8) // 8
            before = cost
            _nearest(distances, k, -1, m, nearest)
            cost, reach = _cost(nearest, weights, outliers, counts)
            if cost >= before:
                break
        if cost <= current + 0.004 * cost * uniform(draws) ** 2:
            current = cost
            _copy(centers, distances, 0, k, k)
        if cost < best:
            best = cost
            _copy(centers, distances, 0, 2 * k, k)
        if work > limit or best == 0 or raised(stop):
            break
    return best, work
