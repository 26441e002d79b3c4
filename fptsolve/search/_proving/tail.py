"""Exact optima of the sparsest lines, from the shortest suffix up (Russian doll search).

Sparse lines cost about the same under many options, so a rotation that meets them early has a bushy tree.
Kept out of the ring they come last, when the free lines have settled. The ring then shares the ceiling
less the tail's own optimum: a solution costs at least that much on the tail, whatever the other lines do.
"""

import numpy as np

from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._arrays import NONE, Ints
from fptsolve.search._knobs import KNOBS
from fptsolve.search._proving.ring import Ring
from fptsolve.search._proving.sides import Side
from fptsolve.search._proving.walks import extend, search


class Tail:
    def __init__(self, side: Side) -> None:
        self.side = side
        by_mass = np.argsort(side.masses, kind="stable").tolist()
        # Any lines but one may wait. It pays only for sparse ones, behind a ring of some length.
        worthwhile = max(0, min(side.tree.sparse.sum(), len(by_mass) - KNOBS.least_head))
        # The optima would depend on how many lines are dropped from the tail, so there is none if any may be.
        # With twins they would depend on which of two equally common symbols is 0, so a checker could differ.
        has_none = side.tree.line_outliers or side.has_twins
        self._waiting = [] if has_none else by_mass[: -1 if KNOBS.any_ring else worthwhile]
        self._options = np.zeros(len(side.masses), np.int64)
        self.lines: Ints = np.empty(0, np.int64)
        self.floors: Ints = np.zeros(1, np.int64)

    def grow(self, work: int, pool: ThreadPool) -> None:
        """Put more lines in front, for about `work`."""
        while self._waiting and work > 0:
            line = self._waiting[0]
            best = extend(self.side, self._options, self.lines, line)
            ring = Ring(self.side, np.array([line]), np.ones(1), 0.0, self.lines, self.floors)
            outcome = search(ring, best.cost, min(work, KNOBS.tail_line_work), pool)
            if not outcome.complete:
                return
            best = best if outcome.cost == NONE else outcome
            self._options = best.options
            self.lines, self.floors = (
                np.append(self._waiting.pop(0), self.lines),
                np.append(best.cost, self.floors),
            )
            work -= 4 * KNOBS.call_work + outcome.work + len(self.lines) * self.side.node_work
