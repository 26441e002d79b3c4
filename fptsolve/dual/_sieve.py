"""What is known about sets of columns, and finding out more about many of them at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fptsolve.dual._kernels import sifting, small
from fptsolve.dual._kernels.arrays import Longs, Shorts, Symbols
from fptsolve.dual._kernels.lanes import aligned_lines
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._run import Run
from fptsolve.dual._table import Table

Kept = tuple[int, ...]

_SET_WORK = 6000
"""The Python around one set."""


@dataclass(slots=True)
class Facts:
    """The clustering of a set of columns costs at least `lower`, and probably at most `upper`."""

    lower: int = 0
    upper: int = 2**62
    tried: int = 2**62
    """The least need that sifting could not prove."""
    is_large: bool = False
    """Whether sifting cannot bound it."""
    is_bounded: bool = False
    """Whether a `Case` has bounded it."""
    proof: Callable[[], dict[str, Any]] | None = None


class Sieve:
    def __init__(self, run: Run, most_columns: int) -> None:
        self._run, table = run, run.table
        self._width = most_columns
        self._slots = 3 * table.k + 2 + KNOBS.sieve_pool
        self._lines = small.COLUMNS + 2 * most_columns + 2 + self._slots
        self.works = (
            most_columns <= KNOBS.sieve_columns
            and table.k * (table.k + most_columns) * len(table.rows) <= KNOBS.sieve_size
            and table.sizes.max() < 2**15
            and self._lines * len(table.rows) * KNOBS.sieve_jobs <= KNOBS.cells
        )
        """Whether the sets are small enough to be sifted."""
        self._each = self._last = 5 * table.k * table.rows.size
        """The work for a set: usually, and in the last batch."""
        self._scratch: dict[int, tuple[Any, ...]] = {}

    @property
    def batch(self) -> int:
        """How many sets to sift at once."""
        return min(max(KNOBS.job_work // self._each, KNOBS.sieve_jobs), KNOBS.sieve_batch)

    def sift(self, asked: list[tuple[Kept, int, Facts]], whole: int, kicks: int | None = None) -> None:
        """Settle whether each set costs its need, as far as that is cheap. A step limit may leave some out.

        Solutions on `whole` columns are offered. With `kicks`, only solutions are looked for.
        """
        run, table, count = self._run, self._run.table, len(asked)
        padding = (0,) * self._width
        sets = np.array([(len(kept), *kept, *padding[len(kept) :]) for kept, _, _ in asked], np.int32)
        needs = np.array([need for _, need, _ in asked], np.int64)
        found, solutions = np.zeros((count, 7), np.int64), np.zeros((count, table.k, self._width), np.int32)
        prices = np.zeros((count * run.proving, len(table.rows)), np.int16)
        effort = sifting.Effort(
            *((KNOBS.sieve_kicks, KNOBS.sieve_rounds) if kicks is None else (kicks, 0)),
            KNOBS.sieve_steps,
            KNOBS.sieve_climbs,
            KNOBS.sieve_walk // (50 if run.proving else 1),  # A long walk is far longer to check than a ring.
            KNOBS.sieve_rows,
            KNOBS.sieve_copies,
        )
        data = table.columns, table.weights, table.sizes, run.best.centers
        jobs = min(KNOBS.sieve_jobs, count)
        parts = [slice(count * job // jobs, count * (job + 1) // jobs) for job in range(jobs)]

        def job(number: int, part: slice) -> None:
            task = (
                sets[part],
                needs[part],
                effort,
                run.work_left // jobs,
                np.array([(run.work % 2**40 + number) << 16]),
            )
            results = found[part], solutions[part], prices[part], run.threads.stop
            arguments: tuple[Any, ...] = *data, *task, *self._scratch_of(number), *results
            sifting.sift(*arguments)

        run.threads.run(
            [partial(job, *each) for each in enumerate(parts)], count * self._each * (1 + (kicks or 0) // 8)
        )
        done = np.flatnonzero(found[:, sifting.WORK])
        work = int(found[:, sifting.WORK].sum())
        self._last = work // max(len(done), 1)
        self._each = (self._each + self._last) // 2 + 1
        for item, line in zip(done.tolist(), found[done].tolist(), strict=True):
            (kept, need, facts), (lower, upper, _, is_large, rows, scale, greatest) = asked[item], line
            facts.upper = min(facts.upper, upper)
            if lower > facts.lower and (scale or not run.proving):
                facts.lower = lower
                if run.proving:
                    facts.proof = partial(
                        _proof, kept, prices[item, :rows].copy(), scale, greatest, lower, table
                    )
            if kicks is None and facts.lower < need:
                facts.tried, facts.is_large = min(facts.tried, need), bool(is_large)
            if len(kept) == whole and upper + run.paid(kept) < run.best.cost:
                self._offer(np.array(kept), solutions[item])
        run.spend(work + _SET_WORK * count + 100_000 * jobs)

    def trial(self, kept: Kept) -> int:
        """The work that it takes to rule out a set like this one: very much if sifting cannot."""
        facts, run = Facts(), self._run
        if self.works:
            self.sift([(kept, int(run.best.column_costs[list(kept)].sum()) * 9 // 10 + 1, facts)], 0)
        return self._last + _SET_WORK if self.works and not facts.is_large else 2**62

    def _scratch_of(self, job: int) -> tuple[Any, ...]:
        if job not in self._scratch:
            n = len(self._run.table.rows)
            self._scratch[job] = (
                np.zeros((3, n), np.int64),
                np.zeros(2 << n.bit_length(), np.int32),
                aligned_lines(self._lines, n),
                np.zeros((self._slots, self._width), np.int32),
                np.zeros((4, max(self._slots, self._width)), np.int64),
            )
        return self._scratch[job]

    def _offer(self, columns: Longs, centers: Symbols) -> None:
        rows = self._run.table.rows[:, columns]
        distances = [((rows != center) & (rows >= 0)).sum(1) for center in centers]
        self._run.offer(np.argmin(distances, 0))


def _proof(kept: Kept, prices: Shorts, scale: int, greatest: int, bound: int, table: Table) -> dict[str, Any]:
    """All of each price is put into the first column, so the ring is the plain walk from there."""
    columns, values = np.array(kept), prices.astype(np.int64)
    need = table.restricted(columns)[0].total(values) - scale * (bound - 1)
    floor = min(greatest + 1, need - (table.k - 1) * greatest)
    parts, shares = np.zeros((len(values), len(kept)), np.int64), np.ones(len(kept), np.int64)
    parts[:, 0], shares[0] = values, floor - len(kept) + 1  # A share of 1 ends every other start at once.
    steps = [{"scale": scale, "prices": values, "bonuses": np.zeros(0)}, "end"]
    ring = {"order": np.arange(len(kept)), "scale": scale, "parts": parts, "shares": shares}
    return {**ring, "columns": columns, "steps": steps}
