"""From the paper's decision algorithms to an optimum: raise the budget until the answer is yes."""

import math
import time

from fptsolve import _validate as validate
from fptsolve._kernels.threads import Stopped, ThreadPool, default_threads
from fptsolve._problems import (
    PAPER_PROBLEMS,
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    LowRank,
    Problem,
    ProjectiveClustering,
)
from fptsolve._results import Result, Status
from fptsolve._stops import Stop
from fptsolve.fpt._clustering import algorithm as clustering
from fptsolve.fpt._constrained import relations
from fptsolve.fpt._knobs import KNOBS
from fptsolve.fpt._reductions import boolean_rank, feature_selection, subspaces
from fptsolve.fpt._run import Progress, Round, Run, Solved

_GRACE = 0.5


def solve(
    problem: Problem,
    time_limit: float | None = None,
    *,
    max_steps: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    color_coding: bool = False,
    seed: int = 0,
    max_cover: int = 2,
) -> Result:
    """Both public solvers. A `max_cover` below 2 makes them wrong: 0 switches the hypergraph stage off."""
    start = time.perf_counter()
    name = "fpt-color-coding" if color_coding else "fpt"
    seed = validate.integer("seed", seed)
    steps = math.inf if max_steps is None else validate.integer("max_steps", max_steps, least=0)
    threads = default_threads() if threads is None else validate.integer("threads", threads, least=1)
    if color_coding and not isinstance(problem, Clustering):
        return Result(Status.UNSUPPORTED, solver=name, reason="color coding solves only clustering")
    if problem.name not in PAPER_PROBLEMS:
        return Result(
            Status.UNSUPPORTED, solver=name, reason=f"the paper has no algorithm for {problem.name}"
        )
    if problem.has_unknowns:
        return Result(Status.UNSUPPORTED, solver=name, reason="the FPT algorithms take no unknown entries")

    # Writing a large solution down takes time too. Half of the second of grace goes to that.
    deadline = math.inf if time_limit is None else start + time_limit
    writing = max(0, _seconds_to_write(problem) - _GRACE)
    run = Run(ThreadPool(threads, deadline - writing), steps, max_cover, progress)
    limit = math.inf if problem.budget is None else problem.budget
    reason = None
    try:
        with run.pool:
            _raise_budget(run, _prepare(problem, run, seed if color_coding else None), limit)
    except Solved:
        pass
    except Stopped as stop:
        reason = str(stop)
    except MemoryError:
        reason = Stop.MEMORY
    except RecursionError:
        reason = "recursion limit"
    except KeyboardInterrupt:
        reason = Stop.INTERRUPTED

    cost = solution = None
    if run.best and run.cost <= limit:
        cost, solution = run.best[0], run.best[1]().padded(problem)
        status = Status.OPTIMAL if cost <= run.lower_bound else Status.FEASIBLE
    else:
        status = Status.INFEASIBLE if run.lower_bound > limit else Status.UNKNOWN
    return Result(
        status,
        solver=name,
        cost=cost,
        lower_bound=int(min(run.lower_bound, run.cost)),
        seconds=time.perf_counter() - start - run.loading,
        solution=solution,
        reason=reason,
        error_bound=run.error if color_coding else None,
        details={"steps": run.steps},
    )


def _seconds_to_write(problem: Problem) -> float:
    """An estimate of the time to build a `Solution`, from how many vectors and numbers it holds."""
    rows, columns = problem.data.shape
    rank = min(getattr(problem, "rank", 0), rows, columns)
    vectors = min(getattr(problem, "k", 1) * max(rank, 1), rows)
    padded = isinstance(problem, ProjectiveClustering) or getattr(problem, "rank", 0) > columns
    lists = vectors + (rows if padded else 0) + (columns if isinstance(problem, FeatureSelection) else 0)
    return float(5e-6 * lists + 1e-7 * (vectors * columns + rows * (rank + 2)))


def _prepare(problem: Problem, run: Run, coloring_seed: int | None) -> Round:
    match problem:
        case Clustering() | FeatureSelection(outliers=0):  # With no column to drop, the two are one problem.
            return clustering.prepare(problem.data, problem.k, problem.outliers, run, coloring_seed)
        case FeatureSelection():
            return feature_selection.prepare(problem, run)
        case ConstrainedClustering():
            return relations.prepare(problem, run)
        case LowRank() | ProjectiveClustering():
            return subspaces.prepare(problem, run)
        case BooleanRank():
            return boolean_rank.prepare(problem, run)
    raise TypeError(f"not one of the six problems: {type(problem).__name__}")


def _raise_budget(run: Run, search: Round, limit: float) -> None:
    """Each round that ends proves a lower bound. No budget is more than twice the optimum, plus 1.

    The budget rises faster while the rounds are cheap or hardly get dearer.
    """
    stride, work = 1, 0
    while run.lower_bound <= limit and run.lower_bound < run.cost:
        stride = min(stride, KNOBS.longest_stride)
        run.budget = int(min(run.lower_bound + min(stride, run.lower_bound + 1), limit, run.cost - 1))
        before, earlier = run.steps, work
        search()
        run.prove(run.budget + 1)
        work = run.steps - before
        stride = 2 * stride + 1 if work < max(KNOBS.cheap_round, 2 * earlier) else stride // 2
