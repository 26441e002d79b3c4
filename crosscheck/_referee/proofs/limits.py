"""How a certificate fails to come about, and the time, steps and threads that it may take."""

import copy
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

from fptsolve._kernels.threads import Stopped, ThreadPool, default_threads
from fptsolve._stops import Stop

_TIME_IS_UP = "the time is up; a greater --time-limit may help"


class OutOfReach(Exception):
    """A limit of size or time was met. That says nothing about the claim."""


class Rejected(Exception):
    """A certificate does not prove its claim, or a solver's claim is false."""


class Deadline:
    """A time limit, and with it all else that the work needs to know of its caller.

    Attributes:
        max_steps: a limit that does not depend on the clock. A step is 1,000 units of a kernel's work.
        show: is told in a few words how far the work has come.
    """

    def __init__(
        self,
        seconds: float | None,
        *,
        max_steps: int | None = None,
        threads: int | None = None,
        show: Callable[[str], object] = lambda _: None,
    ) -> None:
        self._end = time.monotonic() + (math.inf if seconds is None else seconds)
        self.max_steps, self.threads, self.show = max_steps, threads or default_threads(), show

    @property
    def left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def check(self) -> None:
        if time.monotonic() >= self._end:
            raise OutOfReach(_TIME_IS_UP)

    def within(self, seconds: float) -> Self:
        """This deadline, or an earlier one."""
        sooner = copy.copy(self)
        sooner._end = min(self._end, time.monotonic() + seconds)
        return sooner

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For compiling, which is not counted."""
        start = time.monotonic()
        yield
        self._end += time.monotonic() - start

    @contextmanager
    def pool(self) -> Iterator[ThreadPool]:
        """Threads. A block that was cut short raises, so its missing results are never taken for a proof."""
        work = math.inf if self.max_steps is None else 1000 * self.max_steps
        try:
            with ThreadPool(self.threads, time.perf_counter() + self.left, work) as pool:
                yield pool
                pool.check()
        except Stopped as stop:
            if str(stop) == Stop.INTERRUPTED:
                raise KeyboardInterrupt from None
            raise OutOfReach(_TIME_IS_UP if str(stop) == Stop.TIME else str(stop)) from None
