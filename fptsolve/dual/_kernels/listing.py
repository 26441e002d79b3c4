"""Two ways to list the centers whose gain reaches a floor: column by column, and row by row.

Both return how many centers they wrote to `found`, and stop once it is full. Their work goes to an entry of
`spent`, and they give up once all its entries add up to more than `limit`.
"""

import numpy as np

from fptsolve._kernels.arrays import Matrix, Vector
from fptsolve._kernels.jit import kernel
from fptsolve._kernels.vectors import raised
from fptsolve.dual._kernels.lanes import descend, matches


@kernel
def ring(
    columns: Matrix[np.int16],
    misses: Matrix[np.int16],
    weights: Vector[np.int16],
    sizes: Vector[np.int64],
    scale: int,
    edges: Vector[np.int64],
    start: int,
    limit: int,
    spent: Vector[np.int64],
    surpluses: Matrix[np.int16],
    stack: Matrix[np.int64],
    found: Matrix[np.int32],
    stop: Vector[np.int64],
) -> int:
    """Walk the ring from one start: rule 3 of docs/internals/proof-dual.md.

    edges      2 m + 1    the running sum of the shares, twice round the ring
    misses     m × n      a row's part in a column, less `scale` if its entry there is known
    surpluses  m + 1 × n  line d + 1: a row's parts less its mismatches, if it misses at depth d. Line 0 is 0
    stack      m × 4      at each depth: the symbol; the gain if no row matches; what matches add for the
                          symbols not yet tried; and what they add for symbol 0
    """
    m, n = columns.shape
    count, depth, work, entering = 0, 0, 0, True
    while depth >= 0 and count < len(found):
        j = start + depth - (m if start + depth >= m else 0)
        column, surplus = columns[j], surpluses[depth + 1]
        if entering:
            lines = surplus, surpluses[depth], misses[j], columns[j - 1], column, weights
            base, left, first = descend(lines, min(stack[depth - 1, 0], 2**15 - 1) if depth else -2, scale)
            stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3] = -1, base, left, first
            entering, work = False, work + 30 + n // 8
        if work > 20_000:
            spent[start] += work
            work = total = 0
            for other in range(m):
                total += spent[other]
            if total > limit or raised(stop):
                break
        symbol, lacking = stack[depth, 0] + 1, edges[start + depth + 1] - edges[start] - stack[depth, 1]
        if symbol == sizes[j] or stack[depth, 2] < lacking:  # Not even all the other symbols together do.
            depth -= 1
            continue
        added = stack[depth, 2] if symbol else stack[depth, 3]
        if 0 < symbol < sizes[j] - 1:
            added = matches((surplus, column, weights), min(symbol, 2**15 - 1), scale)
            work += 15 + n // 24
        stack[depth, 0] = symbol
        stack[depth, 2] -= added
        if added >= lacking:
            if depth + 1 < m:
                depth, entering = depth + 1, True
            else:
                for place in range(m):
                    found[count, (start + place) % m] = stack[place, 0]
                count += 1
    spent[start] += work
    return count


@kernel
def subsets(
    rows: Matrix[np.int32],
    weights: Vector[np.int64],
    starts: Vector[np.int64],
    prices: Vector[np.int64],
    scale: int,
    floor: int,
    limit: int,
    tally: Vector[np.int64],
    stack: Matrix[np.int64],
    modes: Matrix[np.int32],
    found: Matrix[np.int32],
    stop: Vector[np.int64],
) -> tuple[int, int]:
    """The modes of the sets of rows whose prices exceed their cost as one cluster by at least `floor`.

    A cluster costs at least what its parts do, so adding later rows to a set gains at most what the best set
    of those rows gains alone. The first row of the set runs backwards, so that this is known.

    stack  3 × n + 1       at each depth, the row last added and the gain before it; for each row, that best
    modes  n + 1 × m       at each depth, the mode before that row. Returns the work too
    """
    n, m = rows.shape
    members, gains, best = stack[0], stack[1], stack[2]
    count = work = 0
    for first in range(n - 1, -1, -1):
        best[first], depth, row = best[first + 1], 0, first
        while depth or row == first:
            # Go back if no set from here is listed or raises `best`.
            if row == n or (depth and gains[depth] + best[row] < min(floor, best[first] + 1)):
                depth -= 1
                row = members[depth]
                for j in range(m):
                    tally[starts[j] + rows[row, j]] -= weights[row]
                row += 1
                continue
            gain = gains[depth] + weights[row] * prices[row]
            for j in range(m):
                symbol, mode = rows[row, j], modes[depth, j]
                most = tally[starts[j] + mode]
                tally[starts[j] + symbol] += weights[row]
                if symbol >= 0:
                    if tally[starts[j] + symbol] > most:
                        mode = symbol
                    gain -= scale * (weights[row] + most - tally[starts[j] + mode])
                modes[depth + 1, j] = mode
            members[depth], gains[depth + 1], best[first] = row, gain, max(best[first], gain)
            depth, row, work = depth + 1, row + 1, work + 20 + 6 * m
            if gain >= floor:
                for j in range(m):
                    found[count, j] = modes[depth, j]
                count += 1
            if count == len(found) or work > limit or raised(stop):
                return count, work
    return count, work
