"""The solvers of a run as one worker holds them: warm, isolated, and at hand for any question."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from crosscheck._harness.isolation.messages import Failure, Limits, Question, Reply
from crosscheck._harness.isolation.runners import Runner, runner_for
from crosscheck._harness.judging.evidence import Evidence
from crosscheck._harness.judging.policy import options_for
from crosscheck._harness.judging.terms import Terms
from crosscheck._solvers.specs import SolverSpec
from fptsolve import Problem, Result, Status
from fptsolve._solving.records import SOLVERS

_REFEREE_SECONDS = 2.0
_RESTS = (0, 16, 128, 1024)
"""The cases that a solver sits out after its first hang, its second, and so on."""
_FORGIVE_AFTER = 100


def limits_for(time_limit: float, megabytes: int) -> Limits:
    """The grace covers a program's start and a clock that is read only now and then."""
    return Limits(time_limit, max(1.5, time_limit / 2), megabytes)


@dataclass
class _Hangs:
    hangs: int = 0
    cases_since: int = 0

    @property
    def rest(self) -> int:
        return _RESTS[min(self.hangs, len(_RESTS)) - 1]


class SolverPool:
    """Attributes:
    deadline: the `time.monotonic()` after which a question raises `OutOfTime`.
    overhead: the CPU seconds that the hosts have spent outside their solvers.
    """

    def __init__(self) -> None:
        self.solvers: Sequence[SolverSpec] = ()
        self.limits = limits_for(1, 0)
        self.deadline = math.inf
        self.overhead = 0.0
        self._run_id = ""
        self._runners: dict[SolverSpec, Runner] = {}
        self._history: dict[SolverSpec, _Hangs] = {}

    @property
    def processes(self) -> set[int]:
        return {pid for runner in self._runners.values() for pid in runner.family}

    @property
    def seeded(self) -> set[SolverSpec]:
        """The users' solvers that ask for a seed."""
        return {solver for solver, runner in self._runners.items() if runner.takes_seed}

    def load(self, run_id: str, solvers: Sequence[SolverSpec], limits: Limits) -> None:
        """Make these the solvers, and start them side by side. Ours stay warm from one run to the next."""
        self.limits = limits
        if (run_id, solvers) == (self._run_id, self.solvers):
            return
        for gone in [s for s in self._runners if s.runs_users_code]:
            self._runners.pop(gone).stop()
        for solver in solvers:
            solver.require_program()
            self._runner(solver).start()
        for solver in solvers:
            self._runner(solver).wait_ready(limits.megabytes, math.inf)
        self._run_id, self.solvers = run_id, solvers
        self._history = {solver: _Hangs() for solver in solvers}

    def ask(
        self, solver: SolverSpec, questions: Sequence[Question], limits: Limits | None = None
    ) -> list[Reply]:
        replies = self._runner(solver).ask(questions, limits or self.limits, self.deadline)
        self.overhead += sum(reply.overhead for reply in replies)
        return replies

    def restart(self, solver: SolverSpec) -> None:
        self._runner(solver).stop()

    def is_warm(self, solver: SolverSpec) -> bool:
        return bool(self._runner(solver).family)

    def has_hung(self, solver: SolverSpec) -> bool:
        return self._history[solver].hangs > 0

    def evidence_on(self, problem: Problem, besides: SolverSpec) -> Evidence:
        """The evidence on `problem` from the first of our solvers to prove its optimum, in the run or not."""
        evidence = Evidence(problem.replace(budget=None))
        for answer in self._consult(evidence, [besides.name], Terms()):
            if isinstance(answer, Result) and answer.status == Status.OPTIMAL:
                break
        return evidence

    def settle(
        self,
        evidence: Evidence,
        budget: int | None,
        claim: Result | Failure,
        terms: Terms,
        spent: Collection[str] = (),
    ) -> None:
        """Seek a solution for a bare claim or two proofs against it, from any of ours but the `spent`."""
        if evidence.doubts(budget, claim):
            done = [name for name, bound in evidence.bounds().items() if bound == evidence.optimum()]
            for _ in self._consult(evidence, [*spent, *done], terms):
                if not evidence.doubts(budget, claim):
                    break

    def _consult(
        self, evidence: Evidence, besides: Collection[str], terms: Terms
    ) -> Iterator[Result | Failure]:
        """The answers of our solvers one by one, each added to the evidence. Warm ones come first."""
        # Kernels may have to be compiled first, which only a run that uses them has allowed for.
        names = {name for solver in self.solvers for name in solver.kernels}
        records = sorted(SOLVERS.values(), key=lambda record: not record.proof)  # The strongest first.
        able = [
            r.name for r in records if r.takes(evidence.problem) and (r.name in names or not r.has_kernels)
        ]
        provers = [solver for solver in map(SolverSpec, able) if solver.is_prover]
        limits = self.limits if terms.lifts_steps else limits_for(_REFEREE_SECONDS, self.limits.megabytes)
        for solver in sorted(provers, key=lambda s: (SOLVERS[s.name].is_practical, s not in self.solvers)):
            if solver.name not in besides:
                question = Question(
                    evidence.problem, terms.limited(options_for(solver.name, 0, stretch=True))
                )
                answer = self.ask(solver, [question], limits)[0].answer
                evidence.add_answer(solver.name, answer)
                evidence.add_proof(solver.name, None, answer)
                yield answer

    def sits_out(self, solver: SolverSpec) -> bool:
        """Count one more case, and say whether the solver sits it out: hangs must not eat the run."""
        history = self._history[solver]
        if not history.hangs:
            return False
        history.cases_since += 1
        rest = history.rest
        if history.cases_since > rest + _FORGIVE_AFTER:
            history.hangs = 0
        return history.cases_since <= rest

    def note_hang(self, solver: SolverSpec) -> bool:
        """Count a hang, and say whether the solver's rest begins."""
        history = self._history[solver] = _Hangs(self._history[solver].hangs + 1)
        return history.rest > 0

    def _runner(self, solver: SolverSpec) -> Runner:
        if solver not in self._runners:
            self._runners[solver] = runner_for(solver)
        return self._runners[solver]
