"""Step 5 of docs/proof-ring.md, a walk, as its section "Walking quickly" describes it.

A *mask* is a set of free lines, a bit for each, in vectors of 256 bits. Arrays of masks are given below by
the shape that they have in vectors. Costs are at most the number of entries, and caps at most 2^60.
"""

from typing import Any, NamedTuple

from fptsolve._kernels.jit import inline, kernel
from fptsolve._kernels.vectors import count, count_at, load, store, zeros

REACHED = -2


class Lines(NamedTuple):
    weight: Any  # [line]
    fee: Any  # [line]: for all its copies
    first: Any  # [line]: the number of its first option
    options: Any  # [line]: how many it has. One more child drops it
    wrong: (
        Any  # masks [line, vector, pattern]: where the line's entries are known and differ from the pattern
    )
    predicts: Any  # [option, type]: a pattern
    breaks: Any  # [option]: a bit for each flag of symmetry
    keeps: Any  # [option]
    support: Any  # [option]: a number for each set of types; 0 for the empty set
    sparse: Any  # [line]: whether the rule of gains is tried
    signs: Any  # masks [line, vector, 2]: where g is +1, and where it is -1
    g: Any  # [line, class of free lines]
    copies: Any  # [class of free lines]
    heft: Any  # [vector]: the number of free lines that each of its bits stands for
    drops: int
    spares: int


class Route(NamedTuple):
    lines: Any
    caps: Any
    planes: Any  # [depth]: the binary digits of the weight of the lines up to and including this one
    ceiling: int
    penalty: int


class Nodes(NamedTuple):
    """Those on the path, by depth. All is zero at first, and depth 0 is the root."""

    sums: Any  # masks [depth, vector, plane, type]
    worse: Any  # masks [depth, vector, type]: where the type's sum is more than the least
    counted: Any  # masks [depth, vector]: where the least is below that of every spare
    least: Any  # masks [plane, vector], of the node being made
    tied: Any  # masks [vector], likewise
    cost: Any
    fees: Any  # of the kept lines; `cost` is without them
    dropped: Any
    cleared: Any  # the flags that are no longer set
    support: Any  # of the last option if its line is sparse, or else 0
    alike: Any  # the number of such lines with that support
    g_sums: Any  # [depth, class of free lines]: their sum of g


@kernel
def walk(lines: Lines, route: Route, nodes: Nodes, path: Any, top: int, allowed: int) -> tuple[int, int, int]:
    """A walk in the sense of `walking`. Its depth is `REACHED` if a node of full depth is not cut."""
    depth = work = made = 0
    size = len(lines.heft) * (lines.predicts.shape[1] + 8)
    while True:
        line, child = route.lines[depth], path[depth]
        is_drop = child == lines.options[line]
        weight, option = lines.weight[line], lines.first[line] + (0 if is_drop else child)
        dropped = nodes.dropped[depth] + (weight if is_drop else 0)
        if child > lines.options[line] or dropped > lines.drops:  # No child is left.
            if depth == top:
                return -1, work, made
            path[depth] = 0
            depth -= 1
        elif is_drop or not lines.breaks[option] & ~nodes.cleared[depth]:
            fees = nodes.fees[depth] + (0 if is_drop else lines.fee[line])
            most = min(route.ceiling - 1, route.caps[depth] - route.penalty * dropped) - fees
            support = lines.support[option] if lines.sparse[line] and not is_drop else 0
            work += size
            if is_drop or (
                not _rises_past(lines, nodes, depth, line, option, most)
                and (support == 0 or _gains(lines, route, nodes, depth, support))
            ):
                planes = route.planes[depth]
                work, made = work + 3 * size * planes, made + 1
                cost = _make(lines, nodes, depth, line, option, 0 if is_drop else weight, planes)
                if cost <= most:
                    if depth + 1 == len(path):
                        return REACHED, work, made
                    nodes.cleared[depth + 1] = nodes.cleared[depth] | (0 if is_drop else ~lines.keeps[option])
                    depth += 1
                    nodes.cost[depth], nodes.dropped[depth], nodes.support[depth] = cost, dropped, support
                    nodes.fees[depth] = fees
                    continue
        path[depth] += 1
        if work >= allowed:
            return depth, work, made


