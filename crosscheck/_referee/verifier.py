"""Checks a result against the definition of its problem. It trusts no value and proves no optimality."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fptsolve import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    InputError,
    LowRank,
    Problem,
    ProjectiveClustering,
    Result,
    Solution,
    SparseClustering,
    Status,
)
from fptsolve._validate import UNKNOWN, integer, show

Array = NDArray[np.int64]
Mask = NDArray[np.bool_]
Reconstruction = Callable[[slice], Array]
"""What a solution makes of a slice of the rows."""

_BLOCK = 1 << 18  # Entries reconstructed at a time.


class InvalidSolution(ValueError):
    """A solution breaks the definition of its problem. The message names the place and the cause."""


@dataclass(frozen=True)
class Verdict:
    """What `verify` found. Ask for `verdict == "valid"`: a result with no solution is `ok`, too.

    Attributes:
        cost: the recounted cost; None if the result has no solution or an invalid one.
        errors: one line for each false or inconsistent claim.

    >>> from fptsolve import Clustering
    >>> checked = verify(Clustering([[0, 0], [0, 1]], k=1), Result("unknown"))
    >>> checked.verdict, checked.ok
    ('inconclusive', True)
    """

    cost: int | None
    errors: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether no claim is false. This is also the truth value of the verdict."""
        return not self.errors

    @property
    def verdict(self) -> Literal["valid", "invalid", "inconclusive"]:
        """As `crosscheck verify` says it. A result with no solution, and no error, is inconclusive."""
        return "invalid" if self.errors else "inconclusive" if self.cost is None else "valid"

    def __bool__(self) -> bool:
        return self.ok


def verify(problem: Problem, result: Result, weights: ArrayLike | None = None) -> Verdict:
    """Check all that `result` claims, except that no solution is cheaper: only a solver can tell that.

    `weights` are the copies of each row, as in `solve`. An outlier is then a row of which no copy is kept,
    and what is left of `problem.outliers` drops the dearest of the other copies.

    >>> problem = Clustering([[0, 0], [0, 1]], k=1)
    >>> solution = Solution(labels=[0, 0], centers=[[0, 0]])
    >>> verify(problem, Result("optimal", cost=1, solution=solution)).verdict
    'valid'
    >>> verify(problem, Result("optimal", cost=0, solution=solution)).errors
    ('cost: the result claims 0, but the solution costs 1',)
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem: expected a problem, as from fptsolve.from_dict, got {show(problem)}")
    if not isinstance(result, Result):
        raise InputError(f"result: expected a result, as from fptsolve.Result.from_dict, got {show(result)}")
    copies = None if weights is None else _copies(problem, weights)
    entries = problem.data.size if copies is None else sum(copies) * problem.data.shape[1]
    errors = list(_status_errors(problem, result, entries))
    if result.solution is None:
        return Verdict(None, tuple(errors))
    try:
        cost = recount(problem, result.solution, copies)
    except InvalidSolution as error:
        return Verdict(None, (*errors, str(error)))
    return Verdict(cost, (*errors, *_cost_errors(problem, result, cost)))


def recount(problem: Problem, solution: Solution, weights: ArrayLike | None = None) -> int:
    """The cost of `solution`, whatever the budget. Raises `InvalidSolution` if it is no solution."""
    rows, columns = problem.data.shape
    dropped_rows, dropped_columns = np.zeros(rows, bool), np.zeros(columns, bool)
    dropped = dropped_columns if isinstance(problem, FeatureSelection) else dropped_rows
    dropped[_outliers(problem, solution, len(dropped))] = True
    match problem:
        case FeatureSelection() | Clustering() | ConstrainedClustering() | SparseClustering():
            reconstruct = _from_centers(problem, solution, dropped_rows, dropped_columns)
        case LowRank() | BooleanRank():
            reconstruct = _from_basis(problem, solution, dropped_rows)
        case ProjectiveClustering():
            reconstruct = _from_subspaces(problem, solution, dropped_rows)
        case _:
            raise InputError(f"problem: expected one of fptsolve's problems, got {show(problem)}")
    costs, step = np.zeros(rows, np.int64), max(1, _BLOCK // columns)
    # If every row is dropped, there may be no center to reconstruct from.
    for start in () if dropped_rows.all() else range(0, rows, step):
        block = slice(start, start + step)
        counted = (problem.data[block] != UNKNOWN) & ~dropped_rows[block, None] & ~dropped_columns
        costs[block] = np.count_nonzero(counted & (problem.data[block] != reconstruct(block)), axis=1)
    if weights is None:
        return int(costs.sum())
    return _weighted(problem, costs, _copies(problem, weights), dropped_rows)


def _copies(problem: Problem, weights: ArrayLike) -> list[int]:
    given = np.asarray(weights, object)
    if given.shape != problem.data.shape[:1]:
        raise InputError(f"weights: expected {len(problem.data)} numbers, one a row, got {show(weights)}")
    copies: list[Any] = given.tolist()
    if set(map(type, copies)) == {int} and min(copies) >= 1:
        return copies
    whole = (int(x) if isinstance(x, float) and x.is_integer() else x for x in copies)
    return [integer(f"weights[{i}]", count, least=1) for i, count in enumerate(whole)]


def _weighted(problem: Problem, costs: Array, copies: list[int], dropped: Mask) -> int:
    """What the copies that stay cost, in Python's integers, which cannot overflow."""
    gone = sum(copies[i] for i in np.flatnonzero(dropped).tolist())
    if gone > problem.outliers:
        raise InvalidSolution(
            f"solution.outliers: they have {gone} copies, but outliers is {problem.outliers}"
        )
    spare, total = 0 if isinstance(problem, FeatureSelection) else problem.outliers - gone, 0
    dearest = np.argsort(-costs)[: np.count_nonzero(costs)]
    for i, cost in zip(dearest.tolist(), costs[dearest].tolist(), strict=True):
        staying, spare = max(0, copies[i] - spare), max(0, spare - copies[i])
        total += cost * staying
    return total


