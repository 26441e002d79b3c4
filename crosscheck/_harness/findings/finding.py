"""A finding, and its file format."""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache
from importlib import metadata
from platform import python_version
from typing import Any, NamedTuple, Self, TypeVar

import fptsolve
from crosscheck._cases import Ranges
from crosscheck._harness.isolation.messages import Failure
from crosscheck._harness.judging.evidence import Fault, Kind, Proof, Witness
from crosscheck._harness.judging.policy import Options
from crosscheck._harness.judging.terms import Terms, as_gap
from crosscheck._referee.verifier import InvalidSolution, recount
from crosscheck._solvers.answers import BareClaim
from crosscheck._solvers.specs import SolverSpec
from fptsolve import InputError, Problem, Result, Solution
from fptsolve import _validate as validate
from fptsolve._problems import PAPER_PROBLEMS

T = TypeVar("T")
Choice = TypeVar("Choice", bound=StrEnum)

_REQUIRED = ("solver", "kind", "cause", "message", "instance", "origin", "time_limit")
_OPTIONAL = ("format", "command", "options", "evidence", "answers", "stage", "expected", "versions")
_SINCE_2 = ("proof", "ranges", "slow", "lifts_steps", "maxsat_format", "model")
_SINCE_3 = ("conventions", "max_gap")
"""Left out where they are empty. A finding has the lowest format that holds it, so older versions read it."""
_IN_SUMMARY = ("count", "path", "replay", "repeat", "files", "recounts")
"""Ignored, so that a finding cut out of a summary is a finding file too."""


class Stage(StrEnum):
    SEEN = "seen"
    CONFIRMED = "confirmed"
    """It happened again in a fresh process, but the run ended before it was fully shrunk."""
    SHRUNK = "shrunk"


class Key(NamedTuple):
    """Findings with the same key are one bug."""

    solver: str
    kind: Kind
    cause: str


@dataclass(frozen=True)
class Origin:
    """The case that first showed a fault. A plain instance that was replayed has no seed or index."""

    seed: int | None
    index: int | None
    family: str
    entries: int


@dataclass(frozen=True)
class Finding:
    solver: SolverSpec
    fault: Fault
    problem: Problem
    origin: Origin
    time_limit: float
    options: Options = field(default_factory=dict)
    witness: Witness | None = None
    answers: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    stage: Stage = Stage.SEEN
    expected: bool = False
    proof: Proof | None = None
    terms: Terms = field(default_factory=Terms)
    model: Mapping[str, str] = field(default_factory=dict)
    """What a library was given when it failed: the text of each file, by its suffix."""
    log: str | None = field(default=None, compare=False, repr=False)
    """What a user's solver wrote to standard error. It goes into a file of its own, and is not read back."""
    has_old_cause: bool = False
    """It is a crash from before format 3, whose cause does not hold what the program said."""

    @property
    def key(self) -> Key:
        return Key(self.solver.name, self.fault.kind, self.fault.cause)

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        newer = {
            "proof": self.proof
            and {**vars(self.proof), "sources": [*self.proof.sources], "problems": [*self.proof.problems]},
            "ranges": self.terms.ranges.to_dict() or None,
            "slow": self.terms.slow,
            "lifts_steps": self.terms.lifts_steps or None,
            "maxsat_format": self.solver.maxsat_format,
            "model": dict(self.model) or None,
            "conventions": self.solver.conventions.to_dict() or None,
            "max_gap": self.terms.max_gap,
        }
        newer = {key: value for key, value in newer.items() if value is not None}
        is_3 = (
            newer.keys() & _SINCE_3
            or "degenerate" in self.terms.ranges.to_dict()
            or self.problem.name not in PAPER_PROBLEMS
            or (_is_crash(self.fault) and not self.has_old_cause)
        )
        return {
            "format": 3 if is_3 else 2 if newer else 1,
            "solver": self.solver.name,
            "command": self.solver.command,
            "kind": self.fault.kind.value,
            "cause": self.fault.cause,
            "message": self.fault.message,
            "expected": self.expected,
            "stage": self.stage.value,
            "instance": self.problem.to_dict(),
            "options": self.options,
            "time_limit": self.time_limit,
            "evidence": self.witness and witness_to_dict(self.witness),
            **newer,
            "answers": dict(self.answers),
            "origin": dataclasses.asdict(self.origin),
            "versions": _versions(),
        }

    @classmethod
    def from_dict(cls, document: object) -> Self:
        version = validate.format_version(document, latest=3)
        values = validate.keys(
            "finding", document, (*_REQUIRED, *_OPTIONAL, *_SINCE_2, *_SINCE_3, *_IN_SUMMARY), _REQUIRED
        )
        problem = fptsolve.from_dict(values["instance"])
        answers = typed("answers", values.get("answers", {}), dict)
        options = typed("options", values.get("options", {}), dict)
        solver = {key: v for key, v in values.items() if key in ("command", "maxsat_format", "conventions")}
        fault = Fault(
            _choice("kind", values["kind"], Kind),
            typed("cause", values["cause"], str),
            typed("message", values["message"], str),
        )
        return cls(
            SolverSpec.from_dict({"name": values["solver"], **solver}),
            fault,
            problem,
            _origin(values["origin"]),
            duration("time_limit", values["time_limit"]),
            {key: _option(f"options.{key}", value) for key, value in options.items()},
            None if values.get("evidence") is None else witness_from_dict(problem, values["evidence"]),
            {name: typed(f"answers.{name}", answer, dict) for name, answer in answers.items()},
            _choice("stage", values.get("stage", Stage.SEEN), Stage),
            typed("expected", values.get("expected", False), bool),
            None if values.get("proof") is None else _proof(values["proof"]),
            terms_in(values),
            _model(values.get("model", {})),
            has_old_cause=version < 3 and _is_crash(fault),
        )


