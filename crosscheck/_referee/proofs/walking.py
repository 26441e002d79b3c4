"""Walking trees on all cores, in slices so short that the clock and Ctrl-C are obeyed.

A *path* holds the number of the child taken at each depth. A *walk* `(path, top, work)` goes depth first from
that path on, and never changes its first `top` numbers. After about that much work it stops, with `path` at
the first node that it has not looked at. Past that node's depth, a path holds zeros.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from crosscheck._referee.proofs.limits import Deadline
from crosscheck._referee.proofs.reading import Array
from fptsolve._kernels.threads import ThreadPool

SLICE = 20_000_000


class Walked(NamedTuple):
    """`depth` is that of the node where the walk stopped, or -1 if nothing is left of its tree."""

    depth: int
    work: int
    nodes: int
    found: Any = None


class Tree(NamedTuple):
    name: str
    height: int
    walk: Callable[[Array, int, int], Walked]


def walk_all(trees: Iterable[Tree], pool: ThreadPool, deadline: Deadline) -> Iterator[Walked]:
    """Slices that between them visit every node of every tree."""
    alone = deadline.threads == 1
    batch_size, work = 1 if alone else 16 * deadline.threads, min(SLICE, 1000 * (deadline.max_steps or SLICE))
    roots = ((rank, tree, np.zeros(tree.height, np.int64), 0) for rank, tree in enumerate(trees))
    waiting: list[tuple[int, Tree, Array, int]] = []
    while waiting := waiting + list(islice(roots, max(0, batch_size - len(waiting)))):
        waiting.sort(key=lambda job: (job[0], -job[3]))  # Early trees and small parts first: few jobs wait.
        batch, waiting = waiting[:batch_size], waiting[batch_size:]
        deadline.show(f"checking {batch[0][1].name}")
        jobs = [partial(tree.walk, path, top, work) for _, tree, path, top in batch]
        results = pool.run(jobs, 0 if alone else math.inf)
        pool.check()  # After a stop, results are missing.
        for (rank, tree, path, top), walked in zip(batch, results, strict=True):
            pool.afford(walked.work)
            yield walked
            if walked.depth == top:
                waiting.append((rank, tree, path, top))
            elif walked.depth > top:  # What is left: the rest of this child of the top, and the later ones.
                later = np.zeros_like(path)
                later[:top], later[top] = path[:top], path[top] + 1
                waiting += [(rank, tree, path, top + 1), (rank, tree, later, top)]
