"""The whole method in small, for the many sets of columns that a selection must rule out.

For each set: a solution by climbing, prices by subgradient steps on a small pool, and the k greatest gains
by a walk over the columns. All is in integers. Only `_merge`, `_list` and the bound in `_price` are trusted.

lines    int16, a merged row in each place: the lines named below; for each column, its symbols and the
         surpluses before it in the walk; then, from the last line back, each slot's distances times `scale`
centers  a slot in each line: k for the trial solution, one for the center in hand, and then the pool
"""

from typing import NamedTuple

import numpy as np

from fptsolve._kernels.arrays import Cube, Matrix, Vector
from fptsolve._kernels.draws import below, mix
from fptsolve._kernels.jit import inline, kernel, step
from fptsolve._kernels.vectors import raised
from fptsolve.dual._kernels.lanes import LANES
from fptsolve.dual._kernels.lines import fined, least, marked, minus

WEIGHTS, PRICES, SLOPES, OTHERS, SURPLUS, WITHOUT, SPARE, COLUMNS = range(8)
TOP = 2**14 - 1
"""No price and no scaled distance is greater."""
MOST_COPIES = 2**17
"""So that every sum fits 31 bits."""
LOWER, UPPER, WORK, SCALE, GREATEST, LISTED = range(6)
"""What is found out about a set. `LISTED` is 0 if the walk was too long, or its rows could not be merged."""

_UNIT = 16
_MOST_SYMBOLS = 12
"""A climb tries only the commonest symbols."""


class Effort(NamedTuple):
    kicks: int
    rounds: int
    steps: int
    climbs: int
    walk: int
    rows: int
    margin: int
    rate: int
    momentum: int
    lift: int


