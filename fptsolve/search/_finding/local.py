"""The local search that finds the solutions for the tree to prove or beat."""

from functools import partial

import numpy as np

from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._arrays import NONE, Assignment, Ints, Scratch, Table
from fptsolve.search._finding.descent import FROM_COLUMNS, FROM_NOTHING, FROM_ROWS, wander
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.codebook import Codebook, codebook
from fptsolve.search._preparing.fit import Fit
from fptsolve.search._preparing.task import Family, Task


class LocalSearch:
    """For a task with a codebook."""

    def __init__(self, book: Codebook, pool: ThreadPool) -> None:
        task = book.task
        self.book, self.pool = book, pool
        self.table = Table(
            columns=np.array(task.data.T, order="C"),
            row_weights=task.row_weights,
            column_weights=task.column_weights,
            tuples=np.array(book.tuples.T, order="C"),
            first=book.first,
            choices=book.count,
            offsets=book.count.cumsum() - book.count,
            known=np.einsum("i,ij->j", task.row_weights, task.data >= 0),
            fees=task.fees,
            pivots=book.pivots,
            unconstrained=task.family is Family.CENTERS,
            row_outliers=task.row_outliers,
            column_outliers=task.column_outliers,
        )
        self.descent_work = 2 * task.data.size * (4 + book.groups * book.members + int(book.count.max()))

    def improve(self, fit: Fit, effort: int, enough: int, seed: int) -> list[Fit]:
        """What some searches find in about `effort` work: one from `fit`, the others from scratch."""
        descents = effort // self.descent_work
        chains = 4 if descents >= KNOBS.four_chains else 2 if descents >= KNOBS.two_chains else 1
        choices = self.book.choices_of(fit)
        jobs = [
            partial(
                self._wander, origin, choices, fit.kept_columns, effort // chains, enough, 4 * seed + chain
            )
            for chain, origin in enumerate([FROM_COLUMNS, *[FROM_NOTHING] * (chains - 1)])
        ]
        found = self.pool.run(jobs, effort + self.descent_work)
        # A cost reported after a stop may be stale, so those are all recounted.
        least = NONE - 1 if self.pool.stop[0] else min(fit.cost - 1, *(cost for cost, _, _ in found))
        return [self.book.to_fit(labels, choices) for cost, labels, choices in found if cost <= least]

    def resume(self, fit: Fit, effort: int, seed: int) -> Fit:
        """One search from `fit`, on the caller's thread."""
        start = self.book.choices_of(fit)
        cost, labels, choices = self._wander(FROM_COLUMNS, start, fit.kept_columns, effort, 0, seed)
        return fit if cost > fit.cost else self.book.to_fit(labels, choices)

    def complete(self, by_rows: bool, types: Ints, kept: Ints) -> Fit:
        """The best fit in which one side's lines, with these weights, have these types, or a better one."""
        origin = FROM_ROWS if by_rows else FROM_COLUMNS
        _, labels, choices = self._wander(origin, types, kept, 0, NONE, 0, np.zeros(1, np.int64))
        return self.book.to_fit(labels, choices)

    def _wander(
        self,
        origin: int,
        types: Ints,
        kept: Ints,
        effort: int,
        enough: int,
        seed: int,
        stop: Ints | None = None,
    ) -> tuple[int, Ints, Ints]:
        now = self._blank()
        labels = types.copy() if origin == FROM_ROWS else now.labels.copy()
        choices = now.choices.copy() if origin == FROM_ROWS else types.copy()
        longest = max(self.book.task.data.shape)
        scratch = Scratch(
            labels=np.empty(len(labels), np.int32),
            distances=np.empty(len(labels), np.int32),
            costs=np.empty(longest, np.int64),
            kept=np.empty(longest, np.int64),
            seed=np.array([seed % 2**23 << 40]),
            work=np.zeros(1, np.int64),
            stop=self.pool.stop if stop is None else stop,
        )
        heat = KNOBS.heat_percent / 100
        cost = wander(
            self.table, now, self._blank(), scratch, labels, choices, kept, origin, effort, enough, heat
        )
        return cost, labels, choices

    def _blank(self) -> Assignment:
        book, (rows, width) = self.book, self.book.task.data.shape
        return Assignment(
            labels=np.zeros(rows, np.int64),
            choices=np.zeros((book.groups, width), np.int64),
            kept_rows=np.zeros(rows, np.int64),
            kept_columns=np.zeros(width, np.int64),
            distances=np.zeros((book.groups * book.members, rows), np.int32),
            gains=np.zeros((book.groups, int(book.count.sum())), np.int64),
        )


def local_search(task: Task, pool: ThreadPool) -> LocalSearch | None:
    """None if its tables would not fit."""
    book = codebook(task)
    if book is None:
        return None
    size = book.groups * (4 * book.members * len(task.data) + 8 * int(book.count.sum()))
    return LocalSearch(book, pool) if size <= KNOBS.assignment_bytes else None
