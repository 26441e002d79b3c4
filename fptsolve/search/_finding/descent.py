"""Iterated local search: rows and columns take turns at their best choice, with a kick after each descent.

Every change updates the other side's table of costs, so a pass costs little once few things change.
"""

import math

import numpy as np

from fptsolve._kernels.arrays import Vector
from fptsolve._kernels.draws import below, uniform
from fptsolve._kernels.jit import kernel, step
from fptsolve._kernels.vectors import raised
from fptsolve.search._arrays import NONE, Assignment, Ints, Scratch, Table
from fptsolve.search._bundles import by_address

FROM_COLUMNS, FROM_ROWS, FROM_NOTHING = range(3)

TOTALS = 5
WORK, BEST, ACCEPTED, COST, IDLE = range(TOTALS)
"""The work so far; the least, the last accepted and the latest cost; the passes since that cost fell."""

KICKED = -1
"""In place of those passes, before the first."""


@step
def _count_row(table: Table, now: Assignment, scratch: Scratch, row: int, weight: int) -> None:
    """Add `weight` copies of a row, under its label, to the gains."""
    group, member = divmod(now.labels[row], len(table.tuples))
    symbols, own, offsets = table.rows[row], now.gains[group], table.offsets
    for column in range(len(symbols) if table.unconstrained else 0):
        own[np.uint64(offsets[column] + max(0, symbols[column]))] += weight * (symbols[column] >= 0)
    for column in range(0 if table.unconstrained else len(symbols)):
        gains, symbol = own[offsets[column] :], symbols[column]
        predicted = table.tuples[member, table.first[column] :]
        for choice in range(table.choices[column]):
            gains[choice] += weight * (predicted[choice] == symbol)
    scratch.totals[WORK] += 10 + len(symbols) + (0 if table.unconstrained else now.gains.shape[1] // 2)


@step
def _set_row(table: Table, now: Assignment, scratch: Scratch, row: int, label: int, kept: int) -> None:
    if now.kept_rows[row]:
        _count_row(table, now, scratch, row, -now.kept_rows[row])
    now.labels[row], now.kept_rows[row] = label, kept
    if kept:
        _count_row(table, now, scratch, row, kept)


@step
def _set_choice(
    table: Table, now: Assignment, scratch: Scratch, group: int, column: int, choice: int
) -> None:
    symbols, weight = table.columns[column], now.kept_columns[column]
    for member in range(len(table.tuples)):
        old = table.tuples[member, table.first[column] + now.choices[group, column]]
        new = table.tuples[member, table.first[column] + choice]
        if old != new and weight:
            distances = now.distances[group * len(table.tuples) + member]
            for row in range(len(symbols)):
                distances[row] += weight * ((symbols[row] == old) - (symbols[row] == new))
            scratch.totals[WORK] += 8 + len(symbols) // 3
    now.choices[group, column] = choice


@step
def _keep_column(table: Table, now: Assignment, scratch: Scratch, column: int, kept: int) -> None:
    symbols, change = table.columns[column], kept - now.kept_columns[column]
    for center in range(len(now.distances) if change and not raised(scratch.stop) else 0):
        group, member = divmod(center, len(table.tuples))
        symbol = table.tuples[member, table.first[column] + now.choices[group, column]]
        distances = now.distances[center]
        for row in range(len(symbols)):
            distances[row] += change * ((symbols[row] >= 0) & (symbols[row] != symbol))
        scratch.totals[WORK] += 8 + len(symbols) // 3
    now.kept_columns[column] = kept


@step
def _drop_dearest(scratch: Scratch, weights: Ints, outliers: int) -> None:
    """From `scratch.costs`, the weight that each line keeps, into `scratch.kept`."""
    costs, kept = scratch.costs, scratch.kept
    low = high = 0
    for line in range(len(weights)):
        kept[line] = weights[line]
        high = max(high, costs[line])
    if not outliers:
        return
    left = outliers
    while low < high:  # The least threshold above which all the lines can be dropped.
        middle, above = (low + high) // 2, 0
        for line in range(len(weights)):
            above += weights[line] * (costs[line] > middle)
        if above <= outliers:
            high, left = middle, outliers - above
        else:
            low = middle + 1
    for line in range(len(weights)):
        if costs[line] > low:
            kept[line] = 0
        elif costs[line] == low > 0:
            dropped = min(left, weights[line])
            kept[line] -= dropped
            left -= dropped
    scratch.totals[WORK] += 4 * len(weights)


@step
def _move_rows(table: Table, now: Assignment, scratch: Scratch, restless: int) -> int:
    """Give each row its nearest center, leaving it on a tie if `restless`. Returns the cost."""
    centers, rows = now.distances.shape
    labels, nearest, costs, kept = scratch.labels, scratch.distances, scratch.costs, scratch.kept
    old_labels, old_kept, to_centers = now.labels, now.kept_rows, now.distances
    for row in range(rows):
        labels[row] = old_labels[row]
        nearest[row] = to_centers[labels[row], row] + restless
    shift = below(scratch.seed, centers)
    for turn in range(centers):
        center = (turn + shift) % centers
        distances = now.distances[center]
        for row in range(0 if raised(scratch.stop) else rows):
            labels[row] = center if distances[row] < nearest[row] else labels[row]
            nearest[row] = min(nearest[row], distances[row])
    for row in range(rows):
        costs[row] = nearest[row]
    _drop_dearest(scratch, table.row_weights, table.row_outliers)
    cost = 0
    for column in range(len(table.fees)):
        cost += now.kept_columns[column] * table.fees[column]
    for row in range(rows):
        cost += kept[row] * nearest[row]
        if (labels[row] != old_labels[row] or kept[row] != old_kept[row]) and not raised(scratch.stop):
            _set_row(table, now, scratch, row, int(np.int64(labels[row])), kept[row])
    scratch.totals[WORK] += 50 + rows * (16 + centers) // 3
    return cost


@step
def _move_columns(table: Table, now: Assignment, scratch: Scratch, restless: int) -> None:
    """Give each group its best tuple in each column, leaving it on a tie if `restless`."""
    for column in range(len(table.columns)):
        if raised(scratch.stop):
            return
        scratch.costs[column] = table.known[column] + table.fees[column]
        for group in range(len(now.choices)):
            gains = now.gains[group, table.offsets[column] :]
            best, most = now.choices[group, column], 0
            for choice in range(table.choices[column]):
                most = max(most, gains[choice])
            if restless or gains[best] < most:
                best = below(scratch.seed, table.choices[column])
                while gains[best] < most:
                    best = best + 1 if best + 1 < table.choices[column] else 0
                _set_choice(table, now, scratch, group, column, best)
            scratch.costs[column] -= most
    scratch.totals[WORK] += now.gains.size + 8 * now.choices.size
    _drop_dearest(scratch, table.column_weights, table.column_outliers)
    for column in range(len(table.columns)):
        _keep_column(table, now, scratch, column, scratch.kept[column])


@step
def _draw_row(now: Assignment, scratch: Scratch) -> int:
    """Half of the time any row, and else a kept one in proportion to its cost."""
    total = 0
    for row in range(len(now.labels) * below(scratch.seed, 2)):
        total += now.kept_rows[row] * now.distances[now.labels[row], row]
    scratch.totals[WORK] += 10 + (2 * len(now.labels) if total else 0)
    if not total:
        return below(scratch.seed, len(now.labels))
    row, left = -1, below(scratch.seed, total)
    while left >= 0:
        row += 1
        left -= now.kept_rows[row] * now.distances[now.labels[row], row]
    return row


@step
def _kick(table: Table, now: Assignment, scratch: Scratch, group: int, member: int, share: float) -> None:
    """Make one center equal to a random row in about `share` of the columns, as cheaply as can be."""
    if raised(scratch.stop):
        return
    row = _draw_row(now, scratch)
    for column in range(len(table.columns)):
        if uniform(scratch.seed) < share and not raised(scratch.stop):
            gains = now.gains[group, table.offsets[column] :]
            best, most = now.choices[group, column], -1
            for choice in range(table.choices[column]):
                fits = table.tuples[member, table.first[column] + choice] == table.columns[column, row]
                if fits and gains[choice] > most:
                    best, most = choice, gains[choice]
            _set_choice(table, now, scratch, group, column, best)
    scratch.totals[WORK] += 2 * now.gains.shape[1]


@step
def _bring_in(table: Table, now: Assignment, scratch: Scratch) -> None:
    """Let any column part the rows for one pass, with some of the kept columns silent.

    A column that suits other clusters than today's is never among the cheapest, so no descent would keep it.
    """
    silenced = uniform(scratch.seed) ** 2
    for column in range(len(table.columns)):
        if uniform(scratch.seed) < silenced:
            _keep_column(table, now, scratch, column, 0)
    column = below(scratch.seed, len(table.columns))
    _keep_column(table, now, scratch, column, 0)
    for group in range(len(now.choices)):
        if below(scratch.seed, 2):
            now.choices[group, column] = max(0, table.columns[column, _draw_row(now, scratch)])
    _keep_column(table, now, scratch, column, 1 + below(scratch.seed, 3))


@step
def _copy(source: Ints, target: Ints, length: int) -> None:
    for index in range(length):
        target[index] = source[index]


@kernel
def wander(
    whole_table: Table,
    assignment: Assignment,
    room: Scratch,
    saved: Vector[np.int64],
    best: Vector[np.int64],
    origin: int,
    effort: int,
    until: int,
    enough: int,
    heat: float,
) -> bool:
    """Search for about `effort` work, or down to the cost `enough`. Returns whether it has ended.

    It pauses when its work reaches `until`, and goes on when it is called again. `now` starts zeroed but for
    one side's types, and `scratch.kept` has the weights of that side. `best` gets the beginning of the best
    assignment. A worse one is accepted now and then, less so as time passes.
    """
    table, now, scratch = by_address(whole_table), by_address(assignment), by_address(room)
    totals, seed = scratch.totals, scratch.seed
    if not totals[WORK]:
        totals[BEST], totals[ACCEPTED], totals[IDLE] = NONE, NONE, 0 if origin == FROM_ROWS else KICKED
        totals[COST] = NONE
        for line in range(len(now.labels) if origin == FROM_ROWS else len(table.columns)):
            if raised(scratch.stop):
                return True
            if origin == FROM_ROWS:
                _set_row(table, now, scratch, line, now.labels[line], scratch.kept[line])
            else:
                _keep_column(table, now, scratch, line, scratch.kept[line])
        for group in range(len(now.choices) if origin == FROM_NOTHING else 0):
            for member in table.pivots:
                _kick(table, now, scratch, group, member, 1.0)
    while not raised(scratch.stop):
        # A descent ends when neither a plain pass nor one that moves along ties gains anything.
        idle = totals[IDLE]
        if idle != KICKED:
            _move_columns(table, now, scratch, idle)
        cost = _move_rows(table, now, scratch, below(seed, 2) if idle == KICKED else idle)
        if raised(scratch.stop) and totals[BEST] < NONE:  # The pass was cut short, so its cost is false.
            break
        if idle == KICKED and table.column_outliers:  # The kick may have left any columns kept.
            cost = NONE
        totals[COST], totals[IDLE] = cost, idle + 1 if cost == totals[COST] else 0
        if cost < totals[BEST]:
            totals[BEST] = cost
            _copy(now.whole, best, len(best))
        if totals[IDLE] == 2 or not cost:
            if totals[BEST] <= enough or totals[WORK] >= effort:
                break
            temperature = heat * math.sqrt(totals[BEST]) * (1 - totals[WORK] / effort)
            accepted = cost - totals[ACCEPTED] <= -temperature * math.log(1 - uniform(seed))
            _copy(now.whole if accepted else saved, saved if accepted else now.whole, len(saved))
            totals[WORK] += len(saved) // 2
            totals[ACCEPTED], totals[IDLE] = cost if accepted else totals[ACCEPTED], KICKED
            if table.unconstrained and table.column_outliers and below(seed, 2):
                _bring_in(table, now, scratch)
            else:
                member = table.pivots[below(seed, len(table.pivots))]
                _kick(table, now, scratch, below(seed, len(now.choices)), member, 0.2 + 1.3 * uniform(seed))
        if totals[WORK] >= until:
            return False
    return True
