"""One node of the tree, bit-sliced: a counter's bit p, for 256 free lines at once, is one vector.

For each chunk a node holds, in vectors:

    SPARED, TIED   two masks of the outlier bound
    least          `planes` vectors: each free line's cost under its best type
    for each type  the free lines for which it is a best type, then their cost under it in `planes` vectors

So three free lines that cost 2, 0 and 3 under a type have the planes 001 (bit 0) and 101 (bit 1). To charge
the first and the last one more, add the mask 101: each plane becomes `bit ^ carry`, and `carry &= bit`.
"""

from fptsolve._kernels.jit import inline, step
from fptsolve._kernels.vectors import count, count_at, load, store, zeros
from fptsolve.search._arrays import DROP, LANES, Nodes, Route, Tree

SPARED, TIED, LEAST = 0, 1, 2

FACTS = 5
COST, FLOOR, DROPPED, SYMMETRIES, FEES = range(FACTS)
"""A node's facts: its cost; where its children's bounds start; the weight dropped; the symmetries left."""


@inline
def _start(tree: Tree, node: int, chunk: int) -> int:
    size = LEAST + tree.planes + tree.slots.shape[1] * (1 + tree.planes)
    return int((node * len(tree.chunk_weights) + chunk) * size)


@inline
def _type(tree: Tree, kind: int) -> int:
    return LEAST + tree.planes + kind * (1 + tree.planes)


@inline
def _right(tree: Tree, line: int, chunk: int) -> int:
    return (line * len(tree.chunk_weights) + chunk) * tree.slot_count


@step
def plant_root(tree: Tree, nodes: Nodes) -> None:
    """Node 0, in zeroed memory: nothing costs anything, so every type is a best type."""
    for chunk in range(len(tree.chunk_weights)):
        for kind in range(tree.slots.shape[1]):
            store(nodes.counters, _start(tree, 0, chunk) + _type(tree, kind), ~zeros())
    nodes.facts[0, FLOOR] = -tree.free_outliers
    nodes.facts[0, SYMMETRIES] = -1


@inline
def bound_children(tree: Tree, nodes: Nodes, node: int, line: int) -> None:
    """A lower bound on the cost after each option of `line`, into `nodes.bounds`.

    A free line pays at least one more unless one of its best types predicts the new entry. For a line of
    weight one, with no outliers among the free lines, that is the exact cost.
    """
    first, options = tree.menus[line, 0], tree.menus[line, 1] - tree.menus[line, 0]
    types = tree.slots.shape[1]
    registers = nodes.registers
    for chunk in range(len(tree.chunk_weights)):
        start, right = _start(tree, node, chunk), _right(tree, line, chunk)
        store(registers, 0, load(nodes.counters, start + SPARED))
        for kind in range(types):
            store(registers, 1 + kind, load(nodes.counters, start + _type(tree, kind)))
        target = 1 + types
        for gate in range(tree.menus[line, 2], tree.menus[line, 3]):
            served = load(registers, tree.gates[gate, 1]) & load(tree.right, right + tree.gates[gate, 2])
            store(registers, target, load(registers, tree.gates[gate, 0]) | served)
            target += 1
        weight, floor = tree.chunk_weights[chunk], nodes.facts[node, FLOOR] + tree.fees[line]
        for option in range(options):
            paying = LANES - count_at(registers, tree.outputs[first + option])
            nodes.bounds[option] = (nodes.bounds[option] if chunk else floor) + weight * paying


@inline
def allowance(route: Route, nodes: Nodes, node: int, depth: int, ceiling: int) -> int:
    """The most that the lines up to `depth` may cost, given what `node` has dropped."""
    cap = route.caps[depth] - (route.ceiling - ceiling if depth >= route.firm else 0)
    return int(min(cap - route.penalty * nodes.facts[node, DROPPED], ceiling - 1))


@inline
def may_drop(tree: Tree, route: Route, nodes: Nodes, node: int, depth: int) -> bool:
    dropped = nodes.facts[node, DROPPED] + tree.weights[route.lines[depth]]
    return bool(
        dropped <= tree.line_outliers
        and nodes.facts[node, COST] + route.penalty * dropped <= route.caps[depth]
    )


@inline
def descend(tree: Tree, route: Route, nodes: Nodes, parent: int, child: int, depth: int, option: int) -> None:
    """Fill in `child`: `parent` with `option` (a row of `tree.slots`, or DROP) for the line at `depth`."""
    line, planes, facts = route.lines[depth], route.planes[depth], nodes.facts
    weight = tree.weights[line]
    fee = 0 if option == DROP else tree.fees[line]
    facts[child, FEES] = facts[parent, FEES] + fee
    if option == DROP:
        facts[child, DROPPED] = facts[parent, DROPPED] + weight
        facts[child, SYMMETRIES] = facts[parent, SYMMETRIES]
        cost = facts[child, FEES] + _add_many(
            tree, nodes, parent, child, line, tree.menus[line, 0], 0, planes
        )
    else:
        facts[child, DROPPED] = facts[parent, DROPPED]
        facts[child, SYMMETRIES] = facts[parent, SYMMETRIES] & tree.keeps[option]
        if weight == 1:
            cost = facts[parent, COST] + fee + _add_one(tree, nodes, parent, child, line, option, planes)
        else:
            cost = facts[child, FEES] + _add_many(tree, nodes, parent, child, line, option, weight, planes)
    facts[child, COST] = facts[child, FLOOR] = cost
    if nodes.supports.shape[1]:
        for level in range(depth):
            nodes.supports[child, level] = nodes.supports[parent, level]
        nodes.supports[child, depth] = tree.supports[option] if option != DROP and tree.sparse[line] else 0
    if tree.free_outliers:
        _trim(tree, nodes, child, planes)


