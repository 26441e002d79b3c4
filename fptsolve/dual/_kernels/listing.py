"""Two ways to list the centers whose gain reaches a floor: column by column, and row by row.

Both return how many centers they wrote to `found`, and stop once it is full. Their work goes to an entry of
`spent`, and they give up once all its entries add up to more than `limit`.
"""

import numpy as np

from fptsolve._kernels.jit import inline, kernel
from fptsolve._kernels.vectors import raised
from fptsolve.dual._kernels.arrays import Longs, Shorts, Symbols

DEAD = -(2**14)
"""No price is as great as this is low, so a row with this surplus never gains again."""


@inline
def _match(surplus: int, scale: int) -> int:
    """What a row gains if its symbol is chosen."""
    return max(min(np.int16(surplus + scale), scale), np.int16(0))  # type: ignore[return-value]


@kernel
def ring(
    columns: Shorts,
    misses: Shorts,
    weights: Shorts,
    sizes: Longs,
    scale: int,
    start: int,
    floors: Longs,
    limit: int,
    spent: Longs,
    surpluses: Shorts,
    stack: Longs,
    found: Symbols,
    stop: Longs,
) -> int:
    """Walk the ring from one start: rule 3 of docs/proof-dual.md. `floors` has the shares up to each depth.

    misses     m × n      a row's part in a column, less `scale` if its entry there is known
    surpluses  m + 1 × n  line d + 1: a row's parts less its mismatches, if it misses at depth d. Line 0 is 0
    stack      m × 4      at each depth: the symbol; the gain if no row matches; what matches add for the
                          symbols not yet tried; and what they add for symbol 0
    """
    m, n = columns.shape
    unit, zero, count, depth, work, entering = np.int16(scale), np.int16(0), 0, 0, 0, True
    while depth >= 0 and count < len(found):
        j = start + depth - (m if start + depth >= m else 0)
        column, surplus = columns[j], surpluses[depth + 1]
        if entering:
            above, previous, miss = surpluses[depth], columns[j - 1], misses[j]
            chosen = np.int16(min(stack[depth - 1, 0], 2**15 - 1) if depth else -2)
            base = left = first = np.int32(0)
            for i in range(n):
                value = np.int16(above[i] + miss[i] + (unit if previous[i] == chosen else zero))
                value = max(value, np.int16(DEAD))
                surplus[i] = value
                match, weight = _match(value, unit), np.int32(weights[i])
                base = np.int32(base + weight * np.int32(max(value, zero)))
                left = np.int32(left + weight * np.int32(match if column[i] >= 0 else zero))
                first = np.int32(first + weight * np.int32(match if column[i] == 0 else zero))
            stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3] = -1, base, left, first
            entering = False
            work += 40 + n // 4
            if work > 20_000:
                spent[start] += work
                work = total = 0
                for other in range(m):
                    total += spent[other]
                if total > limit or raised(stop):
                    break
        symbol, lacking = stack[depth, 0] + 1, floors[depth] - stack[depth, 1]
        if symbol == sizes[j] or stack[depth, 2] < lacking:  # Not even all the other symbols together do.
            depth -= 1
            continue
        added = stack[depth, 2] if symbol else stack[depth, 3]
        if 0 < symbol < sizes[j] - 1:
            chosen, some = np.int16(min(symbol, 2**15 - 1)), np.int32(0)
            for i in range(n):
                match = _match(surplus[i], unit)
                some = np.int32(
                    some + np.int32(weights[i]) * np.int32(match if column[i] == chosen else zero)
                )
            added = some
            work += 20 + n // 8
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
    rows: Symbols,
    weights: Longs,
    starts: Longs,
    prices: Longs,
    scale: int,
    floor: int,
    limit: int,
    tally: Longs,
    stack: Longs,
    modes: Symbols,
    found: Symbols,
    stop: Longs,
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
