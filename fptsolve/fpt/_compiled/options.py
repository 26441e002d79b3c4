"""Before a tuple is edited: its refined value at each position, and the other values worth trying.

At an intact position, the solution sought has another value only if that strictly lowers its cost. Otherwise
undo the edit. The first seed that it changed comes nearer, and the centers determined before that seed stay,
so the keys would be smaller. At a broken position a value is left out only if it helps no row at all.
"""

from fptsolve._kernels.jit import inline, step
from fptsolve.fpt._compiled.layout import (
    AHEAD,
    BROKEN,
    CHOICE,
    CURRENT,
    FAR,
    FIXED,
    HIGH,
    LOW,
    ORDER,
    POSSIBLE,
    RADIUS,
    REFINED,
    ROW,
    SEED,
    SETTLED,
    SPARE,
    TOTAL,
    Array,
    Rows,
    Sheet,
    Table,
)
from fptsolve.fpt._compiled.refine import agreeing


@inline
def seed_errors(patterns: Array, value: int, data: Array, seeds: Array, position: int) -> int:
    errors = 0
    for seed in range(len(seeds)):
        errors += patterns[value, seed] != data[seeds[seed, ROW], position]
    return errors


@step
def refine(data: Array, patterns: Array, ranges: Array, seeds: Array, places: Array) -> int:
    """Give each position the value that costs the seeds least. Return how many are broken, or `FAR`."""
    broken = 0
    for position in range(data.shape[1]):
        low, high = ranges[0, position], ranges[1, position]
        for seed in range(len(seeds)):
            if not seeds[seed, RADIUS]:  # The exact seeds come first.
                low, high = agreeing(patterns, low, high, seed, data[seeds[seed, ROW], position])
        if low == high:
            return FAR
        least = FAR
        for value in range(low, high):
            errors = seed_errors(patterns, value, data, seeds, position)
            if errors < least:
                least, places[REFINED, position] = errors, value
        places[LOW, position], places[HIGH, position], places[BROKEN, position] = low, high, least > 0
        places[CHOICE, position] = places[REFINED, position]
        broken += least > 0
    return broken


@step
def count_errors(errors: Array, symbols: Array, value: int, column: Array, live: int, sign: int) -> None:
    """Add the errors of a value at one position to slots × rows, or take them off."""
    clusters = symbols.shape[1]
    first = value * clusters if len(errors) > clusters else 0
    for cluster in range(clusters):
        symbol, line = symbols[value, cluster], errors[first + cluster]
        for row in range(live):
            line[row] += sign if column[row] != symbol else 0


@step
def nearest(errors: Array, clusters: int, live: int, least: Array, distances: Array) -> None:
    """Each row's distance, with its best slot in each group. `least` is left with that of the last group."""
    for row in range(live):
        distances[row] = 0
    for first in range(0, len(errors), clusters):
        for row in range(live):
            least[row] = FAR
        for slot in range(first, first + clusters):
            for row in range(live):
                least[row] = min(least[row], errors[slot, row])
        for row in range(live):
            distances[row] += least[row]


@step
def mark_possible(
    table: Table, patterns: Array, live: int, farthest: int, give: int, broken: int, sheet: Sheet
) -> None:
    """Count the errors on the intact positions, and find the slots that can be a row's after the edits."""
    errors, places, symbols, clusters = sheet.errors, sheet.places, table.symbols, table.symbols.shape[1]
    total, current, least = errors[TOTAL], sheet.lines[CURRENT], sheet.lines[SETTLED]
    for slot in range(len(total)):
        for row in range(live):
            total[slot, row] = 0
    for position in range(len(sheet.columns)):
        if not places[BROKEN, position]:
            count_errors(total, symbols, places[REFINED, position], sheet.columns[position], live, 1)
    nearest(total, clusters, live, sheet.lines[SPARE], current)
    for first in range(0, len(total), clusters):
        nearest(total[first : first + clusters], clusters, live, sheet.lines[SPARE], least)
        for slot in range(first, first + clusters):
            for row in range(live):
                seed, behind = sheet.lines[SEED, row], total[slot, row] - least[row]
                if seed < 0:  # The edits must let the slot catch up with the best, and bring it within reach.
                    possible = behind <= min(2 * give + broken, farthest + give - current[row])
                elif len(total) > clusters:  # A seed keeps to its own cluster.
                    possible = slot - first == patterns[first // clusters, seed]
                else:
                    possible = slot == table.firsts[seed + 1]
                total[slot, row] += 0 if possible else len(sheet.columns) + 1
                errors[FIXED, slot, row], errors[POSSIBLE, slot, row] = total[slot, row], possible


@step
def weigh(
    rows: Rows,
    patterns: Array,
    symbols: Array,
    seeds: Array,
    position: int,
    live: int,
    level: int,
    sheet: Sheet,
) -> bool:
    """Find the values to try at a position. If there are several, it becomes number `level` of the order."""
    places, possible, column = sheet.places, sheet.errors[POSSIBLE], sheet.columns[position]
    edges, marks, clusters = sheet.edges[position], sheet.lines[SPARE], symbols.shape[1]
    refined, low = places[REFINED, position], places[LOW, position]
    for row in range(live):
        edges[row] = 0
    for cluster in range(clusters):
        symbol, line = symbols[refined, cluster], possible[cluster + refined * clusters * (rows.groups > 0)]
        for row in range(live):
            edges[row] |= line[row] & (column[row] != symbol)
    backers, outliers = 0, -rows.inliers
    for row in range(live):
        backers += sheet.weights[row] * edges[row]
        outliers += sheet.weights[row]
    if not backers:
        return False

    least, editable = FAR, False
    for value in range(low, places[HIGH, position]):
        # A mark has bit 0 if a possible slot gets the row right, and bit 1 too if that slot has changed.
        for row in range(live):
            marks[row] = 0
        for cluster in range(clusters):
            symbol, line = symbols[value, cluster], possible[cluster + value * clusters * (rows.groups > 0)]
            mark = 3 if rows.groups or symbol != symbols[refined, cluster] else 1
            for row in range(live):
                marks[row] |= line[row] * mark if column[row] == symbol else 0
        gain = loss = wrong = 0
        for row in range(live):
            gain += sheet.weights[row] * (edges[row] & marks[row] >> 1)
            loss += sheet.weights[row] * (edges[row] | marks[row] == 0)
            wrong += sheet.weights[row] * (marks[row] == 0)
        # The seeds are inliers, and of the other copies that lose only so many can be outliers.
        loss = max(seed_errors(patterns, value, rows.symbols, seeds, position), loss - outliers)
        allowed = value == refined or gain > (0 if places[BROKEN, position] else loss)
        sheet.allowed[position, value - low] = allowed
        if allowed:
            least, editable = min(least, max(0, wrong - outliers)), editable or value != refined
    places[ORDER, level], places[AHEAD, level] = position, least
    return editable
