"""The local search that finds the solutions for the tree to prove or beat."""

import math
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._arrays import NONE, Assignment, Ints, Scratch, Table
from fptsolve.search._finding.descent import BEST, FROM_COLUMNS, FROM_NOTHING, FROM_ROWS, TOTALS, WORK, wander
from fptsolve.search._jobs import Job, Slice, waves
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.codebook import Codebook, codebook
from fptsolve.search._preparing.fit import Fit
from fptsolve.search._preparing.task import Family, Task
from fptsolve.search._record import Record

Find = tuple[int, Callable[[], Fit]]
"""The least cost that a search has seen, and a way to get that fit. Recounting it takes a while."""


def run_chains(
    chains: Iterable[Job[Find]], width: int, effort: int, least: int, record: Record, pool: ThreadPool
) -> None:
    """Run some searches, and give `record` each better fit as it comes."""
    for slices in waves(chains, width, effort, pool, least):
        cost, get = min((each.found for each in slices), key=lambda find: find[0], default=(NONE, None))
        if get and cost < min(record.fit.cost, record.withheld):
            record.find(get())
        if record.settled:
            return


class LocalSearch:
    """For a task with a codebook."""

    def __init__(self, book: Codebook, pool: ThreadPool) -> None:
        task = book.task
        self.book, self.pool = book, pool
        self.table = Table(
            rows=np.require(task.data, np.int32, ["C", "W"]),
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

    def improve(self, record: Record, effort: int, seed: int) -> None:
        """Some searches, of about `effort` work in all: one from the best fit, the others from scratch."""
        fit, descents = record.fit, effort // self.descent_work
        count = 4 if descents >= KNOBS.four_chains else 2 if descents >= KNOBS.two_chains else 1
        count = max(count, min(KNOBS.most_chains, descents // KNOBS.chain_descents))
        choices, each = self.book.choices_of(fit), effort // count
        chains = (
            self._chain(
                FROM_NOTHING if n else FROM_COLUMNS,
                choices,
                fit.kept_columns,
                each,
                record.lower_bound,
                256 * seed + n,
            )
            for n in range(count)
        )
        width = max(1, min(KNOBS.wave, KNOBS.assignment_bytes // _bytes(self.book)))
        run_chains(chains, width, effort, self.descent_work, record, self.pool)

    def resume(self, fit: Fit, effort: int, seed: int) -> Fit:
        """One search from `fit`, on the caller's thread."""
        chain = self._chain(FROM_COLUMNS, self.book.choices_of(fit), fit.kept_columns, effort, 0, seed)
        cost, get = chain(NONE).found
        return fit if cost > fit.cost else get()

    def complete(self, by_rows: bool, types: Ints, kept: Ints) -> Fit:
        """The best fit in which one side's lines, with these weights, have these types, or a better one.

        A line that it leaves out has its best type too.
        """
        chain = self._chain(
            FROM_ROWS if by_rows else FROM_COLUMNS, types, kept, 0, NONE, 0, np.zeros(1, np.int64)
        )
        return chain(NONE).found[1]()

    def _chain(
        self,
        origin: int,
        types: Ints,
        kept: Ints,
        effort: int,
        enough: int,
        seed: int,
        stop: Ints | None = None,
    ) -> Job[Find]:
        now, (rows, width) = self._blank(), self.book.task.data.shape
        (now.labels if origin == FROM_ROWS else now.choices)[:] = types
        saved, best = np.empty_like(now.whole), now.whole[: rows + now.choices.size].copy()
        scratch = Scratch(
            labels=np.empty(rows, np.int32),
            distances=np.empty(rows, np.int32),
            costs=np.empty(max(rows, width), np.int64),
            kept=np.resize(kept, max(rows, width)),
            seed=np.array([seed % 2**23 << 40]),
            totals=np.zeros(TOTALS, np.int64),
            stop=self.pool.stop if stop is None else stop,
        )
        # Where every row has many copies, costs move in steps of that size.
        heat = KNOBS.heat_percent / 100 * math.sqrt(self.table.row_weights.min())
        labels, choices = best[:rows], best[rows:].reshape(-1, width)

        def go_on(work: int) -> Slice[Find]:
            before = int(scratch.totals[WORK])
            ended = wander(self.table, now, scratch, saved, best, origin, effort, before + work, enough, heat)
            find = int(scratch.totals[BEST]), partial(self.book.to_fit, labels.copy(), choices.copy())
            return Slice(int(scratch.totals[WORK]) - before, ended, find)

        return go_on

    def _blank(self) -> Assignment:
        book, (rows, width) = self.book, self.book.task.data.shape
        cells = book.groups * book.members * rows
        sizes = [
            rows,
            book.groups * width,
            rows,
            width,
            book.groups * int(book.count.sum()),
            (cells + 1) // 2,
        ]
        whole, ends = np.zeros(sum(sizes), np.int64), np.cumsum(sizes).tolist()
        labels, choices, kept_rows, kept_columns, gains, distances = (
            whole[end - size : end] for size, end in zip(sizes, ends, strict=True)
        )
        return Assignment(
            labels=labels,
            choices=choices.reshape(book.groups, -1),
            kept_rows=kept_rows,
            kept_columns=kept_columns,
            gains=gains.reshape(book.groups, -1),
            distances=distances.view(np.int32)[:cells].reshape(-1, rows),
            whole=whole,
        )


def _bytes(book: Codebook) -> int:
    """Of an assignment."""
    return book.groups * (4 * book.members * len(book.task.data) + 8 * int(book.count.sum()))


def local_search(task: Task, pool: ThreadPool) -> LocalSearch | None:
    """None if its tables would not fit."""
    book = codebook(task)
    return LocalSearch(book, pool) if book and _bytes(book) <= KNOBS.assignment_bytes else None
