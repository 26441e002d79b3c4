"""Two walks over the tree of one route: all of it, and a sample that estimates its size."""

import numpy as np

from fptsolve._kernels.arrays import Matrix, Vector
from fptsolve._kernels.draws import below, mix, uniform
from fptsolve._kernels.jit import kernel, step
from fptsolve._kernels.vectors import raised
from fptsolve.search._arrays import DROP, NONE, Nodes, Route, Tree
from fptsolve.search._bundles import by_address
from fptsolve.search._proving.kernels.children import (
    CHILD,
    FRESH,
    LATER,
    LEFT_OUT,
    NO_MORE,
    OPTION,
    PLACE,
    SLACK,
    SOLUTION,
    SPENT,
    STAGE,
    next_child,
    open_node,
)
from fptsolve.search._proving.kernels.node import (
    CEILING,
    COST,
    DEPTH,
    NEXT,
    WORK,
    allowance,
    descend,
    plant_root,
)


@kernel
def exhaust(
    whole_tree: Tree,
    whole_route: Route,
    all_nodes: Nodes,
    best: Vector[np.int64],
    given: int,
    fork: int,
    part: int,
    parts: int,
    until: int,
    stop: Vector[np.int64],
) -> bool:
    """Depth-first search of the paths whose first `fork` steps hash to `part`. Returns whether it has ended.

    It pauses when its work reaches `until`, and goes on when it is called again. Each solution lowers the
    total CEILING, and leaves its options in `best`. The first `given` lines take only the options that are
    there already.
    """
    tree, route, nodes = by_address(whole_tree), by_address(whole_route), by_address(all_nodes)
    totals, cursors = nodes.totals, nodes.cursors
    if not totals[WORK]:
        plant_root(tree, nodes)
        totals[WORK], totals[CEILING] = 1, route.ceiling
        open_node(tree, nodes, 0, 0)
    depth, ceiling = totals[DEPTH], totals[CEILING]
    while depth >= 0 and totals[WORK] < until and not raised(stop):
        if depth >= given:
            found = next_child(tree, route, nodes, depth, depth, ceiling)
        else:
            found = CHILD if cursors[depth, STAGE] == FRESH else NO_MORE
            cursors[depth, STAGE], cursors[depth, OPTION] = SPENT, best[route.lines[depth]]
        if found == CHILD:
            path = 0
            for level in range(fork if depth + 1 == fork else 0):
                path = mix(mix(path + cursors[level, PLACE] + 1) + cursors[level, OPTION])
            if depth + 1 != fork or path % parts == part:
                place, dropped = cursors[depth, PLACE], cursors[depth, LEFT_OUT]
                descend(tree, route, nodes, depth, depth + 1, place, dropped, cursors[depth, OPTION])
                if nodes.facts[depth + 1, COST] <= allowance(route, place, dropped, ceiling):
                    depth += 1
                    open_node(tree, nodes, depth, depth)
        elif found != LATER:
            if found == SOLUTION:
                ceiling = nodes.facts[depth, COST]
                for line in route.lines:
                    best[line] = DROP
                for level in range(depth):
                    best[route.lines[cursors[level, PLACE]]] = cursors[level, OPTION]
            depth -= 1
    totals[DEPTH], totals[CEILING] = depth, ceiling
    return bool(depth < 0)


@kernel
def sample(
    whole_tree: Tree,
    whole_route: Route,
    all_nodes: Nodes,
    picks: Matrix[np.int64],
    stands_for: Vector[np.float64],
    tightest: Matrix[np.int64],
    pressures: Matrix[np.float64],
    sizes: Vector[np.float64],
    strata: int,
    until: int,
    seed: Vector[np.int64],
    stop: Vector[np.int64],
) -> bool:
    """Unbiased estimates of the work, and of the nodes at each depth. False if it gave up, at `until`.

    Each level keeps a few nodes, each standing for many. They are drawn by strata of cost, since the rare
    cheap nodes have the largest subtrees. `nodes`, `stands_for` and `tightest` hold two levels, in turn.

    The work on a node is put down to the cap that came nearest to cutting it, or a node above it. `tightest`
    has that cap's place, slack and dropped weight. For each place, and last for the root, `pressures` gets
    the work, and its products with the slack, the dropped weight and the square of that.
    """
    tree, route, nodes = by_address(whole_tree), by_address(whole_route), by_address(all_nodes)
    width, totals, cursor, fee = len(picks), nodes.totals, nodes.cursors[0], NONE
    for each in tree.fees:
        fee = min(fee, each)
    plant_root(tree, nodes)
    stands_for[0], span = 1.0, max(1, route.caps[0] - fee + 1)
    tightest[0, 0], tightest[0, 1], tightest[0, 2] = len(route.lines), NONE, 0
    for depth in range(len(route.lines)):
        old, new = width * (depth & 1), width * (~depth & 1)
        for pick in range(width):
            stands_for[new + pick] = 0.0
        for node in range(old, old + width):
            if stands_for[node] == 0:
                continue
            before = totals[WORK]
            open_node(tree, nodes, node, 0)
            found = LATER
            while found <= LATER:
                found = next_child(tree, route, nodes, node, 0, route.ceiling)
                if totals[WORK] >= until or raised(stop):
                    return False
                if found == CHILD:
                    stratum = max(0, min(int(cursor[SLACK] / span * strata), strata - 1))
                    pick = (stratum * width // strata + below(seed, width // min(strata, span))) % width
                    stands_for[new + pick] += stands_for[node]
                    if uniform(seed) * stands_for[new + pick] <= stands_for[node]:
                        picks[pick, 0], picks[pick, 1] = node, cursor[PLACE]
                        picks[pick, 2], picks[pick, 3] = cursor[LEFT_OUT], cursor[OPTION]
            _press(pressures, tightest[node], stands_for[node] * (totals[WORK] - before))
        span = 0
        for pick in range(width):
            node, place, dropped, before = new + pick, picks[pick, 1], picks[pick, 2], totals[WORK]
            if stands_for[node] == 0:
                continue
            parent = picks[pick, 0]
            descend(tree, route, nodes, parent, node, place, dropped, picks[pick, 3])
            sizes[depth] += stands_for[node]
            cost, following = nodes.facts[node, COST], min(nodes.facts[node, NEXT], len(route.lines) - 1)
            slack = allowance(route, place, dropped, route.ceiling) - cost
            tightest[node, 0], tightest[node, 1], tightest[node, 2] = place, max(0, slack), dropped
            for field in range(3 if tightest[parent, 1] < slack else 0):
                tightest[node, field] = tightest[parent, field]
            _press(pressures, tightest[node], stands_for[node] * (totals[WORK] - before))
            if slack < 0:
                stands_for[node] = 0.0
            else:
                span = max(span, 1 + max(0, allowance(route, following, dropped, route.ceiling) - cost - fee))
        if not span:
            break
    return True


@step
def _press(pressures: Matrix[np.float64], tightest: Vector[np.int64], work: float) -> None:
    own, dropped = pressures[tightest[0]], float(tightest[2])
    own[0] += work
    own[1] += work * tightest[1]
    own[2] += work * dropped
    own[3] += work * dropped * dropped
