"""`auto`: several solvers work on one problem at once, until the best bound meets the best cost.

Each runs on a thread of its own exactly as it would alone, and they hand each other nothing. So none loses
work or is led astray, and the clock may decide who has the cores without changing what any of them finds.
The cores go to those that have had them least. Of equally cheap solutions, the answer is the one that took
its solver the fewest steps, which is the same on every run.
"""

import dataclasses
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from fptsolve._errors import InputError
from fptsolve._kernels.threads import default_threads
from fptsolve._problems import Problem
from fptsolve._results import Result, Status
from fptsolve._solving.entrant import Entrant
from fptsolve._solving.enumeration import enumerated
from fptsolve._solving.knobs import KNOBS
from fptsolve._solving.records import SOLVERS, Solver
from fptsolve._stops import Stop

_TICK = 0.02
"""Seconds between two looks at the race, unless a solver has news."""
_GRACE = 0.25
"""Seconds by which writing the answer down may overrun the time limit."""
_CELLS_A_STEP = 1_000
_BEFORE_COMPILING = 30
"""A solver that would first have to be compiled gives the others so many more head starts."""


def solve(problem: Problem, time_limit: float | None, solvers: Sequence[Solver], **options: Any) -> Result:
    """`options` are the common ones, already checked. A solver that cannot honour `weights` stays out."""
    race = _Race(problem, time_limit, options)
    able = [solver for solver in solvers if "weights" in solver.options or "weights" not in options]
    with race.catching_ctrl_c():
        try:
            race.open()
            race.run([solver for solver in able if solver.takes(problem)])
        finally:
            race.finish()
        race.report()
    return race.result()


