"""Feature selection on very few rows, where there are fewer partitions than sets of columns."""

import numpy as np

from fptsolve._kernels.arrays import Matrix, Vector
from fptsolve._kernels.jit import kernel
from fptsolve._kernels.vectors import raised


@kernel
def partitions(
    rows: Matrix[np.int32],
    weights: Vector[np.int64],
    forfeits: Vector[np.int64],
    k: int,
    drops: int,
    goal: int,
    limit: int,
    costs: Matrix[np.int64],
    stack: Matrix[np.int64],
    dearest: Vector[np.int64],
    stop: Vector[np.int64],
) -> tuple[int, int]:
    """Label the rows one by one. Returns the least cost below `goal`, or else `goal`, and the work.

    costs    n + 1 × m   what each column costs with the rows before each depth
    stack    3 × n + 1   the next label of each row; the labels used before it; the best labels
    dearest  drops + 1   the most that dropping a column saves, falling
    """
    (n, m), after, used, best = rows.shape, stack[0], stack[1], stack[2]
    i = work = 0
    while i >= 0 and work <= limit and not raised(stop):
        if i == n:
            i -= 1
        if after[i] > min(used[i], k - 1):  # Clusters are numbered as they first appear.
            after[i], i = 0, i - 1
            continue
        after[i] += 1
        for place in range(drops):
            dearest[place] = -(2**62)
        total = 0
        for j in range(m):
            # The row adds its weight, less what the cluster's commonest symbol grows by.
            most = own = 0
            for other in range(i):
                if after[other] == after[i] and rows[other, j] >= 0:
                    count = 0
                    for third in range(other, i):
                        if after[third] == after[i] and rows[third, j] == rows[other, j]:
                            count += weights[third]
                    most, own = max(most, count), max(own, count if rows[other, j] == rows[i, j] else 0)
            cost = costs[i + 1, j] = costs[i, j] + (min(weights[i], most - own) if rows[i, j] >= 0 else 0)
            total, place, saving = total + cost, drops, cost - forfeits[j]
            while place and dearest[place - 1] < saving:
                dearest[place], place = dearest[place - 1], place - 1
            dearest[place] = saving
        for place in range(drops):
            total -= dearest[place]
        work += 20 + 2 * m * (i + drops + 2)
        if total < goal:  # More rows lower no column's cost, so otherwise nothing from here does better.
            used[i + 1], i = max(used[i], after[i]), i + 1
            if i == n:
                goal = total
                for row in range(n):
                    best[row] = after[row] - 1
    return goal, work