def _status_errors(problem: Problem, result: Result, entries: int) -> Iterator[str]:
    solved = result.status in (Status.OPTIMAL, Status.FEASIBLE)
    for key, value in (("solution", result.solution), ("cost", result.cost)):
        if solved != (value is not None):
            yield f"{key}: a result that is {result.status} must have {'one' if solved else 'none'}"
    # Every instance has a solution, and no solution gets more than every entry wrong.
    if result.status == Status.INFEASIBLE and problem.budget is None:
        yield "status: infeasible, but an instance without a budget always has a solution"
    elif result.status == Status.INFEASIBLE and (problem.budget or 0) >= entries:
        yield f"status: infeasible, but the budget pays for all {entries} entries"
    elif not solved and result.lower_bound > entries:
        yield f"lower_bound: {show(result.lower_bound)} is more than the {entries} entries can cost"


def _cost_errors(problem: Problem, result: Result, cost: int) -> Iterator[str]:
    if result.cost not in (None, cost):
        yield f"cost: the result claims {show(result.cost)}, but the solution costs {cost}"
    if problem.budget is not None and cost > problem.budget:
        yield f"budget: the solution costs {cost}, more than the budget of {problem.budget}"
    if result.lower_bound > cost:
        yield f"lower_bound: the result claims {show(result.lower_bound)}, but its own solution costs {cost}"


def _outliers(problem: Problem, solution: Solution, lines: int) -> Array:
    _at_most("outliers", len(solution.outliers), "outliers", problem.outliers)
    outliers = _vector("outliers", solution.outliers, range(lines))
    if (unsorted := np.flatnonzero(outliers[1:] <= outliers[:-1])).size:
        at = unsorted[0] + 1
        raise InvalidSolution(
            f"solution.outliers[{at}]: {outliers[at]} follows {outliers[at - 1]}; "
            "expected increasing indices without repeats"
        )
    return outliers


def _from_centers(
    problem: FeatureSelection | Clustering | ConstrainedClustering | SparseClustering,
    solution: Solution,
    dropped_rows: Mask,
    dropped_columns: Mask,
) -> Reconstruction:
    given_labels, given_centers = _parts(problem, solution, "labels", "centers")
    _at_most("centers", len(given_centers), "k", problem.k)
    filled = [_filled(f"centers[{c}]", center, dropped_columns) for c, center in enumerate(given_centers)]
    centers = _matrix("centers", filled, len(dropped_columns), problem.alphabet)
    if isinstance(problem, ConstrainedClustering):
        _length("centers", given_centers, problem.k, "centers, one for each place of a tuple")
        for j, values in enumerate(zip(*given_centers, strict=True)):
            if values not in problem.relations[j]:
                raise InvalidSolution(
                    f"solution.centers: column {j} holds {show(list(values))}, which is not in relations[{j}]"
                )
    if isinstance(problem, SparseClustering):  # A center counts even if it has no rows.
        differing = np.flatnonzero((centers != centers[:1]).any(axis=0)).tolist()
        if len(differing) > problem.features:
            raise InvalidSolution(
                f"solution.centers: they differ in the columns {show(differing)}, {len(differing)} in all, "
                f"but features is {problem.features}"
            )
    labels = _labels(given_labels, len(centers), dropped_rows)
    return lambda block: centers[labels[block]]


def _from_basis(problem: LowRank | BooleanRank, solution: Solution, dropped: Mask) -> Reconstruction:
    given_basis, given_coefficients = _parts(problem, solution, "basis", "coefficients")
    _at_most("basis", len(given_basis), "rank", problem.rank)
    basis = _matrix("basis", given_basis, problem.data.shape[1], problem.alphabet)
    coefficients = _coefficients(given_coefficients, len(basis), problem.alphabet, dropped)

    def reconstruct(block: slice) -> Array:
        total = np.zeros_like(problem.data[block])
        for t in np.flatnonzero(coefficients[block].any(axis=0)):
            term = coefficients[block, t, None] * basis[t]  # Below 2^62, as a field is below 2^31.
            total = (total + term) % problem.field if isinstance(problem, LowRank) else total | term
        return total

    return reconstruct


