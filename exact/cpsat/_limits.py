"""The two things that stop a model from being built: its size and the clock."""

import time

from exact._knobs import CPSAT


class TooLargeError(ValueError):
    def __init__(self) -> None:
        super().__init__(
            f"the CP-SAT model would have more than {CPSAT.max_size:,} variables and constraints"
        )


def check_size(size: int) -> None:
    if size > CPSAT.max_size:
        raise TooLargeError


def check_clock(deadline: float) -> None:
    """`deadline` is a reading of `time.monotonic`, or infinity."""
    if time.monotonic() >= deadline:
        raise TimeoutError("time limit")
