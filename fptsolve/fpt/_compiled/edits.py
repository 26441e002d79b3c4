"""Edit the refined tuple in every way that gives each seed its radius, and assign the rows greedily.

The editable positions are decided one at a time, the broken ones first. A partial edit is dropped if either
of two bounds breaks the budget. In one, a row pays its errors on the positions decided, and those on the
intact ones less the give that is left. In the other it pays the former, and each position ahead costs the
least that any value there costs the inliers.
"""

import numpy as np

from fptsolve._kernels.arrays import Cube, Matrix, Vector
from fptsolve._kernels.jit import kernel, step
from fptsolve._kernels.vectors import raised
from fptsolve.fpt._compiled.cover import covers
from fptsolve.fpt._compiled.layout import (
    AHEAD,
    BROKEN,
    CHOICE,
    CURRENT,
    EDITED,
    FIXED,
    FLOOR,
    HIGH,
    LOW,
    ORDER,
    RADIUS,
    REFINED,
    ROW,
    SEED,
    SETTLED,
    SPARE,
    TIMES,
    TOTAL,
    Array,
    Rows,
    Sheet,
    Table,
)
from fptsolve.fpt._compiled.options import count_errors, mark_possible, nearest, refine, weigh
from fptsolve.fpt._compiled.screen import greedy, reach


