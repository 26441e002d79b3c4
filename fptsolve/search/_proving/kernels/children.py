"""Going through the children of a node that no cap, symmetry or rule of gains cuts at once.

A free line pays at least one more unless one of its best types predicts the new entry. That bounds a child
without making it. For a line of weight one, with no outliers among the free lines, it is the exact cost.
"""

import numpy as np

from fptsolve._kernels.jit import inline
from fptsolve._kernels.vectors import count_at, load, store
from fptsolve.search._arrays import LANES, Ints, Nodes, Route, Tree
from fptsolve.search._proving.kernels.gain import can_gain
from fptsolve.search._proving.kernels.node import (
    COST,
    DROPPED,
    FLOOR,
    NEXT,
    SPARED,
    SYMMETRIES,
    WORK,
    allowance,
    chunk_at,
    right_at,
    support_of,
    type_at,
)
from fptsolve.search._proving.kernels.spelling import begin_spelling, sort_rows, spell

CURSOR = 5
PLACE, LEFT_OUT, OPTION, SLACK, STAGE = range(CURSOR)
"""A cursor's fields. Of the latest child: its place, the weight dropped, its option, and how far its bound is
below its cap. Then the cluster being spelled, or the last listed option that is left. Its numbers follow."""

SPENT, FRESH = -1, -2
"""The stages of a line with no option left, and of one that has not been looked at."""

CHILD, LATER, SOLUTION, NO_MORE = range(4)


@inline
def open_node(tree: Tree, nodes: Nodes, node: int, cursor: int) -> None:
    own = nodes.cursors[cursor]
    own[PLACE], own[LEFT_OUT], own[STAGE] = nodes.facts[node, NEXT], nodes.facts[node, DROPPED], FRESH
    if tree.digit_bits:
        sort_rows(tree, nodes, node, cursor)


@inline
def next_child(tree: Tree, route: Route, nodes: Nodes, node: int, cursor: int, ceiling: int) -> int:
    """CHILD, which the cursor then describes, or LATER if this call found none, or NO_MORE.

    SOLUTION is like NO_MORE, for a node that keeps within the caps when it drops all the lines after it.
    """
    own, facts = nodes.cursors[cursor], nodes.facts[node]
    stage, numbers = own[STAGE], own[CURSOR:]
    while tree.digit_bits or stage < 0:
        place = own[PLACE]
        if stage == SPENT:  # The line is dropped, and the next one has its turn.
            own[LEFT_OUT] = dropped = own[LEFT_OUT] + tree.weights[route.lines[place]]
            if dropped > tree.line_outliers or facts[COST] + route.penalty * dropped > route.caps[place]:
                return NO_MORE
            own[PLACE] = place = place + 1
            stage = FRESH
            nodes.totals[WORK] += 10
        if place == len(route.lines):
            return SOLUTION if facts[COST] < ceiling else NO_MORE
        line = route.lines[place]
        room = allowance(route, place, own[LEFT_OUT], ceiling) - facts[FLOOR] - tree.fees[line]
        if not tree.digit_bits:
            stage = _list_options(tree, route, nodes, node, numbers, place, room) - 1
        elif stage == FRESH and not begin_spelling(tree, nodes, cursor, numbers, line, room):
            stage = SPENT
        else:
            stage, option, rise = spell(tree, nodes, node, cursor, numbers, line, room, max(0, stage))
            if stage != SPENT:
                own[STAGE], own[OPTION], own[SLACK] = stage, option, room - rise
                support = support_of(tree, option) if option >= 0 and tree.sparse[line] else 0
                is_child = option >= 0 and (
                    support == 0 or can_gain(tree, route, nodes, node, place, support)
                )
                return CHILD if is_child else LATER
    at = np.uint64(2 * stage)
    own[STAGE], own[OPTION], own[SLACK] = stage - 1, numbers[at], numbers[at + np.uint64(1)]
    return CHILD


@inline
def _list_options(
    tree: Tree, route: Route, nodes: Nodes, node: int, numbers: Ints, place: int, room: int
) -> int:
    """Write each option that may cost at most `room` more, and what it leaves. Returns their number."""
    line = route.lines[place]
    first, options = tree.menus[line, 0], tree.menus[line, 1] - tree.menus[line, 0]
    registers, counters, rights, gates = nodes.registers, nodes.counters, tree.right, tree.gates
    outputs, breaks, types, stride = tree.outputs, tree.breaks, tree.types, 1 + tree.planes
    for chunk in range(len(tree.shifts)):
        start, right, shift = chunk_at(tree, node, chunk), right_at(tree, line, chunk), tree.shifts[chunk]
        store(registers, 0, load(counters, start + SPARED))
        start, target = start + type_at(tree, 0), 1 + types
        for kind in range(types):
            store(registers, 1 + kind, load(counters, start + kind * stride))
        for gate in range(tree.menus[line, 2], tree.menus[line, 3]):
            served = load(registers, gates[gate, 1]) & load(rights, right + gates[gate, 2])
            store(registers, target, load(registers, gates[gate, 0]) | served)
            target += 1
        for option in range(options):
            at = np.uint64(2 * option + 1)
            paying = LANES - count_at(registers, outputs[first + option])
            numbers[at] = (numbers[at] if chunk else 0) + (paying << shift)
    symmetries, found = nodes.facts[node, SYMMETRIES], 0
    for option in range(options):
        rise = numbers[np.uint64(2 * option + 1)]
        numbers[np.uint64(2 * found)], numbers[np.uint64(2 * found + 1)] = first + option, room - rise
        found += (rise <= room) & (breaks[first + option] & symmetries == 0)
    if tree.sparse[line]:
        listed, found = found, 0
        for each in range(listed):
            support = tree.supports[numbers[2 * each]]
            if support == 0 or can_gain(tree, route, nodes, node, place, support):
                numbers[2 * found], numbers[2 * found + 1] = numbers[2 * each], numbers[2 * each + 1]
                found += 1
    steps = types + options + tree.menus[line, 3] - tree.menus[line, 2]
    nodes.totals[WORK] += 10 + options + len(tree.shifts) * steps * 3 // 2
    return found
