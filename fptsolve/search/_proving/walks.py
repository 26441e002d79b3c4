"""Running the kernels over a ring's rotations: to forecast the search, and to do it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._arrays import NONE, Ints, Route
from fptsolve.search._jobs import Job, Slice, waves
from fptsolve.search._knobs import KNOBS
from fptsolve.search._proving.kernels.node import CEILING, VISITED, WORK
from fptsolve.search._proving.kernels.walk import exhaust, sample
from fptsolve.search._proving.ring import Floats, Ring
from fptsolve.search._proving.sides import Side

_ENDLESS = 1e200
_UNSEEN = 1000.0
"""The tree is taken for this many times the work of a sample that gave up."""


@dataclass(frozen=True)
class Forecast:
    starts: list[int]
    """Of the rotations."""
    sizes: Floats
    """rotation × depth: the nodes."""
    pressures: Floats
    """rotation × place × the four sums of `sample`."""
    works: Floats
    """Of each rotation."""
    work: float
    spent: int


@dataclass(frozen=True)
class Outcome:
    cost: int
    """Of the cheapest solution found, NONE if there was none."""
    options: Ints
    nodes: int = 0
    work: int = 0
    complete: bool = False


def forecast(ring: Ring, ceiling: int, width: int, seed: int, pool: ThreadPool) -> Forecast:
    """The size of the search under `ceiling`, from samples of `width` nodes a level."""
    side, routes = ring.side, ring.routes(ceiling)
    size = len(ring.order) + len(ring.tail)
    width = max(1, min(width, KNOBS.node_bytes // (64 * side.node_vectors)))
    usual, strata, starts = width * side.path_work, min(width, KNOBS.strata), list(routes)
    sizes, pressures = np.zeros((len(starts), size)), np.zeros((len(starts), size + 1, 4))
    left = int(min(pool.work_left, NONE))
    until = min(KNOBS.sample_overrun * usual, max(usual, left // max(1, len(starts)))) + KNOBS.call_work

    def probe(n: int, _: int) -> Slice[None]:
        nodes, state = side.nodes(2 * width, 1), np.array([(seed << 14 | starts[n]) << 30])
        room = np.empty((width, 4), np.int64), np.zeros(2 * width), np.empty((2 * width, 3), np.int64)
        found = pressures[n], sizes[n]
        if not sample(side.tree, routes[starts[n]], nodes, *room, *found, strata, until, state, pool.stop):
            pressures[n, -1, 0] += _UNSEEN * until
        return Slice(int(nodes.totals[WORK]), True, None)

    at_once = max(2, min(KNOBS.wave * KNOBS.slice_work, left) // usual)
    probes = waves((partial(probe, n) for n in range(len(starts))), at_once, 0, pool, usual // 2)
    spent = sum(each.work + KNOBS.call_work for wave in probes for each in wave)
    pressures = np.fmin(pressures, _ENDLESS)
    works = pressures[:, :, 0].sum(axis=1)
    return Forecast(starts, sizes, pressures, works, float(works.sum()), spent)


def explore(
    side: Side, route: Route, fork: int, part: int, parts: int, stop: Ints, given: Ints | None = None
) -> Job[Outcome]:
    """With `given`, all the lines but the last keep those options."""
    nodes = side.nodes(len(route.lines) + 1, len(route.lines) + 1)
    best = np.empty(len(side.sources), np.int64) if given is None else given.copy()
    fixed = 0 if given is None else len(route.lines) - 1

    def go_on(work: int) -> Slice[Outcome]:
        before = nodes.totals.tolist()
        ended = exhaust(side.tree, route, nodes, best, fixed, fork, part, parts, before[WORK] + work, stop)
        after = nodes.totals.tolist()
        cost = after[CEILING] if after[CEILING] < route.ceiling else NONE
        return Slice(
            after[WORK] - before[WORK], ended, Outcome(cost, best.copy(), after[VISITED] - before[VISITED])
        )

    return go_on


def search(
    ring: Ring,
    ceiling: int,
    patience: float,
    pool: ThreadPool,
    expected: Forecast | None = None,
    watch: Callable[[Outcome], object] = lambda _: None,
) -> Outcome:
    """Search on all threads, or without a forecast on one. It gives up after `patience` work.

    `watch` sees the outcome so far after each wave. If it returns true, the search gives up too. The jobs
    depend on the forecast alone and share no incumbent, so the outcome is the same on any threads.
    """
    side, routes = ring.side, ring.routes(ceiling)
    parts = list(_parts(expected)) if expected else [(start, 0, 0, 1) for start in routes]
    jobs = (explore(side, routes[start], fork, part, of, pool.stop) for start, fork, part, of in parts)
    width = min(max(2, KNOBS.node_bytes // side.walk_bytes), KNOBS.wave) if expected else 1
    best, nodes, work, left = Outcome(NONE, np.empty(0, np.int64)), 0, 0, len(parts)
    for slices in waves(jobs, width, min(patience, 4 * expected.work if expected else math.inf), pool):
        for each in slices:
            best = each.found if each.found.cost < best.cost else best
            nodes, work, left = nodes + each.found.nodes, work + each.work, left - each.is_last
        best = Outcome(best.cost, best.options, nodes, work)
        if watch(best) or work >= patience:
            break
    return Outcome(best.cost, best.options, nodes, work, complete=not left)


def _parts(expected: Forecast) -> Iterator[tuple[int, int, int, int]]:
    """The rotation, fork, part and number of parts of each job, the longest rotations first."""
    each = max(KNOBS.job_work, expected.work / KNOBS.jobs)
    for n in np.argsort(-expected.works, kind="stable").tolist():
        start, sizes, parts = expected.starts[n], expected.sizes[n], int(expected.works[n] / each) + 1
        fork = 1 + int((sizes >= min(KNOBS.fork_nodes * parts, sizes.max())).argmax()) if parts > 1 else 0
        yield from ((start, fork, part, parts) for part in range(parts))


def extend(side: Side, options: Ints, fixed: Ints, line: int) -> Outcome:
    """The best option for `line`, when the lines `fixed` keep their `options`."""
    route = Ring(side, np.append(fixed, line), np.ones(len(fixed) + 1), rotations=1).routes(2**52)[0]
    return explore(side, route, 0, 0, 1, np.zeros(1, np.int64), options)(NONE).found
