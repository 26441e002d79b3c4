"""Two walks over the tree of one route: all of it, and a sample that estimates its size."""

import numpy as np
from numpy.typing import NDArray

from fptsolve._kernels.draws import below, mix, uniform
from fptsolve._kernels.jit import inline, kernel
from fptsolve._kernels.vectors import raised
from fptsolve.search._arrays import DROP, NONE, Ints, Nodes, Route, Tree
from fptsolve.search._proving.kernels.gain import can_gain
from fptsolve.search._proving.kernels.node import (
    COST,
    SYMMETRIES,
    allowance,
    bound_children,
    descend,
    may_drop,
    plant_root,
)


@inline
def _list_children(
    tree: Tree, route: Route, nodes: Nodes, node: int, depth: int, ceiling: int, children: Ints
) -> int:
    """Write the options that neither the cap nor a symmetry rules out, and return their number."""
    line = route.lines[depth]
    bound_children(tree, nodes, node, line)
    most, symmetries = allowance(route, nodes, node, depth, ceiling), nodes.facts[node, SYMMETRIES]
    first, found = tree.menus[line, 0], np.uint64(0)
    for option in range(first, tree.menus[line, 1]):
        children[found] = option
        found += np.uint64((nodes.bounds[option - first] <= most) & (tree.breaks[option] & symmetries == 0))
    if tree.sparse[line]:
        listed, found = found, np.uint64(0)
        for place in range(listed):
            support = tree.supports[children[place]]
            if support == 0 or can_gain(tree, route, nodes, node, depth, support):
                children[found] = children[place]
                found += np.uint64(1)
    if may_drop(tree, route, nodes, node, depth):
        children[found] = DROP
        found += np.uint64(1)
    return int(np.int64(found))


@kernel
def exhaust(
    tree: Tree,
    route: Route,
    nodes: Nodes,
    children: Ints,
    pending: Ints,
    best: Ints,
    fork: int,
    part: int,
    parts: int,
    limit: int,
    stop: Ints,
) -> tuple[int, int, bool]:
    """Depth-first search of the paths whose first `fork` options hash to `part`, for up to `limit` nodes.

    Returns the least cost found (its options are in `best`), the nodes visited, and whether that was all.
    """
    plant_root(tree, nodes)
    ceiling, visited, depth = route.ceiling, 0, 0
    pending[0] = _list_children(tree, route, nodes, 0, 0, ceiling, children[0])
    while depth >= 0 and visited < limit and not raised(stop):
        if pending[depth] == 0:
            depth -= 1
            continue
        pending[depth] -= 1
        if depth + 1 == fork and _hash_path(children, pending, fork) % parts != part:
            continue
        visited += 1
        descend(tree, route, nodes, depth, depth + 1, depth, children[depth, pending[depth]])
        if nodes.facts[depth + 1, COST] > allowance(route, nodes, depth + 1, depth, ceiling):
            continue
        if depth + 1 < len(route.lines):
            depth += 1
            pending[depth] = _list_children(tree, route, nodes, depth, depth, ceiling, children[depth])
        else:
            ceiling = nodes.facts[depth + 1, COST]
            for level in range(depth + 1):
                best[route.lines[level]] = children[level, pending[level]]
    return ceiling if ceiling < route.ceiling else NONE, visited, depth < 0


@inline
def _hash_path(children: Ints, pending: Ints, length: int) -> int:
    value = 0
    for level in range(length):
        value = mix(value + children[level, pending[level]] + 2)
    return value


@kernel
def sample(
    tree: Tree,
    route: Route,
    nodes: Nodes,
    children: Ints,
    picks: Ints,
    stands_for: NDArray[np.float64],
    sizes: NDArray[np.float64],
    strata: int,
    seed: Ints,
    stop: Ints,
) -> int:
    """An unbiased estimate of the nodes at each depth, into `sizes`. Returns the nodes that it visited.

    Each level keeps a few nodes, each standing for many. They are drawn by strata of cost, since the rare
    cheap nodes have the largest subtrees. `nodes` and `stands_for` hold two levels, in turn.
    """
    width = len(picks)
    plant_root(tree, nodes)
    stands_for[0] = 1.0
    visited, cheapest = 0, 0
    for depth in range(len(route.lines)):
        old, new = width * (depth & 1), width * (~depth & 1)
        span = max(1, route.caps[depth] - cheapest + 1)
        for place in range(width):
            stands_for[new + place] = 0.0
        for node in range(old, old + width):
            if stands_for[node] == 0 or raised(stop):
                continue
            most = allowance(route, nodes, node, depth, route.ceiling)
            for child in range(_list_children(tree, route, nodes, node, depth, route.ceiling, children)):
                option = children[child]
                if option == DROP:
                    slack = most - nodes.facts[node, COST] - route.penalty * tree.weights[route.lines[depth]]
                else:
                    slack = most - nodes.bounds[option - tree.menus[route.lines[depth], 0]]
                stratum = max(0, min(int(slack / span * strata), strata - 1))
                place = (stratum * width // strata + below(seed, width // min(strata, span))) % width
                stands_for[new + place] += stands_for[node]
                if uniform(seed) * stands_for[new + place] <= stands_for[node]:
                    picks[place, 0], picks[place, 1] = node, option
        cheapest = NONE
        for place in range(width):
            node = new + place
            if stands_for[node] == 0 or raised(stop):
                continue
            visited += 1
            sizes[depth] += stands_for[node]
            descend(tree, route, nodes, picks[place, 0], node, depth, picks[place, 1])
            slack = allowance(route, nodes, node, depth, route.ceiling) - nodes.facts[node, COST]
            if slack < 0:
                stands_for[node] = 0.0
            else:
                cheapest = min(cheapest, route.caps[depth] - slack)
        if cheapest == NONE:
            break
    return visited
