"""The solver: run the stages, keep the best solution and bound, and claim no more than they show."""

import math
import threading
import time
from dataclasses import dataclass
from numbers import Integral

from exact._knobs import CPSAT
from exact.cpsat._fits import Fit, expand, recount
from exact.cpsat._limits import STOP, TooLargeError, check_clock
from exact.cpsat._merging import Merged, merge
from exact.cpsat._models import Model, by_entry, most_cost, suits_columns
from exact.cpsat._perfect import perfect_fit
from exact.cpsat._running import Outcome, run
from exact.cpsat._stages import shared_settings, stages, worker_count
from fptsolve import InputError, Problem, Result, Status
from fptsolve._stops import Stop


@dataclass
class _Progress:
    """The optimum is at least `lower`, and only solutions that cost at most `wanted` are still of use."""

    wanted: int
    lower: int = 0
    best: tuple[int, Merged, Fit, list[int]] | None = None

    @property
    def closed(self) -> bool:
        return self.lower > self.wanted

    def offer(self, problem: Problem, merged: Merged, fit: Fit, dropped: list[int]) -> None:
        cost = recount(problem, merged, fit, dropped)
        if not self.lower <= cost <= self.wanted:
            raise RuntimeError(f"CP-SAT's solution costs {cost}, outside {self.lower}..{self.wanted}")
        self.best, self.wanted = (cost, merged, fit, dropped), cost - 1

    def learn(self, problem: Problem, merged: Merged, model: Model, outcome: Outcome) -> None:
        if outcome.assignment:
            fit = model.definition.read(outcome.assignment, model.parts(outcome.assignment))
            self.offer(problem, merged, fit, model.outliers.dropped(outcome.assignment))
            if outcome.bound > self.wanted + 1:
                raise RuntimeError(f"CP-SAT's bound of {outcome.bound} is above the cost of its own solution")
        self.lower = (
            self.wanted + 1 if outcome.closed else max(self.lower, min(outcome.bound, self.wanted + 1))
        )


def solve(
    problem: Problem,
    time_limit: float | None = None,
    *,
    seed: int = 0,
    presolve: bool = True,
    workers: int | None = None,
    max_steps: int | None = None,
    threads: int | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Solve `problem` with OR-Tools' CP-SAT.

    Args:
        time_limit: in seconds, building the models included.
        seed: CP-SAT's random seed.
        presolve: whether CP-SAT simplifies a model first. Either way the answer must be the same.
        workers: the most threads to use; by default one a core. At most 8, and at most FPTSOLVE_THREADS.
        max_steps: a limit on CP-SAT's work that does not depend on the clock; about a million a second.
        threads: another name for `workers`, as the other solvers call it.
        stop: once another thread sets this event, it stops as at the time limit.

    >>> from fptsolve import Clustering
    >>> solve(Clustering([[0, 0], [0, 1], [1, 1]], k=2)).cost
    1
    """
    started = time.monotonic()
    workers = threads if workers is None else workers
    if not isinstance(seed, Integral):
        raise InputError(f"seed: expected a whole number, got {seed!r}")
    for name, count in (("workers", workers), ("max_steps", max_steps)):
        if count is not None and not (isinstance(count, Integral) and count >= 1):
            raise InputError(f"{name}: expected a whole number of at least 1, got {count!r}")
    steps = math.inf if max_steps is None else max_steps
    workers = 1 if steps <= CPSAT.serial_steps else worker_count(workers)
    seconds = math.inf if time_limit is None else time_limit
    deadline = started + seconds - _seconds_to_write(problem)
    progress = _Progress(wanted=most_cost(problem))
    settings = f"{shared_settings()} random_seed:{seed % 2**31} cp_model_presolve:{bool(presolve)}"
    status, reason = Status.UNKNOWN, None
    watching = STOP.set(stop)
    try:
        _close(problem, progress, settings, workers, steps, deadline)
    except TimeoutError as error:
        reason = str(error)
    except KeyboardInterrupt:
        reason = Stop.INTERRUPTED
    except TooLargeError as error:
        status, reason = Status.UNSUPPORTED, str(error)
    except MemoryError:
        reason = Stop.MEMORY
    finally:
        STOP.reset(watching)
    cost = solution = None
    if progress.best:
        cost, solution = progress.best[0], expand(problem, *progress.best[1:])
        status = Status.OPTIMAL if progress.closed else Status.FEASIBLE
    elif progress.closed:
        if progress.wanted != problem.budget:
            raise RuntimeError("CP-SAT found no solution to a problem that always has one")
        status = Status.INFEASIBLE
    return Result(
        status,
        solver="cpsat",
        cost=cost,
        lower_bound=progress.lower,
        seconds=time.monotonic() - started,
        solution=solution,
        reason=reason,
        details={"seed": int(seed), "presolve": bool(presolve)},
    )


def _seconds_to_write(problem: Problem) -> float:
    """About how long it takes to spell out a solution, which counts on data with millions of rows."""
    rows, columns = problem.data.shape
    rank = min(getattr(problem, "rank", 0), 10 * columns)
    return float(rows * (2e-6 + 1e-7 * rank if rank else 2e-7))


def _close(
    problem: Problem, progress: _Progress, settings: str, workers: int, steps: float, deadline: float
) -> None:
    """Close the gap, or raise the reason why it stays open."""
    merged = merge(problem, deadline)
    if CPSAT.perfect_fits and (perfect := perfect_fit(problem, merged)):
        progress.offer(problem, merged, *perfect)
        return
    models: dict[object, Model] = {by_entry: by_entry(problem, merged, deadline, steps)}
    for stage in stages(suits_columns(models[by_entry].definition, merged), workers):
        if not stage.steps:
            continue
        if stage.build not in models:
            models[stage.build] = stage.build(problem, merged, deadline, steps)
        model = models[stage.build]
        model.confine(progress.lower, progress.wanted)
        outcome = run(
            model.proto, f"{stage.search} {settings}", min(stage.steps, steps), stage.share, deadline
        )
        progress.learn(problem, merged, model, outcome)
        if outcome.interrupted:
            raise KeyboardInterrupt
        if progress.closed:
            return
        check_clock(deadline)
        if steps <= stage.steps and math.isfinite(steps):
            raise TimeoutError(Stop.WORK)
        steps -= stage.steps
    raise TimeoutError(Stop.TIME)  # CP-SAT stops early when it expects its next step to overrun.
