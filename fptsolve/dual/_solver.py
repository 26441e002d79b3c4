"""From a problem and its options to a run, and from the run to a result."""

import math
import time
from collections.abc import Callable, Sequence, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np

from fptsolve import _validate as validate
from fptsolve._errors import InputError
from fptsolve._kernels.threads import Stopped, ThreadPool, default_threads
from fptsolve._problems import Clustering, FeatureSelection, SparseClustering
from fptsolve._results import Result, Solution, Status
from fptsolve._stops import Stop
from fptsolve.dual import _kernels
from fptsolve.dual._columns import Columns
from fptsolve.dual._kernels.arrays import Longs
from fptsolve.dual._run import Run
from fptsolve.dual._table import Table, encode

Progress = Callable[[int, int], object] | None
Taken = Clustering | FeatureSelection | SparseClustering

_MOST_ENTRIES = 2**50
_STEP_WORK = 1000


@dataclass
class Outcome:
    run: Run
    columns: Columns
    reason: str | None
    started: float
    merged: Longs
    """The row of the run's table that each row of the problem became."""
    weights: Longs
    symbols: Longs
    """The problem's own symbols, column after column."""

    def spell(self, numbers: Longs, columns: Longs) -> Any:
        """The problem's symbols for these numbers in these columns, and None for -1."""
        symbols = self.symbols[(self.run.table.starts[columns] - columns - 1) + np.maximum(numbers, 0)]
        spelled = symbols.astype(object)
        spelled[numbers < 0] = None
        return spelled.tolist()


def solve(
    problem: Taken,
    time_limit: float | None,
    threads: int | None,
    max_steps: int | None,
    progress: Progress,
    start: Solution | None,
    known_bound: int,
    weights: Sequence[int] | None,
) -> Result:
    ceiling = math.inf if problem.budget is None else problem.budget + 1
    known_bound = validate.integer("known_bound", known_bound, least=0)
    _kernels.load(problem)
    try:
        return _result(
            problem,
            explore(problem, time_limit, threads, max_steps, progress, start, ceiling, known_bound, weights),
            ceiling,
        )
    except (KeyboardInterrupt, MemoryError) as error:  # Before there was a solution, or with no room for one.
        reason = Stop.MEMORY if isinstance(error, MemoryError) else Stop.INTERRUPTED
        return Result(Status.UNKNOWN, solver="dual", lower_bound=known_bound, reason=reason)


