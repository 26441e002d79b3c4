"""The tree over the candidates: rule 4 of docs/proof-dual.md."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fptsolve.dual._kernels import ascent
from fptsolve.dual._kernels.arrays import Doubles, Longs, Shorts, Singles, Symbols
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._listing import Listing
from fptsolve.dual._pool import ascend
from fptsolve.dual._prices import Prices
from fptsolve.dual._run import Run
from fptsolve.dual._table import Table

_FAR = 2**15 - 1
P = {"mode": 3, "hot": 0.5, "cold": 0.08, "again": 0.25, "least": 0.3}


@dataclass
class Node:
    """The solutions whose centers are all `live`, with one in each held ball."""

    live: Longs
    held: NDArray[np.bool_]
    """Held balls × live candidates."""
    singles: tuple[int, ...]
    """Which held balls are of one candidate. No two are of the same."""
    prices: Doubles
    """For the rows, then for the held balls."""
    promise: Doubles
    """How much each live candidate seems to matter."""
    gap: float
    steps: list[Any] = field(default_factory=list)
    """For a proof: this node's steps, then the list of each of its children."""

    def keep(self, alive: NDArray[np.bool_]) -> None:
        self.live, self.held, self.promise = self.live[alive], self.held[:, alive], self.promise[alive]


class Dive:
    """Depth-first search below one node, for a solution that costs less than `target`. It shares nothing."""

    def __init__(self, run: Run, table: Table, listing: Listing, target: int) -> None:
        self._table, self._proving, self._stop = table, run.proving, run.threads.stop
        self._centers, self._distances = listing.centers, listing.distances
        self.target, self.work = target, 0
        self.found: Longs | None = None

    def search(self, node: Node, limit: int) -> list[Node]:
        """The nodes that are still open after about `limit` work."""
        nodes = [node]
        if node.gap == math.inf and not self._settle(node):  # The listing may be for a higher target.
            self._price(node, np.zeros(len(node.live), np.float32))
        elif node.gap == math.inf:
            return []
        while nodes and self.work < limit and not self._stop[0]:
            nodes += self._visit(nodes.pop())
        return nodes

    def _visit(self, node: Node) -> list[Node]:
        table, k = self._table, self._table.k
        for left in reversed(range(KNOBS.node_passes)):
            if self._settle(node):
                return []
            working = np.arange(len(node.live))
            if len(working) > (size := KNOBS.working_set + 2 * k):
                working = np.argpartition(-node.promise, size)[:size]
            chosen = node.live[working]
            balls = np.where(node.held[:, working], 0, _FAR).astype(np.int16)
            lines = np.empty((len(node.prices), len(chosen)), np.int16)
            lines[: len(table.rows)], lines[len(table.rows) :] = self._distances[chosen].T, balls
            gap = max(node.gap, P["least"], 1e-4 * self.target)
            heat, enough = (P["hot"] * gap / k, P["cold"] * gap / k), self.target - 0.95
            _, mass, hope, work = ascend(
                table, lines, node.prices, k, heat, KNOBS.node_sweeps, enough, self._stop
            )
            self.work += work + 200_000 + 2 * lines.size + len(node.live) * (len(lines) // 2 + 20)
            if KNOBS.heuristics and hope <= enough:
                self._try(chosen[np.argsort(-mass)[:k]])
            masses = np.zeros(len(node.live), np.float32)
            masses[working] = mass
            before = node.gap
            masses = masses[self._price(node, masses)]
            missed = hope - (self.target - 1 - node.gap)  # What candidates outside the working set took.
            if not left or (missed < 0.3 * node.gap and before - node.gap < P["again"] * before):
                break
        return [] if self._settle(node) else self._split(node, masses, lines, mass)

    def _try(self, chosen: Longs) -> Shorts:
        """Take these candidates as a solution, and return each row's distance."""
        nearest: Shorts = self._distances[chosen].min(0)
        if (cost := self._table.total(nearest)) < self.target:
            self.target, self.found = cost, chosen
        return nearest

    def _settle(self, node: Node) -> bool:
        """Close the node if it needs no search. A proof gets pricings that say the same."""
        zeros, bonuses = np.zeros(len(self._table.rows), np.int64), np.zeros(len(node.held), np.int64)
        if len(node.singles) == self._table.k:  # No other center fits in.
            node.keep(node.held[list(node.singles)].any(0))
            bonuses[list(node.singles)] = self.target
            self._note(node, 1, zeros, bonuses)
        if len(node.live):
            if not (filled := node.held.any(1)).all():  # A held ball is empty.
                self._note(node, 1, zeros, self.target * ~filled)
            elif len(node.live) <= self._table.k:  # No solution here is better than taking all.
                self._note(node, 1, self._try(node.live), 0 * bonuses)
            else:
                return False
        node.steps.append("end")
        return True

    def _price(self, node: Node, masses: Singles) -> NDArray[np.bool_]:
        """Remove the candidates that the node's prices rule out, counting in integers. Returns which stay."""
        table, n, k = self._table, len(self._table.rows), self._table.k
        prices = Prices(table, node.prices[:n], KNOBS.tree_scale)
        bonuses = node.prices[n:] * (table.copies / k * prices.scale)
        bonuses = np.minimum(bonuses, 2**60 // (len(bonuses) + 1)).astype(np.int64)
        gains = prices.gains(self._distances, node.live) + bonuses @ node.held
        need = prices.need(self.target) + int(bonuses.sum())
        greatest = sorted(np.partition(gains, -k)[-k:].tolist())
        excess = sum(greatest) - need
        # A candidate in the place of the least of the k greatest must leave enough gain.
        alive = (gains >= max(greatest[0] - excess, 0)) & (excess >= 0)
        node.gap = excess / prices.scale
        node.promise = gains / prices.scale + (masses > 0.01) * 1e3 * (abs(node.gap) + 1)
        if not alive.all():
            self._note(node, prices.scale, prices.values, bonuses)
            node.keep(alive)
        return alive

    def _split(self, node: Node, masses: Singles, lines: Shorts, mass: Singles) -> list[Node]:
        """Each child has fewer live candidates or holds one more ball, and few are held: the tree ends."""
        table, singles = self._table, node.singles
        support, counts = np.flatnonzero(mass > 0.003), np.empty(len(table.sizes) + 2)
        row, radius = ascent.choose_ball(
            lines[: len(table.rows)], support, mass, table.real_weights, counts, P["mode"]
        )
        point: Symbols = table.rows[row]
        inside = self._distances[node.live, row] <= radius
        if row < 0 or len(node.held) >= KNOBS.wide_balls or not inside.any():
            doubt = np.where(node.held[list(singles)].any(0), -np.inf, -abs(masses - 0.6))
            inside = np.arange(len(node.live)) == doubt.argmax()
            point, radius, singles = self._centers[node.live[inside][0]], 0, (*singles, len(node.held))
        held, prices = np.vstack((node.held, inside)), np.append(node.prices, 0)
        near = Node(node.live, held, singles, prices, node.promise, node.gap)
        far = replace(node, steps=[])
        far.keep(~inside)
        if self._proving:
            node.steps += [{"point": point, "radius": radius}, near.steps, far.steps]
        self.work += 100_000 + len(lines) * (len(support) + 30)
        return [far, near]

    def _note(self, node: Node, scale: int, prices: NDArray[Any], bonuses: Longs) -> None:
        if self._proving:
            node.steps.append({"scale": scale, "prices": prices, "bonuses": bonuses.copy()})


def search(run: Run, table: Table, listing: Listing, prices: Doubles, target: int, offer: Any) -> Any:
    """Offer the best solution of candidates below `target`. Returns the proven bound and its steps."""
    count = len(listing.centers)
    root = Node(np.arange(count), np.zeros((0, count), bool), (), prices.copy(), np.zeros(count), math.inf)
    nodes = [root]
    while nodes:
        batch, nodes = nodes[-KNOBS.tree_jobs :], nodes[: -KNOBS.tree_jobs]
        dives = [Dive(run, table, listing, target) for _ in batch]
        limit = min(KNOBS.job_work, run.work_left // len(batch)) if len(batch) > 1 else 1
        jobs = [partial(dive.search, node, max(limit, 1)) for dive, node in zip(dives, batch, strict=True)]
        small = count * len(prices) < 20_000
        left = run.each(jobs, min(limit, 10**6) if small else limit * len(batch) + 10 * count * len(prices))
        for dive in dives:
            if dive.found is not None:
                target = min(target, dive.target)
                offer(listing.centers[dive.found], listing.distances[dive.found])
        run.spend(sum(dive.work for dive in dives))
        nodes += [node for some in left for node in some]
    return target, root.steps
