"""Looking into a fault: does it happen again, how small does it get, and what do the others say there?"""

from contextlib import suppress

from crosscheck._findings.finding import Finding, Stage, answer_to_dict
from crosscheck._findings.moves import complexity
from crosscheck._findings.shrinker import shrink
from crosscheck._isolation.messages import Failure, Limits, Question
from crosscheck._isolation.watch import OutOfTime
from crosscheck._judging.docket import Docket, Fault, Kind
from crosscheck._judging.panel import Panel
from crosscheck._judging.policy import options_for
from fptsolve import Problem

# Effort is counted, not timed, so that a finding shrinks alike on every machine. A unit is a quick question.
_EFFORT = 4000
_COMMAND_EFFORT = 4
_DEATH_EFFORT = 80
_HANG_EFFORT = 250
_REPEATS = 10
_FLAKY_REPEATS = 30


class _Exhausted(Exception):
    pass


def investigate(panel: Panel, finding: Finding, closing_time: float) -> Finding:
    """`finding` confirmed or called flaky, and shrunk as far as the panel's deadline allows.

    The last checks may go on until `closing_time`.
    """
    inquiry = _Inquiry(panel, finding)
    with suppress(OutOfTime):
        inquiry.confirm()
        inquiry.shrink()
    panel.deadline = closing_time
    with suppress(OutOfTime):
        inquiry.conclude()
    return inquiry.report()


def as_flaky(finding: Finding) -> Finding:
    fault = finding.fault
    message = f"not every time: it {fault.message}"
    return finding.replace(fault=Fault(Kind.FLAKY, f"{fault.kind}, {fault.cause}", message))


class _Inquiry:
    def __init__(self, panel: Panel, finding: Finding) -> None:
        self._panel = panel
        self._trail = [finding]  # Each is simpler than the one before.
        self._effort = 0
        self._flaky = False
        self._recurs = False
        self._stage = Stage.SEEN
        self._is_hang = finding.fault.kind == Kind.HANG

    def confirm(self) -> None:
        outcomes = self._repeat(self._trail[0], _REPEATS)
        self._flaky, self._recurs = not all(outcomes), any(outcomes)
        if self._flaky and not self._recurs:
            self._recurs = any(self._repeat(self._trail[0], _FLAKY_REPEATS))
        self._stage = Stage.CONFIRMED

    def shrink(self) -> None:
        if self._recurs:
            self._effort = 0
            with suppress(_Exhausted):
                shrink(self._trail[0].problem, self._attempt)
        self._stage = Stage.SHRUNK

    def conclude(self) -> None:
        """Check the smallest instance as the first was checked, and put it to the other solvers."""
        while len(self._trail) > 1 and not self._flaky:
            last = self._trail[-1]
            outcomes = self._repeat(last, 1 if self._is_hang else _REPEATS)
            if any(outcomes):
                self._flaky = not all(outcomes)
                self._trail[-1] = next(filter(None, outcomes))
                break
            # It needed the state that earlier candidates had left, or was slow but no hang. Go back halfway.
            del self._trail[len(self._trail) // 2 :]
        last = self._trail[-1]
        docket = Docket(last.problem, last.evidence)
        for other in self._panel.solvers:
            if other != last.solver and not self._panel.has_hung(other):
                question = Question(last.problem, options_for(other.name, 0, stretch=True))
                answer = self._panel.ask(other, [question])[0].answer
                docket.hear(other.name, answer)
                answers = {**last.answers, other.name: answer_to_dict(other.name, answer)}
                last = self._trail[-1] = last.replace(answers=answers, evidence=docket.best)

    def report(self) -> Finding:
        finding = self._trail[-1].replace(stage=self._stage)
        return as_flaky(finding) if self._flaky else finding

    def _repeat(self, finding: Finding, most: int) -> list[Finding | None]:
        """The outcomes of asking again in a fresh process: `most` times, or fewer if that is costly."""
        self._panel.restart(finding.solver)
        self._effort, outcomes = 0, list[Finding | None]()
        while len(outcomes) < most and self._effort < _HANG_EFFORT:
            outcomes.append(self._test(finding.problem, Docket(finding.problem, finding.evidence)))
        return outcomes

    def _attempt(self, candidate: Problem) -> Problem | None:
        if self._effort > _EFFORT:
            raise _Exhausted
        last = self._trail[-1]
        docket, problems = Docket(candidate), [candidate]
        keeps_budget = last.problem.budget is not None and candidate.budget == last.problem.budget
        if last.fault.needs_witness or keeps_budget:
            docket = self._panel.referee(candidate, besides=last.solver)
        if keeps_budget and docket.best and last.evidence:
            # A fault at the optimum, or just under it, moves when the optimum does.
            budget = max(0, docket.best.cost + (candidate.budget or 0) - last.evidence.cost)
            problems = list(dict.fromkeys([candidate.replace(budget=budget), candidate]))
        # While shrinking, a fraction of the real wait is enough to suspect a hang.
        limits = self._panel.limits
        if self._is_hang:
            limits = Limits(min(limits.seconds, 0.05), 0.3, limits.megabytes)
        for problem in problems * (_REPEATS if self._flaky else 1):
            if complexity(problem) < complexity(last.problem) and (
                found := self._test(problem, docket, limits)
            ):
                self._trail.append(found)
                return problem
        return None

    def _test(self, problem: Problem, docket: Docket, limits: Limits | None = None) -> Finding | None:
        """The finding on `problem`, if the solver shows the same fault there."""
        first = self._trail[0]
        solver = first.solver
        answer = self._panel.ask(solver, [Question(problem, first.options)], limits)[0].answer
        fault = docket.judge(solver.name, problem.budget, answer)
        self._effort += _COMMAND_EFFORT if solver.is_command else 1
        if isinstance(answer, Failure) and answer.is_slow:
            self._effort += _HANG_EFFORT
        elif not solver.is_command and not self._panel.is_warm(solver):
            self._effort += _DEATH_EFFORT
        if not first.fault.is_like(fault):
            return None
        answers = {solver.name: answer_to_dict(solver.name, answer)}
        return first.replace(problem=problem, fault=fault, evidence=docket.best, answers=answers)
