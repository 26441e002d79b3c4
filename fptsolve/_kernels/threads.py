"""Threads, the time limit and Ctrl-C. What a batch of jobs returns does not depend on the threads."""

import math
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Annotated, Self, TypeVar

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


class ThreadPool:
    def __init__(self, threads: int, deadline: float, most_work: float = math.inf) -> None:
        self._work_left = most_work
        self.deadline = deadline
        self.stop = np.zeros(1, np.int64)
        """The flag that kernels watch."""
        self._reason = Stop.TIME
        self._executor = ThreadPoolExecutor(threads, thread_name_prefix="fptsolve")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop[0] = 1
        self._executor.shutdown(cancel_futures=True)

    def check(self) -> None:
        if self.stop[0] or time.perf_counter() >= self.deadline:
            raise Stopped(self._reason)

    def afford(self, work: int) -> None:
        """Count work about to be done against the caller's step limit."""
        self._work_left -= work
        if self._work_left < 0:
            raise Stopped(Stop.STEPS)

    def run(self, jobs: Sequence[Callable[[], T]], work: float) -> list[T]:
        """The jobs' results, in order. After a stop they are cut short: keep their finds, then `check`."""
        self.check()
        if work <= KNOBS.inline_work:
            return self._run_here(jobs)
        futures = [self._executor.submit(job) for job in jobs]
        try:
            # Short waits, since not every platform delivers Ctrl-C to a waiting thread.
            while wait(futures, min(0.1, max(0.0, self.deadline - time.perf_counter()))).not_done:
                self.check()
        except KeyboardInterrupt:
            self._reason = Stop.INTERRUPTED
        except Stopped:
            pass
        else:
            return [future.result() for future in futures]
        self.stop[0] = 1
        started = [future for future in futures if not future.cancel()]
        return [future.result() for future in started]

    def _run_here(self, jobs: Sequence[Callable[[], T]]) -> list[T]:
        """The work is only an estimate, so the clock is read between the jobs."""
        results: list[T] = []
        for job in jobs:
            if results and time.perf_counter() >= self.deadline:
                self.stop[0] = 1
                break
            results.append(job())
        return results
