"""One node of the tree, bit-sliced: a counter's bit p, for 256 free lines at once, is one vector.

A child keeps one more line than its parent, and drops those between them. For each chunk a node holds, in
vectors:

    SPARED, TIED   two masks of the outlier bound
    least          `planes` vectors: each free line's cost under its best type
    for each type  the free lines for which it is a best type, then their cost under it in `planes` vectors

So three free lines that cost 2, 0 and 3 under a type have the planes 001 (bit 0) and 101 (bit 1). To charge
the first and the last one more, add the mask 101: each plane becomes `bit ^ carry`, and `carry &= bit`.
"""

from fptsolve._kernels.jit import inline, step
from fptsolve._kernels.vectors import count, load, store, zeros
from fptsolve.search._arrays import Bits, Indices, Nodes, Route, Tree
from fptsolve.search._proving.kernels.tally import tally, total

SPARED, TIED, LEAST = 0, 1, 2

FACTS = 7
COST, FLOOR, FEES, SYMMETRIES, KEPT, DROPPED, NEXT = range(FACTS)
"""A node's facts: its cost; where its children's bounds start; the fees in its cost; the symmetries left;
the number of lines kept; the weight dropped; the place after its last line."""

TOTALS = 4
WORK, VISITED, DEPTH, CEILING = range(TOTALS)
"""Of a walk: its work and its nodes so far, and where it stands."""


@inline
def chunk_at(tree: Tree, node: int, chunk: int) -> int:
    return (node * len(tree.shifts) + chunk) * type_at(tree, tree.types)


@inline
def type_at(tree: Tree, kind: int) -> int:
    return LEAST + tree.planes + kind * (1 + tree.planes)


@inline
def right_at(tree: Tree, line: int, chunk: int) -> int:
    return (line * len(tree.shifts) + chunk) * tree.slot_count


@step
def plant_root(tree: Tree, nodes: Nodes) -> None:
    """Node 0, in zeroed memory: nothing costs anything, so every type is a best type."""
    for chunk in range(len(tree.shifts)):
        for kind in range(tree.types):
            store(nodes.counters, chunk_at(tree, 0, chunk) + type_at(tree, kind), ~zeros())
    nodes.facts[0, FLOOR] = -tree.free_outliers
    nodes.facts[0, SYMMETRIES] = -1


@inline
def allowance(route: Route, place: int, dropped: int, ceiling: int) -> int:
    """The most that the lines up to `place` may cost, if they drop this weight."""
    cap = route.caps[place] - (route.ceiling - ceiling if place >= route.firm else 0)
    return int(min(cap - route.penalty * dropped, ceiling - 1))


@inline
def support_of(tree: Tree, option: int) -> int:
    """A spelled option's support has the lowest bit of each digit that is not 0."""
    if not tree.digit_bits:
        return int(tree.supports[option])
    support = 0
    for cluster in range(tree.types):
        shift = cluster * tree.digit_bits
        support |= (option >> shift & (1 << tree.digit_bits) - 1 != 0) << shift
    return support


@inline
def descend(
    tree: Tree, route: Route, nodes: Nodes, parent: int, child: int, place: int, dropped: int, option: int
) -> None:
    """Fill in `child`: `parent` with `option` for the line at `place`, and this weight dropped in all."""
    line, old, new = route.lines[place], nodes.facts[parent], nodes.facts[child]
    planes, bits = route.planes[old[KEPT]], tree.digit_bits
    if bits:
        slots, keeps, before = nodes.slots, 0, -1
        for cluster in range(tree.types):
            symbol = option >> cluster * bits & (1 << bits) - 1
            keeps |= (symbol == before) << cluster >> 1  # As in `symmetry`.
            slots[cluster], before = 1 + symbol, symbol
    else:
        slots, keeps = tree.slots[option], tree.keeps[option]
    new[SYMMETRIES], new[FEES] = old[SYMMETRIES] & keeps, old[FEES] + tree.fees[line]
    new[KEPT], new[DROPPED], new[NEXT] = old[KEPT] + 1, dropped, place + 1
    if tree.weights[line] == 1:
        new[COST] = (
            old[COST] + tree.fees[line] + _add_one(tree, nodes.counters, slots, parent, child, line, planes)
        )
    else:
        new[COST] = new[FEES] + _add_many(tree, nodes.counters, slots, parent, child, line, planes)
    new[FLOOR] = new[COST]
    if nodes.supports.shape[1]:
        for earlier in range(place):
            nodes.supports[child, earlier] = nodes.supports[parent, earlier] * (earlier < old[NEXT])
        nodes.supports[child, place] = support_of(tree, option) if tree.sparse[line] else 0
    if tree.free_outliers:
        _trim(tree, nodes, child, planes)
    nodes.totals[VISITED] += 1
    passes = tree.types * (1 if tree.weights[line] == 1 else 3) + 8 * (tree.free_outliers > 0)
    nodes.totals[WORK] += 30 + len(tree.shifts) * (2 + passes) * (3 + planes) * 3 // 4