@kernel
def edit(
    rows: Rows,
    table: Table,
    tuples: Cube[np.int64],
    ends: Matrix[np.int32],
    start: int,
    end: int,
    budget: int,
    cover: int,
    quota: int,
    sheet: Sheet,
    stop: Vector[np.int64],
) -> tuple[int, int]:
    """Edit the tuples from `start` to `end`, until the work exceeds the quota.

    Return the first that is unfinished, and the budget, which each solution lowers to one less than its cost.
    """
    count, positions = rows.symbols.shape
    depth, places, work = tuples.shape[1], sheet.places, sheet.work
    for turn in range(start, end):
        seeds, near, patterns = tuples[turn], ends[turn], table.patterns[turn * rows.groups :]
        if work[0] > quota or raised(stop):
            return turn, budget
        work[0] += 30 + 2 * count
        farthest = reach(near, rows.weights, count, rows.inliers, seeds, depth, budget, sheet.tally)
        if farthest < 0:  # The budget has fallen since the screen.
            continue
        work[0] += 3 * positions * (depth + 1) * sheet.allowed.shape[1]
        broken = refine(rows.symbols, patterns, table.ranges, seeds, places)
        give = -broken
        for seed in range(depth):
            sheet.left[seed] = seeds[seed, RADIUS]
            give += seeds[seed, RADIUS]
        if give < 0:
            continue
        live = 0  # Copy the live rows to the sheet.
        for row in range(count):
            if near[row] <= farthest:
                sheet.weights[live], sheet.lines[FLOOR, live] = rows.weights[row], near[row]
                sheet.lines[SEED, live] = -1
                for seed in range(depth):
                    if seeds[seed, ROW] == row:
                        sheet.lines[SEED, live] = seed
                for position in range(positions):
                    sheet.columns[position, live] = rows.symbols[row, position]
                live += 1
        work[0] += positions * (live + table.symbols.shape[1] * (10 + live // 4))
        mark_possible(table, patterns, live, farthest, give, broken, sheet)

        # Put the editable positions in order, and settle the others. Without give no intact one can change.
        size, effort = 0, table.symbols.shape[1] * (10 + live // 4) + live
        for intact in range(2 if give else 1):
            for position in range(positions):
                if places[BROKEN, position] == intact:
                    continue
                if work[0] > quota or raised(stop):
                    return turn, budget
                work[0] += effort * (3 + places[HIGH, position] - places[LOW, position])
                if weigh(rows, patterns, table.symbols, seeds, position, live, size, sheet):
                    size += 1
                    value, column = places[REFINED, position], sheet.columns[position]
                    count_errors(sheet.errors[FIXED], table.symbols, value, column, live, -intact)
                elif not intact:
                    _decide(rows.symbols, patterns, table.symbols, seeds, position, live, 1, sheet)
            if not intact:
                broken = size
        places[AHEAD, size] = 0
        for level in range(size - 1, -1, -1):
            places[AHEAD, level] += places[AHEAD, level + 1]

        # Depth first. On arriving at a level, the positions before it in the order are decided.
        level, arrived = 0, True
        while level >= 0:
            if work[0] > quota or raised(stop):
                return turn, budget
            if arrived:
                arrived = False
                work[0] += 50 + sheet.errors.shape[1] * (20 + live) + 5 * live
                give = _give(sheet.left, size - level) - max(0, broken - level)
                if (
                    give < 0
                    or not _promising(
                        rows.inliers, table.symbols.shape[1], seeds, live, level, give, budget, sheet
                    )
                    or not _covered(sheet.edges, places, live, broken, level, cover, work)
                ):
                    level -= 1
                elif not give and level >= broken:  # The other positions stay as they were refined.
                    cost, _ = greedy(
                        sheet.lines[CURRENT], sheet.weights, live, rows.inliers, seeds, 0, sheet.tally
                    )
                    budget = cost - 1
                    for position in range(positions):
                        sheet.best[position] = places[CHOICE, position]
                    level -= 1
                else:
                    places[CHOICE, places[ORDER, level]] = -1
                continue
            position = places[ORDER, level]
            value = places[CHOICE, position]
            if value >= 0:
                _decide(rows.symbols, patterns, table.symbols, seeds, position, live, -1, sheet)
            low, high = places[LOW, position], places[HIGH, position]
            value = max(value + 1, low)
            while value < high and not sheet.allowed[position, value - low]:
                value += 1
            if value < high:
                places[CHOICE, position] = value
                _decide(rows.symbols, patterns, table.symbols, seeds, position, live, 1, sheet)
                level, arrived = level + 1, True
            else:
                places[CHOICE, position] = places[REFINED, position]
                level -= 1
    return end, budget


@step
def _decide(
    data: Array,
    patterns: Array,
    symbols: Array,
    seeds: Array,
    position: int,
    live: int,
    sign: int,
    sheet: Sheet,
) -> None:
    """Count the errors of the position's choice, or with the sign -1 take them back."""
    value, refined = sheet.places[CHOICE, position], sheet.places[REFINED, position]
    column, broken = sheet.columns[position], sheet.places[BROKEN, position]
    for seed in range(len(seeds)):
        sheet.left[seed] -= sign * (patterns[value, seed] != data[seeds[seed, ROW], position])
    count_errors(sheet.errors[FIXED], symbols, value, column, live, sign)
    if broken or value != refined:
        count_errors(sheet.errors[TOTAL], symbols, value, column, live, sign)
        if not broken:
            count_errors(sheet.errors[TOTAL], symbols, refined, column, live, -sign)


@step
def _give(left: Array, ahead: int) -> int:
    """The errors that the seeds have still to make; -1 if one has made too many or cannot make enough."""
    total = 0
    for seed in range(len(left)):
        if not 0 <= left[seed] <= ahead:
            return -1
        total += left[seed]
    return total


@step
def _promising(
    inliers: int,
    clusters: int,
    seeds: Array,
    live: int,
    level: int,
    give: int,
    budget: int,
    sheet: Sheet,
) -> bool:
    lines, weights, tally = sheet.lines, sheet.weights, sheet.tally
    nearest(sheet.errors[FIXED], clusters, live, lines[SPARE], lines[SETTLED])
    if (
        reach(lines[SETTLED], weights, live, inliers, seeds, 0, budget - sheet.places[AHEAD, level], tally)
        < 0
    ):
        return False
    nearest(sheet.errors[TOTAL], clusters, live, lines[SPARE], lines[CURRENT])
    for row in range(live):
        lines[SPARE, row] = max(lines[FLOOR, row], lines[SETTLED, row], lines[CURRENT, row] - give)
    return reach(lines[SPARE], weights, live, inliers, seeds, len(seeds), budget, tally) >= 0


@step
def _covered(
    edges: Array, places: Array, live: int, broken: int, level: int, cover: int, work: Array
) -> bool:
    """Whether the hypergraph admits the intact positions edited so far, if the last decision added one."""
    size = position = 0
    for earlier in range(broken, level):
        position = places[ORDER, earlier]
        places[EDITED, size] = position
        size += places[CHOICE, position] != places[REFINED, position]
    if size <= cover or places[CHOICE, position] == places[REFINED, position]:
        return True
    work[0] += 10 * size * live
    return covers(edges, live, places[EDITED], size, cover, places[TIMES])
