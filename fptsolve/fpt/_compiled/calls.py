"""Calling the kernels: their scratch arrays, and batches of tuples as jobs for the threads.

How a batch is cut into jobs does not depend on the threads, and a job sees only the budget that it started
with. So the answer and the steps do not depend on them either.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import pairwise
from operator import itemgetter

import numpy as np

from fptsolve._compiling import prepare
from fptsolve.fpt._compiled.layout import Array, Levels, Rows, Sheet, Table
from fptsolve.fpt._knobs import KNOBS
from fptsolve.fpt._run import WORK_PER_STEP, Run


@cache
def _search_kernels() -> tuple[Callable[..., None], Callable[..., tuple[int, int]]]:
    from fptsolve.fpt._compiled.edits import edit
    from fptsolve.fpt._compiled.screen import screen

    prepare([screen.__module__, edit.__module__])
    return screen, edit


@cache
def _cover_kernel() -> Callable[..., bool]:
    from fptsolve.fpt._compiled.cover import admits

    prepare([admits.__module__])
    return admits


def admits(edges: Array, positions: list[int], run: Run) -> bool:
    """The cover test for one cluster. `edges` is positions × edges."""
    if len(positions) <= run.max_cover:
        return True
    run.spend(5 + edges.shape[1] * len(positions) // 100)
    test = run.untimed(_cover_kernel)
    return bool(test(edges, np.array(positions), run.max_cover, np.empty(len(positions), np.int64)))


class Screen:
    """Calls the screen, and learns what a tuple of each length takes it."""

    def __init__(self, rows: Rows, run: Run) -> None:
        self._rows = rows
        self._run = run
        self._tuples: Counter[int] = Counter()
        self._work: Counter[int] = Counter()

    def effort(self, table: Table, depth: int) -> int:
        """The work for a tuple: its average so far, but not far below that of one which passes every test."""
        (count, positions), words = self._rows.symbols.shape, self._rows.planes.size
        clusters = table.symbols.shape[1] * self._rows.groups or table.firsts[-1] - table.firsts[-2]
        full = int(2 * (clusters + 2) * (positions + words + count) + 30 * count)
        return 200 + max(full // 8, (self._work[depth] + 100 * full) // (self._tuples[depth] + 100))

    def __call__(self, table: Table, tuples: Array, undetermined: int) -> tuple[Array, Array]:
        """The `stops` and `ends` of the kernel. A row of `ends` finishes with -1 if its tuple cannot end."""
        rows, run, (count, depth, _) = self._rows, self._run, tuples.shape
        kernel, stop = run.untimed(_search_kernels)[0], run.pool.stop
        stops, ends = np.zeros(count, np.int64), np.empty((count, len(rows.weights) + 1), np.int32)
        ends[:, -1] = -1

        def job(part: slice) -> int:
            levels = _levels(rows, depth, undetermined, run.budget)
            kernel(rows, table, tuples[part], run.budget, levels, stop, stops[part], ends[part])
            return int(levels.work[0])

        expected = count * self.effort(table, depth)
        spans = _spans(0, count, 1 + expected // KNOBS.job_work)
        work = sum(run.pool.run([partial(job, slice(*span)) for span in spans], expected))
        run.spend(40 + count // 20 + work // WORK_PER_STEP)
        self._tuples[depth] += count
        self._work[depth] += work
        return stops, ends


def edit(
    rows: Rows, table: Table, tuples: Array, ends: Array, clusters: int, run: Run
) -> Iterator[tuple[int, Array]]:
    """The cost and the choice of the best solution of each wave of jobs; a cost beyond the budget if none.

    No one can tell how long a tuple will take. So each job has a quota, and what it leaves goes to the next
    wave, with a larger quota. The caller lowers the budget between waves.
    """
    kernel, depth, cover = run.untimed(_search_kernels)[1], tuples.shape[1], run.max_cover * clusters
    live = int((ends[:, :-1] <= ends[:, -1:]).sum(axis=1).max())
    run.check_size(rows.symbols.shape[1] * max(live, most_values(table)))
    run.check_size(3 * table.symbols.shape[1] * max(1, rows.groups) * live)

    def job(start: int, end: int, quota: int) -> tuple[int, int, Array, int]:
        budget, sheet = run.budget, _sheet(rows, table, depth, live, run.budget)
        start, budget = kernel(
            rows, table, tuples, ends, start, end, budget, cover, quota, sheet, run.pool.stop
        )
        return start, budget + 1, sheet.best, int(sheet.work[0])

    spans, quota = [(0, len(tuples))], KNOBS.job_work
    while spans:
        share = int(min(quota, run.work_left / len(spans)))
        results = run.pool.run([partial(job, *span, share) for span in spans], share * len(spans))
        if results:  # After a stop, no job may have started.
            yield min(((cost, choice) for _, cost, choice, _ in results), key=itemgetter(0))
        run.spend(ends.size // 500 + sum(60 + work // WORK_PER_STEP for *_, work in results))
        left = [(start, end) for (start, *_), (_, end) in zip(results, spans, strict=True) if start < end]
        spans = [span for start, end in left for span in _spans(start, end, KNOBS.batch_jobs // len(left))]
        quota *= 3


def _spans(start: int, end: int, most: int) -> list[tuple[int, int]]:
    count = max(1, min(most, end - start))
    return list(pairwise(start + (end - start) * part // count for part in range(count + 1)))


def most_values(table: Table) -> int:
    """In the relation of one position."""
    return int((table.ranges[1] - table.ranges[0]).max())


def _levels(rows: Rows, depth: int, undetermined: int, budget: int) -> Levels:
    (count, positions), (bits, words, _) = rows.symbols.shape, rows.planes.shape
    parts = 1 + min(rows.groups + budget, positions) if rows.groups else 1
    levels = Levels(
        near=np.empty((depth + 1, count), np.int32),
        ranges=np.empty((depth + 1, 2, positions), np.int64),
        parts=np.empty((depth + 1, parts, words), np.int64),
        sizes=np.empty((depth + 1, parts), np.int64),
        center=np.empty((bits, words), np.int64),
        words=np.empty(count, np.int64),
        lines=np.empty((3, count), np.int32),
        tally=np.empty(min(budget, positions) + 2, np.int64),
        largest=np.empty(min(undetermined, count), np.int64),
        work=np.zeros(1, np.int64),
    )
    if rows.groups:  # Before the first seed, all points have one pattern.
        levels.sizes[0, 0], levels.parts[0, 0] = positions, -1
        levels.parts[0, 0, -1] = ~(-1 << positions % 64) or -1
    return levels


def _sheet(rows: Rows, table: Table, depth: int, live: int, budget: int) -> Sheet:
    positions = rows.symbols.shape[1]
    return Sheet(
        columns=np.empty((positions, live), np.int32),
        weights=np.empty(live, np.int64),
        errors=np.empty((3, table.symbols.shape[1] * max(1, rows.groups), live), np.int32),
        edges=np.empty((positions, live), np.int8),
        allowed=np.empty((positions, most_values(table)), np.int8),
        places=np.empty((9, positions + 1), np.int64),
        lines=np.empty((5, live), np.int32),
        left=np.empty(depth, np.int64),
        best=np.empty(positions, np.int64),
        tally=np.empty(min(budget, positions) + 2, np.int64),
        work=np.zeros(1, np.int64),
    )
