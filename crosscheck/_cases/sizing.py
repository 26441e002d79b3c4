"""Bringing the instance of a family to a shape within the ranges."""

import numpy as np

from crosscheck._cases.draws import Draws
from crosscheck._cases.edits import with_columns, with_data, with_rows
from crosscheck._cases.embedded import among, padded
from crosscheck._cases.known import Known
from crosscheck._cases.recipe import Recipe
from fptsolve import Problem

_MOST_EDITED = 100
"""More would put most large cases beyond every solver."""


def resized(draws: Draws, recipe: Recipe, problem: Problem) -> Problem:
    """`problem` on some of its rows and columns, or with copies of them, which may be slightly changed."""
    shape = _shape(draws, recipe, problem)
    for axis, change in ((1, with_columns), (0, with_rows)):
        old, new = problem.data.shape[axis], shape[axis]
        if new < old:
            problem = change(problem, sorted(draws.shuffled(range(old))[:new]))
        elif new > old:
            # Even copies keep the balance that the family has struck; uneven ones strike another.
            order = np.arange(new) % old
            if draws.chance(0.4):
                order[old:] = draws.integers(old, new - old)
            problem = change(problem, order.tolist())
            if draws.chance(0.65):
                problem = _edited(draws, recipe, problem, axis, old)
            problem = change(problem, draws.shuffled(range(new)))
    return problem


def enlarged(draws: Draws, recipe: Recipe, known: Known) -> Known:
    """`known` with the rows and columns that it lacks. They cost nothing, so its optimum stays."""
    shape, old = _shape(draws, recipe, known[0]), known[0].data.shape
    if shape[0] <= old[0] and shape[1] <= old[1]:
        return known
    return padded(draws, recipe, known, among(draws, old[0], shape[0]), among(draws, old[1], shape[1]))


def _shape(draws: Draws, recipe: Recipe, problem: Problem) -> tuple[int, ...]:
    """A side that is too long loses no more than it must."""
    ranges, shape = recipe.ranges, problem.data.shape
    drawn = ranges.draw_shape(draws, *shape) if not ranges.admits(problem) else shape
    return tuple(
        new if old < ranges.least(key) else ranges.nearest(key, old)
        for key, old, new in zip(("rows", "columns"), shape, drawn, strict=True)
    )


def _edited(draws: Draws, recipe: Recipe, problem: Problem, axis: int, start: int) -> Problem:
    """`problem` with one or two other symbols in the rows (for axis 1, the columns) from `start` on."""
    data = problem.data.copy()
    for line in (data.T if axis else data)[start : start + _MOST_EDITED]:
        places = [draws.below(len(line)) for _ in range(draws.choice([1, 1, 2]))]
        line[:] = np.array(recipe.edited(draws, line.tolist(), places)) % problem.alphabet
    return with_data(problem, data)