@inline
def _add_one(tree: Tree, nodes: Nodes, parent: int, child: int, line: int, option: int, planes: int) -> int:
    """Count a line of weight one, and return the rise in cost. Each least cost rises by one or stays."""
    memory, rise = nodes.counters, 0
    for chunk in range(len(tree.chunk_weights)):
        old, new, right = _start(tree, parent, chunk), _start(tree, child, chunk), _right(tree, line, chunk)
        served = zeros()
        for kind in range(tree.slots.shape[1]):
            best = load(memory, old + _type(tree, kind))
            served = served | best & load(tree.right, right + tree.slots[option, kind])
        carry = ~served
        rise += tree.chunk_weights[chunk] * count(carry)
        for plane in range(LEAST, LEAST + planes):
            bit = load(memory, old + plane)
            store(memory, new + plane, bit ^ carry)
            carry = carry & bit
        for kind in range(tree.slots.shape[1]):
            at = _type(tree, kind)
            carry, worse = ~load(tree.right, right + tree.slots[option, kind]), zeros()
            for plane in range(planes):
                bit = load(memory, old + at + 1 + plane)
                store(memory, new + at + 1 + plane, bit ^ carry)
                worse = worse | bit ^ carry ^ load(memory, new + LEAST + plane)
                carry = carry & bit
            store(memory, new + at, ~worse)
    return rise


@step
def _add_many(
    tree: Tree, nodes: Nodes, parent: int, child: int, line: int, option: int, weight: int, planes: int
) -> int:
    """Count a line of any weight, and return the cost."""
    memory, cost = nodes.counters, 0
    for chunk in range(len(tree.chunk_weights)):
        old, new, right = _start(tree, parent, chunk), _start(tree, child, chunk), _right(tree, line, chunk)
        for kind in range(tree.slots.shape[1]):
            at = _type(tree, kind)
            wrong, carry = ~load(tree.right, right + tree.slots[option, kind]), zeros()
            for plane in range(planes):
                bit, added = load(memory, old + at + 1 + plane), wrong if weight >> plane & 1 else zeros()
                store(memory, new + at + 1 + plane, bit ^ added ^ carry)
                carry = bit & added | carry & (bit ^ added)
            store(memory, new + at, ~zeros())
        # From the top bit down, a type stays among the best unless it has a 1 where another of them has a 0.
        for plane in range(planes - 1, -1, -1):
            low = zeros()
            for kind in range(tree.slots.shape[1]):
                at = new + _type(tree, kind)
                low = low | load(memory, at) & ~load(memory, at + 1 + plane)
            for kind in range(tree.slots.shape[1]):
                at = new + _type(tree, kind)
                store(memory, at, load(memory, at) & ~(low & load(memory, at + 1 + plane)))
            store(memory, new + LEAST + plane, ~low)
            cost += tree.chunk_weights[chunk] * count(~low) << plane
    return cost


@step
def _trim(tree: Tree, nodes: Nodes, node: int, planes: int) -> None:
    """Set the cost to that of all but the dearest free lines: no choice of outliers leaves less.

    For every threshold t that cost is at least `sum(min(least, t)) - t * outliers`, with equality at the
    cost of the cheapest outlier, found here bit by bit. The children are bounded by the same sum at that
    threshold or one above it, so the free lines that have reached it are SPARED any further cost.
    """
    memory, chunks = nodes.counters, len(tree.chunk_weights)
    for chunk in range(chunks):
        store(memory, _start(tree, node, chunk) + SPARED, zeros())
        store(memory, _start(tree, node, chunk) + TIED, ~zeros())
    left, threshold, cost, tied_weight = tree.free_outliers, 0, 0, 0
    for plane in range(planes - 1, -1, -1):
        high = 0
        for chunk in range(chunks):
            at = _start(tree, node, chunk)
            high += tree.chunk_weights[chunk] * count(
                load(memory, at + TIED) & load(memory, at + LEAST + plane)
            )
        tied_weight = high if high >= left else tied_weight - high
        for chunk in range(chunks):
            at = _start(tree, node, chunk)
            tied, bit = load(memory, at + TIED), load(memory, at + LEAST + plane)
            store(memory, at + TIED, tied & bit if high >= left else tied & ~bit)
            if high < left:
                store(memory, at + SPARED, load(memory, at + SPARED) | tied & bit)
        if high >= left:
            threshold += 1 << plane
        else:
            left -= high
    above = threshold == 0 or 2 * left <= tied_weight  # Whichever of the two is likely to give more.
    for chunk in range(chunks):
        at = _start(tree, node, chunk)
        spared = load(memory, at + SPARED)
        for plane in range(planes):
            cost += tree.chunk_weights[chunk] * count(load(memory, at + LEAST + plane) & ~spared) << plane
        if not above:
            store(memory, at + SPARED, spared | load(memory, at + TIED))
    nodes.facts[node, COST] = cost - left * threshold
    nodes.facts[node, FLOOR] = nodes.facts[node, COST] - (left if above else 0)
