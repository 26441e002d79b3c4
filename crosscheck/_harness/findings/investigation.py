"""Looking into a fault: does it happen again, how small does it get, and what do the others say there?"""

import time
from contextlib import suppress

from crosscheck._harness.findings.finding import Finding, Stage, answer_to_dict
from crosscheck._harness.findings.moves import complexity
from crosscheck._harness.findings.settings import blame_library, drop_knobs
from crosscheck._harness.findings.shrinker import shrink
from crosscheck._harness.isolation.messages import Failure, Limits, Question
from crosscheck._harness.isolation.watch import OutOfTime
from crosscheck._harness.judging.evidence import Evidence, Fault, Kind
from crosscheck._harness.judging.policy import Options, options_for
from crosscheck._harness.judging.pool import SolverPool
from fptsolve import Problem
from fptsolve._problems import PAPER_PROBLEMS

# Effort is counted, not timed, so that a finding shrinks alike on every machine. A unit is a quick question.
_EFFORT = 4000
_COMMAND_EFFORT = 4
_DEATH_EFFORT = 80
_HANG_EFFORT = 250
_SLOW_EFFORT = 50
_SLOW_MARGIN = 1.2
"""A smaller instance must be this much too slow, or shrinking would end at the edge, where replays differ."""
_REPEATS = 10
_FLAKY_REPEATS = 30
_AT_TIMES = " (not every time)"
_RESERVED_SECONDS = 1.0
"""Kept back from shrinking, to confirm the smallest instance and to put it to the other solvers."""


class _Exhausted(Exception):
    pass


def investigate(pool: SolverPool, finding: Finding) -> Finding:
    """`finding` confirmed or called flaky, and shrunk as far as the pool's deadline allows."""
    investigation = _Investigation(pool, finding)
    deadline, limits = pool.deadline, pool.limits
    one_hang = limits.seconds + limits.grace if finding.fault.kind == Kind.HANG else 0
    left = deadline - time.monotonic()
    pool.deadline -= one_hang + min(_RESERVED_SECONDS, left / 4)
    with suppress(OutOfTime):
        investigation.shrink()
    pool.deadline = deadline
    with suppress(OutOfTime):
        investigation.confirm()
        investigation.ask_the_others()
        investigation.blame_library()
    return investigation.report()


def as_flaky(finding: Finding) -> Finding:
    fault = finding.fault
    if fault.kind == Kind.GAP:  # A heuristic may use chance, and is too poor all the same.
        return finding.replace(fault=Fault(Kind.GAP, fault.cause, fault.message + _AT_TIMES))
    message = f"not every time: it {fault.message}"
    return finding.replace(fault=Fault(Kind.FLAKY, f"{fault.kind}, {fault.cause}", message))


def is_flaky(finding: Finding) -> bool:
    return finding.fault.kind == Kind.FLAKY or finding.fault.message.endswith(_AT_TIMES)


