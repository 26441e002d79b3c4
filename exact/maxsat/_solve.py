"""One solve: the bound comes from RC2 or an external solver, and early solutions from guesses."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from exact._knobs import MAXSAT
from exact._restoring import restored
from exact.maxsat._clock import Clock, Stopped
from exact.maxsat._external import ask, command_words
from exact.maxsat._fit import Fit, expand, price
from exact.maxsat._formula import WcnfFormat, check_format
from exact.maxsat._guesses import descend, plain_fit
from exact.maxsat._model import Model, clause_estimate, encode, too_large
from exact.maxsat._protocol import ExternalSolverError
from exact.maxsat._rc2 import PysatChanged, minimize
from exact.maxsat._table import Table, TooLarge, merge
from fptsolve import Problem, Result, Solution, Status
from fptsolve._stops import Stop


def solve(
    problem: Problem,
    time_limit: float | None = None,
    *,
    command: str | Sequence[str] | None = None,
    wcnf_format: WcnfFormat = "2022",
    max_steps: int | None = None,
) -> Result:
    """Solve `problem` as a MaxSAT formula, with RC2 or else with the program `command`.

    That program gets the path of a WCNF file as its last argument and answers in the protocol of the MaxSAT
    Evaluation. `ExternalSolverError` says that it crashed, broke the protocol or was caught in a false claim.
    The result holds only what the program found. With `wcnf_format="legacy"` the file has a `p wcnf` header.
    A claim of optimality that RC2 can neither confirm nor refute comes back under the program's name.
    `max_steps` limits RC2's work, at about a million steps a second, the same way on every machine.

    >>> from fptsolve import Clustering
    >>> solve(Clustering([[0, 0], [0, 1], [1, 1]], k=2)).cost
    1
    """
    start, clock = time.perf_counter(), Clock()
    check_format(wcnf_format)
    words = None if command is None else command_words(command)
    standing = _Standing(problem)

    def work() -> None:
        search = _Search(merge(problem), standing, clock)
        if words:
            search.with_program(words, wcnf_format)
        elif search.clauses > MAXSAT.max_own_clauses:
            search.with_no_model()
        else:
            search.with_rc2(math.inf if max_steps is None else max_steps)

    try:
        clock.run(work, time_limit)
    except (TooLarge, PysatChanged) as error:
        seconds = time.perf_counter() - start
        return Result(Status.UNSUPPORTED, solver="maxsat", seconds=seconds, reason=str(error))
    except ExternalSolverError as error:
        error.args = (f"the MaxSAT solver {(words or [''])[0]} {error}",)
        raise
    return standing.result(clock.reason or standing.open_because, time.perf_counter() - start)


class _Standing:
    """The best solution and bound so far. Both hold at every moment, so another thread may read them."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._budget = problem.data.size if problem.budget is None else problem.budget
        self.best: tuple[int, Solution] | None = None
        self.bound = 0
        self.claimant: str | None = None  # The external solver, if the bound is only its word.
        self.open_because: str = Stop.STEPS

    @property
    def is_settled(self) -> bool:
        return self.bound > self._budget or (self.best is not None and self.best[0] == self.bound)

    def result(self, stop: str, seconds: float) -> Result:
        bound, best = self.bound, self.best
        cost, solution = best if best and best[0] <= self._budget else (None, None)
        if bound > self._budget or cost == bound:
            status = Status.OPTIMAL if solution else Status.INFEASIBLE
            reason = stop if stop == Stop.INTERRUPTED else None
        else:
            status = Status.FEASIBLE if solution else Status.UNKNOWN
            reason = stop
        return Result(
            status,
            solver=f"{self.claimant} (unconfirmed)" if self.claimant else "maxsat",
            cost=cost,
            lower_bound=bound,
            seconds=seconds,
            solution=solution and restored(self._problem, solution),
            reason=reason,
            details={"confirmed": False} if self.claimant else {},
        )


class _Search:
    def __init__(self, table: Table, standing: _Standing, clock: Clock) -> None:
        self._table, self._standing, self._clock = table, standing, clock
        self._guesses = 0
        self.clauses = clause_estimate(table)

    def with_no_model(self) -> None:
        """Only a cost of 0 needs no proof. If the first two guesses miss it, more seldom help."""
        table, clock = self._table, self._clock
        for fit in chain([plain_fit(table)], islice(descend(table, 1, clock), 1)):
            if not price(table, fit, clock)[0]:
                self._offer(fit, clock)
                return
        raise too_large(self.clauses, MAXSAT.max_own_clauses)

    def with_rc2(self, max_steps: float) -> None:
        clauses = self.clauses
        if clauses > MAXSAT.small_model:
            self._guess(self._clock)
        if not self._standing.is_settled and clauses <= max_steps:  # A clause takes about a step to make.
            with suppress(Stopped):
                self._run_rc2(encode(self._table, self._clock), max_steps - clauses)
        if not self._standing.is_settled and not self._guesses:
            self._guess(Clock())  # Even if the time is up: the table is small.

    def with_program(self, words: Sequence[str], wcnf_format: WcnfFormat) -> None:
        model, standing = encode(self._table, self._clock), self._standing
        answer = ask(words, model.formula, wcnf_format)
        if isinstance(answer, str):
            standing.open_because = answer
            return
        standing.open_because = "no proof from the MaxSAT command"
        self._offer(model.decode(answer.true), Clock())  # Even if the time is up: it was asked to stop.
        if not answer.claims_optimum:
            return
        # No assignment shows that it is optimal, so RC2 makes a short attempt to confirm or refute that.
        # A solution of our own replaces the program's only if it is cheaper, and then there is no result.
        with suppress(Stopped, PysatChanged):
            self._guess(self._clock)
            self._run_rc2(model, MAXSAT.second_opinion)
        if standing.best and standing.best[0] < answer.weight:
            raise ExternalSolverError(
                f"claimed that {answer.weight} is optimal, but a solution costs {standing.best[0]}"
            )
        if not standing.is_settled:
            standing.claimant = Path(words[0]).name  # First, so that the bound is never seen without it.
            standing.bound = answer.weight

    def _run_rc2(self, model: Model, max_steps: float) -> None:
        def report(bound: int, steps: int) -> None:
            self._standing.bound = bound
            if self._standing.is_settled or steps > max_steps:
                raise Stopped
            self._clock.check()
            if steps > MAXSAT.guess_every * (self._guesses + 1) ** 2:
                self._guess(self._clock)

        optimum, true = minimize(model.formula, report)
        self._standing.bound = optimum
        if (cost := self._offer(model.decode(true), Clock())) != optimum:
            raise AssertionError(f"the formula's optimum is {optimum}, but its solution costs {cost}")

    def _guess(self, clock: Clock) -> None:
        if not MAXSAT.guesses or (not self._guesses and not self._offer(plain_fit(self._table), clock)):
            return
        self._guesses += 1
        for fit in descend(self._table, self._guesses, clock):
            self._offer(fit, clock)

    def _offer(self, fit: Fit, clock: Clock) -> int:
        """Keep `fit` if it is the best so far, and return its cost."""
        cost, outliers = price(self._table, fit, clock)
        if cost < self._standing.bound:
            raise AssertionError(f"a solution costs {cost}, below the proven bound {self._standing.bound}")
        if self._standing.best is None or cost < self._standing.best[0]:
            self._standing.best = cost, expand(self._table, fit, outliers)
        return cost
