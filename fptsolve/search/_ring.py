"""The bound: lines in a ring, each with a share of the ceiling.

Give the lines any shares that add up to the ceiling. In a solution cheaper than the ceiling, the lines' costs
add up to less than their shares do. Go round the ring for ever, summing cost minus share: the sum falls with
each lap, so it has a last peak. From there on, *every* prefix of the ring costs less than its shares.

So the tree is searched once from each line, and a node is cut as soon as its lines cost as much as their
shares, even with every free line at the type that suits those lines alone. No bound on the unfixed lines is
needed. Splitting the gap between two halves is the ring of two.

Where lines may be dropped, a dropped line is charged a penalty for each copy, and the shares add up to the
ceiling plus the penalty for all the outliers allowed. The argument is the same, for any penalty.
"""

import dataclasses
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fptsolve.search._arrays import NONE, Ints, Route
from fptsolve.search._crew import Crew
from fptsolve.search._kernels.walk import exhaust, sample
from fptsolve.search._sides import MAX_NODE_BYTES, Side

Floats = NDArray[np.float64]

MOST_ROTATIONS = 128
_JOB_WORK = 200_000_000
_JOBS = 256


@dataclass(frozen=True)
class Ring:
    """Any order, any proportions and any penalty give a correct search; they decide only its size."""

    side: Side
    order: Ints
    proportions: Floats
    """Of the shares, in the order of the ring."""
    penalty: float
    """As a fraction of the ceiling."""
    tail: Ints
    """The lines outside the ring, which every rotation takes last."""
    floors: Ints
    """The least that the tail costs from each of its lines on, and a final 0."""

    def _penalty(self, ceiling: int) -> int:
        return min(round(self.penalty * ceiling), 2**51 // max(1, self.side.tree.line_outliers))

    def total(self, ceiling: int) -> int:
        """What the shares add up to."""
        return max(0, ceiling - int(self.floors[0])) + self._penalty(ceiling) * self.side.tree.line_outliers

    def routes(self, ceiling: int, most: int = MOST_ROTATIONS) -> dict[int, Route]:
        """The rotations to search, by their first position. One whose first share is 0 is cut at once."""
        tree, size = self.side.tree, len(self.order)
        penalty, total = self._penalty(ceiling), self.total(ceiling)
        running = self.proportions.cumsum()
        ends = np.minimum(np.ceil(running / running[-1] * total).astype(np.int64), total)
        ends[-1] = total
        if size > most:  # Each block of lines gives all its shares to its first line.
            ends = ends[np.minimum(np.arange(size) | (1 << ((size - 1) // most).bit_length()) - 1, size - 1)]
        sums = np.concatenate([[0], ends, ends + total])
        starts = np.flatnonzero(ends > sums[:size])[:, None]
        positions = starts + np.arange(size)
        lines, caps = np.empty((2, len(starts), size + len(self.tail)), np.int64)
        lines[:, :size], lines[:, size:] = self.order[positions % size], self.tail
        caps[:, :size], caps[:, size:] = sums[positions + 1] - sums[starts] - 1, ceiling - 1 - self.floors[1:]
        planes = np.searchsorted(_POWERS, tree.weights[lines].cumsum(axis=1), side="right")
        return {
            start: Route(lines[i], caps[i], planes[i], size - 1, penalty, ceiling)
            for i, start in enumerate(starts[:, 0].tolist())
        }


_POWERS = 1 << np.arange(63)


@dataclass(frozen=True)
class Forecast:
    sizes: dict[int, Floats]
    """The nodes at each depth of each rotation."""
    work: float
    spent: int


@dataclass(frozen=True)
class Outcome:
    cost: int
    """Of the cheapest solution found, NONE if there was none."""
    options: Ints
    complete: bool
    nodes: int


def forecast(ring: Ring, ceiling: int, width: int, seed: int, crew: Crew) -> Forecast:
    """The size of the search under `ceiling`, from samples of `width` nodes a level."""
    side = ring.side
    width = max(1, min(width, MAX_NODE_BYTES // (64 * side.node_vectors)))

    def probe(start: int, route: Route) -> tuple[Floats, int]:
        sizes, children = np.zeros(len(route.lines)), np.empty(side.most_options, np.int64)
        picks, stands_for = np.empty((width, 2), np.int64), np.zeros(2 * width)
        state = np.array([(seed << 12) + start << 32])
        nodes = side.nodes(2 * width)
        return sizes, sample(
            side.tree, route, nodes, children, picks, stands_for, sizes, min(width, 32), state, crew.stop
        )

    routes = ring.routes(ceiling)
    most = len(routes) * len(side.sources) * width * side.node_work
    probes = crew.run([partial(probe, *each) for each in routes.items()], most)
    crew.check()
    sizes = {start: np.minimum(own, 1e200) for start, (own, _) in zip(routes, probes, strict=True)}
    nodes = sum(own.sum() + 1 for own in sizes.values())
    spent = sum(2 * visited * side.node_work + 50_000 for _, visited in probes)
    return Forecast(sizes, float(nodes * side.node_work), spent)


def explore(side: Side, route: Route, fork: int, part: int, parts: int, work: float, stop: Ints) -> Outcome:
    size = len(route.lines)
    children = np.empty((size, side.most_options), np.int64)
    pending, best = np.empty(size, np.int64), np.empty(len(side.sources), np.int64)
    limit = int(min(work / side.node_work + 1, NONE))
    cost, nodes, complete = exhaust(
        side.tree, route, side.nodes(size + 1), children, pending, best, fork, part, parts, limit, stop
    )
    return Outcome(cost, best, complete, nodes)


def attempt(ring: Ring, ceiling: int, work: int, crew: Crew) -> Outcome:
    """Search on one thread and without a forecast, giving up after `work`."""

    def rotations() -> Outcome:
        outcomes: list[Outcome] = []
        for route in routes:
            left = work - sum(each.nodes for each in outcomes) * ring.side.node_work
            outcomes.append(explore(ring.side, route, 0, 0, 1, left, crew.stop))
            if not outcomes[-1].complete:
                break
        return gather(outcomes, len(routes))

    routes = ring.routes(ceiling, most=16).values()
    return gather(crew.run([rotations], work), 1)


def search(ring: Ring, ceiling: int, expected: Forecast, patience: float, crew: Crew) -> Outcome:
    """Search on all threads. A job gives up after `patience` work.

    The jobs depend on the forecast alone and share no incumbent, so the outcome is the same on any threads.
    """
    side, jobs = ring.side, []
    routes = ring.routes(ceiling)
    for start in sorted(routes, key=lambda start: -expected.sizes[start].sum()):
        sizes = expected.sizes[start]
        parts = int(sizes.sum() * side.node_work / max(_JOB_WORK, expected.work / _JOBS)) + 1
        fork = 1 + int((sizes >= min(50 * parts, sizes.max())).argmax()) if parts > 1 else 0
        jobs += [
            partial(explore, side, routes[start], fork, part, parts, patience, crew.stop)
            for part in range(parts)
        ]
    return gather(crew.run(jobs, patience), len(jobs))


def gather(outcomes: list[Outcome], expected: int) -> Outcome:
    nothing = Outcome(NONE, np.empty(0, np.int64), False, 0)
    best = min(outcomes, key=lambda each: each.cost, default=nothing)
    complete = len(outcomes) == expected and all(each.complete for each in outcomes)
    return Outcome(best.cost, best.options, complete, sum(each.nodes for each in outcomes))


def extend(side: Side, options: Ints, fixed: Ints, line: int, stop: Ints) -> Outcome:
    """The best option for `line`, when the lines `fixed` keep their `options`."""
    menus = side.tree.menus.copy()
    menus[fixed, 0], menus[fixed, 1] = options[fixed], options[fixed] + 1
    tree = side.tree._replace(
        menus=menus, breaks=np.zeros_like(side.tree.breaks), sparse=np.zeros_like(side.tree.sparse)
    )
    ring = Ring(
        dataclasses.replace(side, tree=tree),
        np.append(fixed, line),
        np.ones(len(fixed) + 1),
        0,
        fixed[:0],
        np.zeros(1, np.int64),
    )
    return explore(ring.side, ring.routes(2**52, most=1)[0], 0, 0, 1, np.inf, stop)
