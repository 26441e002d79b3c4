"""Threads, the time limit and Ctrl-C. What a batch of jobs returns does not depend on the threads."""

import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Self, TypeVar

import numpy as np

from fptsolve._stops import Stop

T = TypeVar("T")


@dataclass
class Knobs:
    """Any setting gives the same answers. Campaigns draw from the values listed; see docs/contributing.md."""

    inline_work: Annotated[int, 0, 10_000, 3_000_000] = 3_000_000
    """A batch of less work than this is not worth waking a thread for."""
    count: Annotated[int, 2, 3] = 0
    """If not 0, the default number of threads."""


KNOBS = Knobs()


class Stopped(Exception):
    """The time limit or Ctrl-C has come. The message is the result's `reason`."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_threads() -> int:
    wanted = str(KNOBS.count or os.environ.get("FPTSOLVE_THREADS", ""))
    return int(wanted) if wanted.isdecimal() and int(wanted) > 0 else cores()


def started(start: Callable[[], T]) -> T:
    """Start a thread. Python reports no room for its stack as a RuntimeError."""
    try:
        return start()
    except RuntimeError as error:
        if "can't start new thread" not in str(error):
            raise
        raise MemoryError(str(error)) from error


class Seat:
    """How a caller that runs several solvers at once steers one. Pools obey the seat of their thread.

    Attributes:
        threads: how many jobs may run at once. At 0 the solver rests when it next looks at the clock.
        work: all that the solver has counted against its step limit.
        notify: is called when the solver comes to rest.
    """

    def __init__(self, notify: Callable[[], object]) -> None:
        self.threads, self.work, self.is_resting = 0, 0, False
        self.halted: Future[str] = Future()
        """Gets the reason to stop."""
        self._notify, self._change = notify, threading.Condition()

    def give(self, threads: int) -> None:
        with self._change:
            self.threads, self.is_resting = threads, self.is_resting and not threads
            self._change.notify()

    def halt(self, reason: str) -> None:
        with self._change:
            if not self.halted.done():
                self.halted.set_result(reason)
            self._change.notify()

    def wait_for_turn(self) -> None:
        if not self.threads:
            with self._change:
                while not self.threads and not self.halted.done():
                    self.is_resting = True
                    self._notify()
                    self._change.wait()


SEAT: ContextVar[Seat | None] = ContextVar("seat", default=None)


class ThreadPool:
    def __init__(self, threads: int, deadline: float, most_work: float = math.inf) -> None:
        self.work_left = most_work
        self.deadline = deadline
        self.stop = np.zeros(1, np.int64)
        """The flag that kernels watch. Only `run` raises it, so no kernel is cut short outside `run`."""
        self._reason: str = Stop.TIME
        self._executor = ThreadPoolExecutor(threads, thread_name_prefix="fptsolve")
        self._threads, self._seat = threads, SEAT.get()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop[0] = 1
        self._executor.shutdown(cancel_futures=True)

    def check(self) -> None:
        if self._seat and self._seat is SEAT.get():  # A job may call this too, and must not rest.
            self._seat.wait_for_turn()
        if self._is_over():
            raise Stopped(self._reason)

    def afford(self, work: int) -> None:
        """Count work against the caller's step limit."""
        self.work_left -= work
        if self._seat:
            self._seat.work += work
        if self.work_left < 0:
            raise Stopped(Stop.STEPS)

    def run(self, jobs: Sequence[Callable[[], T]], work: float) -> list[T]:
        """The jobs' results, in order. After a stop they are cut short: keep their finds, then `check`."""
        self.check()
        if work <= KNOBS.inline_work:
            return self._run_here(jobs)
        waiting, results = deque(enumerate(jobs)), dict[int, T]()

        def serve(lane: int) -> None:
            while lane < self._width() and not self.stop[0]:
                try:
                    index, job = waiting.popleft()
                except IndexError:
                    return
                results[index] = job()

        lanes: dict[int, Future[None]] = {}
        halted: list[Future[Any]] = [self._seat.halted] if self._seat else []
        try:
            while (waiting or lanes) and not self._is_over():
                if not lanes:
                    self.check()
                for lane in [n for n in range(self._width()) if n not in lanes][: len(waiting)]:
                    lanes[lane] = started(partial(self._executor.submit, serve, lane))
                # Short waits, since not every platform delivers Ctrl-C to a waiting thread.
                patience = min(0.05, max(0.0, self.deadline - time.perf_counter()))
                wait([*lanes.values(), *halted], patience, FIRST_COMPLETED)
                for lane in [lane for lane, future in lanes.items() if future.done()]:
                    lanes.pop(lane).result()
        except KeyboardInterrupt:
            self._reason, self.stop[0] = Stop.INTERRUPTED, 1
        except Stopped:
            self.stop[0] = 1
        finally:
            if waiting or lanes:
                self.stop[0] = 1
                wait(lanes.values())
        for future in lanes.values():
            future.result()
        return [results[index] for index in sorted(results)]

    def _run_here(self, jobs: Sequence[Callable[[], T]]) -> list[T]:
        """The work is only an estimate, so the clock is read between the jobs."""
        results: list[T] = []
        for job in jobs:
            if results and self._is_over():
                self.stop[0] = 1
                break
            results.append(job())
        return results

    def _width(self) -> int:
        return min(self._threads, self._seat.threads) if self._seat else self._threads

    def _is_over(self) -> bool:
        if self._seat and self._seat.halted.done():
            self._reason = self._seat.halted.result()
            return True
        return bool(self.stop[0]) or time.perf_counter() >= self.deadline