def _from_subspaces(problem: ProjectiveClustering, solution: Solution, dropped: Mask) -> Reconstruction:
    given_labels, given_bases, given_coefficients = _parts(
        problem, solution, "labels", "bases", "coefficients"
    )
    _at_most("bases", len(given_bases), "k", problem.k)
    rank = len(next(iter(given_bases or given_coefficients), ()))
    _at_most("bases[0]" if given_bases else "coefficients[0]", rank, "rank", problem.rank)
    for c, basis in enumerate(given_bases):
        _length(f"bases[{c}]", basis, rank, "vectors, as in bases[0]")
    columns = problem.data.shape[1]
    bases = np.array([_matrix(f"bases[{c}]", basis, columns, 2) for c, basis in enumerate(given_bases)])
    labels = _labels(given_labels, len(bases), dropped)
    coefficients = _coefficients(given_coefficients, rank, 2, dropped)

    def reconstruct(block: slice) -> Array:
        total = np.zeros_like(problem.data[block])
        for t in np.flatnonzero(coefficients[block].any(axis=0)):
            total ^= coefficients[block, t, None] * bases[labels[block], t]
        return total

    return reconstruct


def _parts(problem: Problem, solution: Solution, *keys: str) -> list[Any]:
    """The values of `keys`, which must be exactly the keys that the solution has beside its outliers."""
    for key in ("labels", "centers", "basis", "bases", "coefficients"):
        if (getattr(solution, key) is None) == (key in keys):
            cause = "missing" if key in keys else "out of place"
            raise InvalidSolution(f"solution.{key}: {cause}; {problem.name} takes {', '.join(keys)}")
    return [getattr(solution, key) for key in keys]


def _filled(place: str, center: Sequence[int | None], dropped: Mask) -> Sequence[int]:
    """`center` with 0 for null, which must stand in the dropped columns and nowhere else."""
    _length(place, center, len(dropped), "entries")
    if (wrong := np.flatnonzero(dropped != [value is None for value in center])).size:
        cause = "expected null in a dropped column" if dropped[wrong[0]] else "null in a column that is kept"
        raise InvalidSolution(f"solution.{place}[{wrong[0]}]: {cause}")
    return [value or 0 for value in center]


def _labels(given: Sequence[int], clusters: int, dropped: Mask) -> Array:
    _length("labels", given, len(dropped), "labels, one a row")
    labels = _vector("labels", given, range(-1, clusters))
    if (wrong := np.flatnonzero(dropped != (labels == -1))).size:
        cause = "expected -1 for an outlier" if dropped[wrong[0]] else "-1 for a row that is no outlier"
        raise InvalidSolution(f"solution.labels[{wrong[0]}]: {cause}")
    return labels


def _coefficients(given: Sequence[Sequence[int]], rank: int, symbols: int, dropped: Mask) -> Array:
    _length("coefficients", given, len(dropped), "rows")
    coefficients = _matrix("coefficients", given, rank, symbols)
    if (wrong := np.flatnonzero(dropped & coefficients.any(axis=1))).size:
        raise InvalidSolution(f"solution.coefficients[{wrong[0]}]: expected zeros for an outlier")
    return coefficients


def _matrix(place: str, given: Sequence[Sequence[int]], width: int, symbols: int) -> Array:
    values = list(chain.from_iterable(given))
    if set(map(len, given)) - {width} or not _within(values, range(symbols)):
        for i, row in enumerate(given):  # Row by row, to name the first bad one.
            _length(f"{place}[{i}]", row, width, "entries")
            _vector(f"{place}[{i}]", row, range(symbols))
    return np.array(values, dtype=np.int64).reshape(len(given), width)


def _vector(place: str, given: Sequence[int], allowed: range) -> Array:
    """`given` as an array. The range is checked first, on Python's integers, which cannot overflow."""
    if not _within(given, allowed):
        at = next(i for i, value in enumerate(given) if value not in allowed)
        raise InvalidSolution(
            f"solution.{place}[{at}]: {show(given[at])} is outside {allowed.start}..{allowed.stop - 1}"
        )
    return np.array(given, dtype=np.int64)


def _within(values: Sequence[int], allowed: range) -> bool:
    return not values or (min(values) in allowed and max(values) in allowed)


def _length(place: str, given: Sequence[object], expected: int, what: str) -> None:
    if len(given) != expected:
        raise InvalidSolution(f"solution.{place}: expected {expected} {what}, got {len(given)}")


def _at_most(place: str, length: int, key: str, bound: int) -> None:
    if length > bound:
        raise InvalidSolution(f"solution.{place}: {length} given, but {key} is {bound}")
