"""Running the kernels over a ring's rotations: to forecast the search, and to do it."""

import dataclasses
from dataclasses import dataclass
from functools import partial

import numpy as np

from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._arrays import NONE, Ints, Route
from fptsolve.search._knobs import KNOBS
from fptsolve.search._proving.kernels.walk import exhaust, sample
from fptsolve.search._proving.ring import Floats, Ring
from fptsolve.search._proving.sides import Side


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


def forecast(ring: Ring, ceiling: int, width: int, seed: int, pool: ThreadPool) -> Forecast:
    """The size of the search under `ceiling`, from samples of `width` nodes a level."""
    side = ring.side
    width = max(1, min(width, KNOBS.node_bytes // (64 * side.node_vectors)))

    def probe(start: int, route: Route) -> tuple[Floats, int]:
        sizes, children = np.zeros(len(route.lines)), np.empty(side.most_options, np.int64)
        picks, stands_for = np.empty((width, 2), np.int64), np.zeros(2 * width)
        state = np.array([(seed << 14 | start) << 30])
        nodes, strata = side.nodes(2 * width), min(width, KNOBS.strata)
        visited = sample(
            side.tree, route, nodes, children, picks, stands_for, sizes, strata, state, pool.stop
        )
        return sizes, visited

    routes = ring.routes(ceiling)
    most = len(routes) * len(side.sources) * width * side.node_work
    probes = pool.run([partial(probe, *each) for each in routes.items()], most)
    pool.check()
    sizes = {start: np.minimum(own, 1e200) for start, (own, _) in zip(routes, probes, strict=True)}
    nodes = sum(own.sum() + 1 for own in sizes.values())
    spent = sum(2 * visited * side.node_work + KNOBS.call_work for _, visited in probes)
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


def attempt(ring: Ring, ceiling: int, work: int, pool: ThreadPool) -> Outcome:
    """Search on one thread and without a forecast, giving up after `work`."""

    def rotations() -> Outcome:
        outcomes: list[Outcome] = []
        for route in routes:
            left = work - sum(each.nodes for each in outcomes) * ring.side.node_work
            outcomes.append(explore(ring.side, route, 0, 0, 1, left, pool.stop))
            if not outcomes[-1].complete:
                break
        return gather(outcomes, len(routes))

    routes = ring.routes(ceiling).values()
    return gather(pool.run([rotations], work), 1)


def search(ring: Ring, ceiling: int, expected: Forecast, patience: float, pool: ThreadPool) -> Outcome:
    """Search on all threads. A job gives up after `patience` work.

    The jobs depend on the forecast alone and share no incumbent, so the outcome is the same on any threads.
    """
    side, jobs = ring.side, []
    routes = ring.routes(ceiling)
    for start in sorted(routes, key=lambda start: -expected.sizes[start].sum()):
        sizes = expected.sizes[start]
        parts = int(sizes.sum() * side.node_work / max(KNOBS.job_work, expected.work / KNOBS.jobs)) + 1
        fork = 1 + int((sizes >= min(KNOBS.fork_nodes * parts, sizes.max())).argmax()) if parts > 1 else 0
        jobs += [
            partial(explore, side, routes[start], fork, part, parts, patience, pool.stop)
            for part in range(parts)
        ]
    return gather(pool.run(jobs, patience), len(jobs))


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
    side = dataclasses.replace(side, tree=tree)
    route = Ring(side, np.append(fixed, line), np.ones(len(fixed) + 1), rotations=1).routes(2**52)[0]
    return explore(side, route, 0, 0, 1, np.inf, stop)
