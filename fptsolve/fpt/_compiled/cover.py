"""The hypergraph stage: which sets of positions can separate the refined seeds from optimal centers.

The vertices are the positions, and an edge holds those at which a possible member differs from its refined
center. Wherever an edit lowers the cost, more than half of the members of some cluster differ. So the edited
positions have fractional edge cover number at most 2 for each cluster: the paper's Structural Lemma. By
Marx's theorem, the sets with a cover number of at most c are only B^O(cB) · edges^O(c). Subsets qualify too,
so both algorithms grow the set one position at a time and ask `covers` whether to go on.
"""

import numpy as np

from fptsolve._kernels.arrays import Matrix, Vector
from fptsolve._kernels.jit import kernel, step
from fptsolve.fpt._compiled.layout import Array


@step
def covers(edges: Array, count: int, positions: Array, size: int, limit: int, times: Array) -> bool:
    """True if the first `size` positions have a cover number of at most `limit`; false above twice that.

    `edges` is positions × edges, of which `count` are in use. Like the paper's lemma, this looks for a few
    edges that cover each position often. It takes the heaviest edge and halves the weights of its positions.
    If that edge is ever lighter than the total over `limit`, no such cover exists. Otherwise the total
    shrinks so fast that 5 · limit · log(size) edges are enough.
    """
    for place in range(size):
        times[place] = 0
    fewest = 0
    for taken in range(5 * limit * size + 1):
        total = heaviest = best = 0
        for edge in range(count):
            total = load = 0
            for place in range(size):
                weight = 2**20 >> min(times[place] - fewest, 21)
                total += weight
                load += weight * edges[positions[place], edge]
            if load > heaviest:
                heaviest, best = load, edge
        if heaviest * limit < total:
            return False
        fewest = taken + 1
        for place in range(size):
            times[place] += edges[positions[place], best]
            fewest = min(fewest, times[place])
        if 2 * limit * fewest > taken:
            break
    return True


@kernel
def admits(edges: Matrix[np.int8], positions: Vector[np.int64], limit: int, times: Vector[np.int64]) -> bool:
    """`covers`, for Python to call."""
    return covers(edges, edges.shape[1], positions, len(positions), limit, times)
