"""The tree over the candidates: rule 4 of docs/internals/proof-dual.md, with balls of one candidate each.

A node *opens* a candidate or removes it. No row is then priced above its distance to an open center, so the
open centers gain nothing and only the places that are left count. A proof says this with bonuses.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from fptsolve.dual._kernels.arrays import Doubles, Longs, Shorts, Symbols
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._listing import Listing
from fptsolve.dual._pool import ascend
from fptsolve.dual._prices import Prices
from fptsolve.dual._run import Run
from fptsolve.dual._table import Table


@dataclass
class Node:
    """The solutions that have the `opened` candidates, and otherwise only `live` ones."""

    opened: list[int]
    nearest: Shorts
    """Each row's distance to an open center, or m."""
    live: Longs
    prices: Doubles
    promise: Doubles | None = None
    """How much each live candidate seems to matter, once the node is priced."""
    gap: float = 0.0
    """What the bound lacks."""
    steps: list[Any] = field(default_factory=list)
    """For a proof: this node's steps, then the list of each of its children."""


def search(
    run: Run,
    table: Table,
    listing: Listing,
    prices: Doubles,
    target: int,
    offer: Callable[[Symbols, Shorts], None],
) -> tuple[int, list[Any]]:
    """Offer the best solution of candidates below `target`. Returns the proven bound and its steps."""
    (n, m), count = table.rows.shape, len(listing.centers)
    root = Node([], np.full(n, m, np.int16), np.arange(count), prices.copy())
    nodes = [root]
    while nodes:
        batch, nodes = nodes[-KNOBS.tree_jobs :], nodes[: -KNOBS.tree_jobs]
        dives = [Dive(run, table, listing, target) for _ in batch]
        limit = max(min(KNOBS.job_work, run.work_left // len(batch)), 1) if len(batch) > 1 else 1
        jobs = [partial(dive.search, node, limit) for dive, node in zip(dives, batch, strict=True)]
        left = run.threads.run(jobs, min(limit * len(batch), 150 * count * n) + 10 * count * n)
        for dive in dives:
            if dive.found:
                target = min(target, dive.target)
                offer(listing.centers[dive.found], listing.distances[dive.found])
        run.spend(sum(dive.work for dive in dives))
        nodes += [node for some in left for node in some]
    return target, root.steps


class Dive:
    """Depth-first search below one node, for a solution that costs less than `target`. It shares nothing."""

    def __init__(self, run: Run, table: Table, listing: Listing, target: int) -> None:
        self._table, self._proving, self._stop = table, run.proving, run.threads.stop
        self._centers, self._distances = listing.centers, listing.distances
        self.target, self.work, self._deadline = target, 0, run.threads.deadline
        self.found: list[int] = []

    def search(self, node: Node, limit: int) -> list[Node]:
        """The nodes that are still open after about `limit` work."""
        nodes = [node]
        while nodes and self.work < limit and not self._stop[0] and time.perf_counter() < self._deadline:
            nodes += self._visit(nodes.pop())
        return nodes

    def _visit(self, node: Node) -> list[Node]:
        """Price the node while that pays. Returns its children, if it is not closed."""
        places, mass, passes = self._table.k - len(node.opened), np.zeros(len(node.live)), KNOBS.node_passes
        while places and len(node.live) > places:
            if node.promise is not None:
                if not passes:
                    return self._split(node, mass, node.promise)
                mass, hope = self._ascend(node, node.promise, places)
            else:  # The root's prices are good as they are, and the listing may be for a higher target.
                hope, passes = math.inf, passes + 1
            before = node.gap
            prices = Prices(self._table, np.fmin(node.prices, node.nearest), KNOBS.tree_scale)
            mass = self._price(node, prices, mass)
            if node.gap < 0:
                return []
            # Go on if the gap is closing fast, or if candidates outside the working set have kept it open.
            change = max(before - node.gap, hope - (self.target - 1 - node.gap))
            passes = passes - 1 if 100 * change >= KNOBS.closing_percent * before else 0
        # No solution here is better than to take all that fit, and at their distances none of them gains.
        nearest = self._try(node.opened + node.live[:places].tolist())
        self._price(node, Prices(self._table, nearest * 1.0, 1), mass)
        return []

    def _ascend(self, node: Node, promise: Doubles, places: int) -> tuple[Doubles, float]:
        """Fit the prices to the most promising candidates. Returns their masses, and the bound hoped for."""
        working = np.arange(len(node.live))
        if len(working) > (size := KNOBS.working_set + 2 * places):
            working = np.argpartition(-promise, size)[:size]
        heat = max(node.gap, 0.3, 1e-4 * self.target) / places * KNOBS.node_heat_percent / 100
        cooling, enough = (heat, heat / 5, KNOBS.node_sweeps), self.target - 0.95
        chosen, mass = node.live[working], np.zeros(len(node.live))
        _, mass[working], hope, work = ascend(
            self._table,
            self._distances,
            chosen,
            node.prices,
            node.nearest,
            places,
            cooling,
            enough,
            self._stop,
        )
        self.work += work + 100_000
        if KNOBS.heuristics and hope <= enough:
            self._try(node.opened + chosen[np.argsort(-mass[working])[:places]].tolist())
        return mass, hope

    def _try(self, chosen: list[int]) -> Shorts:
        """Take these candidates as a solution, and return each row's distance."""
        nearest: Shorts = self._distances[chosen].min(0)
        if (cost := self._table.total(nearest)) < self.target:
            self.target, self.found = cost, chosen
        return nearest

    def _price(self, node: Node, prices: Prices, mass: Doubles) -> Doubles:
        """Remove the candidates that these prices rule out, or close the node. Returns the others' masses."""
        places, gains = self._table.k - len(node.opened), prices.gains(self._distances, node.live)
        self.work += 50_000 + len(gains) * (len(prices.values) // 3 + 20)
        rest = max(len(gains) - places, 0)
        greatest = (np.partition(gains, rest - 1) if rest else gains)[rest:].tolist()
        excess = sum(greatest) - prices.need(self.target)
        # A candidate in the place of the least of the greatest gains must still leave enough.
        alive = gains >= max(min(greatest) - excess, 0) if excess >= 0 else np.zeros(len(gains), bool)
        if self._proving and (excess < 0 or not alive.all()):
            bonuses = [int(gains.max(initial=0))] * len(node.opened)  # The open ones are among the greatest.
            node.steps.append({"scale": prices.scale, "prices": prices.values, "bonuses": bonuses})
            node.steps += ["end"] * (excess < 0)
        node.live, node.gap, mass = node.live[alive], excess / prices.scale, mass[alive]
        node.promise = gains[alive] / prices.scale + (mass > 0.01) * 1e3 * (node.gap + 1)
        return mass

    def _split(self, node: Node, mass: Doubles, promise: Doubles) -> list[Node]:
        """Open or remove the candidate whose mass is most in doubt."""
        place = int(abs(mass - 0.5).argmin())
        candidate, others = int(node.live[place]), np.arange(len(mass)) != place
        live, promise = node.live[others], promise[others]
        nearest = np.minimum(node.nearest, self._distances[candidate])
        opened = Node([*node.opened, candidate], nearest, live, node.prices.copy(), promise, node.gap)
        removed = Node(node.opened, node.nearest, live, node.prices, promise, node.gap)
        if self._proving:
            node.steps += [{"point": self._centers[candidate], "radius": 0}, opened.steps, removed.steps]
        return [removed, opened]
