"""`auto`: the solvers take turns, with growing effort, until the lower bound tells them apart.

A small optimum is the ground of `fpt` and of the core-guided models, and which of them wins is hard to
foresee. A large one is the ground of `search` alone. The turns are counted in steps, not seconds, so the
same instance gets the same answer.
"""

import dataclasses
import time
from collections.abc import Callable
from typing import Any

import fptsolve.fpt  # noqa: F401  # Loaded with this module, so outside any time limit.
from crosscheck._solvers.registry import load
from fptsolve import Problem, Result, Solution, Status

_SMALL_OPTIMUM = 24
"""Past this lower bound only `search` stands a chance, if it can branch on the instance at all."""
_FIRST_STEPS = 20_000
_MODELS_FROM = 200_000
"""Steps: importing a model's library costs about as much."""
_TRY_AGAIN = ("step limit", "work limit")


def solve(
    problem: Problem,
    time_limit: float | None = None,
    *,
    progress: Callable[[int, int], object] | None = None,
    start: Solution | None = None,
    known_bound: int = 0,
) -> Result:
    """Solve with whichever solver suits `problem`, and name it in the result. The options are `search`'s."""
    turns = _Turns(problem, time_limit, progress, start, known_bound)
    try:
        turns.take("search", 0)  # Settles the trivial cases, and needs no kernels.
        steps = _FIRST_STEPS + problem.data.size // 20
        while not turns.over:
            if turns.lower_bound > _SMALL_OPTIMUM and "search" in turns.solvers:
                turns.solvers = [name for name in turns.solvers if name != "fpt"]
                turns.take("search", None)
            for name in list(turns.solvers):
                if name != "cpsat" or steps >= _MODELS_FROM:
                    turns.take(
                        name, None if turns.solvers == [name] else steps * (2 if name == "search" else 1)
                    )
            steps *= 4
    except KeyboardInterrupt:
        turns.reason = "interrupted"
    return turns.result()


class _Turns:
    """What the solvers have found between them."""

    def __init__(
        self,
        problem: Problem,
        time_limit: float | None,
        progress: Callable[[int, int], object] | None,
        start: Solution | None,
        known_bound: int,
    ) -> None:
        self.problem, self.time_limit, self.progress, self.start = problem, time_limit, progress, start
        self.solvers = ["fpt", "search", "cpsat"]
        self.lower_bound = known_bound
        self.best: Result | None = None
        self.answered = "search"
        self.reason: str | None = None
        self.seconds: dict[str, float] = {}

    @property
    def settled(self) -> bool:
        if self.best and self.best.cost is not None:
            return self.lower_bound >= self.best.cost
        return self.problem.budget is not None and self.lower_bound > self.problem.budget

    @property
    def over(self) -> bool:
        return self.settled or not self.solvers or self.reason in ("time limit", "interrupted")

    def take(self, name: str, steps: int | None) -> None:
        if self.over:
            return
        options: dict[str, Any] = {"max_steps": steps}
        if name == "search":
            start = self.best.solution if self.best else None
            options |= {
                "start": start or self.start,
                "known_bound": self.lower_bound,
                "progress": self._report,
            }
        began = time.perf_counter()
        solver = load(name)
        self._count(name, time.perf_counter() - began)
        left = None if self.time_limit is None else max(0.0, self.time_limit - sum(self.seconds.values()))
        result = solver(self.problem, left, **options)
        self._count(name, result.seconds)
        self._merge(result)
        self.reason = result.reason
        if result.reason not in _TRY_AGAIN:
            self.solvers.remove(name)

    def _count(self, name: str, seconds: float) -> None:
        self.seconds[name] = self.seconds.get(name, 0.0) + seconds

    def _merge(self, result: Result) -> None:
        cost = self.best.cost if self.best else None
        if result.cost is not None and (
            cost is None or result.cost < cost or result.status is Status.OPTIMAL
        ):
            if cost is not None and cost < result.lower_bound:
                raise AssertionError(
                    f"{result.solver} claims at least {result.lower_bound}, but {cost} is known"
                )
            self.best, self.answered = result, result.solver
        self.lower_bound = max(self.lower_bound, result.lower_bound)
        if self.settled:
            self.answered = result.solver
        if self.best and self.best.cost is not None:
            self._report(self.best.cost, self.lower_bound)

    def _report(self, cost: int, lower_bound: int) -> None:
        if self.progress:
            self.progress(cost, lower_bound)

    def result(self) -> Result:
        best = self.best or Result(Status.UNKNOWN)
        if self.settled:
            status = Status.OPTIMAL if self.best else Status.INFEASIBLE
        else:
            status = Status.FEASIBLE if self.best else Status.UNKNOWN
        return dataclasses.replace(
            best,
            status=status,
            solver=self.answered,
            lower_bound=self.lower_bound if best.cost is None else min(self.lower_bound, best.cost),
            seconds=sum(self.seconds.values()),
            reason=None if self.settled and self.reason != "interrupted" else self.reason,
            details={"seconds_by_solver": self.seconds},
        )