@inline
def _add_one(
    tree: Tree, memory: Bits, slots: Indices, parent: int, child: int, line: int, planes: int
) -> int:
    """Count a line of weight one, and return the rise in cost. Each least cost rises by one or stays."""
    rights, rise = tree.right, 0
    types, first, stride = tree.types, type_at(tree, 0), 1 + tree.planes
    for chunk in range(len(tree.shifts)):
        old, new = chunk_at(tree, parent, chunk), chunk_at(tree, child, chunk)
        right, served = right_at(tree, line, chunk), zeros()
        for kind in range(types):
            served = served | load(memory, old + first + kind * stride) & load(rights, right + slots[kind])
        carry = ~served
        rise += count(carry) << tree.shifts[chunk]
        for plane in range(LEAST, LEAST + planes):
            bit = load(memory, old + plane)
            store(memory, new + plane, bit ^ carry)
            carry = carry & bit
        for kind in range(types):
            at = first + kind * stride
            carry, worse = ~load(rights, right + slots[kind]), zeros()
            for plane in range(planes):
                bit = load(memory, old + at + 1 + plane)
                store(memory, new + at + 1 + plane, bit ^ carry)
                worse = worse | bit ^ carry ^ load(memory, new + LEAST + plane)
                carry = carry & bit
            store(memory, new + at, ~worse)
    return rise


@step
def _add_many(
    tree: Tree, memory: Bits, slots: Indices, parent: int, child: int, line: int, planes: int
) -> int:
    """Count a line of any weight, and return the cost."""
    weight, cost = tree.weights[line], zeros()
    types, first, stride = tree.types, type_at(tree, 0), 1 + tree.planes
    for chunk in range(len(tree.shifts)):
        old, new = chunk_at(tree, parent, chunk), chunk_at(tree, child, chunk)
        for kind in range(types):
            at = first + kind * stride
            wrong, carry = ~load(tree.right, right_at(tree, line, chunk) + slots[kind]), zeros()
            for plane in range(planes):
                bit, added = load(memory, old + at + 1 + plane), wrong if weight >> plane & 1 else zeros()
                store(memory, new + at + 1 + plane, bit ^ added ^ carry)
                carry = bit & added | carry & (bit ^ added)
            store(memory, new + at, ~zeros())
        # From the top bit down, a type stays among the best unless it has a 1 where another of them has a 0.
        for plane in range(planes - 1, -1, -1):
            low = zeros()
            for kind in range(types):
                at = new + first + kind * stride
                low = low | load(memory, at) & ~load(memory, at + 1 + plane)
            for kind in range(types):
                at = new + first + kind * stride
                store(memory, at, load(memory, at) & ~(low & load(memory, at + 1 + plane)))
            store(memory, new + LEAST + plane, ~low)
            cost = tally(cost, ~low, tree.shifts[chunk] + plane)
    return int(total(cost))


@step
def _trim(tree: Tree, nodes: Nodes, node: int, planes: int) -> None:
    """Set the cost to that of all but the dearest free lines: no choice of outliers leaves less.

    For every threshold t that cost is at least `sum(min(least, t)) - t * outliers`, with equality at the
    cost of the cheapest outlier, found here bit by bit. The children are bounded by the same sum at that
    threshold or one above it, so the free lines that have reached it are SPARED any further cost.
    """
    memory, shifts = nodes.counters, tree.shifts
    start, size = chunk_at(tree, node, 0), type_at(tree, tree.types)
    for chunk in range(len(shifts)):
        store(memory, start + chunk * size + SPARED, zeros())
        store(memory, start + chunk * size + TIED, ~zeros())
    left, threshold, tied_weight = tree.free_outliers, 0, 0
    for plane in range(planes - 1, -1, -1):
        sums = zeros()
        for chunk in range(len(shifts)):
            at = start + chunk * size
            sums = tally(sums, load(memory, at + TIED) & load(memory, at + LEAST + plane), shifts[chunk])
        high = total(sums)
        tied_weight = high if high >= left else tied_weight - high
        for chunk in range(len(shifts)):
            at = start + chunk * size
            tied, bit = load(memory, at + TIED), load(memory, at + LEAST + plane)
            store(memory, at + TIED, tied & bit if high >= left else tied & ~bit)
            if high < left:
                store(memory, at + SPARED, load(memory, at + SPARED) | tied & bit)
        if high >= left:
            threshold += 1 << plane
        else:
            left -= high
    above = threshold == 0 or 2 * left <= tied_weight  # Whichever of the two is likely to give more.
    sums = zeros()
    for chunk in range(len(shifts)):
        at = start + chunk * size
        spared = load(memory, at + SPARED)
        for plane in range(planes):
            sums = tally(sums, load(memory, at + LEAST + plane) & ~spared, shifts[chunk] + plane)
        if not above:
            store(memory, at + SPARED, spared | load(memory, at + TIED))
    nodes.facts[node, COST] = total(sums) - left * threshold
    nodes.facts[node, FLOOR] = nodes.facts[node, COST] - (left if above else 0)