def _is_crash(fault: Fault) -> bool:
    return fault.kind == Kind.CRASH or (fault.kind == Kind.FLAKY and fault.cause.startswith(Kind.CRASH))


def terms_in(values: Mapping[str, Any]) -> Terms:
    """From the keys of a finding or a plan."""
    return Terms(
        Ranges.from_dict(values.get("ranges", {})),
        None if values.get("slow") is None else duration("slow", values["slow"]),
        typed("lifts_steps", values.get("lifts_steps", False), bool),
        typed("faulty_settings", values.get("faulty_settings", False), bool),
        as_gap("max_gap", values.get("max_gap")),
    )


def answer_to_dict(name: str, answer: Result | Failure) -> dict[str, Any]:
    """Without the time that it took, so that the same fault makes the same file."""
    if isinstance(answer, Failure):
        return {"status": answer.kind, "reason": answer.message}
    document = {**answer.to_dict(), "solver": name}
    if isinstance(answer, BareClaim):
        document["said"] = answer.said
    return {key: value for key, value in document.items() if key not in ("seconds", "details")}


def typed(place: str, value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        expected = {str: "text", dict: "a JSON object", list: "a list", bool: "true or false"}[kind]
        raise InputError(f"{place}: expected {expected}, got {validate.show(value)}")
    return value


def duration(place: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 1e300:
        raise InputError(f"{place}: expected a number of seconds, got {validate.show(value)}")
    return float(value)


def _choice(place: str, value: object, choices: type[Choice]) -> Choice:
    if value not in list(choices):
        raise InputError(f"{place}: expected one of {', '.join(choices)}, got {validate.show(value)}")
    return choices(str(value))


def _option(place: str, value: object) -> int:
    return value if isinstance(value, bool) else validate.integer(place, value, least=0)


def _origin(document: object) -> Origin:
    keys = ("seed", "index", "family", "entries")
    values = validate.keys("origin", document, keys, keys)
    seed, index = (
        None if values[k] is None else validate.integer(f"origin.{k}", values[k]) for k in keys[:2]
    )
    family = typed("origin.family", values["family"], str)
    return Origin(seed, index, family, validate.integer("origin.entries", values["entries"]))


def _model(document: object) -> dict[str, str]:
    """The suffixes end the names of files that are written, so they must not lead elsewhere."""
    for suffix, text in (files := typed("model", document, dict)).items():
        if not re.fullmatch(r"(\.\w{1,20}){0,3}\.(pbtxt|wcnf|py)", suffix):
            raise InputError(f"model: unknown kind of file {validate.show(suffix)}")
        typed(f"model.{suffix}", text, str)
    return files


def _proof(document: object) -> Proof:
    """A replay does not take its word: it has the bound proven again."""
    values = validate.keys("proof", document, ("bound", "sources", "problems"), ("bound", "sources"))
    sources, problems = (
        tuple(typed(f"proof.{key}", name, str) for name in typed(f"proof.{key}", values.get(key, []), list))
        for key in ("sources", "problems")
    )
    return Proof(validate.integer("proof.bound", values["bound"], least=0), sources, problems)


def witness_to_dict(witness: Witness) -> dict[str, Any]:
    return {
        "cost": witness.cost,
        "source": witness.source,
        "solution": witness.solution.to_dict(),
        "instance": witness.instance and witness.instance.to_dict(),
    }


def witness_from_dict(problem: Problem, document: object) -> Witness:
    """Evidence from a file is verified like any other: its cost is recounted, never read."""
    values = validate.keys(
        "evidence", document, ("cost", "source", "solution", "instance"), ("source", "solution")
    )
    related = None if values.get("instance") is None else fptsolve.from_dict(values["instance"])
    solution = Solution.from_dict(values["solution"])
    try:
        cost = recount(related or problem, solution)
    except InvalidSolution as error:
        raise InputError(f"evidence.{error}") from error
    return Witness(cost, typed("evidence.source", values["source"], str), solution, related)


@cache
def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "numba", "ortools", "python-sat")}
    return {"fptsolve": fptsolve.__version__, "python": python_version(), **libraries}
