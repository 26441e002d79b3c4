"""One case through every solver: first as it is, then under budgets at its optimum and as its relatives."""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from crosscheck._cases import relatives
from crosscheck._isolation.messages import Failure, Question, Reply
from crosscheck._judging.docket import Docket, Evidence, Fault
from crosscheck._judging.panel import Panel
from crosscheck._judging.policy import Options, admits, options_for
from crosscheck._solvers.entrants import Entrant
from fptsolve import Problem, Result, Status

_THOROUGH_EVERY = 8
"""Our solvers check each other, so they get relatives and a loose budget on only one case in this many."""


@dataclass(frozen=True)
class Subject:
    """An instance to try the solvers on.

    Attributes:
        seed: 32 bits that choose the solvers' options, the loose budget and the relatives.
        problems: a user's solver meets relatives only of these problems and the instance's own.
        is_replay: no size rule applies, and the instance's own budget is the first question.
        options: those of a saved finding, by solver.
    """

    problem: Problem
    seed: int = 0
    evidence: Evidence | None = None
    problems: Sequence[str] = ()
    is_replay: bool = False
    options: Mapping[str, Options] = field(default_factory=dict)


class Exchange(NamedTuple):
    docket: Docket
    question: Question
    reply: Reply


class Charge(NamedTuple):
    solver: Entrant
    fault: Fault
    exchange: Exchange


class Trial:
    """Attributes:
    docket: the evidence on the instance itself.
    record: the exchanges with each solver, in order.
    relations: the names of the metamorphic relations that were used.
    """

    def __init__(self, panel: Panel, subject: Subject) -> None:
        self._panel, self._subject = panel, subject
        problem = subject.problem
        self.docket = Docket(
            problem if problem.budget is None else problem.replace(budget=None), subject.evidence
        )
        self.record: dict[Entrant, list[Exchange]] = {solver: [] for solver in panel.solvers}
        self.relations: list[str] = []

    def hold(self) -> "Trial":
        subject, docket = self._subject, self.docket
        first = [subject.problem] if subject.problem is docket.problem else [subject.problem, docket.problem]
        for solver in self.record:
            if subject.is_replay or not self._panel.is_resting(solver):
                self._ask(solver, [(docket, problem) for problem in first])
        going_on = [solver for solver in self.record if self._goes_on(solver)]
        thorough = [solver for solver in going_on if self._is_thorough(solver)]
        rng = random.Random(subject.seed)
        kin = relatives(docket.problem, rng, count=1 if len(self.record) > 1 else 3) if thorough else []
        dockets = [Docket(relative.problem) for relative in kin]
        tight, loose = self._budgeted(rng, with_loose=bool(thorough))
        extra = [*loose, *((other, other.problem) for other in dockets)]
        for solver in going_on:
            self._ask(solver, tight + extra if solver in thorough else tight)
        for relative, other in zip(kin, dockets, strict=True):
            self.relations.append(relative.name)
            if relative.relation != ">=":
                other.borrow(docket, relative.name)
            if relative.relation != "<=":
                docket.borrow(other, relative.name)
        return self

    def charges(self) -> Iterator[Charge]:
        """The first fault of each solver: its later answers would only show the same bug in other ways."""
        for solver, exchanges in self.record.items():
            for exchange in exchanges:
                docket, question, reply = exchange
                if fault := docket.judge(solver.name, question.problem.budget, reply.answer):
                    yield Charge(solver, fault, exchange)
                    break

    def outcome(self, solver: Entrant) -> str:
        """One of failed, answered, unproven, unknown, unsupported and skipped."""
        statuses = set()
        for docket, _, reply in self.record[solver]:
            if isinstance(reply.answer, Failure):
                return "failed"
            if docket is self.docket:
                statuses.add(reply.answer.status)
        if Status.OPTIMAL in statuses or Status.INFEASIBLE in statuses:
            return "answered"
        if Status.FEASIBLE in statuses:
            return "unproven"
        return "unknown" if Status.UNKNOWN in statuses else "unsupported" if statuses else "skipped"

    def _ask(self, solver: Entrant, asked: Sequence[tuple[Docket, Problem]]) -> None:
        subject = self._subject
        asked = [(docket, problem) for docket, problem in asked if self._is_for(solver, docket)]
        if not asked:
            return
        options = options_for(solver.name, subject.seed, stretch=subject.is_replay)
        options |= {
            key: value for key, value in subject.options.get(solver.name, {}).items() if key in options
        }
        questions = [Question(problem, options) for _, problem in asked]
        for (docket, _), question, reply in zip(
            asked, questions, self._panel.ask(solver, questions), strict=False
        ):
            docket.hear(solver.name, reply.answer)
            self.record[solver].append(Exchange(docket, question, reply))
            if isinstance(reply.answer, Failure):
                self._panel.note_failure(solver, reply.answer)

    def _is_for(self, solver: Entrant, docket: Docket) -> bool:
        subject = self._subject
        if not solver.is_ours:
            return docket.problem.name in (subject.problem.name, *subject.problems)
        is_replayed = subject.is_replay and docket is self.docket
        return is_replayed or admits(solver.name, docket.problem, subject.seed)

    def _goes_on(self, solver: Entrant) -> bool:
        """A solver that failed or ran into its limit would only do so again."""
        replies = [exchange.reply for exchange in self.record[solver]]
        if not replies or any(isinstance(reply.answer, Failure) for reply in replies):
            return False
        last = replies[-1]
        assert isinstance(last.answer, Result)
        # A user's solver may be a heuristic, or answer only under a budget.
        was_quick = not solver.is_ours and last.waited < self._panel.limits.seconds / 2
        return last.answer.status == Status.OPTIMAL or was_quick

    def _is_thorough(self, solver: Entrant) -> bool:
        by_chance = self._subject.seed % _THOROUGH_EVERY == 0
        return by_chance or self._subject.is_replay or not solver.is_ours or len(self.record) == 1

    def _budgeted(self, rng: random.Random, with_loose: bool) -> tuple[list[tuple[Docket, Problem]], ...]:
        """Budgets at the best known cost and one below; and one above, which must not change the answer."""
        docket = self.docket
        tight, loose = [], []
        if docket.best:
            cost = docket.best.cost
            tight = [cost, cost - 1] if cost else [cost]
            loose = [cost + rng.choice((1, 1, 2, 5, docket.problem.data.size))] if with_loose else []
        return tuple(
            [(docket, docket.problem.replace(budget=b)) for b in budgets] for budgets in (tight, loose)
        )
