"""The two things that stop a model from being built: its size and the clock."""

import threading
import time
from contextvars import ContextVar

from exact._knobs import CPSAT
from fptsolve._stops import Stop

STOP: ContextVar[threading.Event | None] = ContextVar("stop", default=None)
"""The caller's event, which ends the time at once."""


class TooLargeError(ValueError):
    def __init__(self) -> None:
        super().__init__(
            f"the CP-SAT model would have more than {CPSAT.max_size:,} variables and constraints"
        )


def check_size(size: int) -> None:
    if size > CPSAT.max_size:
        raise TooLargeError


def is_over(deadline: float) -> bool:
    """`deadline` is a reading of `time.monotonic`, or infinity."""
    stop = STOP.get()
    return time.monotonic() >= deadline or (stop is not None and stop.is_set())


def check_clock(deadline: float) -> None:
    if is_over(deadline):
        raise TimeoutError(Stop.TIME)
