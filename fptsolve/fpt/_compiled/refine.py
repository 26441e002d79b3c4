"""Refinement, one seed at a time, and what it says of each row's distance.

A position is *intact* if some value of its relation agrees with all the seeds, and otherwise *broken*. The
seeds differ from their centers in as many entries as their radii add up to. Each broken position takes one of
those, so only the rest, the *give*, can change intact ones. No row comes nearer to a center by more.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from fptsolve._kernels.jit import inline, step
from fptsolve.fpt._compiled.layout import FAR, RADIUS, ROW, Array, Levels, Rows, Table

LOWER, _ERRORS, _LEAST = range(3)


@intrinsic
def _ones(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, words: builder.ctpop(words[0])


@inline
def agreeing(patterns: Array, low: int, high: int, seed: int, symbol: int) -> tuple[int, int]:
    """Of a range of values that agree on the earlier seeds, those with this symbol for this one."""
    while low < high and patterns[low, seed] < symbol:
        low += 1
    while low < high and patterns[high - 1, seed] > symbol:
        high -= 1
    return low, high


@inline
def strays(sizes: Array, level: int, groups: int, points: int) -> int:
    """How many points must change their pattern, if only so many patterns may remain."""
    for part in range(groups):
        points -= sizes[level, part]
    return points


@step
def may_seed(near: Array, seeds: Array, level: int, radii: int) -> bool:
    """A seed is a new row, and strictly nearer to its own center than to those determined before."""
    row, radius = seeds[level - 1, ROW], seeds[level - 1, RADIUS]
    for earlier in range(level - 1):
        if seeds[earlier, ROW] == row:
            return False
    return bool(near[level - 1, row] + 2 * (radii - radius) > radius)  # No blur exceeds twice the radii.


@step
def merge(near: Array, lower: Array, blur: int, level: int, row: int, radius: int) -> bool:
    """Add the centers of this level to `near`. Refuse them if another row would have been their seed."""
    overtaken = False
    for other in range(len(lower)):
        floor = radius + (other < row)  # A row that no earlier center serves has a later key.
        earlier = near[level - 1, other] if level else FAR
        overtaken |= lower[other] + blur < min(earlier, floor)
        near[level, other] = min(earlier, max(floor, lower[other]))
    if level:
        near[level, row] = radius
    return not overtaken


@step
def project(rows: Rows, table: Table, level: int, row: int, radius: int, radii: int, levels: Levels) -> int:
    """Bound each row's distance to the centers that this seed determines, in the line `LOWER`.

    Return the *blur*: how much farther the row can be. It is negative if the seeds are impossible.
    """
    ranges, center, intact = levels.ranges, levels.center, levels.parts[level, 0]
    lower, errors = levels.lines[LOWER], levels.lines[_ERRORS]
    positions, give = rows.symbols.shape[1], radii
    for word in range(len(intact)):
        intact[word] = 0
    for position in range(positions):
        low, high = table.ranges[0, position], table.ranges[1, position]
        if level:
            low, high = ranges[level - 1, 0, position], ranges[level - 1, 1, position]
            levels.work[0] += 4 + high - low
            low, high = agreeing(table.patterns, low, high, level - 1, rows.symbols[row, position])
        ranges[level, 0, position], ranges[level, 1, position] = low, high
        intact[position >> 6] |= (low < high) << (position & 63)
        give -= low == high
        if give < 0:
            return -1
    for other in range(len(lower)):
        lower[other] = FAR
    for cluster in range(table.firsts[level], table.firsts[level + 1]):
        for bit in range(len(center)):
            for word in range(len(intact)):
                bits = 0
                for position in range(64 * word, min(64 * word + 64, positions)):
                    value = min(ranges[level, 0, position], len(table.symbols) - 1)  # Any, where broken.
                    bits |= (table.symbols[value, cluster] >> bit & 1) << (position & 63)
                center[bit, word] = bits
        _compare(rows.planes, center, intact, levels.words, errors)
        levels.work[0] += 2 * positions * len(center) + 2 * (rows.planes.size + len(lower))
        moves = min(give, radius) if cluster == table.firsts[level] else give
        for other in range(len(lower)):
            lower[other] = min(lower[other], errors[other] - moves)
    return give + radii


@step
def group(rows: Rows, alphabet: int, level: int, row: int, radii: int, levels: Levels) -> int:
    """The same for feature selection, where a determined center is constant on the points of each pattern."""
    center, parts, sizes = levels.center, levels.parts, levels.sizes
    lower, errors, least = levels.lines[LOWER], levels.lines[_ERRORS], levels.lines[_LEAST]
    count = 0 if level else 1
    for part in range(sizes.shape[1] if level else 0):
        if not sizes[level - 1, part]:
            break
        for symbol in range(alphabet):
            levels.work[0] += 10 + 2 * center.size
            size = 0
            for word in range(parts.shape[2]):
                points = parts[level - 1, part, word]
                for bit in range(len(center)):
                    points &= rows.planes[bit, word, row] ^ ((symbol >> bit & 1) - 1)
                parts[level, count, word] = points
                size += _ones(points)
            if size:
                insert(sizes[level], count, size)
                count += 1
                if count == sizes.shape[1]:  # More patterns than k and the budget together.
                    return -1
    for part in range(count, sizes.shape[1]):
        sizes[level, part] = 0
    if strays(sizes, level, rows.groups, rows.symbols.shape[1]) > radii:
        return -1
    # Of the points of a pattern that vanishes, one was no error of the row.
    give = radii - max(0, count - rows.groups)
    for other in range(len(lower)):
        lower[other] = -give
    for part in range(count):
        for symbol in range(alphabet):
            for bit in range(len(center)):
                for word in range(parts.shape[2]):
                    center[bit, word] = -(symbol >> bit & 1)
            _compare(rows.planes, center, parts[level, part], levels.words, errors)
            levels.work[0] += 20 * center.size + 2 * (rows.planes.size + len(lower))
            for other in range(len(lower)):
                least[other] = min(least[other], errors[other]) if symbol else errors[other]
        for other in range(len(lower)):
            lower[other] += least[other]
    return give + radii


@inline
def insert(descending: Array, place: int, value: int) -> None:
    """Put a value among the first `place` entries, which moves the smallest of them to `place`."""
    while place and descending[place - 1] < value:
        descending[place] = descending[place - 1]
        place -= 1
    descending[place] = value


@step
def _compare(planes: Array, center: Array, positions: Array, different: Array, errors: Array) -> None:
    """Each row's distance to a center on some positions. The inner loops run along the rows, as vectors."""
    for row in range(len(errors)):
        errors[row] = 0
    for word in range(len(positions)):
        for bit in range(len(center)):
            ours, keep = center[bit, word], -1 if bit else 0
            for row in range(len(errors)):
                different[row] = different[row] & keep | planes[bit, word, row] ^ ours
        mask = positions[word]
        for row in range(len(errors)):
            errors[row] += _ones(different[row] & mask)
