"""A self-check for campaigns.

The local search nearly always finds the optimum of a small instance, so a tree that prunes too much would
still give right answers. Here a random ring has to find that optimum again, with no slack in its ceiling.
"""

import dataclasses
import random

import numpy as np

from fptsolve.search._arrays import NONE
from fptsolve.search._codebook import codebook
from fptsolve.search._crew import Crew
from fptsolve.search._ring import Ring
from fptsolve.search._sides import build_side, leaves
from fptsolve.search._tail import Tail
from fptsolve.search._task import Task
from fptsolve.search._walks import attempt, explore, gather

_WORK = 1_000_000


def audit(task: Task, optimum: int, seed: int, crew: Crew) -> bool:
    """Whether the check ran to its end. Raises AssertionError if it finds any other optimum."""
    chance, book = random.Random(seed), codebook(task)
    if book is None:
        return False
    by_rows = chance.random() < 0.5
    if leaves(book, by_rows) > 25:
        by_rows = leaves(book, True) < leaves(book, False)
    side = build_side(book, by_rows, crew)
    if side is None or not len(side.sources):
        return False
    if (
        len(side.tree.supports) and chance.random() < 0.5
    ):  # The rule of gains and the tail hold for dense lines too.
        side = dataclasses.replace(side, tree=side.tree._replace(sparse=np.ones_like(side.tree.sparse)))
    tail = Tail(side, least_head=chance.randint(1, len(side.sources)))
    tail.grow(_WORK, crew)
    head = sorted(set(range(len(side.sources))) - set(tail.lines.tolist()))
    chance.shuffle(head)
    proportions = np.array([chance.uniform(0.2, 1) for _ in head])
    ring = Ring(side, np.array(head), proportions, chance.random() / len(head), tail.lines, tail.floors)
    if chance.random() < 0.75 or len(head) > 16:
        outcome = attempt(ring, optimum + 1, _WORK, crew)
    else:  # In parts, as for threads.
        fork, routes = chance.randint(1, len(head)), ring.routes(optimum + 1).values()
        jobs = [(route, part) for route in routes for part in range(2)]
        outcomes = [explore(side, route, fork, part, 2, _WORK / len(jobs), crew.stop) for route, part in jobs]
        outcome = gather(outcomes, len(jobs))
    if outcome.cost != optimum and (outcome.complete or outcome.cost != NONE):
        found = "nothing" if outcome.cost == NONE else outcome.cost
        raise AssertionError(f"audit {seed}: the tree finds {found} where the optimum is {optimum}")
    return outcome.complete