def _result(problem: Taken, outcome: Outcome, ceiling: float) -> Result:
    run = outcome.run
    cost, bound = run.best.cost, min(run.bound, run.best.cost)
    if cost < ceiling:
        status, solution = Status.OPTIMAL if bound == cost else Status.FEASIBLE, _solution(problem, outcome)
    else:
        status, solution = Status.INFEASIBLE if bound >= ceiling else Status.UNKNOWN, None
    return Result(
        status,
        solver="dual",
        cost=cost if solution else None,
        lower_bound=bound,
        seconds=time.perf_counter() - outcome.started,
        solution=solution,
        reason=outcome.reason if bound < run.goal else None,
        details={"steps": run.work // _STEP_WORK},
    )


def explore(
    problem: Taken,
    time_limit: float | None,
    threads: int | None,
    max_steps: int | None,
    progress: Progress,
    start: Solution | None,
    ceiling: float,
    known_bound: int = 0,
    weights: Sequence[int] | None = None,
    proving: bool = False,
) -> Outcome:
    """Search until the best solution or `ceiling` is proven to be a bound, or a limit comes."""
    threads = default_threads() if threads is None else validate.integer("threads", threads, least=1)
    steps = 2**50 if max_steps is None else min(validate.integer("max_steps", max_steps, least=0), 2**50)
    copies = _copies(problem, weights)
    started = time.perf_counter()
    rows, sizes, symbols = encode(problem.data, copies)
    outliers = min(problem.outliers, int(copies.sum())) if isinstance(problem, Clustering) else 0
    table, merged = Table(rows, copies, sizes, problem.k, outliers).restricted(np.arange(len(sizes)))
    useful, drops, forfeits = int((sizes > 1).sum()), 0, 0 * sizes
    if isinstance(problem, FeatureSelection):
        drops = min(problem.outliers, useful)
    elif isinstance(problem, SparseClustering):  # A column in which all centers agree is best at its mode.
        drops, forfeits = max(useful - problem.features, 0), table.column_optima(1)
    deadline, reason = started + (math.inf if time_limit is None else time_limit), None
    with ThreadPool(threads, deadline, steps * _STEP_WORK) as pool:
        run = Run(table, drops, forfeits, pool, steps * _STEP_WORK, ceiling, known_bound, progress, proving)
        columns = Columns(run)
        outcome = Outcome(run, columns, None, started, merged, copies, symbols)
        try:
            run.report()
            if start is not None:
                _start(problem, start, outcome)
            columns.search()
        except Stopped as stop:
            reason = str(stop)
        except KeyboardInterrupt:
            reason = Stop.INTERRUPTED
        except MemoryError:
            reason = Stop.MEMORY
    if not proving:
        columns.walker.forget_all()  # The solution needs room too.
    outcome.reason = reason
    return outcome


def _copies(problem: Taken, weights: Sequence[int] | None) -> Longs:
    n, m = problem.data.shape
    if weights is None:
        return np.ones(n, np.int64)
    is_array_like = isinstance(weights, Sized) and not isinstance(weights, list | tuple)
    counts = validate.sequence("weights", np.asarray(weights) if is_array_like else weights, "whole numbers")
    if len(counts) != n:
        raise InputError(f"weights: expected one for each of the {n} rows, got {len(counts)}")
    if set(map(type, counts)) != {int} or min(counts) < 1:
        counts = [validate.integer(f"weights[{i}]", count, least=1) for i, count in enumerate(counts)]
    if sum(counts) * m > _MOST_ENTRIES:
        raise InputError("weights: the copies would have more than 2^50 entries")
    return np.array(counts, np.int64)


def _start(problem: Taken, start: Solution, outcome: Outcome) -> None:
    """Offer a solution that costs no more than `start`."""
    run, (n, m) = outcome.run, problem.data.shape
    centers, labels = start.centers or (), np.array(start.labels or ())
    if not centers or {len(center) for center in centers} != {m} or labels.shape != (n,):
        raise InputError(f"start: expected a solution with centers of {m} columns and {n} labels")
    used = np.unique(labels[labels >= 0]).tolist() or [0]
    if used[-1] >= len(centers) or len(used) > problem.k:
        raise InputError(f"start: expected labels of at most k = {validate.show(problem.k)} of its centers")
    given = np.array([[-1 if s is None or not 0 <= s < 2**62 else s for s in centers[c]] for c in used])
    numbers, rows = np.zeros(given.shape, np.int32), run.table.rows
    for j, symbols in enumerate(np.split(outcome.symbols, run.table.sizes.cumsum()[:-1])):
        order = symbols.argsort()  # A symbol that no row has becomes one that some row has.
        numbers[:, j] = order[symbols[order[:-1]].searchsorted(given[:, j])]
    # Equal rows must share a label: the nearest that any of them has.
    left_out, labels = np.flatnonzero(labels < 0), np.searchsorted(used, labels)
    for i in left_out:  # It may fit some center so well that it need not be left out.
        labels[i] = ((problem.data[i] != given) & (problem.data[i] >= 0)).sum(1).argmin()
    costs = ((problem.data != given[labels]) & (problem.data >= 0) & (given[labels] >= 0)).sum(1)
    keys = np.full(len(rows), 2**62)
    np.minimum.at(keys, outcome.merged, costs * len(used) + labels)
    labels = keys % len(used)
    present = np.unique(labels)
    run.offer(present.searchsorted(labels), numbers[present])


def _solution(problem: Taken, outcome: Outcome) -> Solution:
    best, merged = outcome.run.best, outcome.merged
    labels, numbers = best.labels[merged], best.centers.astype(np.int64)
    if isinstance(problem, SparseClustering):
        outliers, gainless = best.dropped[:0], best.column_costs == outcome.run.forfeits
        numbers[:, best.dropped] = numbers[:, gainless] = 0  # The commonest symbol.
    else:
        outliers = np.sort(best.dropped[best.column_costs[best.dropped] > 0])
        numbers[:, outliers] = -1
    if best.left_out.any():  # The copies that a merged row loses are taken from its rows in turn.
        rows = np.flatnonzero(best.left_out[merged])
        rows = rows[np.argsort(merged[rows], kind="stable")]
        totals = np.where(best.left_out, outcome.run.table.weights, 0)
        upto = outcome.weights[rows].cumsum() - (totals.cumsum() - totals)[merged[rows]]
        outliers = np.sort(rows[upto <= best.left_out[merged[rows]]])
        labels[outliers] = -1
    centers = outcome.spell(numbers, np.arange(numbers.shape[1]))
    return Solution(outliers=outliers, labels=labels, centers=centers).padded(problem)
