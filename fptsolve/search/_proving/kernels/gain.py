"""A dominance rule for sparse lines: an option must do better than predicting symbol 0 throughout.

Where a line has that plain option, some optimal solution gives it another only if that gains at least one
mismatch. Options of one *support* depart from 0 on the same types, and so on the same free lines. There a
line gains at most one for each entry that is not 0, and loses one for each 0. So any lines that share a
support must have a set of free lines on which together they gain at least one each. Without the rule, the
search would try every way to fill a factor or a cluster that no free line wants.

For the lines 1100 and 0010 with one support, the free lines gain 0, 0, 0 and -2: no set of them gains 2.
"""

from fptsolve._kernels.jit import step
from fptsolve._kernels.vectors import count, load, store, zeros
from fptsolve.search._arrays import Nodes, Route, Tree
from fptsolve.search._proving.kernels.node import NEXT, WORK

ZERO, ONE = 1, 2
"""The slots of symbols 0 and 1. Both are right only for a missing entry."""


@step
def can_gain(tree: Tree, route: Route, nodes: Nodes, node: int, place: int, support: int) -> bool:
    """Try the line at `place` with each line of `node` that has `support`, and then with all of them."""
    path, chunks, members = nodes.supports[node], len(tree.shifts), 1
    depth = nodes.facts[node, NEXT]
    nodes.totals[WORK] += 20 + depth
    for level in range(depth):
        if path[level] == support:
            members += 1
            gain = 0
            nodes.totals[WORK] += 12 * chunks
            for chunk in range(chunks):
                mine = (route.lines[place] * chunks + chunk) * tree.slot_count
                theirs = (route.lines[level] * chunks + chunk) * tree.slot_count
                my_zero, their_zero = load(tree.right, mine + ZERO), load(tree.right, theirs + ZERO)
                gained = count(~my_zero & (~their_zero | load(tree.right, theirs + ONE)))
                gained += count(~their_zero & (~my_zero | load(tree.right, mine + ONE)))
                gain += gained << tree.shifts[chunk]
            if gain < 2:
                return False
    if members < 3:
        return True
    sign, gain, sums = 1, 0, nodes.registers  # Each free line's gain, in two's complement.
    while members >> sign:
        sign += 1
    for chunk in range(chunks):
        for plane in range(sign + 1):
            store(sums, plane, zeros())
        for level in range(depth + 1):
            if level == depth or path[level] == support:
                at = (route.lines[level if level < depth else place] * chunks + chunk) * tree.slot_count
                down = load(tree.right, at + ZERO) & ~load(tree.right, at + ONE)
                carry = down | ~load(tree.right, at + ZERO)
                for plane in range(sign + 1):
                    bit = load(sums, plane)
                    store(sums, plane, bit ^ carry)
                    carry = carry & (bit ^ down)
        for plane in range(sign):
            gain += count(load(sums, plane) & ~load(sums, sign)) << plane + tree.shifts[chunk]
    return gain >= members
