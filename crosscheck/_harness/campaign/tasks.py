"""The units of work. Each travels to a worker, runs there on its solver pool, and returns plain values."""

import random
import time
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple, Protocol

from crosscheck._cases import Case, campaign_case, case_from, exhaustive_cases
from crosscheck._harness.campaign.plan import Plan
from crosscheck._harness.campaign.tally import MICROSECONDS, Tally
from crosscheck._harness.findings.finding import Finding, Key, Origin, answer_to_dict
from crosscheck._harness.findings.investigation import investigate, is_flaky
from crosscheck._harness.findings.saved import Saved
from crosscheck._harness.isolation.watch import OutOfTime
from crosscheck._harness.judging.batching import run_checks
from crosscheck._harness.judging.check import CaseCheck, Subject
from crosscheck._harness.judging.evidence import Kind, Proof, Witness
from crosscheck._harness.judging.pool import SolverPool, limits_for

_BATCH_SECONDS = 1.0
"""A batch hands back its remaining cases after this long, so that slow ones spread over the workers."""
_SWEEP_WINDOW = 8192
"""The rest of another worker's batch lies a little way back, and starting the sweep again takes seconds."""
_FLAKY_REPLAYS = 100
_FLAKY_SECONDS = 10.0


class Task(Protocol):
    def perform(self, pool: SolverPool, plan: Plan) -> Any: ...


class Order(NamedTuple):
    """A task of the run `run_id`, to be done within `seconds`."""

    run_id: str
    plan: Plan
    task: Task
    seconds: float

    def perform(self, pool: SolverPool) -> Any:
        pool.deadline = time.monotonic() + self.seconds
        pool.load(self.run_id, self.plan.solvers, limits_for(self.plan.time_limit, self.plan.memory_limit))
        return self.task.perform(pool, self.plan)


@dataclass
class BatchResult:
    """What some cases gave.

    Attributes:
        done: how many cases were finished, in how many `seconds`.
        is_last: there are no cases after those.
        findings: the first of each key.
    """

    done: int = 0
    seconds: float = 0.0
    is_last: bool = False
    tally: Tally = field(default_factory=Tally)
    findings: dict[Key, Finding] = field(default_factory=dict)
    counts: Counter[Key] = field(default_factory=Counter)

    def add(self, check: CaseCheck, origin: Origin, plan: Plan) -> None:
        self.done += 1
        keys = self.note_faults(check, origin, plan)
        self.counts.update(keys)
        self.tally.add(check, keys)

    def note_faults(self, check: CaseCheck, origin: Origin, plan: Plan) -> list[Key]:
        """Keep the faults of a check, finished or not, without counting its case."""
        keys = []
        for query, fault in check.faults():
            solver, evidence, (problem, options) = query
            answers = {
                other.name: answer_to_dict(other.name, reply.answer)
                for other, exchanges in check.record.items()
                for asked, reply in exchanges
                if asked.question.problem is problem
            }
            finding = Finding(
                solver, fault, problem, origin, plan.time_limit, dict(options), evidence.best, answers
            )
            proof = evidence.proof() if fault.kind == Kind.TOO_LOW else None
            log = next(reply.log for asked, reply in check.record[solver] if asked is query)
            finding = finding.replace(proof=proof, terms=plan.terms, log=log)
            self.findings.setdefault(finding.key, finding)
            keys.append(finding.key)
        return keys


class Prepare:
    """Only load the solvers, as every order does first."""

    def perform(self, pool: SolverPool, plan: Plan) -> None:
        pass


@dataclass(frozen=True)
class Batch:
    """Cases to try, `stride` at a time. The result is of as many as fit in about a second."""

    positions: range
    stride: int
    stop_at_first: bool

    def perform(self, pool: SolverPool, plan: Plan) -> BatchResult:
        result = BatchResult()
        started, spent = time.monotonic(), time.process_time() + pool.overhead
        with suppress(OutOfTime):
            while positions := self.positions[result.done :][: self.stride]:
                _try_cases(pool, plan, [plan.index(position) for position in positions], result)
                result.seconds = time.monotonic() - started
                if (
                    result.is_last
                    or result.seconds > _BATCH_SECONDS
                    or (self.stop_at_first and result.findings)
                ):
                    break
        spent = time.process_time() + pool.overhead - spent
        result.tally.sums["harness",] += round(spent * MICROSECONDS)
        return result


