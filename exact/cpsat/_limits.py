"""The two things that stop a model from being built: its size and the clock."""

import time

MAX_SIZE = 1_000_000
"""Variables plus constraints. CP-SAT needs about half a kilobyte for each."""


class TooLargeError(ValueError):
    def __init__(self) -> None:
        super().__init__(f"the CP-SAT model would have more than {MAX_SIZE:,} variables and constraints")


def check_size(size: int) -> None:
    if size > MAX_SIZE:
        raise TooLargeError


def check_clock(deadline: float) -> None:
    """`deadline` is a reading of `time.monotonic`, or infinity."""
    if time.monotonic() >= deadline:
        raise TimeoutError("time limit")
