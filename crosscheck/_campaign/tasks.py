"""The units of work. Each travels to a lane, runs there on its panel of solvers, and returns plain values."""

import random
import time
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple, Protocol

from crosscheck._campaign.plan import Plan
from crosscheck._campaign.tally import MICROSECONDS, Tally
from crosscheck._cases import Case, exhaustive_cases, make_case
from crosscheck._findings.finding import Finding, Key, Origin, answer_to_dict
from crosscheck._findings.inquiry import investigate
from crosscheck._findings.saved import Saved
from crosscheck._isolation.watch import OutOfTime
from crosscheck._judging.docket import Evidence, Kind
from crosscheck._judging.hearing import hold
from crosscheck._judging.panel import Panel, limits_for
from crosscheck._judging.trial import Subject, Trial

_BATCH_SECONDS = 1.0
"""A batch hands back its remaining cases after this long, so that slow ones spread over the lanes."""
_SWEEP_WINDOW = 8192
"""The rest of another lane's batch lies a little way back, and starting the sweep again takes seconds."""
_FLAKY_REPLAYS = 100
_FLAKY_SECONDS = 10.0


class Task(Protocol):
    def perform(self, panel: Panel, plan: Plan) -> Any: ...


class Order(NamedTuple):
    """A task of the run `run_id`, to be done within `seconds`."""

    run_id: str
    plan: Plan
    task: Task
    seconds: float

    def perform(self, panel: Panel) -> Any:
        panel.deadline = time.monotonic() + self.seconds
        panel.seat(self.run_id, self.plan.solvers, limits_for(self.plan.time_limit, self.plan.memory_limit))
        return self.task.perform(panel, self.plan)


@dataclass
class Harvest:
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

    def add(self, trial: Trial, origin: Origin, plan: Plan) -> None:
        self.done += 1
        self.tally.add(trial)
        self.counts.update(self.note_faults(trial, origin, plan))

    def note_faults(self, trial: Trial, origin: Origin, plan: Plan) -> list[Key]:
        """Keep the faults of a trial, finished or not, without counting its case."""
        keys = []
        for (solver, docket, (problem, options)), fault in trial.charges():
            answers = {
                other.name: answer_to_dict(other.name, reply.answer)
                for other, exchanges in trial.record.items()
                for query, reply in exchanges
                if query.question.problem is problem
            }
            finding = Finding(
                solver, fault, problem, origin, plan.time_limit, dict(options), docket.best, answers
            )
            self.findings.setdefault(finding.key, finding)
            keys.append(finding.key)
        return keys


class Prepare:
    """Only load the solvers, as every order does first."""

    def perform(self, panel: Panel, plan: Plan) -> None:
        pass


@dataclass(frozen=True)
class Batch:
    """Cases to try, `stride` at a time. The harvest is of as many as fit in about a second."""

    positions: range
    stride: int
    stop_at_first: bool

    def perform(self, panel: Panel, plan: Plan) -> Harvest:
        harvest = Harvest()
        started, spent = time.monotonic(), time.process_time() + panel.overhead
        with suppress(OutOfTime):
            while positions := self.positions[harvest.done :][: self.stride]:
                _try_cases(panel, plan, [plan.index(position) for position in positions], harvest)
                harvest.seconds = time.monotonic() - started
                if (
                    harvest.is_last
                    or harvest.seconds > _BATCH_SECONDS
                    or (self.stop_at_first and harvest.findings)
                ):
                    break
        spent = time.process_time() + panel.overhead - spent
        harvest.tally.sums["harness",] += round(spent * MICROSECONDS)
        return harvest


def _try_cases(panel: Panel, plan: Plan, indices: Sequence[int], harvest: Harvest) -> None:
    made = (
        _SWEEP.case(plan, i) if plan.exhaustive else make_case(plan.seed, i, plan.problems) for i in indices
    )
    cases = {index: case for index, case in zip(indices, made, strict=True) if case}
    trials = [Trial(_subject(plan, i, case), plan.solvers, plan.time_limit) for i, case in cases.items()]
    origins = [Origin(plan.seed, i, case.family, case.problem.data.size) for i, case in cases.items()]
    try:
        hold(panel, trials)
    except OutOfTime:
        # These cases are still to do, but a run that has seen a fault must not end as clean.
        for trial, origin in zip(trials, origins, strict=True):
            harvest.note_faults(trial, origin, plan)
        raise
    for (index, case), trial, origin in zip(cases.items(), trials, origins, strict=True):
        if case.optimum is not None and (best := trial.docket.best) and best.cost < case.optimum:
            raise AssertionError(
                f"case {index} of seed {plan.seed} ({case.family}) should have the optimum {case.optimum}, "
                f"but {best.source} has a solution of cost {best.cost}"
            )
        harvest.add(trial, origin, plan)
        harvest.tally.sums["families", case.family] += 1
        harvest.tally.sums.update(("tags", tag) for tag in case.tags)
    harvest.is_last = len(cases) < len(indices)


def _subject(plan: Plan, index: int, case: Case) -> Subject:
    evidence = None
    if case.witness is not None and case.optimum is not None:
        evidence = Evidence(case.optimum, "the generator", case.witness)
    seed = random.Random(f"trial {plan.seed} {index}").getrandbits(32)
    return Subject(case.problem, seed, evidence, plan.problems, in_full=bool(plan.exhaustive))


class _Sweep:
    """The exhaustive cases by index. A lane's batches mostly ascend, so it keeps only the latest cases."""

    def __init__(self) -> None:
        self._plan: Plan | None = None
        self._cases: Iterator[Case] = iter(())
        self._latest: deque[Case] = deque(maxlen=_SWEEP_WINDOW)
        self._made = 0

    def case(self, plan: Plan, index: int) -> Case | None:
        assert plan.exhaustive
        if plan != self._plan or index < self._made - len(self._latest):
            self._plan, self._cases, self._made = plan, exhaustive_cases(plan.exhaustive, plan.problems), 0
            self._latest.clear()
        for case in islice(self._cases, max(0, index + 1 - self._made)):
            self._latest.append(case)
            self._made += 1
        return self._latest[index - self._made] if index < self._made else None


_SWEEP = _Sweep()


@dataclass(frozen=True)
class Replay:
    saved: Saved

    def perform(self, panel: Panel, plan: Plan) -> Harvest:
        problem, old = self.saved.problem, self.saved.finding
        subject = Subject(problem, in_full=True)
        origin = Origin(None, None, "replayed", problem.data.size)
        if old:
            subject = Subject(problem, 0, old.evidence, in_full=True, options={old.solver.name: old.options})
            origin = old.origin
        is_flaky = old and old.fault.kind == Kind.FLAKY and old.solver in panel.solvers
        patience = time.monotonic() + _FLAKY_SECONDS
        harvest = Harvest()
        with suppress(OutOfTime):
            for _ in range(_FLAKY_REPLAYS if is_flaky else 1):
                trial = Trial(subject, plan.solvers, plan.time_limit)
                hold(panel, [trial], allow_rest=False)
                if any(trial.charges()) or time.monotonic() > patience:
                    break
            harvest.add(trial, origin, plan)
        return harvest


@dataclass(frozen=True)
class Investigate:
    finding: Finding

    def perform(self, panel: Panel, plan: Plan) -> Finding:
        return investigate(panel, self.finding)
