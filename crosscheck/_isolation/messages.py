"""What a solver is asked, and what comes back."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fptsolve import Problem, Result


class Question(NamedTuple):
    problem: Problem
    options: Mapping[str, Any]


class Limits(NamedTuple):
    """What one question may take.

    Attributes:
        seconds: the time limit that the solver is told.
        grace: how many seconds more it gets before it is killed as hung.
        megabytes: the resident memory of the solver and its children together.
    """

    seconds: float
    grace: float
    megabytes: int


class Failure(NamedTuple):
    """No result. `kind` is crash, hang or bad-output; `cause` is the same whenever the same thing breaks."""

    kind: str
    cause: str
    message: str

    @property
    def is_slow(self) -> bool:
        """Whether the solver had to be killed, which takes long to find out."""
        return self.kind == "hang" or self.cause == "memory"


class Reply(NamedTuple):
    """An answer and what it took.

    Attributes:
        waited: seconds on the clock.
        seconds: the solver's CPU seconds, or `waited` where it had a process of its own or died.
        overhead: the CPU seconds that its host added.
    """

    answer: Result | Failure
    waited: float
    seconds: float
    overhead: float = 0.0


class Busy(NamedTuple):
    """A host's word on a slow call: where it is, and whether that is in an import or a compilation."""

    place: str
    loading: bool
