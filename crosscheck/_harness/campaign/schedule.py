"""Which task comes next: saved findings, then investigations, then new cases, each while there is time."""

import math
import time
from collections.abc import Collection, Sequence

from crosscheck._harness.campaign.state import BATCH_SIZE, CampaignState, Group
from crosscheck._harness.campaign.tasks import Batch, BatchResult, Investigate, Replay, Task
from crosscheck._harness.findings.finding import Finding, Key, Stage
from crosscheck._harness.findings.saved import Saved

_MAX_INVESTIGATION = 120.0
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
        self._cases_end = start + seconds - (0 if overtime else min(_RESERVE * seconds, _MAX_RESERVE))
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
        if ripe := self._ripe(is_over=not in_time and not batches):
            self._investigated.add(ripe[0].first.key)
            share = (self.end - now) / math.ceil(len(ripe) / slots)
            return Investigate(ripe[0].first), min(share, _MAX_INVESTIGATION)
        positions = self._state.take(batches) if in_time else None
        if positions is None or self._state.plan.index(positions.start) > self._last_wanted():
            return None
        return Batch(positions, self._stride, self._stop_at_first), self._cases_end - now

    def finish(self, task: Task, outcome: BatchResult | Finding) -> None:
        if isinstance(outcome, Finding):
            assert isinstance(task, Investigate)
            self._state.groups[task.finding.key].latest = outcome
        elif isinstance(task, Batch):
            self._state.finish(task.positions, outcome)
            # Cases held side by side are quicker, but are lost together if the time runs out among them.
            fitting = int(_STRIDE_SECONDS * outcome.done / outcome.seconds) if outcome.seconds else 1
            self._stride = max(1, min(fitting, 4 * self._stride, BATCH_SIZE))
        elif isinstance(task, Replay):
            self._replayed += outcome.done
            for finding in outcome.findings.values():
                self._state.enter(finding, self._saved.index(task.saved) - len(self._saved), count=0)

    def _ripe(self, is_over: bool) -> list[Group]:
        """The groups to investigate. Each waits until no earlier case can join it, whatever the workers."""
        return [
            group
            for group in self._state.ranked()
            if (is_over or group.rank < self._state.frontier)
            and group.rank <= self._last_wanted()
            and group.latest.stage != Stage.SHRUNK
            and group.first.key not in self._investigated
            and group.first.key not in self._expected
        ]

    def _last_wanted(self) -> float:
        ranks = [group.rank for group in self._state.groups.values()]
        return min(ranks) if ranks and self._stop_at_first else math.inf
