"""Edit a refined tuple at every set of positions that the hypergraph admits.

Among the centers that are optimal for the optimal assignment, take those nearest the refined tuple. Then
each edit strictly lowers the cost, and the edited positions have fractional edge cover number at most 2.

The set grows one position at a time. All partial edits take that step together, as the columns of an array.
Arrays over pairs of a row and a cluster are slots × rows: a row with few pairs repeats its last one.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fptsolve.fpt._constrained.costs import Copies, Lookahead
from fptsolve.fpt._constrained.projection import Members, chosen
from fptsolve.fpt._hypergraph import Hypergraph
from fptsolve.fpt._initial_clusters import InitialClusters, narrow_type, row_bytes
from fptsolve.fpt._knobs import KNOBS
from fptsolve.fpt._run import Array, Run


@dataclass(frozen=True)
class _Options:
    """The positions that are worth editing, most promising first.

    Attributes:
        allowed: positions × tuples, the refined tuple and the edits to try.
        errors: positions × tuples × slots × rows, whether the tuple gets the row wrong.
        edges: positions × pairs, where the row differs from the refined center.
        settled: slots × rows, the distances on all other positions.
    """

    positions: Array
    allowed: Array
    errors: Array
    edges: Array
    settled: Array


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
    copies = Copies(sure[rows], weights - sure[rows], outliers)
    counts = counts[rows]
    slots = np.minimum(np.arange(counts.max())[:, None], counts - 1) + (counts.cumsum() - counts)
    if options := _options(initial.rows, choice, members, slots, copies, run):
        for tuples in _Growth(options, choice[options.positions], members.clusters, copies, run).complete():
            edited = choice.copy()
            edited[options.positions] = tuples
            yield edited


def _options(
    rows: Array, choice: Array, members: Members, slots: Array, copies: Copies, run: Run
) -> _Options | None:
    run.spend(90, slots.size * len(choice))
    values = rows[members.rows].T
    edges = values != chosen(members.symbols, choice)
    positions = edges.any(axis=1).nonzero()[0]
    symbols = members.symbols if len(members.symbols) == 1 else members.symbols[positions]
    run.spend(0, 2 * len(positions) * symbols.shape[1] * slots.size)
    errors = (symbols != values[positions, None]).take(slots, axis=2).view(np.int8)
    edges = edges[positions]
    now = edges.take(slots, axis=1).view(np.int8)

    # An edit must gain more than it loses, even if each row joins the cluster that favors it most.
    gains = (now[:, None] - errors).max(axis=2)
    gains = gains @ copies.sure + np.maximum(gains, 0) @ copies.unsure
    best = gains.max(axis=1)
    editable = np.count_nonzero(best)
    if not editable:
        return None
    order = (-best).argsort(kind="stable")
    settled = now[order[editable:]].sum(axis=0, dtype=narrow_type(len(now)))
    order = order[:editable]
    allowed = gains[order] > 0
    allowed[np.arange(editable), choice[positions[order]]] = True
    return _Options(positions[order], allowed, errors[order], edges[order], settled)


@dataclass(frozen=True)
class _Growth:
    """`unedited` is the refined tuple at each editable position, and `clusters` the cluster of each pair."""

    options: _Options
    unedited: Array
    clusters: Sequence[Hashable]
    copies: Copies
    run: Run

    def complete(self) -> Iterator[Array]:
        """Tuples for all the editable positions."""
        run, errors, size = self.run, self.options.errors, len(self.unedited)
        # At each position still to come, the sure copies pay at least what the best tuple there costs them.
        least = (errors.min(axis=2) @ self.copies.sure).min(axis=1)
        ahead = (least.sum() - least.cumsum()).tolist()
        batch = max(1, KNOBS.batch_entries // (errors[0].size + size * size * errors.shape[1] // 8))
        stack = [(0, self.options.settled[:, :, None], self.unedited[:, None])]
        held = [0]  # The entries on the stack, up to each place in it.
        while stack:
            run.check_size(2 * held.pop())
            position, distances, tuples = stack.pop()
            choices = self.options.allowed[position].nonzero()[0]
            run.spend(30, len(choices) * (distances.size + 4 * distances[0].size + 4 * tuples.size))
            steps = errors[position, choices].transpose(1, 2, 0)
            distances = (steps[:, :, :, None] + distances[:, :, None]).reshape(*distances.shape[:2], -1)
            costs = self.copies.costs(distances.min(axis=0), run)
            alive = (costs <= run.budget - ahead[position]).nonzero()[0]
            if len(alive) >= KNOBS.many_edits and self.copies.outliers and position + 1 < size:
                left = run.budget - ahead[position]
                alive = alive[self._lookahead.survivors(distances.take(alive, axis=2), position + 1, left)]
            if not len(alive):
                continue
            choice, parent = np.divmod(alive, tuples.shape[1])
            tuples = tuples.take(parent, axis=1)
            tuples[position] = choices[choice]
            if position >= run.max_cover and not self._admits_all:  # Fewer positions need no test.
                run.spend(10 + len(alive) // 2)
                admitted = np.array([*map(self._hypergraph.admits, _masks(self.unedited != tuples.T))])
                alive, tuples = alive[admitted], tuples[:, admitted]
            if position + 1 < size:
                for start in range(0, len(alive), batch):
                    part = slice(start, start + batch)
                    stack.append((position + 1, distances.take(alive[part], axis=2), tuples[:, part]))
                    held.append((held[-1] if held else 0) + stack[-1][1].size + stack[-1][2].size)
            elif len(alive):
                yield tuples[:, costs[alive].argmin()]

    @cached_property
    def _lookahead(self) -> Lookahead:
        return Lookahead(self.options.errors, self.options.allowed, self.unedited, self.copies, self.run)

    @cached_property
    def _hypergraph(self) -> Hypergraph:
        self.run.spend(10 + len(self.clusters), 50 * len(self.clusters))
        families = defaultdict(list)
        for cluster, edge in zip(self.clusters, _masks(self.options.edges.T), strict=True):
            families[cluster].append(edge)
        return Hypergraph(families.values(), self.run)

    @cached_property
    def _admits_all(self) -> bool:
        return self._hypergraph.covers_greedily((1 << len(self.unedited)) - 1)


def _masks(flags: Array) -> list[int]:
    """Each row of flags as a bit mask."""
    return [int.from_bytes(row, "little") for row in row_bytes(np.packbits(flags, axis=1, bitorder="little"))]
