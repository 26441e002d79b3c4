"""Rule 1 of docs/internals/proof-dual.md for sparse clustering: every choice of columns reaches the bound."""

from typing import Any

import numpy as np

from crosscheck._referee.proofs.reading import numbers, require
from fptsolve import SparseClustering
from fptsolve._kernels.threads import ThreadPool
from fptsolve._validate import UNKNOWN

_NODE_WORK = 5000


def cover(
    problem: SparseClustering,
    bound: int,
    order: Any,
    ring: Any,
    proven: dict[frozenset[int], int],
    pool: ThreadPool,
) -> int:
    """The number of nodes, if the `proven` costs of some sets of columns leave no choice below `bound`."""
    counts = [
        np.sort(np.unique(column[column != UNKNOWN], return_counts=True)[1]) for column in problem.data.T
    ]
    order = numbers("order", order, range(len(counts)))
    varied = [j for j, each in enumerate(counts) if len(each) > 1]
    require(sorted(order) == varied, "order: expected each column that has several symbols, once")
    require(isinstance(ring, bool), "ring: expected true or false")
    whole = [int(each[:-1].sum()) for each in counts]
    alone = [int(each[::-1][1 : min(problem.k, len(each))].sum()) for each in counts]
    # A counterexample gains more than this over one cluster.
    most, size, m = sum(whole) - bound, min(problem.features, len(order)), len(order)
    twice, nodes = order * 2, 0
    waiting: list[tuple[frozenset[int], int, int]] = [(frozenset(), 0, m)]
    while waiting:
        (chosen, first, end), nodes = waiting.pop(), nodes + 1
        pool.check()
        pool.afford(_NODE_WORK)
        gain, lacking = sum(whole[j] for j in chosen) - proven.get(chosen, 0), size - len(chosen)
        if ring and chosen and size * gain < len(chosen) * (most + 1):
            continue
        if gain + sum(sorted((alone[j] for j in twice[first:end]), reverse=True)[:lacking]) <= most:
            continue
        require(lacking, f"cases: none rules out the columns {sorted(chosen)}")
        if ring and not chosen:
            waiting += [(frozenset([order[place]]), place + 1, place + m) for place in range(m)]
        else:
            waiting += [
                (chosen | {twice[place]}, place + 1, end) for place in range(first, end - lacking + 1)
            ]
    return nodes