class _Race:
    def __init__(self, problem: Problem, time_limit: float | None, options: dict[str, Any]) -> None:
        self.problem, self.options = problem, options
        self.limit = math.inf if time_limit is None else time_limit
        self.threads: int = options.setdefault("threads", default_threads())
        self.progress: Callable[[int, int], object] | None = options.pop("progress", None)
        self.first = Result(Status.UNKNOWN, solver="search")
        self.entrants: list[Entrant] = []
        self.reason: str | None = None
        self._news, self._shown = threading.Event(), (math.inf, 0.0)
        self._began = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def bound(self) -> int:
        known: int = self.options.get("known_bound", 0)
        return max(known, self.first.lower_bound, *(each.bound for each in self.entrants))

    @property
    def cost(self) -> float:
        """Of the best solution within the budget."""
        own = math.inf if self.first.cost is None else self.first.cost
        return min([own, *(each.cost for each in self.entrants)])

    def is_settled(self, cost: float) -> bool:
        return self.bound >= cost or (self.problem.budget is not None and self.bound > self.problem.budget)

    def open(self) -> None:
        """Without any kernel: enumerate a tiny problem, or let `search` settle a trivial one."""
        most = min(KNOBS.enumerated_cells, _CELLS_A_STEP * self.options.get("max_steps", math.inf))
        if self.limit and (found := enumerated(self.problem, self.options.get("weights"), most)):
            cost, solution = found
            self.first = Result(Status.INFEASIBLE, solver="enumeration", lower_bound=cost)
            if self.problem.budget is None or cost <= self.problem.budget:
                self.first = Result(Status.OPTIMAL, solver="enumeration", cost=cost, solution=solution)
        else:
            search = self._untimed(SOLVERS["search"].load)
            self.first = search(self.problem, **self.options | {"max_steps": 0})
            if "start" in self.options:  # In the form that every solver takes, whatever form it came in.
                self.options["start"] = self.first.solution
        if self.first.interrupted:
            raise KeyboardInterrupt
        self.report()

    def run(self, solvers: Sequence[Solver]) -> None:
        if self.is_settled(self.cost):
            return
        if self.options.get("max_steps") == 0:
            self.reason = Stop.STEPS if self.limit else Stop.TIME
            return
        self.entrants = [Entrant(solver, self.problem, self.options, self._news.set) for solver in solvers]
        self.entrants.sort(key=lambda each: each.lateness)
        del self.entrants[: KNOBS.absent]
        opening = tick = self.seconds
        while wanted := self._wanted():
            # Writing a solution down takes each solver up to half as long as the opening did.
            started = sum(each.is_started and not each.is_done for each in self.entrants)
            if self.seconds + max(0, self.first.seconds / 2 * started - _GRACE) >= self.limit:
                self.reason = Stop.TIME
                return
            waited = max(self._delay(wanted[0]), self.seconds - opening)
            self._share([each for each in wanted if each is wanted[0] or self._is_due(each, waited)])
            self._news.wait(min(_TICK, max(0.0, self.limit - self.seconds)))
            self._news.clear()
            before, tick = tick, self.seconds
            for each in self.entrants:
                each.seconds += (tick - before) * each.is_running
            self.report()

    def finish(self) -> None:
        """Stop the solvers, and wait for them to write their solutions down."""
        for each in self.entrants:
            each.halt()
        while not all(each.is_done for each in self.entrants):
            with self.catching_ctrl_c():
                self._news.wait(_TICK)
                self._news.clear()

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            self.reason = Stop.INTERRUPTED

    def _wanted(self) -> list[Entrant]:
        """Those that can still change the answer. The others are stopped."""
        for each in self.entrants:
            each.raise_failure()
        cost, bound = self.cost, self.bound
        wanted = [each for each in self.entrants if not each.is_done and bound <= each.reach]
        if self.is_settled(cost):
            # Whoever has taken fewer steps than the finder did might still find this cost in fewer.
            ranks = [each.rank for each in self.entrants if each.cost == cost < math.inf]
            beaten = not ranks or self.first.cost == cost
            wanted = [] if beaten else [e for e in wanted if e.cost != cost and e.standing < min(ranks)]
        for each in self.entrants:
            if each not in wanted:
                each.halt()
        return wanted

    def _delay(self, entrant: Entrant, more: int = 0) -> float:
        """In seconds. It spares an easy problem loading the others, and is short beside any time limit."""
        most = self.limit * min(max(entrant.lateness, 1), 5) / 20
        return min((entrant.lateness + more) * KNOBS.head_start / 1e6, most)

    def _is_due(self, entrant: Entrant, waited: float) -> bool:
        if entrant.is_started or waited >= self._delay(entrant, _BEFORE_COMPILING):
            return True
        return waited >= self._delay(entrant) and entrant.is_compiled

    def _share(self, ready: list[Entrant]) -> None:
        """Give the threads to those that have run least. One starts only when another has come to rest."""
        chosen = sorted(ready, key=lambda each: each.seconds)[: self.threads]
        if new := [each for each in chosen if not each.is_started]:
            for each in ready:
                each.seat.give(0)
            for each in new:
                self._untimed(each.start)
        for each in ready:
            if each not in chosen:
                each.seat.give(0)
        free = self.threads - sum(each.is_running for each in ready)
        for place, each in enumerate(chosen):
            if each.is_running or (free := free - 1) >= 0:
                each.seat.give(len(range(place, self.threads, len(chosen))))

    def _untimed(self, load: Callable[[], Any]) -> Any:
        """Importing and compiling do not count."""
        began = time.perf_counter()
        try:
            return load()
        finally:
            self._began += time.perf_counter() - began

    def report(self) -> None:
        cost = min([self.cost, *(each.least for each in self.entrants)])
        before, self._shown = self._shown, (min(cost, self._shown[0]), min(self.bound, cost))
        if self.progress and cost < math.inf and self._shown != before:
            self.progress(*map(int, self._shown))

    def result(self) -> Result:
        """Of the results, not of what was reported on the way."""
        for each in self.entrants:
            each.raise_failure()
        results = [self.first, *(e.result for e in sorted(self.entrants, key=lambda e: e.rank) if e.result)]
        best = min(results, key=lambda result: math.inf if result.cost is None else result.cost)
        bound = self.bound
        provers = [each.solver.name for each in self.entrants if each.bound == bound > self.first.lower_bound]
        prover = best.solver if best.lower_bound == bound or not provers else provers[0]
        if best.cost is not None and best.cost < bound:
            if best.cost < (known := self.options.get("known_bound", 0)):
                raise InputError(
                    f"known_bound: {known} is no lower bound, since a solution costs {best.cost}"
                )
            claim = f"{provers[0] if provers else self.first.solver} claims at least {bound}"
            raise AssertionError(f"{claim}, but {best.solver} has found {best.cost}")
        reason = self.reason
        if self.is_settled(math.inf if best.cost is None else best.cost):
            status = Status.OPTIMAL if best.solution else Status.INFEASIBLE
            reason = reason if reason == Stop.INTERRUPTED else None
        else:
            status = Status.FEASIBLE if best.solution else Status.UNKNOWN
            reasons = (each.reason for each in self.entrants)
            reason = reason or next(filter(None, reasons), Stop.STEPS)
        seconds = {each.solver.name: each.seconds for each in self.entrants if each.is_started}
        seconds[self.first.solver] = seconds.get(self.first.solver, 0) + self.first.seconds
        return dataclasses.replace(
            best,
            status=status,
            solver=prover,
            lower_bound=bound,
            seconds=self.seconds,
            reason=reason,
            details={"seconds_by_solver": seconds},
        )
