"""Which task comes next: saved findings, then investigations and new cases, which share the time."""

import math
import time
from collections.abc import Collection, Sequence

from crosscheck._harness.campaign.state import BATCH_SIZE, CampaignState, Group
from crosscheck._harness.campaign.tasks import Batch, BatchResult, Investigate, Replay, Task
from crosscheck._harness.findings.finding import Finding, Key, Stage
from crosscheck._harness.findings.saved import Saved
from crosscheck._harness.judging.evidence import Kind

_MIN_INVESTIGATION, _MAX_INVESTIGATION = 1.0, 120.0
_MIN_EXAMPLE, _MAX_EXAMPLE = 5.0, 20.0
"""A heuristic's poor case is no finding. Within these seconds, it shrinks as long as the cases took."""
_STRIDE_SECONDS = 1.0
_RESERVE = 0.1
_MAX_RESERVE = 20.0


class Schedule:
    """Attributes:
    end: the `time.monotonic()` by which everything must be over.
    """

    def __init__(
        self,
        state: CampaignState,
        saved: Sequence[Saved],
        expected: Collection[Key],
        *,
        seconds: float,
        overtime: float,
        stop_at_first: bool,
    ) -> None:
        """New cases stop a little before `seconds` are up, unless findings have `overtime` to shrink."""
        start = time.monotonic()
        self.end = start + seconds + overtime
        reserve = 0 if overtime else min(_RESERVE * seconds, _MAX_RESERVE)
        self._cases_end = start + seconds - reserve
        self._allowance = seconds / 2 - reserve  # Of each slot, for shrinking while cases are left.
        self._state, self._expected, self._stop_at_first = state, expected, stop_at_first
        relevant = [
            item
            for item in saved
            if item.problem.name in state.plan.problems
            and state.plan.ranges.admits(item.problem, shrinking=item.finding is not None)
        ]
        self._saved = relevant if state.replayed is None else []
        self._to_replay = list(self._saved)
        self._replayed = 0
        self._stride = 1
        self._investigated: set[Key] = set()
        self._cut_short: set[Key] = set()
        self._under_way: dict[Key, tuple[float, float]] = {}  # When each began, and the seconds it has.
        self._on_cases = self._on_shrinking = 0.0

    def next_task(self, running: Collection[Task], slots: int) -> tuple[Task, float] | None:
        """A task to start now and the seconds that it may take, or None if none can start yet."""
        now = time.monotonic()
        in_time = now < self._cases_end
        if in_time and self._to_replay:
            return Replay(self._to_replay.pop(0)), self._cases_end - now
        if any(isinstance(task, Replay) for task in running) or now >= self.end:
            return None
        if self._state.replayed is None and self._replayed == len(self._saved):
            self._state.replayed = self._replayed
        batches = {task.positions for task in running if isinstance(task, Batch)}
        ripe = self._ripe(is_over=not in_time and not batches)
        fresh = [group for group in ripe if group.first.key not in self._investigated]
        if in_time and fresh and (seconds := self._spare(now, slots, len(fresh))) >= _MIN_INVESTIGATION:
            if seconds < _MAX_INVESTIGATION:
                self._cut_short.add(fresh[0].first.key)
            return self._investigate(fresh[0], seconds, now)
        positions = self._state.take(batches) if in_time else None
        if positions is not None and self._state.plan.index(positions.start) <= self._last_wanted():
            return Batch(positions, self._stride, self._stop_at_first), self._cases_end - now
        if ripe:
            group = (fresh or ripe)[0]
            self._cut_short.discard(group.first.key)
            return self._investigate(group, (self.end - now) / math.ceil(len(ripe) / slots), now)
        examples = [] if batches else self._state.tally.examples(self._state.plan)
        if examples := [found for found in examples if found.key not in self._investigated]:
            self._investigated.add(examples[0].key)
            seconds = min(max(_MIN_EXAMPLE, self._on_cases), _MAX_EXAMPLE, (self.end - now) / len(examples))
            return Investigate(examples[0], is_example=True), seconds
        return None

    def finish(self, task: Task, outcome: BatchResult | Finding) -> None:
        if isinstance(outcome, Finding):
            assert isinstance(task, Investigate)
            if task.is_example:
                self._state.examples[outcome.solver.name] = outcome
                return
            self._on_shrinking += time.monotonic() - self._under_way.pop(task.finding.key)[0]
            group = self._state.groups[task.finding.key]
            if outcome.stage != Stage.SEEN:
                group.latest = outcome
        elif isinstance(task, Batch):
            self._state.finish(task.positions, outcome)
            self._on_cases += outcome.seconds
            # Cases held side by side are quicker, but are lost together if the time runs out among them.
            fitting = int(_STRIDE_SECONDS * outcome.done / outcome.seconds) if outcome.seconds else 1
            self._stride = max(1, min(fitting, 4 * self._stride, BATCH_SIZE))
        elif isinstance(task, Replay):
            self._replayed += outcome.done
            for finding in outcome.findings.values():
                self._state.enter(finding, self._saved.index(task.saved) - len(self._saved), count=0)

    def _spare(self, now: float, slots: int, waiting: int) -> float:
        """The seconds that one of the `waiting` findings may shrink now, so that cases keep half the time."""
        under_way = self._under_way.values()
        if len(under_way) >= max(1, slots // 2) or self._on_shrinking > self._on_cases:
            return 0.0
        left = slots * self._allowance - self._on_shrinking - sum(seconds for _, seconds in under_way)
        return min(left / (waiting + 1), self.end - now)  # One share is for findings that are yet to come.

    def _investigate(self, group: Group, seconds: float, now: float) -> tuple[Task, float]:
        key, seconds = group.first.key, min(seconds, _MAX_INVESTIGATION)
        goes_on = key in self._investigated and group.latest.fault.kind != Kind.FLAKY
        self._investigated.add(key)
        self._under_way[key] = now, seconds
        return Investigate(group.latest.replace(stage=Stage.SEEN) if goes_on else group.first), seconds

    def _ripe(self, is_over: bool) -> list[Group]:
        """The groups to investigate. Each waits until no earlier case can join it, whatever the workers."""
        done = (self._investigated - self._cut_short) | self._under_way.keys()
        return [
            group
            for group in self._state.ranked()
            if (is_over or group.rank < self._state.frontier)
            and group.rank <= self._last_wanted()
            and group.latest.stage != Stage.SHRUNK
            and group.first.key not in done
            and group.first.key not in self._expected
        ]

    def _last_wanted(self) -> float:
        ranks = [group.rank for group in self._state.groups.values()]
        return min(ranks) if ranks and self._stop_at_first else math.inf
