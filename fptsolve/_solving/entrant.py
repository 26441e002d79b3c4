"""One solver in a race: its thread, and what it has found so far."""

import math
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from fptsolve._compiling import is_compiled
from fptsolve._kernels.threads import SEAT, Seat, started
from fptsolve._problems import Problem
from fptsolve._results import Result
from fptsolve._solving.knobs import KNOBS
from fptsolve._solving.records import SOLVERS, Solve, Solver
from fptsolve._stops import Stop

_WORK_A_STEP = 1_000


class Entrant:
    """Attributes:
    reach: it looks for no solution that costs more. So once the bound is past that, it has nothing to add.
    least: the least cost that it has reported, which may be over the budget.
    rank: its `standing` when it first reported that cost.
    seconds: for how long it has had threads.
    reason: why it gave up, if it did so by itself.
    """

    def __init__(
        self, solver: Solver, problem: Problem, options: Mapping[str, Any], notify: Callable[[], object]
    ) -> None:
        self.solver, self.seat, self._notify = solver, Seat(notify), notify
        self.lateness = solver.lateness(problem) if solver.lateness else 0
        self.reach = min(solver.reach(problem), math.inf if problem.budget is None else problem.budget)
        self._problem = problem if self.reach == math.inf else problem.replace(budget=self.reach)
        self._options = {key: value for key, value in options.items() if key in solver.options}
        self.least, self.bound, self.seconds = math.inf, 0, 0.0
        self.rank = self.standing
        self.result: Result | None = None
        self.reason: str | None = None
        self._failure: BaseException | None = None
        self._thread: threading.Thread | None = None
        self._ended, self._stop = threading.Event(), threading.Event()

    @property
    def cost(self) -> float:
        return self.least if self.least <= self.reach else math.inf

    @property
    def standing(self) -> tuple[float, int]:
        """The work that it has done, with the head starts of the others; and its place, for a tie."""
        late = self.lateness * KNOBS.head_start * _WORK_A_STEP
        return late + self.seat.work, list(SOLVERS).index(self.solver.name)

    @cached_property
    def is_compiled(self) -> bool:
        return not self.solver.has_kernels or is_compiled(self.solver.name, self._problem)

    @property
    def is_started(self) -> bool:
        return self._thread is not None

    @property
    def is_done(self) -> bool:
        return self._ended.is_set()

    @property
    def is_running(self) -> bool:
        return self.is_started and not self.is_done and not self.seat.is_resting

    def start(self) -> None:
        """Load it. It then waits to be given threads."""
        with self._catching_memory():
            solve = self.solver.load()
            self.solver.prepare(self._problem)
            thread = threading.Thread(target=self._run, args=[solve], name=self.solver.name, daemon=True)
            self.seat.is_resting = True
            started(thread.start)
            self._thread = thread
        if not self.is_started:
            self._ended.set()

    def halt(self) -> None:
        self.seat.halt(Stop.TIME)
        self._stop.set()
        if not self.is_started:
            self._ended.set()

    def raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    @contextmanager
    def _catching_memory(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:  # What it had found is lost, but the others go on, and its bound stands.
            self.least, self.reason = math.inf, Stop.MEMORY.because(f"{self.solver.name} ran out of memory")

    def _run(self, solve: Solve) -> None:
        SEAT.set(self.seat)
        run = self._solve if "progress" in self.solver.options else self._solve_in_rounds
        try:
            self.seat.wait_for_turn()
            with self._catching_memory():
                if not self._stop.is_set():
                    run(solve)
        except BaseException as error:
            self._failure = error
        finally:
            self._ended.set()
            self._notify()

    def _solve(self, solve: Solve, **more: Any) -> None:
        result = solve(self._problem, **self._options | (more or {"progress": self._note}))
        self._note(math.inf if result.cost is None else result.cost, result.lower_bound)
        if result.cost == self.least or self.result is None:
            self.result = self.result if self.result and self.result.cost == result.cost else result
        self.reason = None if self._stop.is_set() or self.bound > self.reach else result.reason

    def _solve_in_rounds(self, solve: Solve) -> None:
        """A solver that reports nothing on its way runs again and again, with four times the steps."""
        steps, left = KNOBS.first_round, self._options.get("max_steps", math.inf)
        while left and not self._stop.is_set():
            steps = min(steps, left)
            # With a number of threads that varied, it would not find the same solution on every run.
            self._solve(solve, max_steps=steps, threads=1, stop=self._stop)
            self.seat.work += steps * _WORK_A_STEP
            if self.reason not in (Stop.WORK, Stop.STEPS):
                return
            steps, left = 4 * steps, left - steps
            self.seat.wait_for_turn()

    def _note(self, cost: float, bound: int) -> None:
        if cost < self.least:  # The race reads these from its own thread, so the rank comes first.
            self.rank, self.least = self.standing, cost
        # A bound past its reach would depend on how long it was left to run.
        self.bound = int(max(self.bound, min(bound, self.reach + 1)))
        self._notify()
