"""Families whose optimum is known by construction, so that they can be large."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from crosscheck._cases import small
from crosscheck._cases.dice import Dice
from crosscheck._cases.edits import with_columns, with_rows
from crosscheck._cases.recipe import Frame, Line, Recipe
from crosscheck._referee import brute
from fptsolve import FeatureSelection, Problem, ProjectiveClustering, Solution

Known = tuple[Problem, int, Solution]
"""A problem, its optimum, and a solution of that cost."""

_SIDES = {8: 6, 16: 2, 32: 2, 64: 9, 128: 1, 256: 4}


def long_lines(dice: Dice, recipe: Recipe) -> Known:
    """A few lines, whose length is near the size of a word or block."""
    return _anchored(dice, recipe, _side(dice), lines=0)


def many_lines(dice: Dice, recipe: Recipe) -> Known:
    """Short lines, whose number is near the size of a word or block."""
    return _anchored(dice, recipe, _short(dice, recipe), lines=_side(dice))


def heavy(dice: Dice, recipe: Recipe) -> Known:
    """One line has just enough copies to wrap a narrow counter around."""
    return _anchored(
        dice, recipe, _short(dice, recipe), 0, heaviest=dice.choice([128, 256, 256]) + dice.below(2)
    )


def crowd(dice: Dice, recipe: Recipe) -> Known:
    """More distinct lines than a word has bits, most of them outliers."""
    return _anchored(dice, recipe.replace(outliers=dice.choice([9, 17, 33, 66, 70])), dice.between(9, 12), 0)


def scattered(dice: Dice, recipe: Recipe) -> Known:
    """A tiny instance, spread among rows or columns that cost nothing.

    More lines never cost less, and these cost nothing: every center may hold the symbol of a constant column,
    basis vectors may be zero in a zero column, and a zero row is the combination of no vectors.
    """
    problem, optimum, solution = _core(dice, recipe)
    rows, columns = problem.data.shape
    if recipe.has_centers or dice.chance(0.5):
        constant = dice.choice(recipe.symbols) if recipe.has_centers else 0
        order = _among(dice, columns)
        return (
            with_columns(problem, order, constant),
            optimum,
            _moved(problem, solution, range(rows), order, constant),
        )
    order = _among(dice, rows)
    padded = problem.replace(data=np.vstack([problem.data, np.zeros(columns, np.int64)]))
    return with_rows(padded, order), optimum, _moved(problem, solution, order, range(columns))


def scaled(dice: Dice, recipe: Recipe) -> Known:
    """A tiny instance with each row, or each column, repeated equally often, as are the outliers among them.

    With the other side's choices fixed, each of those lines takes its cheapest choice alone and the dearest
    are dropped. So the cost of every such choice, and with it the optimum, grows by the same factor.
    """
    problem, optimum, solution = _core(dice, recipe)
    by_rows = dice.chance(0.6)
    lines = problem.data.shape[not by_rows]
    factor = 256 // optimum + 1 if optimum else 2
    order = dice.shuffled(list(range(lines)) * factor)
    rows, columns = (order, range(problem.data.shape[1])) if by_rows else (range(len(problem.data)), order)
    large = with_columns(with_rows(problem, rows), columns)
    if by_rows != isinstance(problem, FeatureSelection):
        large = large.replace(outliers=problem.outliers * factor)
    return large, optimum * factor, _moved(problem, solution, rows, columns)


def _anchored(dice: Dice, recipe: Recipe, length: int, lines: int, heaviest: int = 0) -> Known:
    """Stray lines, and many copies of some anchors: lines that pin the frame down.

    Let c be the cost of the best solution with the planted frame. Each anchor has at least c + `outliers`
    copies, so a solution that cannot reconstruct some anchor exactly pays at least c. One that can do so for
    them all has the planted span (see `_anchors`), and so also costs at least c.
    """
    frame = recipe.firm_frame(dice, length)
    span = recipe.span(frame).tolist()
    near = [
        recipe.edited(dice, dice.choice(span), dice.spots(length, dice.choice([1, 1, 2])))
        for _ in range(dice.between(1, 2))
    ]
    strays = near + [_junk(dice, recipe, dice.choice(span)) for _ in range(recipe.outliers)]
    anchors = _anchors(recipe, frame, span)
    copies = max(1, recipe.fit(strays, frame)[0] + recipe.outliers)
    data = anchors[0:1] * max(copies, heaviest) + [line for line in anchors[1:] for _ in range(copies)]
    fillers = dice.choice([anchors[:1], span])  # With one filler, the other anchors are rare.
    data = [dice.choice(fillers) for _ in range(lines - len(data) - len(strays))] + data
    if dice.chance(0.5):
        data = dice.shuffled(data)
    for at, line in sorted(zip(dice.spots(len(data) + len(strays), len(strays)), strays, strict=True)):
        data.insert(at, line)
    return recipe.problem(dice, data, frame), *recipe.fit(data, frame)


def _anchors(recipe: Recipe, frame: Frame, span: list[Line]) -> list[Line]:
    """Lines that, among all frames, only those with the span of `frame` reconstruct exactly."""
    if recipe.kind is FeatureSelection:
        # The digits of the labels. They show k distinct rows, so each is a cluster of its own.
        base = len(recipe.symbols)
        places = [base**digit for digit in range(recipe.k) if base**digit < max(2, recipe.k)]
        return [[recipe.symbols[label // place % base] for label in frame[0]] for place in places]
    if recipe.kind is ProjectiveClustering:
        # All the nonzero vectors. They fill k subspaces, which cannot mix them: the sum of two from
        # different planted subspaces is no anchor, as it has a one at an own position of each.
        return [line for line in span if any(line)]
    # k distinct centers, or `rank` independent vectors. In Boolean rank, a vector that covers one anchor's
    # own position fits under no other anchor, so each anchor is made from a single vector and equals it.
    return frame


def _junk(dice: Dice, recipe: Recipe, line: Line) -> Line:
    """A random line, or one whose distance from `line` wraps a narrow counter around."""
    if len(line) >= 128 and dice.chance(0.6):
        return recipe.edited(dice, line, dice.shuffled(range(len(line)))[: 256 if len(line) >= 256 else 128])
    return [dice.choice(recipe.symbols) for _ in line]


def _side(dice: Dice) -> int:
    return dice.weighted(_SIDES) + dice.choice([-1, 0, 1, 1, 1, 2, 3, 6])


def _short(dice: Dice, recipe: Recipe) -> int:
    return max(recipe.k * recipe.rank, recipe.least_length) + dice.between(1, 2)


def _core(dice: Dice, recipe: Recipe) -> Known:
    """An instance of at most 5 × 5 and its optimum by enumeration: positive, if a few draws find one."""
    for _ in range(4):
        problem = dice.choice([small.uniform, small.hidden])(dice, recipe)
        rows, columns = (range(min(5, size)) for size in problem.data.shape)
        result = brute.solve(problem := with_columns(with_rows(problem, rows), columns))
        if result.cost:
            break
    assert result.cost is not None and result.solution is not None, "a modest recipe is within brute's reach"
    return problem, result.cost, result.solution


def _among(dice: Dice, count: int) -> list[int]:
    """A long list of -1, with each index below `count` somewhere in it."""
    order = [-1] * _side(dice)
    for index, at in enumerate(dice.spots(len(order), count)):
        order[at] = index
    return order


def _moved(
    problem: Problem, solution: Solution, rows: Sequence[int], columns: Sequence[int], constant: int = 0
) -> Solution:
    """`solution` on these rows and columns, where -1 is a zero row or a column that is all `constant`."""

    def widened(vectors: Sequence[Sequence[int | None]]) -> list[list[int | None]]:
        return [[vector[j] if j >= 0 else constant for j in columns] for vector in vectors]

    lines = columns if isinstance(problem, FeatureSelection) else rows
    changes: dict[str, Any] = {"outliers": [at for at, line in enumerate(lines) if line in solution.outliers]}
    if solution.labels:
        changes["labels"] = [solution.labels[i] if i >= 0 else 0 for i in rows]
    if solution.coefficients:
        zeros = (0,) * len(solution.coefficients[0])
        changes["coefficients"] = [solution.coefficients[i] if i >= 0 else zeros for i in rows]
    if solution.bases:
        changes["bases"] = [widened(basis) for basis in solution.bases]
    else:
        changes["centers" if solution.centers else "basis"] = widened(
            solution.centers or solution.basis or ()
        )
    return dataclasses.replace(solution, **changes)