@inline
def _rises_past(lines: Lines, nodes: Nodes, depth: int, line: int, option: int, most: int) -> bool:
    vectors, types, cost = len(lines.heft), lines.predicts.shape[1], nodes.cost[depth]
    for v in range(vectors):
        here, patterns = depth * vectors + v, (line * vectors + v) * lines.wrong.shape[2]
        rising = load(nodes.counted, here)
        for t in range(types):
            wrong = load(lines.wrong, patterns + lines.predicts[option, t])
            rising = rising & (wrong | load(nodes.worse, here * types + t))
        cost += count(rising) * lines.heft[v]
        if cost > most:
            return True
    return False


@inline
def _make(lines: Lines, nodes: Nodes, depth: int, line: int, option: int, weight: int, planes: int) -> int:
    """Fill in the masks of a child of the node at `depth`, and return its cost."""
    vectors, types, cost = len(lines.heft), lines.predicts.shape[1], 0
    for v in range(vectors):
        here, patterns = (depth + 1) * vectors + v, (line * vectors + v) * lines.wrong.shape[2]
        old, new = (here - vectors) * nodes.sums.shape[2] * types, here * nodes.sums.shape[2] * types
        for t in range(types):
            wrong, carry = load(lines.wrong, patterns + lines.predicts[option, t]), zeros()
            for p in range(planes):
                digit, add = load(nodes.sums, old + p * types + t), wrong if weight >> p & 1 else zeros()
                store(nodes.sums, new + p * types + t, digit ^ add ^ carry)
                carry = digit & add | carry & (digit ^ add)
            store(nodes.worse, here * types + t, zeros())
        for p in range(planes - 1, -1, -1):
            high = ~zeros()  # Where each type that is best so far has a 1.
            for t in range(types):
                high = high & (load(nodes.worse, here * types + t) | load(nodes.sums, new + p * types + t))
            for t in range(types):
                beaten = ~high & load(nodes.sums, new + p * types + t)
                store(nodes.worse, here * types + t, load(nodes.worse, here * types + t) | beaten)
            store(nodes.least, p * vectors + v, high)
            cost += count_at(nodes.least, p * vectors + v) * lines.heft[v] << p
        store(nodes.counted, here, zeros() if lines.spares else ~zeros())
    return _without_spares(lines, nodes, depth + 1, planes) if lines.spares else cost


@inline
def _without_spares(lines: Lines, nodes: Nodes, depth: int, planes: int) -> int:
    """The sum of the leasts but the greatest. Of the `tied` free lines, `left` are spares."""
    vectors, left, cost = len(lines.heft), lines.spares, 0
    for v in range(vectors):
        store(nodes.tied, v, ~zeros())
    for p in range(planes - 1, -1, -1):
        ones = 0
        for v in range(vectors):
            high = load(nodes.least, p * vectors + v)
            ones += count(high & load(nodes.tied, v)) * lines.heft[v]
            cost += count(high & load(nodes.counted, depth * vectors + v)) * lines.heft[v] << p
        for v in range(vectors):
            high, tied, here = load(nodes.least, p * vectors + v), load(nodes.tied, v), depth * vectors + v
            store(nodes.tied, v, tied & (high if ones >= left else ~high))
            if ones >= left:  # The spares all have a 1 here, so the tied lines with a 0 are none.
                store(nodes.counted, here, load(nodes.counted, here) | tied & ~high)
        cost += max(0, ones - left) << p
        left -= ones if ones < left else 0
    return cost


@inline
def _gains(lines: Lines, route: Route, nodes: Nodes, depth: int, support: int) -> bool:
    """Whether the line gains enough with each earlier one of this support, and with all of them."""
    vectors, line, nearest = len(lines.heft), route.lines[depth], 0
    for earlier in range(depth, 0, -1):
        if nodes.support[earlier] == support:
            nearest, gain = max(nearest, earlier), 0
            for v in range(vectors):
                a, b = 2 * (line * vectors + v), 2 * (route.lines[earlier - 1] * vectors + v)
                gain += count(load(lines.signs, a) & ~load(lines.signs, b + 1)) * lines.heft[v]
                gain += count(load(lines.signs, b) & ~load(lines.signs, a + 1)) * lines.heft[v]
            if gain < 2:
                return False
    gain, nodes.alike[depth + 1] = 0, nodes.alike[nearest] + 1
    for f in range(len(lines.copies)):
        total = nodes.g_sums[nearest, f] + lines.g[line, f]
        nodes.g_sums[depth + 1, f] = total
        gain += max(0, total) * lines.copies[f]
    return bool(gain >= nodes.alike[depth + 1])
