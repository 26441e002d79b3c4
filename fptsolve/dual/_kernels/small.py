"""The steps of `sifting`, which works on the merged rows of one set of columns at a time.

lines    int16, with a place for each merged row: the lines named below; then for each column its symbols,
         and the walk's surpluses before it; a line of `TOP`; and from the end, each slot's scaled distances
centers  a line for each slot: k for the trial solution, one for the center in hand, and then the pool.
         The last line has each column's number of symbols
ranks    the pool's gains; its slots, the k best first; and two lines for the walk

A *pass* goes once over a line. Steps return how many they made.
"""

from typing import NamedTuple

import numpy as np

from fptsolve._kernels.arrays import Matrix
from fptsolve._kernels.jit import inline, step
from fptsolve.dual._kernels.lines import fined, least, marked, minus

WEIGHTS, PRICES, SLOPES, OTHERS, SURPLUS, WITHOUT, SPARE, COLUMNS = range(8)
TOP = 2**14 - 1
"""No price and no scaled distance is greater."""

_MOST_SYMBOLS = 12
"""A climb tries only the commonest symbols."""


class Sheet(NamedTuple):
    """The rows fill `n` places of the lines, and the set has `t` columns."""

    lines: Matrix[np.int16]
    centers: Matrix[np.int32]
    ranks: Matrix[np.int64]
    n: int
    t: int
    k: int
    scale: int


@inline
def line_of(lines: Matrix[np.int16], slot: int) -> int:
    return len(lines) - 1 - slot


@step
def place(sheet: Sheet, slot: int, row: int) -> None:
    """Count the distances of the slot's center, which first becomes this row unless that is -1."""
    lines, centers, _, n, t, _, scale = sheet
    own = line_of(lines, slot)
    minus(lines, n, (own, own, own))
    for j in range(t):
        if row >= 0:
            centers[slot, j] = max(lines[COLUMNS + 2 * j, row], 0)
        fined(lines, n, (own, own, COLUMNS + 2 * j, np.int64(centers[slot, j]), -scale))


@step
def copy(sheet: Sheet, source: int, target: int) -> None:
    lines, centers, _, n, t, _, _ = sheet
    for j in range(t):
        centers[target, j] = centers[source, j]
    least(lines, n, (line_of(lines, target), line_of(lines, source), line_of(lines, source)))


@step
def climb(sheet: Sheet, slot: int, prices: int) -> tuple[int, int]:
    """Change one symbol at a time while that raises the gain under this line of prices. Returns the rise."""
    lines, centers, _, n, t, _, scale = sheet
    own = line_of(lines, slot)
    gain = first = minus(lines, n, (SURPLUS, prices, own))
    j = idle = passes = 0
    while idle < t:
        column, old = COLUMNS + 2 * j, np.int64(centers[slot, j])
        fined(lines, n, (WITHOUT, SURPLUS, column, old, -scale))
        for symbol in range(min(centers[-1, j], _MOST_SYMBOLS)):
            passes += 1
            if symbol == old:
                continue
            other = fined(lines, n, (SPARE, WITHOUT, column, symbol, scale))
            if other > gain:
                gain, centers[slot, j], idle = other, symbol, 0
                least(lines, n, (SURPLUS, SPARE, SPARE))
        j, idle = j + 1 if j + 1 < t else 0, idle + 1
    minus(lines, n, (own, prices, SURPLUS))
    return gain - first, passes + 2


@step
def nearest(sheet: Sheet, target: int, without: int) -> int:
    """Write each row's distance to the trial's centers but one, and return the scaled cost."""
    lines, _, _, n, t, k, _ = sheet
    cost: int = least(lines, n, (target, COLUMNS + 2 * t + 1, COLUMNS + 2 * t + 1))
    for slot in range(k):
        if slot != without:
            cost = least(lines, n, (target, target, line_of(lines, slot)))
    return cost


