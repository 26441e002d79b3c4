"""Everything that decides a campaign's findings, and nothing that decides only its speed."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

import fptsolve
from crosscheck._cases import Ranges, Source
from crosscheck._harness.findings.finding import duration, terms_in, typed
from crosscheck._harness.judging.terms import Terms, as_gap
from crosscheck._solvers.specs import SolverSpec
from fptsolve import InputError, Problem
from fptsolve import _validate as validate
from fptsolve._problems import PAPER_PROBLEMS, PROBLEMS

_GOLDEN = 0x9E3779B9
_SINCE_1 = ("seed", "solvers", "problems", "cases", "time_limit", "memory_limit", "exhaustive", "shard")


@dataclass(frozen=True)
class Plan:
    """Attributes:
    cases: of the whole campaign, all shards together. None goes on until the time is up.
    memory_limit: in megabytes, for each solver.
    exhaustive: the most rows and columns of a sweep that replaces the random cases.
    shard: (I, N), to run only the I-th of N parts of the cases.
    ranges, slow, lifts_steps, faulty_settings, max_gap: see `Terms`.
    sources: the user's instances and tables, which replace the generators.
    """

    seed: int
    solvers: tuple[SolverSpec, ...]
    problems: tuple[str, ...] = PAPER_PROBLEMS
    cases: int | None = None
    time_limit: float = 1.0
    memory_limit: int = 2048
    exhaustive: int | None = None
    shard: tuple[int, int] | None = None
    ranges: Ranges = dataclasses.field(default_factory=Ranges)
    slow: float | None = None
    lifts_steps: bool = False
    faulty_settings: bool = False
    max_gap: str | None = None
    sources: tuple[Source, ...] = dataclasses.field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        for key in ("problems", "solvers"):
            if not getattr(self, key):
                raise InputError(f"{key}: expected at least one")
        values: dict[str, Any] = {
            "problems": known_problems(self.problems),
            "seed": validate.integer("seed", self.seed, least=0),
            "time_limit": duration("time_limit", self.time_limit),
            "memory_limit": validate.integer("memory_limit", self.memory_limit, least=1),
            "max_gap": as_gap("max_gap", self.max_gap),
        }
        for key, least in (("cases", 0), ("exhaustive", 1)):
            if getattr(self, key) is not None:
                values[key] = validate.integer(key, getattr(self, key), least)
        if self.shard is not None:
            shard = [
                validate.integer("shard", n, 1) for n in validate.sequence("shard", self.shard, "numbers")
            ]
            if len(shard) != 2 or shard[0] > shard[1]:
                raise InputError(f"shard: expected I of N with I at most N, got {validate.show(shard)}")
            values["shard"] = tuple(shard)
        for key, value in values.items():
            object.__setattr__(self, key, value)

    @property
    def terms(self) -> Terms:
        return Terms(self.ranges, self.slow, self.lifts_steps, self.faulty_settings, self.max_gap)

    def index(self, position: int) -> int:
        """The index of the case at this position among the shard's own.

        Each shard takes one of every N consecutive cases. Its place among them moves by the golden ratio:
        the problems take turns too, so a fixed place would never meet some of them.
        """
        shard, shards = self.shard or (1, 1)
        shift = position * _GOLDEN % 2**32 * shards >> 32
        return position * shards + (shard - 1 + shift) % shards

    @property
    def length(self) -> int | None:
        """How many of the cases are this shard's."""
        if self.cases is None:
            return None
        whole = self.cases // (self.shard[1] if self.shard else 1)
        return whole + (self.index(whole) < self.cases)

    @property
    def without_kernels(self) -> Self | None:
        """With only the solvers that need nothing compiled, if there are any."""
        ready = tuple(solver for solver in self.solvers if not solver.kernels)
        return self.replace(solvers=ready) if ready else None

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "solvers": [solver.to_dict() for solver in self.solvers],
            "ranges": self.ranges.to_dict(),
            "sources": [
                source.to_dict() if isinstance(source, Problem) else np.ma.masked_less(source, 0).tolist()
                for source in self.sources
            ],
        }

    @classmethod
    def from_dict(cls, document: object) -> Self:
        keys = [field.name for field in dataclasses.fields(cls)]
        values = validate.keys("plan", document, keys, _SINCE_1)
        values |= vars(terms_in(values))
        values["solvers"] = tuple(map(SolverSpec.from_dict, typed("plan.solvers", values["solvers"], list)))
        values["problems"] = tuple(typed("plan.problems", values["problems"], list))
        values["sources"] = tuple(
            validate.matrix(source) if isinstance(source, list) else fptsolve.from_dict(source)
            for source in typed("plan.sources", values.get("sources", []), list)
        )
        return cls(**values)


def default_problems(solvers: Sequence[SolverSpec], ranges: Ranges) -> tuple[str, ...]:
    """Those that `ranges` allow. A user's solver may be older than the problems that the paper lacks."""
    names = PAPER_PROBLEMS if any(solver.runs_users_code for solver in solvers) else tuple(PROBLEMS)
    return ranges.require_possible([name for name in names if ranges.is_possible(PROBLEMS[name])])


def known_problems(names: Sequence[str]) -> tuple[str, ...]:
    """Each once, in the order in which they take turns."""
    for name in names:
        if not isinstance(name, str) or name not in PROBLEMS:
            raise InputError(f"unknown problem {validate.show(name)}; the problems are {', '.join(PROBLEMS)}")
    return tuple(name for name in PROBLEMS if name in names)
