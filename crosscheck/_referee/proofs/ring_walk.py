"""Step 5 of docs/internals/proof-ring.md, a walk, as its section "Walking quickly" describes it.

A *mask* is a set of free lines, a bit for each, in vectors of 256 bits. Arrays of masks are given below by
the shape that they have in vectors. Costs are at most the number of entries, and caps at most 2^60.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fptsolve._kernels.arrays import Cube, Matrix, Vector
from fptsolve._kernels.jit import inline, kernel, step
from fptsolve._kernels.vectors import count, count_at, load, store, zeros

REACHED = -2

Masks4 = Annotated[NDArray[np.uint64], 4]
Masks5 = Annotated[NDArray[np.uint64], 5]


class Lines(NamedTuple):
    weight: Vector[np.int64]  # [line]
    fee: Vector[np.int64]  # [line]: for all its copies
    first: Vector[np.int64]  # [line]: the number of its first option
    options: Vector[np.int64]  # [line]: how many it has. One more child drops it
    base: Vector[np.int64]  # [line]: its s, if digit c of an option in that base is v[c]. Otherwise empty
    wrong: Masks4  # [line, vector, pattern]: where the line's entries are known and differ from the pattern
    predicts: Matrix[np.int32]  # [option, type]: a pattern
    breaks: Vector[np.int64]  # [option]: a bit for each flag of symmetry
    keeps: Vector[np.int64]  # [option]
    support: Vector[np.int64]  # [option]: a number for each set of types; 0 for the empty set
    sparse: Vector[np.bool]  # [line]: whether the rule of gains is tried
    signs: Masks4  # [line, vector, 2]: where g is +1, and where it is -1
    g: Matrix[np.int8]  # [line, class of free lines]
    copies: Vector[np.int32]  # [class of free lines]
    heft: Vector[np.int64]  # [vector]: the number of free lines that each of its bits stands for
    drops: int
    spares: int


class Route(NamedTuple):
    lines: Vector[np.int64]
    caps: Vector[np.int64]
    planes: Vector[np.int64]  # [depth]: the binary digits of the weight of the lines up to and with this one
    ceiling: int
    penalty: int


class Nodes(NamedTuple):
    """Those on the path, by depth. All is zero at first, and depth 0 is the root."""

    sums: Masks5  # [depth, vector, plane, type]
    worse: Masks4  # [depth, vector, type]: where the type's sum is more than the least
    only: Masks4  # [depth, vector, type]: the counted ones for which it is the one best type
    from_here: Masks4  # [depth, vector, type]: the counted ones for which no earlier type is best
    counted: Cube[np.uint64]  # [depth, vector]: where the least is below that of every spare
    least: Cube[np.uint64]  # [plane, vector], of the node being made
    tied: Matrix[np.uint64]  # [vector], likewise
    missed: Cube[np.uint64]  # [type, vector]: where an option is wrong for every best type from this one on
    masks_at: Vector[np.int64]  # the depth that holds the node's masks: dropping a line changes none
    cost: Vector[np.int64]
    fees: Vector[np.int64]  # of the kept lines; `cost` is without them
    dropped: Vector[np.int64]
    cleared: Vector[np.int64]  # the flags that are no longer set
    support: Vector[np.int64]  # of the last option if its line is sparse, or else 0
    alike: Vector[np.int64]  # the number of such lines with that support
    g_sums: Matrix[np.int32]  # [depth, class of free lines]: their sum of g
    below: Matrix[np.int64]  # [depth, type]: the least rise at the next line among `only` the earlier types


@kernel
def walk(
    lines: Lines, route: Route, nodes: Nodes, path: Vector[np.int64], top: int, allowed: int
) -> tuple[int, int, int]:
    """A walk in the sense of `walking`. Its depth is `REACHED` if a node of full depth is not cut."""
    depth = work = made = 0
    size, is_new = len(lines.heft) * (lines.predicts.shape[1] + 8), True
    while True:
        line, child = route.lines[depth], path[depth]
        if len(lines.base) and depth >= top and child < lines.options[line]:
            room = min(route.ceiling - 1, route.caps[depth] - route.penalty * nodes.dropped[depth])
            room -= nodes.fees[depth] + lines.fee[line] + nodes.cost[depth]
            if is_new:
                _least_rises(lines, nodes, depth, line)
                work += size * lines.base[line]
            child, tries = _skip(lines, nodes, depth, line, child, room)
            work += tries * (8 + 2 * len(lines.heft))
            path[depth] = child
        is_drop, is_new = child == lines.options[line], False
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
            work += 10 if is_drop else size
            if is_drop or (
                not _rises_past(lines, nodes, depth, line, option, most)
                and (support == 0 or _gains(lines, route, nodes, depth, support))
            ):
                cost, planes = nodes.cost[depth], route.planes[depth]
                if not is_drop:
                    work, made = work + 3 * size * planes, made + 1
                    cost = _make(lines, nodes, depth, line, option, weight, planes)
                if cost <= most:
                    if depth + 1 == len(path):
                        return REACHED, work, made
                    nodes.cleared[depth + 1] = nodes.cleared[depth] | (0 if is_drop else ~lines.keeps[option])
                    nodes.masks_at[depth + 1] = nodes.masks_at[depth] if is_drop else depth + 1
                    depth, is_new = depth + 1, True
                    nodes.cost[depth], nodes.dropped[depth], nodes.support[depth] = cost, dropped, support
                    nodes.fees[depth] = fees
                    if len(lines.base) and not is_drop:
                        _sort_free_lines(lines, nodes, depth)
                    continue
        path[depth] += 1
        if work >= allowed:
            return depth, work, made


@step
def _sort_free_lines(lines: Lines, nodes: Nodes, depth: int) -> None:
    vectors, types = len(lines.heft), lines.predicts.shape[1]
    for here in range(depth * vectors, (depth + 1) * vectors):
        none_before, none_after = load(nodes.counted, here), ~zeros()
        for at in range(here * types, (here + 1) * types):
            store(nodes.from_here, at, none_before)
            none_before = none_before & load(nodes.worse, at)
        for at in range((here + 1) * types - 1, here * types - 1, -1):
            store(nodes.only, at, load(nodes.from_here, at) & none_after)
            none_after = none_after & load(nodes.worse, at)


@inline
def _least_rises(lines: Lines, nodes: Nodes, depth: int, line: int) -> None:
    vectors, types, patterns = len(lines.heft), lines.predicts.shape[1], lines.wrong.shape[2]
    at = nodes.masks_at[depth] * vectors * types
    for t in range(types - 1):
        least = 1 << 60
        for symbol in range(lines.base[line]):
            rise = 0
            for v in range(vectors):
                wrong = load(lines.wrong, (line * vectors + v) * patterns + symbol)
                rise += count(load(nodes.only, at + v * types + t) & wrong) * lines.heft[v]
            least = min(least, rise)
        nodes.below[depth, t + 1] = nodes.below[depth, t] + least


@inline
def _skip(lines: Lines, nodes: Nodes, depth: int, line: int, child: int, room: int) -> tuple[int, int]:
    """The first child from this one on whose leading digits do not cut it, and the digits tried."""
    vectors, types, patterns = len(lines.heft), lines.predicts.shape[1], lines.wrong.shape[2]
    at, base, first = nodes.masks_at[depth] * vectors * types, lines.base[line], lines.first[line]
    options, t, tries = lines.options[line], types - 1, 0
    block = options // base  # The number of children that share their digits from t on.
    while child < options and t >= 0:
        symbol, rise, tries = lines.predicts[first + child, t], nodes.below[depth, t], tries + 1
        is_cut = rise > room or (lines.breaks[first + child] & ~nodes.cleared[depth]) >> min(t, 63) != 0
        for v in range(0 if is_cut else vectors):
            missed = load(nodes.missed, (t + 1) * vectors + v) if t + 1 < types else ~zeros()
            wrong = load(lines.wrong, (line * vectors + v) * patterns + symbol)
            missed = missed & (wrong | load(nodes.worse, at + v * types + t))
            store(nodes.missed, t * vectors + v, missed)
            rise += count(missed & load(nodes.from_here, at + v * types + t)) * lines.heft[v]
        if not is_cut and rise <= room:
            t, block = t - 1, block // base
            continue
        child += block - child % block
        while child < options and lines.predicts[first + child, t] == 0:  # The digit has carried.
            t, block = t + 1, block * base
    return child, tries


@inline
def _rises_past(lines: Lines, nodes: Nodes, depth: int, line: int, option: int, most: int) -> bool:
    vectors, types, cost = len(lines.heft), lines.predicts.shape[1], nodes.cost[depth]
    for v in range(vectors):
        here, patterns = nodes.masks_at[depth] * vectors + v, (line * vectors + v) * lines.wrong.shape[2]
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
        parent, size = nodes.masks_at[depth] * vectors + v, nodes.sums.shape[2] * types
        old, new = parent * size, here * size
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
