"""One case through every solver: first as it is, then under budgets at its optimum and as its relatives."""

import random
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from crosscheck._cases import Relative, relatives
from crosscheck._harness.isolation.messages import Failure, Question, Reply
from crosscheck._harness.judging.evidence import Evidence, Fault, Proof, Witness
from crosscheck._harness.judging.policy import Options, drawn_knobs, margin_for, options_for, restored
from crosscheck._harness.judging.terms import Terms
from crosscheck._solvers.answers import BareClaim
from crosscheck._solvers.hosted import METHODS
from crosscheck._solvers.specs import SolverSpec
from fptsolve import Problem, Result, Status
from fptsolve._solving.records import SOLVERS

# Where several of ours check each other they share out the budgets, so the same work meets more instances.
# Each gets every question on one case in so many.
_THOROUGH_EVERY = 32
_ENOUGH_TO_SHARE = 4
_RELATIVES_WHEN_ALONE = 3

CHECKERS = {solver: f"the {method} checker" for solver, method in METHODS.items()}
"""As sources of evidence, by the solver whose proofs each one checks."""

_Ask = tuple[Evidence, Problem]


@dataclass(frozen=True)
class Subject:
    """An instance to try the solvers on.

    Attributes:
        seed: 32 bits that choose the solvers' options, the loose budget and the relatives.
        problems: a user's solver meets relatives only of these problems and the instance's own.
        in_full: every solver gets every question, and ours have wider work limits.
        options: those of a saved finding, by solver.
        proof: of an optimum that is known by construction.
        seeded: the users' solvers that ask for a seed.
        real_size: it is like a real table, so ours have wider work limits and their proofs are checked.
    """

    problem: Problem
    seed: int = 0
    witness: Witness | None = None
    problems: Sequence[str] = ()
    in_full: bool = False
    options: Mapping[str, Options] = field(default_factory=dict)
    proof: Proof | None = None
    terms: Terms = field(default_factory=Terms)
    seeded: Collection[SolverSpec] = ()
    real_size: bool = False


class Query(NamedTuple):
    """A question for a solver, and the evidence that will judge the answer."""

    solver: SolverSpec
    evidence: Evidence
    question: Question


class Exchange(NamedTuple):
    query: Query
    reply: Reply