def _try_cases(pool: SolverPool, plan: Plan, indices: Sequence[int], result: BatchResult) -> None:
    cases = {index: case for index in indices if (case := _case(plan, index))}
    checks = [
        CaseCheck(_subject(pool, plan, i, case), plan.solvers, plan.time_limit) for i, case in cases.items()
    ]
    origins = [Origin(plan.seed, i, case.family, case.problem.data.size) for i, case in cases.items()]
    try:
        run_checks(pool, checks)
    except OutOfTime:
        # These cases are still to do, but a run that has seen a fault must not end as clean.
        for check, origin in zip(checks, origins, strict=True):
            result.note_faults(check, origin, plan)
        raise
    for (index, case), check, origin in zip(cases.items(), checks, origins, strict=True):
        if case.optimum is not None and (best := check.evidence.best) and best.cost < case.optimum:
            raise AssertionError(
                f"case {index} of seed {plan.seed} ({case.family}) should have the optimum {case.optimum}, "
                f"but {best.source} has a solution of cost {best.cost}"
            )
        result.add(check, origin, plan)
        result.tally.sums["families", case.family] += 1
        result.tally.sums.update(("tags", tag) for tag in case.tags)
    result.is_last = len(cases) < len(indices)


def _case(plan: Plan, index: int) -> Case | None:
    if plan.exhaustive:
        return _SWEEP.case(plan, index)
    if plan.sources:
        return case_from(plan.sources, plan.seed, index, plan.problems, plan.ranges)
    return campaign_case(plan.seed, index, plan.problems, plan.ranges)


def _subject(pool: SolverPool, plan: Plan, index: int, case: Case) -> Subject:
    witness = None
    if case.witness is not None and case.witness_cost is not None:
        witness = Witness(case.witness_cost, "the generator", case.witness)
    seed = random.Random(f"trial {plan.seed} {index}").getrandbits(32)
    return Subject(
        case.problem,
        seed,
        witness,
        plan.problems,
        in_full=bool(plan.exhaustive),
        real_size=case.is_real_size,
        proof=_known(case, plan.problems),
        terms=plan.terms,
        seeded=pool.seeded,
    )


def _known(case: Case, problems: tuple[str, ...]) -> Proof | None:
    return None if case.optimum is None else Proof(case.optimum, ("the generator",), problems)


def _known_again(old: Finding, plan: Plan) -> Proof | None:
    """A file's word on an optimum counts only if the generator still makes that instance with it."""
    if not (old.proof and old.proof.problems) or old.origin.seed is None or old.origin.index is None:
        return None
    ranges = old.terms.ranges
    plan = Plan(old.origin.seed, plan.solvers, old.proof.problems, ranges=ranges)
    ranges.require_possible(plan.problems)
    case = _case(plan, old.origin.index)
    return _known(case, plan.problems) if case and case.problem == old.problem.replace(budget=None) else None


class _Sweep:
    """The exhaustive cases by index. A worker's batches mostly ascend, so it keeps only the latest cases."""

    def __init__(self) -> None:
        self._plan: Plan | None = None
        self._cases: Iterator[Case] = iter(())
        self._latest: deque[Case] = deque(maxlen=_SWEEP_WINDOW)
        self._made = 0

    def case(self, plan: Plan, index: int) -> Case | None:
        assert plan.exhaustive
        if plan != self._plan or index < self._made - len(self._latest):
            self._plan, self._made = plan, 0
            self._cases = exhaustive_cases(plan.exhaustive, plan.problems, plan.ranges)
            self._latest.clear()
        for case in islice(self._cases, max(0, index + 1 - self._made)):
            self._latest.append(case)
            self._made += 1
        return self._latest[index - self._made] if index < self._made else None


_SWEEP = _Sweep()


@dataclass(frozen=True)
class Replay:
    saved: Saved

    def perform(self, pool: SolverPool, plan: Plan) -> BatchResult:
        problem, old = self.saved.problem, self.saved.finding
        subject = Subject(problem, in_full=True, terms=plan.terms, seeded=pool.seeded)
        origin = Origin(None, None, "replayed", problem.data.size)
        if old:
            subject = replace(
                subject,
                witness=old.witness,
                options={old.solver.name: old.options},
                proof=_known_again(old, plan),
            )
            origin = old.origin
        may_hide = old and is_flaky(old) and old.solver.name in {solver.name for solver in pool.solvers}
        patience = time.monotonic() + _FLAKY_SECONDS
        result = BatchResult()
        with suppress(OutOfTime):
            for _ in range(_FLAKY_REPLAYS if may_hide else 1):
                check = CaseCheck(subject, plan.solvers, plan.time_limit)
                run_checks(pool, [check], allow_rest=False)
                if any(check.faults()) or time.monotonic() > patience:
                    break
            result.add(check, origin, plan)
        return result


@dataclass(frozen=True)
class Investigate:
    finding: Finding
    is_example: bool = False
    """It is a heuristic's poor case, which fails no run."""

    def perform(self, pool: SolverPool, plan: Plan) -> Finding:
        return investigate(pool, self.finding)
