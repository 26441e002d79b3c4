"""What a solver returns. Construction checks types only: whether a claim is true is for the verifier."""

import dataclasses
import sys
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from fptsolve import _display as display
from fptsolve import _validate as validate
from fptsolve._errors import InputError
from fptsolve._problems import FeatureSelection, Problem, SparseClustering
from fptsolve._stops import Stop
from fptsolve._validate import Converted, default

Vector = tuple[int, ...]
Matrix = tuple[Vector, ...]

_DEPTHS = {"outliers": 1, "labels": 1, "centers": 2, "basis": 2, "bases": 3, "coefficients": 2}
_MAX_PADDING = 100_000


class Status(StrEnum):
    """What a result claims. Each status equals its text.

    >>> Status.OPTIMAL == "optimal"
    True

    "optimal" and "infeasible" are proven. "feasible" and "unknown" mean that a limit stopped the solver,
    with and without a solution. "unsupported" means that it does not take the problem.
    """

    OPTIMAL = "optimal"
    """This solution, and none is cheaper."""
    FEASIBLE = "feasible"
    """This solution, within the budget; none is cheaper than `lower_bound`."""
    INFEASIBLE = "infeasible"
    """No solution is within the budget."""
    UNKNOWN = "unknown"
    """Stopped by a limit with no solution; `lower_bound` still holds and `reason` names the limit."""
    UNSUPPORTED = "unsupported"
    """This solver does not take this instance; `reason` says why."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution:
    """A witness. Each problem uses some of the fields; lists and arrays become nested tuples.

    >>> Solution(labels=[0, 0, 1], centers=[[0, 0], [1, 1]])
    Solution(outliers=(), labels=(0, 0, 1), centers=((0, 0), (1, 1)))

    Attributes:
        outliers: sorted indices of the rows (columns, in feature selection) left out.
        labels: the cluster of each row, -1 for an outlier.
        centers: k × columns, None in dropped columns.
        basis: rank × columns.
        bases: k × rank × columns.
        coefficients: rows × rank, zeros for an outlier.
    """

    outliers: Converted[Vector] = default(())
    labels: Converted[Vector | None] = default(None)
    centers: Converted[tuple[tuple[int | None, ...], ...] | None] = default(None)
    basis: Converted[Matrix | None] = default(None)
    bases: Converted[tuple[Matrix, ...] | None] = default(None)
    coefficients: Converted[Matrix | None] = default(None)

    def __post_init__(self) -> None:
        for key, depth in _DEPTHS.items():
            value = getattr(self, key)
            if value is not None or key == "outliers":
                object.__setattr__(self, key, _nested(f"solution.{key}", value, depth, key == "centers"))

    def __repr__(self) -> str:
        return f"Solution({display.keywords({key: getattr(self, key) for key in _DEPTHS})})"

    def padded(self, problem: Problem) -> "Solution":
        """This solution with unused zero centers and basis vectors added, up to the problem's k and rank.

        Both are "at most" and may be astronomical, so a solution that would grow by more than 100,000
        entries and more than tenfold stays as it is.
        """
        rows, columns = problem.data.shape
        k, rank = getattr(problem, "k", 1), getattr(problem, "rank", 0)
        if k * max(rank, 1) * columns + rank * rows > _MAX_PADDING + 10 * rows * columns:
            return self
        zeros = (0,) * columns
        changes: dict[str, Any] = {}
        if self.centers is not None and len(self.centers) < k:
            dropped = set(self.outliers) if isinstance(problem, FeatureSelection) else set()
            unused = tuple(None if j in dropped else 0 for j in range(columns))
            if isinstance(problem, SparseClustering) and self.centers:  # Zeros would differ in more columns.
                unused = self.centers[0]
            changes["centers"] = _extended(self.centers, k, unused)
        if self.basis is not None and len(self.basis) < rank:
            changes["basis"] = _extended(self.basis, rank, zeros)
        if self.bases is not None:
            changes["bases"] = [_extended(basis, rank, zeros) for basis in _extended(self.bases, k, ())]
        if self.coefficients and len(self.coefficients[0]) < rank:
            changes["coefficients"] = [_extended(row, rank, 0) for row in self.coefficients]
        return dataclasses.replace(self, **changes) if changes else self

    def to_dict(self) -> dict[str, Any]:
        values = {key: getattr(self, key) for key in _DEPTHS}
        return {key: _lists(value, _DEPTHS[key]) for key, value in values.items() if value is not None}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Solution":
        return cls(**validate.keys("solution", document, allowed=_DEPTHS, required=()))


@dataclass(frozen=True, repr=False)
class Result:
    """A solver's claim; `Status` says what each status claims.

    >>> Result("optimal", cost=0, solution=Solution(labels=[0], centers=[[1]])).lower_bound
    0

    Attributes:
        status: "optimal", "feasible", "infeasible", "unknown" or "unsupported".
        cost, solution: the best solution that was found within the budget, or None.
        solver: the solver that proved the lower bound.
        lower_bound: no solution costs less. Left out, it is the cost of an optimal result and otherwise 0.
        reason: why the solver stopped early or declined. It is "interrupted" after Ctrl-C.
        error_bound: from a randomised solver, the greatest probability that its lower bound is false.
        details: anything else that a solver wants to say, as JSON values. It claims nothing.
    """

    status: Converted[Status] = default(field())
    _: KW_ONLY
    solver: str = ""
    cost: int | None = None
    lower_bound: Converted[int] = default(None)
    seconds: float = 0.0
    solution: Solution | None = None
    reason: str | None = None
    error_bound: float | None = None
    details: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.status, str) or self.status not in list(Status):
            raise InputError(f"status: expected one of {', '.join(Status)}, got {validate.show(self.status)}")
        values: dict[str, Any] = {"status": Status(self.status), "seconds": _number("seconds", self.seconds)}
        if self.cost is not None:
            values["cost"] = validate.integer("cost", self.cost)
        if self.lower_bound is None:
            values["lower_bound"] = values.get("cost", 0) if self.status == Status.OPTIMAL else 0
        else:
            values["lower_bound"] = validate.integer("lower_bound", self.lower_bound)
        if self.error_bound is not None:
            values["error_bound"] = _number("error_bound", self.error_bound)
        if self.solution is not None and not isinstance(self.solution, Solution):
            values["solution"] = Solution.from_dict(self.solution)
        for key, text in (("solver", self.solver), ("reason", self.reason or "")):
            if not isinstance(text, str):
                raise InputError(f"{key}: expected text, got {validate.show(text)}")
        if self.reason is not None:
            values["reason"] = str(self.reason)
        if not isinstance(self.details, Mapping):
            raise InputError(f"details: expected a JSON object, got {validate.show(self.details)}")
        for key, value in values.items():
            object.__setattr__(self, key, value)

    def __repr__(self) -> str:
        return f"Result({display.keywords(self._claims() | {'solution': self.solution})})"

    def _repr_html_(self) -> str:
        parts = self.solution.to_dict() if self.solution else {}
        return display.page("Result", display.facts(self._claims() | parts))

    def _claims(self) -> dict[str, Any]:
        claims = {"status": str(self.status), "cost": self.cost, "lower_bound": self.lower_bound}
        more = {"reason": self.reason, "error_bound": self.error_bound, "solver": self.solver}
        return claims | more | {"seconds": round(self.seconds, 3)}

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C stopped the solver. A caller that solves in a loop should stop too."""
        return self.reason == Stop.INTERRUPTED

    def to_dict(self) -> dict[str, Any]:
        document = {
            "format": 1,
            "solver": self.solver,
            "status": self.status.value,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "seconds": self.seconds,
            "solution": self.solution and self.solution.to_dict(),
        }
        optional = {
            "reason": self.reason,
            "error_bound": self.error_bound,
            "details": dict(self.details) or None,
        }
        return document | {key: value for key, value in optional.items() if value is not None}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Result":
        """The result that a JSON document describes. Only `status` is required; null means absent."""
        validate.format_version(document)
        allowed = ["format", *(f.name for f in dataclasses.fields(cls))]
        values = validate.keys("result", document, allowed, required=["status"])
        status = values.pop("status")
        return cls(status, **{key: v for key, v in values.items() if key != "format" and v is not None})


