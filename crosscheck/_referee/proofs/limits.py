"""How a certificate fails to come about, and the time that it may take."""

import math
import time


class OutOfReach(Exception):
    """A limit of size or time was met. That says nothing about the claim."""


class Rejected(Exception):
    """A certificate does not prove its claim, or a solver's claim is false."""


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self._end = time.monotonic() + (math.inf if seconds is None else seconds)

    @property
    def left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def check(self) -> None:
        if time.monotonic() >= self._end:
            raise OutOfReach("the time is up; a greater --time-limit may help")
