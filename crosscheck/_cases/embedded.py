"""Large families around a tiny core, whose optimum is found by enumeration and carries over."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from crosscheck._cases import small
from crosscheck._cases.draws import Draws
from crosscheck._cases.edits import with_columns, with_data, with_rows
from crosscheck._cases.kinds import BY_COLUMNS, dropped, dropping
from crosscheck._cases.known import Known
from crosscheck._cases.recipe import Recipe
from crosscheck._referee import brute
from fptsolve import Problem, Solution
from fptsolve._validate import UNKNOWN

_CORE_STEPS = 600_000
_MOST_ENTRIES = 5_000
_TRIES = 20


def scattered(draws: Draws, recipe: Recipe) -> Known:
    """A core among rows or columns that cost nothing: all that decides lies at a word's edge or past it."""
    core = _core(draws, recipe)
    rows, columns = core[0].data.shape
    sides = draws.weighted({"rows": 9, "columns": 10, "both": 2})
    for _ in range(_TRIES):
        down = among(draws, rows, rows if sides == "columns" else recipe.side(draws, "rows"))
        across = among(draws, columns, columns if sides == "rows" else recipe.side(draws, "columns"))
        if len(down) * len(across) <= _MOST_ENTRIES:
            break
    return padded(draws, recipe, core, down, across)


def padded(draws: Draws, recipe: Recipe, known: Known, down: list[int], across: list[int]) -> Known:
    """`known` on these rows and columns, where each -1 is a new one that costs nothing.

    More rows and columns never cost less, and the solution pays nothing for these. A column is constant,
    which every center may hold, or zero for basis vectors; a row is a center, a basis vector or zero. Some
    of their entries may be unknown.
    """
    problem, optimum, solution = known
    rows = range(len(problem.data))
    constant = draws.choice(recipe.symbols) % problem.alphabet if recipe.has_centers else 0
    if -1 in across:
        problem = with_columns(problem, across, constant)
        solution = _moved(problem, solution, rows, across, constant)
    filler, solution = _free_row(draws, solution)
    data = np.vstack([problem.data, filler])[down]
    if draws.chance(0.06) and recipe.ranges.unknown and -1 in down + across:
        padding = np.argwhere((np.array(down) < 0)[:, None] | (np.array(across) < 0))
        for _ in range(draws.between(1, 8)):
            data[tuple(padding[-1 - draws.below(min(len(padding), 40))])] = UNKNOWN
    order = [i if i >= 0 else len(rows) for i in down]
    return with_data(problem, data), optimum, _moved(problem, solution, order, range(len(across)))


def scaled(draws: Draws, recipe: Recipe) -> Known:
    """A core with each row, or each column, repeated equally often, as are the outliers among them.

    With the other side's choices fixed, each of those lines takes its cheapest choice alone and the dearest
    are dropped. So the cost of every such choice, and with it the optimum, grows by the same factor.
    """
    problem, optimum, solution = _core(draws, recipe)
    by_rows = draws.chance(0.6)
    lines = problem.data.shape[not by_rows]
    factor = 256 // optimum + 1 if optimum else 2
    order = draws.shuffled(list(range(lines)) * factor)
    rows, columns = (order, range(problem.data.shape[1])) if by_rows else (range(len(problem.data)), order)
    large = with_columns(with_rows(problem, rows), columns)
    if by_rows != recipe.by_columns:
        large = large.replace(**dropping(recipe.kind, dropped(problem) * factor, len(columns)))
    return large, optimum * factor, _moved(problem, solution, rows, columns)


def _core(draws: Draws, recipe: Recipe) -> Known:
    """An instance of at most 6 × 6 and its optimum: positive, if a few draws find one."""
    for _ in range(4):
        whole = draws.choice([small.uniform, small.uniform, small.hidden, small.copies])(draws, recipe)
        for most in range(min(6, max(whole.data.shape)), 0, -1):
            problem = _corner(whole, most)
            if (result := brute.solve(problem, max_steps=_CORE_STEPS)).solution:
                break
        if result.cost:
            break
    if result.cost is None or result.solution is None:
        raise AssertionError("brute force declined an instance of one entry")
    return problem, result.cost, result.solution


def _corner(problem: Problem, most: int) -> Problem:
    rows, columns = problem.data.shape
    problem = with_rows(problem, range(most)) if rows > most else problem
    return with_columns(problem, range(most)) if columns > most else problem


def among(draws: Draws, count: int, total: int) -> list[int]:
    """Each index below `count`, and -1 up to `total`. They are at the end, across an edge, or spread out."""
    if total <= count:
        return list(range(count))
    order = [-1] * total
    last = len(order) - count
    start = draws.choice([last, last, min(last, max(0, draws.choice([8, 64, 64, 256]) - count // 2)), None])
    for index, at in enumerate(
        draws.spots(len(order), count) if start is None else range(start, start + count)
    ):
        order[at] = index
    return order


def _free_row(draws: Draws, solution: Solution) -> tuple[list[int], Solution]:
    """A row that costs nothing, and the solution with that row last."""
    bases = solution.bases or ([solution.basis] if solution.basis else [[c] for c in solution.centers or ()])
    label = draws.below(len(bases))
    vector = draws.below(len(bases[label])) if solution.centers or draws.chance(0.3) else None
    changes: dict[str, Any] = {}
    if solution.labels:
        changes["labels"] = (*solution.labels, label)
    if solution.coefficients:
        changes["coefficients"] = (*solution.coefficients, [int(t == vector) for t in range(len(bases[0]))])
    row = [0 if vector is None else value or 0 for value in bases[label][vector or 0]]
    return row, dataclasses.replace(solution, **changes)


def _moved(
    problem: Problem, solution: Solution, rows: Sequence[int], columns: Sequence[int], constant: int = 0
) -> Solution:
    """`solution` on these rows and columns, where the column -1 is all `constant`."""

    def widened(vectors: Sequence[Sequence[int | None]]) -> list[list[int | None]]:
        return [[vector[j] if j >= 0 else constant for j in columns] for vector in vectors]

    lines = columns if isinstance(problem, BY_COLUMNS) else rows
    outliers = set(solution.outliers)
    changes: dict[str, Any] = {"outliers": [at for at, line in enumerate(lines) if line in outliers]}
    if solution.labels:
        changes["labels"] = [solution.labels[i] for i in rows]
    if solution.coefficients:
        changes["coefficients"] = [solution.coefficients[i] for i in rows]
    if solution.bases:
        changes["bases"] = [widened(basis) for basis in solution.bases]
    elif solution.basis:
        changes["basis"] = widened(solution.basis)
    else:
        changes["centers"] = widened(solution.centers or ())
    return dataclasses.replace(solution, **changes)