@step
def _merge(
    columns: Matrix[np.int32],
    weights: Vector[np.int64],
    sizes: Vector[np.int64],
    chosen: Vector[np.int32],
    merging: Matrix[np.int64],
    slots: Vector[np.int32],
    lines: Matrix[np.int16],
) -> tuple[int, int]:
    """Write the different rows, as they first appear. Returns how many, and the unit of their weights.

    Weights are rounded down to that unit, which lowers every cost.
    """
    n, count, heaviest, total = len(weights), 0, 1, 0
    keys, firsts, sums = merging[0], merging[1], merging[2]
    for i in range(n):
        keys[i] = 0
    for j in chosen:
        column, radix = columns[j], sizes[j] + 1
        for i in range(n):
            keys[i] = keys[i] * radix + column[i]
    for slot in range(len(slots)):
        slots[slot] = -1
    for i in range(n):
        slot = mix(keys[i]) & (len(slots) - 1)
        while slots[slot] >= 0 and keys[firsts[slots[slot]]] != keys[i]:
            slot = (slot + 1) & (len(slots) - 1)
        if slots[slot] < 0:
            slots[slot], firsts[count], sums[count] = count, i, 0
            count += 1
        sums[slots[slot]] += weights[i]
        heaviest, total = max(heaviest, sums[slots[slot]]), total + weights[i]
    unit = 1 + max(heaviest >> 15, total // MOST_COPIES)
    for row in range(-(-count // LANES) * LANES):  # Extra rows weigh nothing.
        lines[WEIGHTS, row] = 0 if row >= count else sums[row] if unit == 1 else sums[row] // unit
        first = firsts[min(row, count - 1)]
        for place in range(len(chosen)):
            lines[COLUMNS + 2 * place, row] = columns[chosen[place], first]
    return count, unit


@inline
def _line(lines: Matrix[np.int16], slot: int) -> int:
    return len(lines) - 1 - slot


@step
def _measure(
    lines: Matrix[np.int16], n: int, centers: Matrix[np.int32], t: int, scale: int, slot: int
) -> None:
    own = _line(lines, slot)
    minus(lines, n, (own, own, own))
    for j in range(t):
        fined(lines, n, (own, own, COLUMNS + 2 * j, np.int64(centers[slot, j]), -scale))


@step
def _seed(
    lines: Matrix[np.int16], n: int, centers: Matrix[np.int32], t: int, scale: int, slot: int, row: int
) -> None:
    for j in range(t):
        centers[slot, j] = max(lines[COLUMNS + 2 * j, row], 0)
    _measure(lines, n, centers, t, scale, slot)


@step
def _copy(
    lines: Matrix[np.int16], n: int, centers: Matrix[np.int32], t: int, source: int, target: int
) -> None:
    for j in range(t):
        centers[target, j] = centers[source, j]
    least(lines, n, (_line(lines, target), _line(lines, source), _line(lines, source)))


@step
def _climb(
    lines: Matrix[np.int16], n: int, centers: Matrix[np.int32], t: int, scale: int, slot: int, prices: int
) -> tuple[int, int]:
    """Change one symbol at a time while that raises the gain. Returns the rise and the passes over lines."""
    own = _line(lines, slot)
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
def _descend(
    lines: Matrix[np.int16], n: int, centers: Matrix[np.int32], t: int, scale: int, k: int, slot: int
) -> tuple[int, int]:
    """Let the trial's centers climb in turn, from this one on. Returns its scaled cost, and the passes."""
    idle = passes = cost = 0
    while idle < k:
        others = COLUMNS + 2 * t + 1  # Greater than any distance.
        for other in range(k):
            if other != slot:
                least(lines, n, (OTHERS, others, _line(lines, other)))
                others = OTHERS
        rise, used = _climb(lines, n, centers, t, scale, slot, others)
        cost = least(lines, n, (SPARE, others, _line(lines, slot)))
        slot, idle, passes = slot + 1 if slot + 1 < k else 0, 1 if rise else idle + 1, passes + used + k
    return cost, passes


@step
def _rank(ranks: Matrix[np.int64], k: int, size: int) -> int:
    """Put the k slots of greatest gain first in the pool's order. Returns the sum of their gains."""
    gains, order, total = ranks[0], ranks[1], 0
    for place in range(1, size):
        slot = order[place]
        if place >= k:
            if gains[slot] <= gains[order[k - 1]]:
                continue
            order[place], place = order[k - 1], k - 1
        while place and gains[order[place - 1]] < gains[slot]:
            order[place], place = order[place - 1], place - 1
        order[place] = slot
    for place in range(k):
        total += gains[order[place]]
    return total


@step
def _keep(
    lines: Matrix[np.int16],
    n: int,
    centers: Matrix[np.int32],
    t: int,
    ranks: Matrix[np.int64],
    k: int,
    size: int,
    slot: int,
) -> int:
    """Put a center into the pool, if need be in the place of the least gain. Returns the pool's size."""
    gains, order = ranks[0], ranks[1]
    gain, target = minus(lines, n, (SPARE, PRICES, _line(lines, slot))), k + 1
    for other in range(k + 1, k + 1 + size):
        if gains[other] == gain:
            j = 0
            while j < t and centers[other, j] == centers[slot, j]:
                j += 1
            if j == t:
                return size
        target = other if gains[other] < gains[target] else target
    if k + 2 + size < len(centers):
        target = order[size] = k + 1 + size
        size += 1
    _copy(lines, n, centers, t, slot, target)
    gains[target] = gain
    return size


@step
def _list(
    lines: Matrix[np.int16],
    n: int,
    centers: Matrix[np.int32],
    t: int,
    scale: int,
    ranks: Matrix[np.int64],
    k: int,
    size: int,
    limit: int,
) -> tuple[int, int]:
    """Bring k centers of greatest gain into the pool. Returns its size, and the passes: too many at `limit`.

    More columns only lower a gain, so the walk leaves a beginning that gains no more than the pool's k-th.
    """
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
        below_ = SURPLUS if depth + 1 == t else column + 3
        gain, passes = fined(lines, n, (below_, column + 1, column, np.int64(symbol), scale)), passes + 1
        left[depth] -= gain - above[depth]
        if gain > floor:
            if depth + 1 < t:
                depth += 1
                above[depth], center[depth] = gain, -1
            else:
                minus(lines, n, (_line(lines, k), PRICES, SURPLUS))
                size = _keep(lines, n, centers, t, ranks, k, size, k)
                _rank(ranks, k, size)
                floor, passes = ranks[0, ranks[1, k - 1]], passes + 10
    return size, passes


@step
def _price(
    lines: Matrix[np.int16],
    n: int,
    ranks: Matrix[np.int64],
    k: int,
    size: int,
    enough: int,
    aim: int,
    rate: int,
    steps: int,
    momentum: int,
) -> tuple[int, int]:
    """Move the prices until the pool's bound is `enough`. Returns that bound, scaled, and the steps."""
    weights, prices, slopes = lines[WEIGHTS], lines[PRICES], lines[SLOPES]
    taken = 0
    while True:
        for slot in range(k + 1, k + 1 + size):
            ranks[0, slot] = minus(lines, n, (SPARE, PRICES, _line(lines, slot)))
        bound = least(lines, n, (SPARE, PRICES, PRICES)) - _rank(ranks, k, size)
        if bound >= enough or taken == steps:
            return bound, taken
        # A price rises if none of the k best centers gains from its row, and falls if several do.
        for place in range(k):
            marked(lines, n, (SLOPES, SLOPES, PRICES, _line(lines, ranks[1, place]), _UNIT))
        norm = np.int32(1)
        for i in range(n):
            slope = slopes[i] = max(np.int16(slopes[i] + _UNIT), np.int16(-4 * _UNIT))
            norm = np.int32(norm + weights[i] * np.int16(slope * slope))
        stride = np.int32(min((aim - bound) * rate * _UNIT * 256 // 100 // norm, 2**16))
        for i in range(n):
            moved = np.int32(prices[i] + (np.int32(stride * slopes[i] + 128) >> 8))
            prices[i] = min(max(moved, np.int32(0)), np.int32(TOP))
            slopes[i] = np.int16(slopes[i] * momentum + 8) >> 4
        taken += 1


@kernel
def sift(
    columns: Matrix[np.int32],
    weights: Vector[np.int64],
    sizes: Vector[np.int64],
    guide: Matrix[np.int32],
    sets: Matrix[np.int32],
    needs: Vector[np.int64],
    effort: Effort,
    limit: int,
    draws: Vector[np.int64],
    merging: Matrix[np.int64],
    slots: Vector[np.int32],
    lines: Matrix[np.int16],
    centers: Matrix[np.int32],
    ranks: Matrix[np.int64],
    found: Matrix[np.int64],
    solutions: Cube[np.int32],
    proofs: Matrix[np.int16],
    stop: Vector[np.int64],
) -> int:
    """For each set in turn, find a solution below its need, or show that there is none, or give up.

    A line of `sets` is a number of columns, then those. Solutions start from the centers `guide`, if it has
    any. `proofs`, if it has lines, gets the prices. Returns how many sets were done within `limit` work.
    """
    for item in range(len(sets)):
        if limit < 0 or raised(stop):
            return item
        t, facts, best = np.int64(sets[item, 0]), found[item], solutions[item]
        chosen, space = sets[item, 1 : t + 1], 1.0
        count, unit = _merge(columns, weights, sizes, chosen, merging, slots, lines)
        n, k, scale = -(-count // LANES) * LANES, min(len(best), count), min(TOP // (t + 1), 1024)
        for j in range(t):
            centers[-1, j] = sizes[chosen[j]]
            space *= sizes[chosen[j]] + 1
        for i in range(n):
            lines[COLUMNS + 2 * t + 1, i], lines[SLOPES, i] = TOP, 0
        need = -(-needs[item] // unit)
        lower, upper, passes, size, rate, enough = 0, 2**62, 0, 0, effort.rate, (need - 1) * scale + 1
        facts[LISTED] = space < 2.0**62  # Otherwise different rows may have one key.
        for turn in range(effort.rounds * facts[LISTED] + 1):
            if turn < 2 or turn % 4 == 3:
                for slot in range(k):
                    if turn:
                        _copy(lines, n, centers, t, ranks[1, slot], slot)
                    elif slot < len(guide):
                        for j in range(t):
                            centers[slot, j] = guide[slot, chosen[j]]
                        _measure(lines, n, centers, t, scale, slot)
                    else:
                        _seed(lines, n, centers, t, scale, slot, below(draws, count))
                moved = k - 1
                for kick in range(1 if turn else 1 + effort.kicks):
                    if kick:
                        moved = below(draws, k)
                        _seed(lines, n, centers, t, scale, moved, below(draws, count))
                    cost, used = _descend(lines, n, centers, t, scale, k, (moved + 1) % k)
                    is_better, passes = cost // scale <= upper, passes + used + k * t
                    upper = min(upper, cost // scale)
                    for slot in range(k):
                        for j in range(t):
                            best[slot, j] = centers[slot, j] = (
                                centers[slot, j] if is_better else best[slot, j]
                            )
                        if not is_better:
                            _measure(lines, n, centers, t, scale, slot)
                    if upper < need or raised(stop):
                        break
            if upper < need or turn == effort.rounds * facts[LISTED] or raised(stop):
                break
            if not turn:  # A little above each row's distance, and less so for a heavy row.
                nearest, copies = COLUMNS + 2 * t + 1, 1
                for slot in range(k):
                    least(lines, n, (PRICES, nearest, _line(lines, slot)))
                    nearest = PRICES
                for i in range(count):
                    copies += lines[WEIGHTS, i]
                mean, share = upper * scale // copies, np.float32(upper * scale * effort.lift / 100 / k)
                for i in range(n):
                    room = min(scale + mean // 8, np.int64(share / np.float32(lines[WEIGHTS, i] + 1)))
                    distance = lines[PRICES, i]
                    lines[PRICES, i] = min(distance + room, 3 * mean // 4 + (distance + scale) // 2, TOP)
                for row in range(min(count, effort.rows + k)):
                    _seed(lines, n, centers, t, scale, k + 1 + row, row)
                    ranks[0, k + 1 + row], ranks[1, row], size = TOP * MOST_COPIES, k + 1 + row, row + 1
                _price(lines, n, ranks, k, size, 0, 0, 0, 0, 0)
                passes += size * t
            for slot in range(k):
                size = _keep(lines, n, centers, t, ranks, k, size, slot)
            hope = enough + (upper * scale - enough) * effort.margin // 100
            aim = max(upper * scale, enough * 51 // 50) + scale
            bound, taken = _price(lines, n, ranks, k, size, hope, aim, rate, effort.steps, effort.momentum)
            passes += (taken + 1) * (size + k + 10)
            if bound < enough:
                rate = rate * 2 // 3
                continue
            for _ in range(effort.climbs):
                _seed(lines, n, centers, t, scale, k, below(draws, count))
                passes += t + _climb(lines, n, centers, t, scale, k, PRICES)[1]
                size = _keep(lines, n, centers, t, ranks, k, size, k)
            total = least(lines, n, (SPARE, PRICES, PRICES))
            if total - _rank(ranks, k, size) < enough:
                continue
            size, used = _list(lines, n, centers, t, scale, ranks, k, size, effort.walk)
            passes += used
            if used >= effort.walk:
                facts[LISTED] = 0
                break
            bound = -((_rank(ranks, k, size) - total) // scale)
            if bound > lower:
                lower, facts[SCALE], facts[GREATEST] = bound, scale * (unit == 1), ranks[0, ranks[1, 0]]
                for i in range(count if len(proofs) else 0):
                    proofs[item, i] = lines[PRICES, i]
                if lower >= need:
                    break
        facts[LOWER], facts[UPPER] = lower * unit, upper * unit
        facts[WORK] = len(weights) * (6 + t // 2) + count * (t + 4) + passes * (8 + n // 22)
        limit -= facts[WORK]
    return len(sets)
