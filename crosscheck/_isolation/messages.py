"""What a solver is asked, and what comes back."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from fptsolve import Problem, Result, Solution, Status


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

    @classmethod
    def of_output(cls, error: Exception) -> "Failure":
        """The cause is the key at fault, without its indices."""
        return cls("bad-output", re.split(r"[:\[]", str(error))[0], f"gave no valid result: {error}")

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

    def flattened(self) -> tuple[Any, ...]:
        """In built-in types only, which pickle several times faster than our classes."""
        answer, *times = self
        if isinstance(answer, Failure):
            return answer, *times
        solution = answer.solution and vars(answer.solution)
        return vars(answer) | {"status": str(answer.status), "solution": solution, "details": {}}, *times

    @classmethod
    def restored(cls, answer: Failure | dict[str, Any], *times: float) -> "Reply":
        """The inverse of `flattened`. The host has validated the values."""
        if isinstance(answer, Failure):
            return cls(answer, *times)
        solution = answer["solution"] and _filled(Solution, answer["solution"])
        return cls(
            _filled(Result, answer | {"status": Status(answer["status"]), "solution": solution}), *times
        )


def _filled(kind: type, fields: dict[str, Any]) -> Any:
    instance: Any = object.__new__(kind)
    vars(instance).update(fields)
    return instance


class Busy(NamedTuple):
    """A host's word on a slow call: where it is, and whether that is in an import or a compilation."""

    place: str
    loading: bool
