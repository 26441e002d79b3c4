"""Running a campaign: keep a back end's slots busy, and book what comes back."""

import math
import signal
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from typing import Any, Protocol

from crosscheck._harness.campaign.earlier import bring_up_to_date
from crosscheck._harness.campaign.plan import Plan
from crosscheck._harness.campaign.schedule import Schedule
from crosscheck._harness.campaign.state import CampaignState
from crosscheck._harness.campaign.store import Store
from crosscheck._harness.campaign.summary import summarise
from crosscheck._harness.campaign.tally import MICROSECONDS
from crosscheck._harness.campaign.tasks import Batch, BatchResult, Order, Prepare, Task

_POLL = 0.2
_SAVE_EVERY = 2.0
_SAVING_SHARE = 0.1
"""Of the time, at most: a state that holds large tables is saved less often."""
_LEAST_SHARE = 0.25
_EARLY_STRIDE, _EARLY_SECONDS = 8, 10.0
_LATENESS = 2.0
"""Tasks keep their own deadlines. One that is this many seconds late is abandoned."""


class Backend(Protocol):
    @property
    def slots(self) -> int:
        """How many orders to keep under way."""

    def prepare(self, order: Order) -> None:
        """Carry out `order` wherever orders run, so that a solver that cannot load fails now."""

    def submit(self, order: Order) -> Future[Any]: ...


def run_campaign(
    plan: Plan | CampaignState,
    backend: Backend,
    *,
    seconds: float | None = None,
    overtime: float = 0.0,
    in_all: float = math.inf,
    stop_at_first: bool = False,
    require_answers: float | None = None,
    store: Store | None = None,
    progress: Callable[[CampaignState], None] = lambda _: None,
    is_compiling: Callable[[], bool] = lambda: False,
) -> dict[str, Any]:
    """Run a plan, or carry on from a state, and return the summary that `crosscheck run --json` prints.

    Args:
        seconds: for cases and shrinking together, counted from when the solvers are loaded.
        overtime: further seconds in which findings may still shrink.
        in_all: if loading the solvers leaves too little of this, both of the above are cut to fit.
        stop_at_first: run no case after the first that shows a fault.
        require_answers: the share of the cases below which a user's solver makes the run inconclusive.
        store: where findings and the state are saved as they come.
        is_compiling: while this holds, cases go to the solvers that are ready. That makes the findings
            depend on the cache, so it is only for a run that the clock ends anyway.
    """
    state = plan if isinstance(plan, CampaignState) else CampaignState(plan)
    run_id, started = uuid.uuid4().hex, time.monotonic()

    def ask(task: Task, plan: Plan = state.plan, seconds: float = math.inf) -> BatchResult:
        result: BatchResult = backend.submit(Order(run_id, plan, task, seconds)).result()
        return result

    if is_compiling() and (ready := state.plan.without_kernels):
        backend.prepare(Order(run_id, ready, Prepare(), math.inf))
        clocks = _Checkpoints(state, store)
        with _interruption() as interrupted:
            # One batch at a time leaves most of the cores to the compiler.
            while not interrupted and is_compiling() and (positions := state.take(())):
                progress(state)
                state.finish(positions, ask(Batch(positions, _EARLY_STRIDE, False), ready, _EARLY_SECONDS))
                clocks.keep_time()
        if interrupted:
            clocks.save(final=True)
            return summarise(state, store, interrupted=True, require_answers=require_answers)
    backend.prepare(Order(run_id, state.plan, Prepare(), math.inf))
    bring_up_to_date(state, store, ask)
    if seconds:
        left = in_all - (time.monotonic() - started)
        share = min(1.0, max(_LEAST_SHARE, left / (seconds + overtime)))
        seconds, overtime = share * seconds, share * overtime
    schedule = Schedule(
        state,
        store.saved if store else (),
        store.expected if store else (),
        seconds=math.inf if seconds is None else seconds,
        overtime=overtime,
        stop_at_first=stop_at_first,
    )
    checkpoints = _Checkpoints(state, store)
    running: dict[Future[Any], Task] = {}
    with _interruption() as interrupted:
        while not interrupted and time.monotonic() < schedule.end + _LATENESS:
            while len(running) < backend.slots and (
                work := schedule.next_task(running.values(), backend.slots)
            ):
                running[backend.submit(Order(run_id, state.plan, *work))] = work[0]
            if not running:
                break
            checkpoints.keep_time()
            progress(state)  # First, so that the seed and the findings are told even if the disk is full.
            checkpoints.save()
            for future in wait(running, _POLL, FIRST_COMPLETED).done:
                schedule.finish(running.pop(future), future.result())
        checkpoints.keep_time()
        if not interrupted:
            state.time_left = None
        progress(state)
        checkpoints.save(final=True)
    return summarise(state, store, interrupted=bool(interrupted), require_answers=require_answers)


class _Checkpoints:
    """Keeps the state's clocks, and saves it every few seconds and whenever a finding changes."""

    def __init__(self, state: CampaignState, store: Store | None) -> None:
        self._state, self._store = state, store
        self._clock, self._cpu = time.monotonic(), time.process_time()
        self._due = -math.inf
        self._saved: list[object] = []

    def keep_time(self) -> None:
        clock, cpu = time.monotonic(), time.process_time()
        self._state.seconds += clock - self._clock
        self._state.tally.sums["harness",] += round((cpu - self._cpu) * MICROSECONDS)
        if self._state.time_left is not None:
            self._state.time_left = max(0.0, self._state.time_left - (clock - self._clock))
        self._clock, self._cpu = clock, cpu

    def save(self, *, final: bool = False) -> None:
        findings: list[object] = [group.latest for group in self._state.groups.values()]
        if self._store and (final or findings != self._saved or self._clock > self._due):
            self._store.save(self._state)
            pause = max(_SAVE_EVERY, (time.process_time() - self._cpu) / _SAVING_SHARE)
            self._saved, self._due = findings, self._clock + pause


@contextmanager
def _interruption() -> Iterator[list[int]]:
    """The signals to stop that have come. An exception instead could leave a batch half booked."""
    received: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, lambda number, _: received.append(number)) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
