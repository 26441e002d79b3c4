"""Edit a refined tuple at every set of positions that the hypergraph admits.

Among the centers that are optimal for the optimal assignment, take those nearest the refined tuple. Then
each edit strictly lowers the cost, and the edited positions have fractional edge cover number at most 2.

The set grows one position at a time. All partial edits take that step together, as the columns of an array.
Arrays over pairs of a row and a cluster are slots × rows: a row with few pairs repeats its last one.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fptsolve.fpt._constrained.projection import Members, chosen
from fptsolve.fpt._greedy import capped_costs
from fptsolve.fpt._hypergraph import Hypergraph
from fptsolve.fpt._initial_clusters import InitialClusters, narrow_type
from fptsolve.fpt._run import Array, Run

_BATCH_ENTRIES = 500_000


@dataclass(frozen=True)
class _Copies:
    """The copies of each row that are sure to be inliers, the others, and how many of those may be dropped."""

    sure: Array
    unsure: Array
    outliers: int

    def costs(self, distances: Array, budget: int) -> Array:
        """The greedy cost for each column of distances; beyond the budget, a lower bound that is too."""
        costs: Array = self.sure @ distances
        if self.outliers:
            caps = np.arange(min(budget + 1, int(distances.max())) + 1)
            costs += capped_costs(distances, self.unsure, self.outliers, caps).max(axis=0)
        return costs


def best_edits(
    initial: InitialClusters, outliers: int, seeds: list[int], choice: Array, members: Members, run: Run
) -> Iterator[Array]:
    """Edited choices within the budget, which the caller lowers after each. The cheapest is among them."""
    counts = np.bincount(members.rows, minlength=len(initial.rows))
    rows = counts.nonzero()[0]
    weights = initial.weights[rows]
    outliers -= len(initial.index) - int(weights.sum())  # A row near no center is an outlier.
    if outliers < 0 or not counts[seeds].all():
        return
    sure = np.maximum(initial.weights - outliers, 0)
    sure[seeds] = np.maximum(sure[seeds], 1)
    copies = _Copies(sure[rows], weights - sure[rows], outliers)
    counts = counts[rows]
    slots = np.minimum(np.arange(counts.max())[:, None], counts - 1) + (counts.cumsum() - counts)

    run.spend(80, slots.size * len(choice))
    values = initial.rows[members.rows].T
    edges = values != chosen(members.symbols, choice)
    positions = edges.any(axis=1).nonzero()[0]
    symbols = members.symbols if len(members.symbols) == 1 else members.symbols[positions]
    run.spend(0, 2 * len(positions) * symbols.shape[1] * slots.size)
    errors = (symbols != values[positions, None])[:, :, slots].view(np.int8)
    edges = edges[positions]
    now = edges[:, slots].view(np.int8)

    # An edit must gain more than it loses, even if each row joins the cluster that favours it most.
    gains = (now[:, None] - errors).max(axis=2)
    gains = gains @ copies.sure + np.maximum(gains, 0) @ copies.unsure
    worthwhile = gains > 0
    editable = worthwhile.any(axis=1)
    order = (-gains.max(axis=1)).argsort(kind="stable")[: np.count_nonzero(editable)]
    if not len(order):
        return
    positions = positions[order]
    growth = _Growth(
        errors[order], worthwhile[order], choice[positions], edges[order], members.clusters, copies, run
    )
    for tuples in growth.complete(now[~editable].sum(axis=0, dtype=narrow_type(len(now)))):
        edited = choice.copy()
        edited[positions] = tuples
        yield edited


@dataclass(frozen=True)
class _Growth:
    """Attributes:
    errors: positions × tuples × slots × rows, whether the tuple gets the row wrong.
    worthwhile: positions × tuples, the edits to try.
    unedited: the refined tuple at each position.
    edges: positions × pairs, where the row differs from the refined center.
    clusters: the cluster of each pair.
    """

    errors: Array
    worthwhile: Array
    unedited: Array
    edges: Array
    clusters: Array
    copies: _Copies
    run: Run

    def complete(self, distances: Array) -> Iterator[Array]:
        """The tuples at all positions, starting from the distances on the positions that cannot change."""
        run, size = self.run, len(self.unedited)
        allowed = self.worthwhile.copy()
        allowed[np.arange(size), self.unedited] = True
        # At each position still to come, the sure copies pay at least what the best tuple there costs them.
        least = (self.errors.min(axis=2) @ self.copies.sure).min(axis=1)
        ahead = (least.sum() - least.cumsum()).tolist()
        batch = max(1, _BATCH_ENTRIES // self.errors[0].size)
        stack = [(0, distances[:, :, None], self.unedited[:, None])]
        while stack:
            position, distances, tuples = stack.pop()
            options = allowed[position].nonzero()[0]
            run.spend(
                30,
                len(options)
                * (distances.size + distances[0].size * (4 + 4 * run.budget * bool(self.copies.outliers))),
            )
            steps = self.errors[position, options].transpose(1, 2, 0)
            distances = (steps[:, :, :, None] + distances[:, :, None]).reshape(*distances.shape[:2], -1)
            costs = self.copies.costs(distances.min(axis=0), run.budget)
            alive = (costs <= run.budget - ahead[position]).nonzero()[0]
            if not len(alive):
                continue
            option, parent = np.divmod(alive, tuples.shape[1])
            tuples = tuples[:, parent]
            tuples[position] = options[option]
            if position >= run.max_cover and not self._admits_all:
                admitted = np.array(
                    [self._hypergraph.admits(mask) for mask in _masks(tuples.T != self.unedited)]
                )
                alive, tuples = alive[admitted], tuples[:, admitted]
            if position + 1 < size:
                for start in range(0, len(alive), batch):
                    part = slice(start, start + batch)
                    stack.append((position + 1, distances.take(alive[part], axis=2), tuples[:, part]))
            elif len(alive):
                yield tuples[:, costs[alive].argmin()]

    @cached_property
    def _hypergraph(self) -> Hypergraph:
        self.run.spend(10 + len(self.clusters))
        families = defaultdict(list)
        for cluster, edge in zip(self.clusters.tolist(), _masks(self.edges.T), strict=True):
            families[cluster].append(edge)
        return Hypergraph(families.values(), self.run)

    @cached_property
    def _admits_all(self) -> bool:
        return self._hypergraph.covers_greedily((1 << len(self.unedited)) - 1)


def _masks(flags: Array) -> list[int]:
    """Each row of flags as a bit mask."""
    packed = np.ascontiguousarray(np.packbits(flags, axis=1, bitorder="little"))
    return [int.from_bytes(row, "little") for row in packed.view(f"V{packed.shape[1]}").ravel().tolist()]