class CaseCheck:
    """Says what to ask and judges the replies. It runs no solver: `batching.run_checks` does.

    Attributes:
        evidence: on the instance itself.
        record: the exchanges with each solver, in order.
        relatives: the relatives that were asked about, with the evidence on each.
    """

    def __init__(self, subject: Subject, solvers: Sequence[SolverSpec], time_limit: float) -> None:
        self._subject, self._time_limit = subject, time_limit
        problem = subject.problem
        self.evidence = Evidence(
            problem if problem.budget is None else _under(problem, None), subject.witness, subject.proof
        )
        self.record: dict[SolverSpec, list[Exchange]] = {solver: [] for solver in solvers}
        self.relatives: list[tuple[Relative, Evidence]] = []
        ours = [solver for solver in solvers if not solver.runs_users_code]
        self._is_thorough = subject.in_full or len(solvers) == 1 or subject.seed % _THOROUGH_EVERY == 0
        shares = not self._is_thorough and len(ours) >= _ENOUGH_TO_SHARE
        self._margins = {solver: margin_for(solver.name, subject.seed) for solver in ours if shares}

    @property
    def subject(self) -> Subject:
        return self._subject

    def first_queries(self) -> Iterator[Query]:
        """The instance under its own budget, if it has one, and then without."""
        given, evidence = self._subject.problem, self.evidence
        problems = [given] if given is evidence.problem else [given, evidence.problem]
        for solver in self.record:
            if not self._waits(solver):
                yield from self._queries(solver, [(evidence, problem) for problem in problems])

    def follow_ups(self) -> Iterator[Query]:
        """The questions that follow from the replies to the first ones."""
        evidence, rng = self.evidence, random.Random(self._subject.seed)
        solvers = [solver for solver in self.record if self._waits(solver) or self._can_go_on(solver)]
        # A bare number for a relative brings no solution, so ours must solve that relative too.
        is_bare = any(isinstance(each[0].reply.answer, BareClaim) for each in self.record.values() if each)
        thorough = [solver for solver in solvers if self._is_thorough or is_bare or not solver.is_ours]
        tight, extra = [], []
        if evidence.best:
            cost = evidence.best.cost
            tight = [
                (evidence, _under(evidence.problem, budget)) for budget in (cost, cost - 1) if budget >= 0
            ]
            if thorough:  # A budget with room to spare must not change the answer.
                spare = rng.choice((1, 1, 2, 5, evidence.problem.data.size))
                extra.append((evidence, _under(evidence.problem, cost + spare)))
        if thorough:
            count = 1 if len(self.record) > 1 else _RELATIVES_WHEN_ALONE
            kin = relatives(evidence.problem, rng, count, self._subject.terms.ranges)
            self.relatives = [(relative, Evidence(relative.problem)) for relative in kin]
            extra += [(other, other.problem) for _, other in self.relatives]
        for solver in solvers:
            own = self._share(solver, tight) if solver in self._margins else tight
            yield from self._queries(solver, own + extra if solver in thorough else own)

    def add_reply(self, query: Query, reply: Reply) -> None:
        query.evidence.add_answer(query.solver.name, reply.answer)
        if query.solver.is_prover:
            query.evidence.add_proof(query.solver.name, query.question.problem.budget, reply.answer)
        if isinstance(reply.answer, Result) and (bound := reply.answer.details.get("certified")):
            checked = Result(Status.UNKNOWN, lower_bound=bound)
            query.evidence.add_proof(CHECKERS[query.solver.name], None, checked)
        self.record[query.solver].append(Exchange(query, reply))

    def is_newly_slow(self, query: Query, reply: Reply) -> bool:
        return bool(self._slowness(query, reply)) and not any(
            self._slowness(*e) for e in self.record[query.solver]
        )

    def doubted(self) -> Iterator[Exchange]:
        """For each solver with no fault, the bare claims that the evidence neither bears out nor refutes."""
        for solver, exchanges in self.record.items():
            for query, reply in () if solver.is_ours else exchanges:
                budget = query.question.problem.budget
                if query.evidence.doubts(budget, reply.answer) and not self._wrong(solver):
                    yield Exchange(query, reply)

    def close(self) -> None:
        """Carry the evidence across each relation, in the direction in which it holds."""
        for relative, other in self.relatives:
            if relative.relation != ">=":
                other.borrow(self.evidence, relative.name)
            if relative.relation != "<=":
                self.evidence.borrow(other, relative.name)

    def faults(self) -> Iterator[tuple[Query, Fault]]:
        """The first fault of each solver: its later answers would only show the same bug in other ways."""
        for solver, exchanges in self.record.items():
            poor = ((query, fault) for query, reply in exchanges if (fault := self._poorness(query, reply)))
            if found := self._wrong(solver) or next(poor, None):
                yield found

    def outcome(self, solver: SolverSpec) -> str:
        """One of failed, answered, unproven, unchecked, unknown, unsupported and skipped."""
        statuses, claims, is_estimate = set(), [], False
        for query, reply in self.record[solver]:
            if isinstance(reply.answer, Failure):
                return "failed"
            if query.evidence is self.evidence:
                statuses.add(reply.answer.status)
                if isinstance(reply.answer, BareClaim):
                    claims.append(self.evidence.doubts(query.question.problem.budget, reply.answer))
                    is_estimate = reply.answer.status == Status.FEASIBLE and reply.answer.cost is not None
        if any(claims):
            return "unchecked"
        if claims and not is_estimate:
            return "answered"
        if Status.OPTIMAL in statuses or Status.INFEASIBLE in statuses:
            return "answered"
        # Ours are exact, so their `feasible` means that a limit stopped them. A heuristic has no more to say.
        if Status.FEASIBLE in statuses and solver.runs_users_code:
            return "unproven"
        return "unknown" if statuses - {Status.UNSUPPORTED} else "unsupported" if statuses else "skipped"

    def is_compared(self, outcomes: Mapping[SolverSpec, str]) -> bool:
        """Whether two solvers that share no code answered, and one of them claimed a proof."""
        authors = {
            self._author(solver) for solver, said in outcomes.items() if said in ("answered", "unproven")
        }
        return len(authors) >= 2 and "answered" in outcomes.values()

    def proofs(self) -> set[str]:
        """The independent solvers and checkers that have each proven the optimum."""
        optimum = self.evidence.optimum()
        return {source for source, bound in self.evidence.bounds().items() if bound == optimum}

    def _wrong(self, solver: SolverSpec) -> tuple[Query, Fault] | None:
        for query, reply in self.record[solver]:
            if fault := query.evidence.judge(solver.name, query.question.problem.budget, reply.answer):
                return query, fault
        return None

    def _poorness(self, query: Query, reply: Reply) -> Fault | None:
        """What the user will not accept of an answer that is right."""
        gap = self.subject.terms.gap(query.solver, query.question.problem, query.evidence, reply)
        return gap or self._slowness(query, reply)

    def _slowness(self, query: Query, reply: Reply) -> Fault | None:
        """Ours are timed only where no solver is a user's."""
        terms = self.subject.terms
        if terms.slow is None or isinstance(reply.answer, Failure):
            return None
        is_timed = query.solver.runs_users_code or not any(solver.runs_users_code for solver in self.record)
        return terms.slowness(query.question.problem, reply) if is_timed else None

    def _author(self, solver: SolverSpec) -> str:
        """The solver whose code gave the answer. One that runs several names it in its result."""
        answer = self.record[solver][0].reply.answer
        shared = SOLVERS[solver.name].shares_code_with if solver.is_ours else ()
        if len(shared) > 1 and isinstance(answer, Result):
            return answer.solver
        return shared[0] if shared else solver.name

    def _queries(self, solver: SolverSpec, asked: Sequence[_Ask]) -> Iterator[Query]:
        subject = self._subject
        for number, (evidence, problem) in enumerate(asked, len(self.record[solver])):
            is_chosen = problem.name in (subject.problem.name, *subject.problems)
            if solver.is_ours or (is_chosen and not subject.terms.untold(solver, problem, subject.problem)):
                yield Query(solver, evidence, Question(problem, self._options(solver, number)))

    def _options(self, solver: SolverSpec, number: int) -> Options:
        """For a solver's question of that number."""
        subject, terms, name = self._subject, self._subject.terms, solver.name
        options = options_for(
            name, subject.seed, stretch=subject.in_full, real_size=subject.real_size, again=number > 0
        )
        if solver in subject.seeded:
            options["seed"] = subject.seed >> 1  # It fits a C int.
        if saved := subject.options.get(name):
            # A fault may need the limit under which it was found.
            return restored(name, options if "max_steps" in saved else terms.limited(options), saved)
        # What may be hard to prove, or is a user's own, is first solved as users would solve it.
        is_plain = terms.lifts_steps or terms.slow or (not number and (subject.real_size or not subject.seed))
        if not is_plain and not solver.runs_users_code:
            options |= drawn_knobs(name, subject.seed << 8 | number, faulty=terms.faulty_settings)
        return terms.limited(options)

    def _can_go_on(self, solver: SolverSpec) -> bool:
        """A solver that failed or ran into its limit would only do so again."""
        replies = [reply for _, reply in self.record[solver]]
        if not replies or any(isinstance(reply.answer, Failure) for reply in replies):
            return False
        last = replies[-1]
        assert isinstance(last.answer, Result)
        # A user's solver may be a heuristic, or answer only under a budget.
        was_quick = not solver.is_ours and last.waited < self._time_limit / 2
        return last.answer.status == Status.OPTIMAL or was_quick

    def _waits(self, solver: SolverSpec) -> bool:
        """Whether a solver's one question has to wait until the others have found a cost."""
        return self._margins.get(solver) is not None and not self._subject.real_size

    def _share(self, solver: SolverSpec, tight: list[_Ask]) -> list[_Ask]:
        """A solver's part of the tight budgets. A real-size case has yet to meet its knobs, so it has one."""
        if self._waits(solver) and not tight:
            return [(self.evidence, self.evidence.problem)]
        if self._waits(solver) or self._subject.real_size:
            return tight[-1:] if self._margins[solver] else tight[:1]
        return []


def _under(problem: Problem, budget: int | None) -> Problem:
    """`problem.replace(budget=budget)`, without validating every relation again."""
    other = object.__new__(type(problem))
    vars(other).update(vars(problem), budget=budget)
    return other
