"""A self-check for campaigns.

The local search nearly always finds the optimum of a small instance, so a tree that prunes too much would
still give right answers. Here a random ring has to find that optimum again, with no slack in its ceiling.
"""

import dataclasses
import random
from contextlib import suppress

import numpy as np

from fptsolve._kernels.threads import Stopped, ThreadPool
from fptsolve.search._arrays import NONE
from fptsolve.search._finding.first import first_fit
from fptsolve.search._preparing.codebook import codebook
from fptsolve.search._preparing.task import Family, Task
from fptsolve.search._proving.aside import bound_apart
from fptsolve.search._proving.ring import Ring
from fptsolve.search._proving.sides import build_side, leaves
from fptsolve.search._proving.tail import Tail
from fptsolve.search._proving.walks import attempt, explore, gather
from fptsolve.search._record import Record
from fptsolve.search._rounds import close_gap

_WORK = 1_000_000


def audit(task: Task, optimum: int, seed: int, pool: ThreadPool) -> bool:
    """Whether the check ran to its end. Raises AssertionError if it finds any other optimum."""
    chance, book = random.Random(seed), codebook(task)
    if book is None:
        return False
    if task.family is Family.CENTERS and chance.random() < 0.1:
        _audit_aside(task, optimum, chance, pool)
    by_rows = chance.random() < 0.5
    if leaves(book, by_rows) > 25:
        by_rows = leaves(book, True) < leaves(book, False)
    side = build_side(book, by_rows, pool)
    if side is None or not len(side.sources):
        return False
    # The rule of gains and the tail hold for dense lines too.
    if len(side.tree.supports) and chance.random() < 0.5:
        side = dataclasses.replace(side, tree=side.tree._replace(sparse=np.ones_like(side.tree.sparse)))
    tail = Tail(side, least_head=chance.randint(1, len(side.sources)))
    tail.grow(_WORK, pool)
    head = sorted(set(range(len(side.sources))) - set(tail.lines.tolist()))
    chance.shuffle(head)
    proportions = np.array([chance.uniform(0.2, 1) for _ in head])
    ring = Ring(side, np.array(head), proportions, chance.random() / len(head), tail.lines, tail.floors)
    if chance.random() < 0.75 or len(head) > 16:
        outcome = attempt(ring, optimum + 1, _WORK, pool)
    else:  # In parts, as for threads.
        fork, routes = chance.randint(1, len(head)), ring.routes(optimum + 1).values()
        jobs = [(route, part) for route in routes for part in range(2)]
        outcomes = [explore(side, route, fork, part, 2, _WORK / len(jobs), pool.stop) for route, part in jobs]
        outcome = gather(outcomes, len(jobs))
    if outcome.cost != optimum and (outcome.complete or outcome.cost != NONE):
        found = "nothing" if outcome.cost == NONE else outcome.cost
        raise AssertionError(f"audit {seed}: the tree finds {found} where the optimum is {optimum}")
    return outcome.complete


def _audit_aside(task: Task, optimum: int, chance: random.Random, pool: ThreadPool) -> None:
    """Any columns may be set aside, though few instances this small have one that is."""
    aside = np.array([chance.random() < 0.4 for _ in task.column_weights])
    record = Record(first_fit(task), 0, None, None)
    with suppress(Stopped), ThreadPool(1, pool.deadline, _WORK) as own:
        bound_apart(task, aside, record, own, close_gap)
    if not record.lower_bound <= optimum <= record.fit.cost:
        found = f"{record.lower_bound} to {record.fit.cost}"
        raise AssertionError(f"audit: setting columns aside gives {found} where the optimum is {optimum}")
