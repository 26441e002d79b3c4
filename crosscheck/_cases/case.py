"""A generated instance, and the tags that say what it covers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crosscheck._cases.kinds import BY_COLUMNS
from crosscheck._referee.verifier import recount
from fptsolve import ConstrainedClustering, LowRank, Problem, Solution

REAL_ROWS, REAL_COLUMNS = 30, 10
"""A real-size case has at least so many distinct rows, and so many columns."""

_SIZES = ((1, "1"), (8, "2-8"), (64, "9-64"), (256, "65-256"))


@dataclass(frozen=True)
class Case:
    """An instance without a budget.

    Attributes:
        family: the generator that made it.
        optimum: known by construction, or None.
        witness: a planted solution, or None. It need not be optimal unless `optimum` is known.
        is_real_size: whether it is like a real table, and so takes the solvers more work than most cases.
    """

    problem: Problem
    family: str
    optimum: int | None = None
    witness: Solution | None = None
    is_real_size: bool = False

    @cached_property
    def witness_cost(self) -> int | None:
        """As the verifier counts it: no optimum is higher."""
        return None if self.witness is None else recount(self.problem, self.witness)

    @cached_property
    def tags(self) -> tuple[str, ...]:
        """What the instance has, each as "group: value"."""
        known = [] if self.optimum is None else ["optimum: known"]
        if (self.optimum or 0) > 255:
            known.append("optimum: over 255")
        if self.is_real_size:
            known.append("size: real")
        problem = self.problem
        return (*_parameters(problem), *_data(problem), *_relations(problem), *known)


def name_of(family: Callable[..., object]) -> str:
    return family.__name__.replace("_", "-")


def has_real_size(problem: Problem) -> bool:
    return problem.data.shape[1] >= REAL_COLUMNS and len(set(map(bytes, problem.data))) >= REAL_ROWS


def _parameters(problem: Problem) -> Iterator[str]:
    rows, columns = problem.data.shape
    for side, size in (("rows", rows), ("columns", columns)):
        yield f"{side}: {next((name for most, name in _SIZES if size <= most), 'over 256')}"
    for key in ("k", "rank", "outliers", "features"):
        if (value := getattr(problem, key, None)) is not None:
            yield f"{key}: {value if value <= 4 else 'over 4'}"
    if isinstance(problem, LowRank):
        yield f"field: {problem.field}"
    else:
        yield f"alphabet: {problem.alphabet if problem.alphabet <= 5 else 'over 5'}"
    if getattr(problem, "k", 0) > 16:
        yield "k: over 16"
    if getattr(problem, "k", 0) > rows:
        yield "k: more than the rows"
    elif getattr(problem, "k", 0) > len(set(map(bytes, problem.data))):
        yield "k: more than the distinct rows"
    if getattr(problem, "rank", 0) > min(rows, columns):
        yield "rank: more than the rows or columns"
    if problem.outliers >= (columns if isinstance(problem, BY_COLUMNS) else rows):
        yield "outliers: everything"


def _data(problem: Problem) -> Iterator[str]:
    data = problem.data
    for side, lines in (("rows", data), ("columns", data.T)):
        distinct = {line.tobytes() for line in lines}
        if len(distinct) < len(lines):
            yield f"data: {'repeated' if len(distinct) > 1 else 'all equal'} {side}"
        if bytes(lines[0].nbytes) in distinct:
            yield f"data: zero {side}"
        yield from (f"data: over {most} distinct {side}" for most in (64, 256) if len(distinct) > most)
    if problem.has_unknowns:
        yield "data: unknown entries"
    if len(np.unique(data)) - problem.has_unknowns < problem.alphabet:
        yield "data: unused symbols"


def _relations(problem: Problem) -> Iterator[str]:
    if not isinstance(problem, ConstrainedClustering):
        return
    sizes = {(len(set(tuples)), len(tuples)) for tuples in problem.relations}
    if any(distinct == 1 for distinct, _ in sizes):
        yield "relations: one tuple"
    if any(distinct == problem.alphabet**problem.k for distinct, _ in sizes):
        yield "relations: every tuple"
    if any(distinct < listed for distinct, listed in sizes):
        yield "relations: repeated tuples"
