"""From a problem to a result."""

import math
import time

import numpy as np
from numpy.typing import ArrayLike

from fptsolve import _validate as validate
from fptsolve._errors import InputError
from fptsolve._kernels.threads import Stopped, ThreadPool, default_threads
from fptsolve._problems import Problem
from fptsolve._results import Result, Solution, Status
from fptsolve._stops import Stop
from fptsolve.search._arrays import Ints
from fptsolve.search._compile import prepare
from fptsolve.search._finding.first import first_bound, first_fit
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.lifting import from_solution, to_solution
from fptsolve.search._preparing.spare import without_idle_drops
from fptsolve.search._preparing.task import Task, merge
from fptsolve.search._record import Progress, Record

_STEP = 1000
"""Units of work to a step."""

_AUDIT_WORK = 30_000_000

_MAX_ENTRIES = 2**50
"""Counting every copy. Costs below this are exact in floating point too."""


def solve(
    problem: Problem,
    time_limit: float | None = None,
    *,
    threads: int | None = None,
    max_steps: int | None = None,
    progress: Progress | None = None,
    start: Solution | None = None,
    known_bound: int = 0,
    weights: ArrayLike | None = None,
    audit: int | None = None,
) -> Result:
    """Solve any of the problems by branch and bound.

    At a limit, at Ctrl-C or out of memory, it returns its best solution and a proven lower bound. A finished
    run returns the same solution every time, whatever the threads.

    Args:
        threads: by default the environment variable FPTSOLVE_THREADS, or else all cores.
        max_steps: a limit that does not depend on the clock, at roughly a million steps a second. Unless it
            is 0, at least 9,000 are allowed, for a first local search and a short try at the proof.
        progress: called with the best cost and the lower bound whenever either improves.
        start: a solution of the same data to start from; its k, rank or outliers may be smaller.
        known_bound: a lower bound that the caller has proven. It is taken on trust.
        weights: the number of copies of each row. `outliers` and the cost then count copies, and the
            solution's outliers are the rows of which no copy is kept.
        audit: a seed. The tree alone must then find the optimum again on the shuffled table, or it raises
            AssertionError. `details["audited"]` says whether that check, which is kept short, ran to its end.

    >>> from fptsolve import BooleanRank
    >>> solve(BooleanRank([[1, 1, 0], [1, 1, 1], [0, 1, 1]], rank=1)).cost
    2
    """
    began = time.perf_counter()
    threads, most_work = limits(threads, max_steps)
    known_bound = validate.integer("known_bound", known_bound, least=0)
    try:
        task, merging = merge(problem, _weights(problem, weights))
        first = first_fit(task)
        bound = max(known_bound + merging.offset, first_bound(task, first))
    except (KeyboardInterrupt, MemoryError) as error:
        return Result(
            Status.UNKNOWN, solver="search", seconds=time.perf_counter() - began, reason=_reason(error)
        )
    offset = merging.offset
    budget = None if problem.budget is None else problem.budget + offset
    record = Record(first, bound, budget, progress, KNOBS.withhold, offset=offset)
    reason, details = None, dict[str, float]()
    try:
        record.report()
        if start and (given := from_solution(task, merging, start)):
            record.offer(without_idle_drops(task, given))
        if not record.settled:
            from_compiling = time.perf_counter()
            # Writing the answer down takes about as long as reading the problem did.
            left = math.inf if time_limit is None else time_limit - 2 * (from_compiling - began)
            if left <= 0 or not most_work:
                raise Stopped(Stop.TIME if left <= 0 else Stop.STEPS)
            prepare(problem)
            from fptsolve.search import _rounds

            began += time.perf_counter() - from_compiling
            with ThreadPool(threads, time.perf_counter() + left, most_work) as pool:
                _rounds.close_gap(task, record, pool)
                if audit is not None and record.lower_bound >= record.fit.cost:
                    details["audited"] = _audit(task, record.fit.cost, audit, pool, most_work)
    except (Stopped, KeyboardInterrupt, MemoryError) as error:
        reason = _reason(error)  # All that the search held is freed with the error.
    try:
        record.fit = without_idle_drops(task, before := record.fit)
        if record.fit.cost < before.cost:  # The drop went to another line.
            record.report()
    except MemoryError:
        pass
    except KeyboardInterrupt:
        reason = Stop.INTERRUPTED
    if record.forecast is not None and not record.settled:
        details["forecast"] = record.forecast / _STEP
    found = budget is None or record.fit.cost <= budget
    if record.settled:
        status = Status.OPTIMAL if found else Status.INFEASIBLE
    else:
        status = Status.FEASIBLE if found else Status.UNKNOWN
    return Result(
        status,
        solver="search",
        cost=record.fit.cost - offset if found else None,
        lower_bound=min(record.lower_bound, record.fit.cost) - offset,
        solution=to_solution(problem, task, merging, record.fit).padded(problem) if found else None,
        seconds=time.perf_counter() - began,
        reason=reason,
        details={"nodes": record.nodes, **details},
    )


def _reason(error: BaseException) -> str:
    if isinstance(error, Stopped):
        return str(error)
    return Stop.MEMORY if isinstance(error, MemoryError) else Stop.INTERRUPTED


def limits(threads: int | None, max_steps: int | None) -> tuple[int, float]:
    """The number of threads and the most work."""
    threads = default_threads() if threads is None else validate.integer("threads", threads, least=1)
    steps = math.inf if max_steps is None else validate.integer("max_steps", max_steps, least=0)
    return threads, max(_STEP * steps, 3 * KNOBS.first_effort) if steps else 0


def _audit(task: Task, optimum: int, seed: int, pool: ThreadPool, most_work: float) -> bool:
    from fptsolve.search._rounds import close_gap

    task = task.shuffled(np.random.default_rng(abs(seed)))
    record = Record(first_fit(task), 0, None, None, withhold=True, withheld=optimum)
    try:
        with ThreadPool(1, pool.deadline, min(most_work, _AUDIT_WORK)) as own:
            close_gap(task, record, own)
    except Stopped as stop:
        if str(stop) == Stop.INTERRUPTED:
            raise
    # A tree that misses the optimum proves a bound above it, for which the record raises.
    if (found := min(record.fit.cost, record.withheld)) < optimum:
        raise AssertionError(f"audit {seed}: a solution costs {found}, where the optimum was {optimum}")
    return record.settled


def _weights(problem: Problem, weights: ArrayLike | None) -> Ints:
    rows, columns = problem.data.shape
    if weights is None:
        return np.ones(rows, np.int64)
    given = np.asarray(weights)
    if (
        given.shape != (rows,)
        or given.dtype.kind not in "iuf"
        or not ((given >= 1) & (given == np.floor(given))).all()
    ):
        raise InputError(f"weights: expected a whole number of at least 1 for each of the {rows} rows")
    if given.sum(dtype=float) * columns > _MAX_ENTRIES:
        raise InputError("weights: too large; the table they describe has more than 2^50 entries")
    return given.astype(np.int64)
