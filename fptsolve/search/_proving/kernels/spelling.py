"""The options of a column in clustering, one center at a time. With s symbols there are s^k of them.

A row pays one more unless one of its best clusters gets the row's symbol. Whether it pays is settled once
the last of those clusters has a symbol. So the first few digits of an option already cost something. The rows
with one best cluster among the others pay at least what they would under that cluster's best symbol.

For each cluster (and a spare one) and each chunk, a cursor holds four masks of rows:

    BEST    the cluster is one of their best
    LAST    and no later one is
    ALONE   and no other is
    OPEN    they are not spared, and no earlier digit has served them

Its numbers are a line for each cluster: the fields below, and then for each symbol what the ALONE rows pay.
"""

from fptsolve._kernels.jit import inline, step
from fptsolve._kernels.vectors import load, store, zeros
from fptsolve.search._arrays import Ints, Nodes, Tree
from fptsolve.search._proving.kernels.node import SPARED, SYMMETRIES, WORK, chunk_at, right_at, type_at
from fptsolve.search._proving.kernels.tally import tally, total

MASKS = 4
BEST, LAST, ALONE, OPEN = range(MASKS)

FIELDS = 3
SYMBOL, BEFORE, AFTER = range(FIELDS)
"""The next symbol to try; what the earlier digits cost; the least that the later ones do."""


@step
def sort_rows(tree: Tree, nodes: Nodes, node: int, cursor: int) -> None:
    """Fill in the masks, which serve for every line that the node may keep next."""
    masks, counters, k, chunks = nodes.masks, nodes.counters, tree.types, len(tree.shifts)
    first, stride = type_at(tree, 0), 1 + tree.planes
    for chunk in range(chunks):
        start, own = chunk_at(tree, node, chunk), (cursor * (k + 1) * chunks + chunk) * MASKS
        later = earlier = load(counters, start + SPARED)
        store(masks, own + OPEN, ~later)
        for cluster in range(k - 1, -1, -1):
            best = load(counters, start + first + cluster * stride)
            store(masks, own + cluster * chunks * MASKS + BEST, best)
            store(masks, own + cluster * chunks * MASKS + LAST, best & ~later)
            later = later | best
        for cluster in range(k):
            at = own + cluster * chunks * MASKS
            store(masks, at + ALONE, load(masks, at + LAST) & ~earlier)
            earlier = earlier | load(masks, at + BEST)
    nodes.totals[WORK] += 10 + 2 * k * chunks


@inline
def begin_spelling(tree: Tree, nodes: Nodes, cursor: int, numbers: Ints, line: int, room: int) -> bool:
    """Get ready for the options of `line` that cost at most `room` more. False if there can be none."""
    masks, rights, shifts, slot_count = nodes.masks, tree.right, tree.shifts, tree.slot_count
    right, symbols, after = right_at(tree, line, 0) + 1, int(tree.menus[line, 1]), 0
    cluster = tree.types
    while cluster and after <= room:
        cluster -= 1
        own, at = (cursor * (tree.types + 1) + cluster) * len(shifts) * MASKS, cluster * (FIELDS + slot_count)
        numbers[at + AFTER], least = after, room + 1
        for symbol in range(symbols):
            sums = zeros()
            for chunk in range(len(shifts)):
                wrong = ~load(rights, right + chunk * slot_count + symbol)
                sums = tally(sums, load(masks, own + chunk * MASKS + ALONE) & wrong, shifts[chunk])
            numbers[at + FIELDS + symbol] = paid = total(sums)
            least = min(least, paid)
        after += least
    numbers[SYMBOL] = numbers[BEFORE] = 0
    nodes.totals[WORK] += (tree.types - cluster) * symbols * (3 + len(shifts))
    return after <= room


@inline
def spell(
    tree: Tree, nodes: Nodes, node: int, cursor: int, numbers: Ints, line: int, room: int, cluster: int
) -> tuple[int, int, int]:
    """Go on at the digit of `cluster`, to the next option that costs at most `room` more.

    Returns the cluster to go on at (-1 at the end), the option (-1 for none yet), and what it costs more.
    """
    masks, rights, shifts, slot_count = nodes.masks, tree.right, tree.shifts, tree.slot_count
    right, symbols, size = right_at(tree, line, 0) + 1, int(tree.menus[line, 1]), FIELDS + slot_count
    tied, k, option, cost, work = nodes.facts[node, SYMMETRIES] << 1, tree.types, -1, 0, 0
    while cluster >= 0 and work < tree.pause:
        at = cluster * size
        # Clusters that are alike so far stay sorted, as in `symmetry`.
        symbol, end = numbers[at + SYMBOL], numbers[at - size + SYMBOL] if tied >> cluster & 1 else symbols
        most = room - numbers[at + BEFORE] - numbers[at + AFTER]
        while symbol < end and numbers[at + FIELDS + symbol] > most:
            symbol += 1
        work += 5
        if symbol == end:
            cluster -= 1
            continue
        numbers[at + SYMBOL] = symbol + 1
        own, sums = (cursor * (k + 1) + cluster) * len(shifts) * MASKS, zeros()
        for chunk in range(len(shifts)):
            here = own + chunk * MASKS
            served = load(masks, here + BEST) & load(rights, right + chunk * slot_count + symbol)
            unserved = load(masks, here + OPEN) & ~served
            store(masks, here + len(shifts) * MASKS + OPEN, unserved)
            sums = tally(sums, unserved & load(masks, here + LAST), shifts[chunk])
        paid = total(sums)
        work += 4 + 2 * len(shifts)
        if paid <= most:
            cost = numbers[at + BEFORE] + paid
            if cluster == k - 1:
                option = 0
                for each in range(k):
                    option |= numbers[each * size + SYMBOL] - 1 << each * tree.digit_bits
                break
            cluster += 1
            numbers[at + size + SYMBOL], numbers[at + size + BEFORE] = 0, cost
    nodes.totals[WORK] += work
    return cluster, option, cost