def _number(place: str, value: object) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float | np.number)
        or not 0 <= value <= sys.float_info.max
    ):
        raise InputError(f"{place}: expected a number of at least 0, got {validate.show(value)}")
    return float(value)


def _nested(place: str, value: object, depth: int, nullable: bool) -> tuple[Any, ...]:
    if isinstance(value, np.ndarray) and value.dtype.kind in "iu" and value.ndim == depth <= 2 and value.size:
        if depth == 1:
            return tuple(value.tolist())
        tall = len(value) > value.shape[1]  # A few long lists are quicker to make than many short ones.
        return tuple(zip(*value.T.tolist(), strict=True) if tall else map(tuple, value.tolist()))
    items = validate.sequence(place, value, "numbers" if depth == 1 else "lists")
    if depth > 1:
        return tuple(_nested(f"{place}[{i}]", item, depth - 1, nullable) for i, item in enumerate(items))
    if set(map(type, items)) <= ({int, type(None)} if nullable else {int}):
        return tuple(items)
    return tuple(
        None if item is None and nullable else validate.integer(f"{place}[{i}]", item)
        for i, item in enumerate(items)
    )


def _lists(value: tuple[Any, ...], depth: int) -> list[Any]:
    return list(value) if depth == 1 else [_lists(item, depth - 1) for item in value]


def _extended(items: tuple[Any, ...], length: int, filler: object) -> tuple[Any, ...]:
    return items + (filler,) * (length - len(items))
