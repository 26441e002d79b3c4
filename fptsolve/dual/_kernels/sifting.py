"""The whole method in small, for the many sets of columns that a selection must rule out.

For each set: a solution by climbing, prices by steps up the slope on a small pool, and the k greatest gains
by a walk over the columns. All is in integers, so every processor does the same. `small` has the arrays.
"""

from typing import NamedTuple

import numpy as np

from fptsolve._kernels.arrays import Cube, Matrix, Vector
from fptsolve._kernels.draws import below, mix
from fptsolve._kernels.jit import kernel, step
from fptsolve._kernels.vectors import raised
from fptsolve.dual._kernels import small
from fptsolve.dual._kernels.lanes import LANES
from fptsolve.dual._kernels.lines import least
from fptsolve.dual._kernels.small import COLUMNS, PRICES, SPARE, TOP, WEIGHTS, Sheet

LOWER, UPPER, WORK, IS_LARGE, ROWS, SCALE, GREATEST = range(7)
"""What is found out about a set. The last three are for a proof; `SCALE` is 0 if weights were rounded."""


class Effort(NamedTuple):
    """See the knobs."""

    kicks: int
    rounds: int
    steps: int
    climbs: int
    walk: int
    rows: int
    copies: int


@step
def _merge(
    columns: Matrix[np.int32],
    weights: Vector[np.int64],
    sizes: Vector[np.int64],
    chosen: Vector[np.int32],
    merging: Matrix[np.int64],
    slots: Vector[np.int32],
    lines: Matrix[np.int16],
    most_copies: int,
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
    unit = 1 + max(heaviest >> 15, total // most_copies)
    for row in range(-(-count // LANES) * LANES):  # Extra rows weigh nothing.
        lines[WEIGHTS, row] = 0 if row >= count else sums[row] if unit == 1 else sums[row] // unit
        first = firsts[min(row, count - 1)]
        for place in range(len(chosen)):
            lines[COLUMNS + 2 * place, row] = columns[chosen[place], first]
    return count, unit


@step
def _improve(
    sheet: Sheet,
    count: int,
    kicks: int,
    need: int,
    upper: int,
    best: Matrix[np.int32],
    draws: Vector[np.int64],
) -> tuple[int, int]:
    """Local search from the trial, which ends as `best`. That costs `upper`, and the new cost is returned."""
    centers, t, k, passes = sheet.centers, sheet.t, sheet.k, 0
    for kick in range(kicks + 1):
        slot = idle = 0
        if kick:
            slot = below(draws, k)
            small.place(sheet, slot, below(draws, count))
        while idle < k:
            slot = (slot + 1) % k
            small.nearest(sheet, small.OTHERS, slot)
            rise, used = small.climb(sheet, slot, small.OTHERS)
            idle, passes = 1 if rise else idle + 1, passes + used + k
        cost = small.nearest(sheet, SPARE, -1) // sheet.scale
        for slot in range(k):
            for j in range(t):
                best[slot, j] = centers[slot, j] = centers[slot, j] if cost <= upper else best[slot, j]
            if cost > upper:
                small.place(sheet, slot, -1)
        upper, passes = min(upper, cost), passes + k * t
        if upper < need:
            break
    return upper, passes


@step
def _first_prices(sheet: Sheet, count: int) -> None:
    """A little above each row's distance in the trial, and less so for a heavy row."""
    lines, scale, cost, copies = sheet.lines, sheet.scale, small.nearest(sheet, PRICES, -1), 1
    for i in range(count):
        copies += lines[WEIGHTS, i]
    mean, share = cost // copies, np.float32(4 * cost // sheet.k)
    for i in range(sheet.n):
        room = min(scale + mean // 8, np.int64(share / np.float32(lines[WEIGHTS, i] + 1)))
        distance = lines[PRICES, i]
        lines[PRICES, i] = min(distance + room, 3 * mean // 4 + (distance + scale) // 2, TOP)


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
) -> None:
    """For each set in turn, find a solution below its need, or show that there is none, or give up.

    A line of `sets` is a number of columns, then those. Solutions start from the centers `guide`. If `proofs`
    has lines, it gets the prices. After `limit` work the other sets are left, with a `WORK` of 0.
    """
    is_proving = len(proofs) > 0
    for item in range(len(sets)):
        if limit < 0 or raised(stop):
            return
        chosen, facts, best = sets[item, 1 : sets[item, 0] + 1], found[item], solutions[item]
        t, keys = len(chosen), 1.0
        count, unit = _merge(columns, weights, sizes, chosen, merging, slots, lines, effort.copies)
        n, k, scale = -(-count // LANES) * LANES, min(len(best), count), min(TOP // (t + 1), 1024)
        sheet, need, each = Sheet(lines, centers, ranks, n, t, k, scale), -(-needs[item] // unit), 9 + n // 22
        for j in range(t):
            centers[-1, j] = sizes[chosen[j]]
            keys *= sizes[chosen[j]] + 1
        facts[IS_LARGE] = keys >= 2**62  # Different rows may have had one key.
        for i in range(n):
            lines[COLUMNS + 2 * t + 1, i] = TOP
        for slot in range(k):
            for j in range(t if slot < len(guide) else 0):
                centers[slot, j] = guide[slot, chosen[j]]
            small.place(sheet, slot, -1 if slot < len(guide) else below(draws, count))
        upper, passes = _improve(sheet, count, effort.kicks, need, 2**31, best, draws)
        lower, size, percent, enough = 0, 0, 70, (need - 1) * scale + 1
        for turn in range(effort.rounds):
            if turn == 1 or turn % 4 == 3:  # The pool's best may be a better solution.
                for slot in range(k):
                    small.copy(sheet, ranks[1, slot], slot)
                upper, used = _improve(sheet, count, 0, need, upper, best, draws)
                passes += used
            if upper < need or facts[IS_LARGE] or raised(stop):
                break
            if not turn:
                _first_prices(sheet, count)
                for row in range(min(count, effort.rows)):
                    small.place(sheet, k, row)
                    size, passes = small.keep(sheet, size, k), passes + t + 4
            for slot in range(k):
                size = small.keep(sheet, size, slot)
            # A bound well above the need serves higher targets too.
            hope, aim = (3 * enough + 7 * upper * scale) // 10, max(upper * scale, enough * 51 // 50) + scale
            bound, used = small.fit(sheet, size, hope, aim, percent, effort.steps, is_proving)
            passes += used
            if bound < enough:
                percent = percent * 2 // 3
                continue
            for _ in range(effort.climbs * t // 3):
                small.place(sheet, k, below(draws, count))
                passes += t + small.climb(sheet, k, PRICES)[1]
                size = small.keep(sheet, size, k)
            total = least(lines, n, (SPARE, PRICES, PRICES))
            if total - small.rank(ranks, k, size, is_proving) < enough:
                continue
            most = effort.walk // each
            size, used = small.walk(sheet, size, most)
            passes, facts[IS_LARGE] = passes + used, used >= most
            # Rule 2 of docs/internals/proof-dual.md: k different centers gain at most the k greatest gains.
            bound = -((small.rank(ranks, k, size, is_proving) - total) // scale)
            if used < most and bound > lower:
                lower, facts[GREATEST] = bound, ranks[0, ranks[1, 0]]
                for i in range(count if is_proving else 0):
                    proofs[item, i] = lines[PRICES, i]
                if lower >= need:
                    break
        facts[LOWER], facts[UPPER] = lower * unit, upper * unit
        facts[ROWS], facts[SCALE] = count, scale if unit == 1 else 0
        facts[WORK] = len(weights) * (5 + t // 2) + count * (t + 4) + passes * each
        limit -= facts[WORK]
