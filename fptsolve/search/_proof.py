"""Writing a proof down, in the format of docs/internals/proof-ring.md.

Any ring proves a true bound. The rounds choose one that is quick to walk, and walk it to see that it holds.
"""

import math
import time
from typing import Any

import numpy as np

from fptsolve._kernels.threads import Stopped, ThreadPool
from fptsolve._problems import Problem
from fptsolve._results import Solution
from fptsolve._stops import Stop
from fptsolve.search._arrays import Ints
from fptsolve.search._compile import prepare
from fptsolve.search._finding.first import first_fit
from fptsolve.search._preparing.lifting import from_solution
from fptsolve.search._preparing.task import Family, Merging, Task, merge
from fptsolve.search._proving.aside import floor_of, unwieldy
from fptsolve.search._record import Progress, Record
from fptsolve.search._solver import limits

Proof = dict[str, Any]


def prove(
    problem: Problem,
    bound: int,
    solution: Solution | None,
    time_limit: float | None = None,
    *,
    threads: int | None = None,
    max_steps: int | None = None,
    progress: Progress | None = None,
) -> Proof | None:
    """A proof that no solution costs less than `proof["bound"]`, or None if there is no tree to walk.

    That is `bound` if it is true and the limits allow, and else the highest that could be proven. `solution`
    is the best one known, as a hint. The budget is ignored, and Ctrl-C raises KeyboardInterrupt.
    """
    threads, most_work = limits(threads, max_steps)
    if bound <= 0:
        return _without_ring(0, None)
    prepare(problem)
    deadline = math.inf if time_limit is None else time.perf_counter() + time_limit
    task, merging = merge(problem, np.ones(len(problem.data), np.int64))
    best = (from_solution(task, merging, solution) if solution else None) or first_fit(task)
    record = Record(best, merging.offset, None, progress, offset=merging.offset)
    writer = _Writer(task, merging, min(bound + merging.offset, best.cost), record)
    try:
        with ThreadPool(threads, deadline, most_work) as pool:
            for aside in _thresholds(task):
                if writer.record.lower_bound < writer.goal:
                    writer.prove(aside, pool)
    except Stopped as stop:
        if str(stop) == Stop.INTERRUPTED:
            raise KeyboardInterrupt from None
        return writer.proof
    except MemoryError:
        return writer.proof
    return writer.proof if writer.has_tree or writer.proof["bound"] or record.settled else None


def _thresholds(task: Task) -> list[int | None]:
    """The values of `aside` to try. Setting columns aside may leave a gap, so None comes last."""
    flags = unwieldy(task)
    some = [int(task.data[:, flags].max(axis=0).min()) + 1] if flags.any() else []
    # With every column set aside there is nothing to walk. That is enough for one cluster, or one a row.
    return [*[0] * (task.family is Family.CENTERS), *some, None]


def _without_ring(bound: int, aside: int | None) -> Proof:
    lists: Proof = {"lines": [], "weights": [], "shares": [], "floors": []}
    return {"bound": bound, "aside": aside, "side": "columns", **lists, "penalty": 0}


class _Writer:
    """Keeps the proof of the highest bound so far."""

    def __init__(self, task: Task, merging: Merging, goal: int, record: Record) -> None:
        self.task, self.merging, self.goal, self.record = task, merging, goal, record
        self.proof = _without_ring(0, None)
        self.has_tree = False

    def prove(self, aside: int | None, pool: ThreadPool) -> None:
        from fptsolve.search._rounds import Rounds, begin

        task, floor = self.task, 0
        rows, columns = _firsts(self.merging.row_of), _firsts(self.merging.column_of)
        fit = self.record.fit
        if aside is not None:
            flags = task.data.max(axis=0) + 1 >= aside
            floor, dropped = floor_of(task, flags, pool)
            self._keep(_without_ring(min(floor, self.goal), aside))
            if flags.all() or floor >= self.goal:
                return
            task, row_of = task.with_columns(~flags, task.column_outliers - dropped)
            rows, columns, fit = rows[_firsts(row_of)], columns[~flags], first_fit(task)
        rows = np.append(rows, len(self.merging.row_of) + rows)  # With their twins.

        def write(*_: int) -> None:
            if rounds.ring is not None:
                ring, ceiling = rounds.ring, own.lower_bound
                lines = np.concatenate([ring.order, ring.tail])
                proof = _without_ring(floor + ceiling, aside) | {
                    "side": "rows" if ring.side.by_rows else "columns",
                    "lines": (rows if ring.side.by_rows else columns)[ring.side.sources[lines]].tolist(),
                    "weights": ring.side.tree.weights[lines].tolist(),
                    "shares": np.diff(ring.ends(ceiling), prepend=0).tolist(),
                    "floors": ring.floors[:-1].tolist(),
                    "penalty": ring.penalty_at(ceiling),
                }
                self._keep(proof)

        own = Record(fit, 0, self.goal - floor - 1, None)
        local = begin(task, own, pool)
        self.has_tree |= own.settled
        if local and not own.settled:
            rounds, own.progress = Rounds(local, own, pool), write
            self.has_tree |= rounds.run()

    def _keep(self, proof: Proof) -> None:
        """Its `bound` is still that of the task."""
        if proof["bound"] > self.record.lower_bound:
            self.proof = proof | {"bound": proof["bound"] - self.merging.offset}
            self.record.prove(proof["bound"])


def _firsts(class_of: Ints) -> Ints:
    """The first member of each class."""
    return np.unique(class_of, return_index=True)[1]