@step
def rank(ranks: Matrix[np.int64], k: int, size: int, is_even: bool) -> int:
    """Put the k slots of greatest gain first in the pool's order. Returns the sum of their gains, or more.

    A checker must list every center that could join k - 1 of the greatest gain. With `is_even` the sum is
    raised until only those can that have three quarters of it.
    """
    gains, order, total = ranks[0], ranks[1], 0
    for old in range(1, size):
        slot, new = order[old], min(old, k - 1)
        if old < k or gains[slot] > gains[order[new]]:
            order[old] = order[new]
            while new and gains[order[new - 1]] < gains[slot]:
                order[new] = order[new - 1]
                new -= 1
            order[new] = slot
    for best in range(k):
        total += gains[order[best]]
    return max(total, gains[order[0]] * (4 * k - 1) // 4) if is_even else total


@step
def keep(sheet: Sheet, size: int, slot: int) -> int:
    """Put a center into the pool, if need be in the place of the least gain. Returns the pool's size.

    The first k go in even if they are equal, so that there always are k.
    """
    lines, centers, ranks, n, t, k, _ = sheet
    gains, target = ranks[0], k + 1
    gain = minus(lines, n, (SPARE, PRICES, line_of(lines, slot)))
    for other in range(k + 1, k + 1 + size):
        if gains[other] == gain and size >= k:
            j = 0
            while j < t and centers[other, j] == centers[slot, j]:
                j += 1
            if j == t:
                return size
        target = other if gains[other] < gains[target] else target
    if k + 2 + size < len(centers):
        target = ranks[1, size] = k + 1 + size
        size += 1
    copy(sheet, slot, target)
    gains[target] = gain
    return size


@step
def walk(sheet: Sheet, size: int, limit: int) -> tuple[int, int]:
    """Bring k centers of greatest gain into the ranked pool, and return its size. It fails at `limit` passes.

    More columns only lower a gain, so the walk leaves a beginning that gains no more than the pool's k-th.
    """
    lines, centers, ranks, n, t, k, scale = sheet
    center, above, left = centers[k], ranks[2], ranks[3]
    floor, depth, passes = ranks[0, ranks[1, k - 1]], 0, 0
    above[0], center[0] = least(lines, n, (COLUMNS + 1, PRICES, PRICES)), -1
    while depth >= 0 and passes < limit:
        column, symbols = COLUMNS + 2 * depth, centers[-1, depth]
        symbol = center[depth] = center[depth] + 1
        if symbol == 0 and symbols > 2:
            # A known entry matches one symbol, so what the symbols gain over no match adds up to `left`.
            base = fined(lines, n, (SPARE, column + 1, column, -2, scale))
            above[depth], left[depth], passes = base, above[depth] - base, passes + 1
        if symbol == symbols or (symbols > 2 and above[depth] + left[depth] <= floor):
            depth -= 1
            continue
        deeper = SURPLUS if depth + 1 == t else column + 3
        gain, passes = fined(lines, n, (deeper, column + 1, column, np.int64(symbol), scale)), passes + 1
        left[depth] -= gain - above[depth]
        if gain > floor:
            if depth + 1 < t:
                depth += 1
                above[depth], center[depth] = gain, -1
            else:
                minus(lines, n, (line_of(lines, k), PRICES, SURPLUS))
                size = keep(sheet, size, k)
                rank(ranks, k, size, False)
                floor, passes = ranks[0, ranks[1, k - 1]], passes + 10
    return size, passes


@step
def fit(
    sheet: Sheet, size: int, enough: int, aim: int, percent: int, steps: int, is_even: bool
) -> tuple[int, int]:
    """Move the prices until the pool's scaled bound is `enough`, and return that bound.

    Each step goes `percent` of the way to where the slope would reach `aim`.
    """
    lines, _, ranks, n, _, k, _ = sheet
    weights, prices, slopes, taken = lines[WEIGHTS], lines[PRICES], lines[SLOPES], 0
    while True:
        for slot in range(k + 1, k + 1 + size):
            ranks[0, slot] = minus(lines, n, (SPARE, PRICES, line_of(lines, slot)))
        bound = least(lines, n, (SPARE, PRICES, PRICES)) - rank(ranks, k, size, is_even)
        if bound >= enough or taken == steps:
            return bound, (taken + 1) * (size + k + 10)
        # A price rises if none of the k best centers gains from its row, and falls if several do.
        minus(lines, n, (SLOPES, SLOPES, SLOPES))
        is_uneven = is_even and 15 * ranks[0, ranks[1, 0]] > 16 * ranks[0, ranks[1, k - 1]]
        for best in range(k):
            slot = ranks[1, 0 if is_uneven and best == k - 1 else best]  # The greatest gain counts twice.
            marked(lines, n, (SLOPES, SLOPES, PRICES, line_of(lines, slot), 1))
        norm = np.int32(1)
        for i in range(n):
            slope = slopes[i] = max(np.int16(slopes[i] + 1), np.int16(-4))
            norm = np.int32(norm + weights[i] * np.int16(slope * slope))
        stride = np.int16(min((aim - bound) * percent // (100 * norm) + 1, 2048))
        for i in range(n):
            prices[i] = min(max(np.int16(prices[i] + stride * slopes[i]), np.int16(0)), np.int16(TOP))
        taken += 1