class _Investigation:
    def __init__(self, pool: SolverPool, finding: Finding) -> None:
        self._pool = pool
        self._trail = [finding]  # Each is simpler than the one before.
        self._confirmed: Finding | None = None
        self._effort = 0
        self._flaky = False
        self._recurs = True
        self._is_shrunk = False
        self._is_hang = finding.fault.kind == Kind.HANG
        self._is_hasty = False
        self._is_slow = finding.fault.kind == Kind.SLOW
        self._waited = self._clearly_slow = 0.0

    def shrink(self) -> None:
        if not self._is_hang or not self._shrink_hastily():
            self.confirm()
            self._descend()
        self._is_shrunk = True

    def confirm(self) -> None:
        """Make sure that the smallest instance so far shows the fault in a fresh process too."""
        while (last := self._trail[-1]) is not self._confirmed and not self._flaky:
            outcomes = self._repeat(last, 1 if self._is_hang and len(self._trail) > 1 else _REPEATS)
            if any(outcomes):
                self._flaky = not all(outcomes) and not self._is_slow  # Times always vary.
                self._confirmed = self._trail[-1] = next(filter(None, outcomes))
            elif len(self._trail) > 1:
                # It needed the state that earlier candidates left, or was slow but no hang. Go back halfway.
                del self._trail[len(self._trail) // 2 :]
            else:
                self._flaky, self._confirmed = True, last
                self._recurs = any(self._repeat(last, _FLAKY_REPEATS))

    def _shrink_hastily(self) -> bool:
        """Take a fraction of the real wait for a hang, and say whether the result really is one."""
        self._is_hasty = True
        self._descend()
        suspected = self._trail[-1].problem
        self.confirm()
        self._is_hasty = False
        return self._trail[-1].problem is suspected

    def _descend(self) -> None:
        self._effort = 0
        if slow := self._trail[0].terms.slow:  # But no more than halfway to the time just confirmed.
            self._clearly_slow = min(_SLOW_MARGIN * slow, (slow + self._waited) / 2)
        if self._recurs:
            with suppress(_Exhausted):
                shrink(self._trail[-1].problem, self._attempt)
            if not self._flaky and not self._is_hang:  # Last, since knobs let a small instance fail.
                drop_knobs(self._trail[-1].options, self._fails_with)

    def _fails_with(self, options: Options) -> bool:
        last = self._trail[-1]
        found = self._test(last.problem, Evidence(last.problem, last.witness, last.proof), options=options)
        self._trail += [found] if found else []
        return found is not None

    def blame_library(self) -> None:
        is_timed = self._is_hang or self._is_slow
        for finding in blame_library(self._pool, self._trail[-1], is_timed=is_timed, is_flaky=self._flaky):
            self._trail[-1] = finding

    def ask_the_others(self) -> None:
        last = self._trail[-1]
        evidence = Evidence(last.problem, last.witness)
        # Only a run that names a later problem puts it to a user's solver, and then one of those has failed.
        is_for_all = last.problem.name in PAPER_PROBLEMS or not last.solver.is_ours
        for other in self._pool.solvers:
            if (
                other != last.solver
                and (is_for_all or other.is_ours)
                and not self._pool.has_hung(other)
                and not last.terms.untold(other, last.problem)
            ):
                question = Question(last.problem, options_for(other.name, 0, stretch=True))
                answer = self._pool.ask(other, [question])[0].answer
                evidence.add_answer(other.name, answer)
                answers = {**last.answers, other.name: answer_to_dict(other.name, answer)}
                last = self._trail[-1] = last.replace(answers=answers, witness=evidence.best)

    def report(self) -> Finding:
        if self._confirmed is None:  # So nothing after the first is more than a suspicion.
            return self._trail[0]
        finding = self._trail[-1].replace(stage=Stage.SHRUNK if self._is_shrunk else Stage.CONFIRMED)
        return as_flaky(finding) if self._flaky else finding

    def _repeat(self, finding: Finding, most: int) -> list[Finding | None]:
        """The outcomes of asking again in a fresh process: `most` times, or fewer if that is costly."""
        self._pool.restart(finding.solver)
        self._effort, outcomes = 0, list[Finding | None]()
        while len(outcomes) < most and self._effort < _HANG_EFFORT:
            outcomes.append(
                self._test(finding.problem, Evidence(finding.problem, finding.witness, finding.proof))
            )
        return outcomes

    def _attempt(self, candidate: Problem) -> Problem | None:
        if self._effort > _EFFORT:
            raise _Exhausted
        last = self._trail[-1]
        if not last.terms.ranges.admits(candidate, shrinking=True):
            return None
        evidence, problems = Evidence(candidate), [candidate]
        keeps_budget = last.problem.budget is not None and candidate.budget == last.problem.budget
        if last.fault.needs_witness or keeps_budget:
            evidence = self._pool.evidence_on(candidate, besides=last.solver)
        if keeps_budget and evidence.best and last.witness:
            # A fault at the optimum, or just under it, moves when the optimum does.
            budget = max(0, evidence.best.cost + (candidate.budget or 0) - last.witness.cost)
            problems = list(dict.fromkeys([candidate.replace(budget=budget), candidate]))
        limits = self._pool.limits
        if self._is_hasty:
            limits = Limits(min(limits.seconds, 0.05), 0.3, limits.megabytes)
        for problem in problems * (_REPEATS if self._flaky else 1):
            if complexity(problem) < complexity(last.problem) and (
                found := (self._time if self._is_slow else self._test)(problem, evidence, limits)
            ):
                self._trail.append(found)
                return problem
        return None

    def _time(self, problem: Problem, evidence: Evidence, limits: Limits) -> Finding | None:
        """The finding on `problem`, if the solver is clearly too slow there twice."""
        for _ in range(2):
            found = self._test(problem, evidence, limits)
            if not found or self._waited < self._clearly_slow:
                return None
        return found

    def _test(
        self,
        problem: Problem,
        evidence: Evidence,
        limits: Limits | None = None,
        options: Options | None = None,
    ) -> Finding | None:
        """The finding on `problem`, if the solver shows the same fault there."""
        first = self._trail[0].replace(options=self._trail[-1].options if options is None else options)
        solver = first.solver
        (reply,) = self._pool.ask(solver, [Question(problem, first.options)], limits)
        answer, self._waited = reply.answer, reply.waited
        if first.proof:
            self._pool.settle(evidence, problem.budget, answer, first.terms)
        fault = evidence.judge(solver.name, problem.budget, answer)
        fault = fault or first.terms.gap(solver, problem, evidence, reply)
        if (
            self._is_slow
            and not isinstance(answer, Failure)
            and (fault := first.terms.slowness(problem, reply))
        ):
            self._effort += _SLOW_EFFORT
        self._effort += _COMMAND_EFFORT if solver.is_command else 1
        if isinstance(answer, Failure) and answer.is_slow:
            self._effort += _HANG_EFFORT
        elif not solver.is_command and not self._pool.is_warm(solver):
            self._effort += _DEATH_EFFORT
        if not first.fault.is_like(fault):
            return None
        answers = {solver.name: answer_to_dict(solver.name, answer)}
        proof = first.proof and evidence.proof()
        return first.replace(
            problem=problem, fault=fault, witness=evidence.best, answers=answers, proof=proof, log=reply.log
        )
