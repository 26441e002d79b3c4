"""What a solver is asked, and what comes back."""

import dataclasses
import marshal
import pickle
import re
from collections.abc import Mapping
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from fptsolve import Problem, Result, Solution, Status
from fptsolve._problems import PROBLEMS
from fptsolve._validate import seal

_PARTS = tuple(field.name for field in dataclasses.fields(Solution))
_PLAIN = tuple(f.name for f in dataclasses.fields(Result) if f.name not in ("status", "solution", "details"))
_parts, _plain_claims = attrgetter(*_PARTS), attrgetter(*_PLAIN)
_STATUSES = {status.value: status for status in Status}
_SHARED_BYTES = 16_000
_DETAILS = ("certified", "model")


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
        message = f"gave no valid result: {str(error).removeprefix('not JSON: ')}"
        return cls("bad-output", re.split(r"[:\[]", str(error))[0], message)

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
        log: what a user's solver wrote to standard error. A function's is kept only if it is asked alone.
    """

    answer: Result | Failure
    waited: float
    seconds: float
    overhead: float = 0.0
    log: str = ""

    def flattened(self) -> tuple[Any, ...]:
        """In built-in types only, which pickle several times faster than our classes."""
        answer, *times = self
        if type(answer) is not Result:
            return answer, *times
        # Version 2 writes equal values as equal bytes.
        solution = answer.solution and marshal.dumps(_parts(answer.solution), 2)
        details = {key: answer.details[key] for key in _DETAILS if key in answer.details}
        return (answer.status.value, solution, details, *_plain_claims(answer)), *times

    @classmethod
    def restored(cls, answer: Failure | Result | tuple[Any, ...], *times: Any) -> "Reply":
        """The inverse of `flattened`, less most details. The host has validated the values."""
        if isinstance(answer, Failure | Result):
            return cls(answer, *times)
        status, solution, details, *plain = answer
        if solution:
            solution = (_shared_solution if len(solution) <= _SHARED_BYTES else _solution)(solution)
        result = object.__new__(Result)
        vars(result).update(zip(_PLAIN, plain, strict=True), status=_STATUSES[status], solution=solution)
        vars(result)["details"] = details
        return cls(result, *times)


def _solution(packed: bytes) -> Solution:
    solution = object.__new__(Solution)
    vars(solution).update(zip(_PARTS, marshal.loads(packed), strict=True))
    return solution


_shared_solution = lru_cache(maxsize=512)(_solution)
"""Most solutions of a case come several times. As one object, they are unpacked and recounted once."""


def pack_problem(problem: Problem) -> bytes:
    fields = vars(problem) | {"data": (problem.data.shape, problem.data.tobytes())}
    return pickle.dumps((problem.name, fields), pickle.HIGHEST_PROTOCOL)


def unpack_problem(packed: bytes) -> Problem:
    """A copy like one that was constructed: its array owns its memory, as an unpickled one may not."""
    name, fields = pickle.loads(packed)
    shape, entries = fields["data"]
    problem = object.__new__(PROBLEMS[name])
    vars(problem).update(fields, data=seal(np.ndarray(shape, np.int64, entries).copy()))
    return problem


class Loaded(NamedTuple):
    """A host's first word: why its solver cannot run, or else whether it asks for a seed."""

    error: str = ""
    takes_seed: bool = False


class Busy(NamedTuple):
    """A host's word on a slow call: where it is, and whether that is in an import or a compilation."""

    place: str
    loading: bool
