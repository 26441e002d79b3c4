"""Deciding that a solver has overrun its time or memory, whatever the load on the machine."""

import time
from contextlib import suppress

import psutil

from crosscheck._harness.isolation.messages import Busy, Failure, Limits

TICK = 0.1
"""Seconds between looks at a slow solver."""

LOADING_SECONDS = 180
"""How long imports and compilation may take, outside the time limit."""

_STARVED = (psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP)
_MAX_SLOWDOWN = 50
_LONGEST_GAP = 3 * TICK


class OutOfTime(Exception):
    """The run's own time is up. Nobody is to blame."""


class Watch:
    """A clock for one question that counts time spent computing or sleeping, but not waiting for a core."""

    def __init__(self, pid: int, limits: Limits, deadline: float) -> None:
        self._pid, self._limits, self._deadline = pid, limits, deadline
        self._looked = time.monotonic()
        # A look costs milliseconds, so a quick answer gets none.
        self._next_look = self._looked + min(_LONGEST_GAP, limits.grace / 3)
        self._cpu: float | None = None
        self._spent = self._total = 0.0
        self._place = ""

    def note(self, busy: Busy) -> None:
        self._place = f"; it was at {busy.place}"
        if busy.loading and self._total < LOADING_SECONDS:
            self._spent = 0.0

    def check(self) -> Failure | None:
        """Why the solver must be killed, if it must. Raises `OutOfTime` after the deadline."""
        now = time.monotonic()
        if now > self._deadline:
            raise OutOfTime
        if now < self._next_look:
            return None
        # A long gap means that we were suspended too.
        passed, self._looked = min(now - self._looked, _LONGEST_GAP), now
        self._next_look = now + TICK
        cpu, megabytes, runnable = usage(self._pid)
        computed = 0.0 if self._cpu is None else cpu - self._cpu
        self._cpu = cpu
        if not psutil.LINUX:  # macOS calls every process running, so only its progress shows that it is.
            runnable = computed > passed / _MAX_SLOWDOWN
        charge = min(passed, max(computed, passed / _MAX_SLOWDOWN)) if runnable else passed
        self._spent += charge
        self._total += charge
        limits = self._limits
        if megabytes > limits.megabytes and proportional(self._pid) > limits.megabytes:
            return Failure("crash", "memory", f"took more than {limits.megabytes} MB of memory")
        if self._spent > limits.seconds + limits.grace:
            message = f"gave no answer {limits.grace:g} s after its time limit of {limits.seconds:g} s"
            return Failure("hang", "time limit", message + self._place)
        return None


def resident(pid: int) -> float:
    """The megabytes that a process holds."""
    with suppress(psutil.Error):
        return float(psutil.Process(pid).memory_info().rss / 2**20)
    return 0.0


def proportional(pid: int) -> float:
    """The megabytes of a process and its descendants, with the pages that forks share counted once. Slow."""
    megabytes = 0.0
    for process in _family(pid):
        try:
            megabytes += process.memory_full_info().pss / 2**20
        except (psutil.Error, AttributeError):  # Only Linux knows it.
            megabytes += resident(process.pid)
    return megabytes


def usage(pid: int) -> tuple[float, float, bool]:
    """Of a process and its descendants: CPU seconds, megabytes, and on Linux whether one wants to run."""
    cpu, megabytes, runnable = 0.0, 0.0, False
    for process in _family(pid):
        with suppress(psutil.Error):
            cpu += sum(process.cpu_times()[:4])
            megabytes += resident(process.pid)
            runnable = runnable or (psutil.LINUX and _is_runnable(process))
    return cpu, megabytes, runnable


def _family(pid: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        return [root, *root.children(recursive=True)]
    return []


def _is_runnable(process: psutil.Process) -> bool:
    return any(psutil.Process(thread.id).status() in _STARVED for thread in process.threads())
