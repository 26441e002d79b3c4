"""A sample of the ring's walk, to see how to shrink it. Nothing here is trusted."""

import numpy as np

from fptsolve._kernels.arrays import Matrix, Vector
from fptsolve._kernels.draws import uniform
from fptsolve._kernels.jit import kernel
from fptsolve._kernels.vectors import raised
from fptsolve.dual._kernels.lanes import descend, matches


@kernel
def sample(
    columns: Matrix[np.int16],
    misses: Matrix[np.int16],
    weights: Vector[np.int16],
    sizes: Vector[np.int64],
    scale: int,
    edges: Vector[np.int64],
    first: int,
    last: int,
    draws: Vector[np.int64],
    surpluses: Matrix[np.int16],
    nodes: Matrix[np.float64],
    children: Matrix[np.float64],
    flows: Matrix[np.float32],
    totals: Vector[np.float64],
    stop: Vector[np.int64],
) -> int:
    """Walk from the starts `first` to `last` - 1 breadth first, keeping a few nodes of each depth.

    Returns the work. The first arrays are as for `ring`.

    surpluses  2 × width + 1 lines: those of the nodes of even and of odd depth, then zeros
    nodes      a line a node: its line of surpluses, its symbol, and the nodes that it stands for
    children   the same, and the margin by which it passes
    flows      2 m × n: how often each row gains in nodes that end at each column, then that start at each
    totals     2 m + 1: the numbers of those nodes, and the sum of the margins by which they pass
    """
    m, n = len(columns), flows.shape[1]
    width, work = len(nodes), 0
    for start in range(first, last):
        count = 1
        nodes[0, 0], nodes[0, 1], nodes[0, 2] = 2 * width, -2, 1
        for depth in range(m):
            if raised(stop) or not count:
                break
            j, born, margins, many = (start + depth) % m, 0, 0.0, 0.0
            column = columns[j]
            for node in range(count):
                line, weight, used = depth % 2 * width + node, nodes[node, 2], 30 + n // 8
                lines = (
                    surpluses[line],
                    surpluses[int(nodes[node, 0])],
                    misses[j],
                    columns[j - 1],
                    column,
                    weights,
                )
                base, left, added = descend(lines, int(nodes[node, 1]), scale)
                lacking = edges[start + depth + 1] - edges[start] - base
                for symbol in range(sizes[j]):
                    if left < lacking or born == len(children):
                        break
                    if symbol:
                        added = matches((surpluses[line], column, weights), symbol, scale)
                        used += 15 + n // 24
                    left -= added
                    if added >= lacking:
                        children[born, 0], children[born, 1], children[born, 2] = line, symbol, weight
                        children[born, 3] = added - lacking + 1
                        born, margins, many = (
                            born + 1,
                            margins + weight * (added - lacking + 1),
                            many + weight,
                        )
                work += used
            # Draw in proportion to weight and margin, since a wide margin has the most nodes below it.
            spacing, count, offset = 1.3 * margins / (width - 1), 0, uniform(draws)
            ending, starting = flows[j], flows[m + start]
            for child in range(born):
                chance = children[child, 2] * (children[child, 3] + 0.3 * margins / many) / spacing
                chance = 1.0 if born < width else min(chance, 1.0)
                offset += chance
                if offset >= 1 and count < width:
                    offset, weight = offset - 1, children[child, 2] / chance
                    nodes[count, 0], nodes[count, 1], nodes[count, 2] = (
                        children[child, 0],
                        children[child, 1],
                        weight,
                    )
                    surplus, chosen = surpluses[int(nodes[count, 0])], np.int16(nodes[count, 1])
                    share, low, none = np.float32(weight), np.int16(-scale), np.float32(0)
                    for i in range(n):
                        flow = share if surplus[i] > (low if column[i] == chosen else np.int16(0)) else none
                        ending[i] += flow
                        starting[i] += flow
                    totals[j] += weight
                    totals[m + start] += weight
                    totals[2 * m] += weight * children[child, 3]
                    count, work = count + 1, work + 20 + n // 3
    return work
