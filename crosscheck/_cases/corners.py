"""The corners that a campaign meets by appointment: too rare to leave to chance, and where programs crash.

Each takes its k and rank from the recipe where the ranges fix them, and makes its data to suit.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from crosscheck._cases import small
from crosscheck._cases.draws import Draws
from crosscheck._cases.edits import counting_rows
from crosscheck._cases.recipe import Recipe
from fptsolve._validate import UNKNOWN

Matrix = NDArray[np.int64]
Corner = Callable[[Draws, Recipe], tuple[Recipe, Matrix]]


def one_row(draws: Draws, recipe: Recipe) -> tuple[Recipe, Matrix]:
    return recipe, _random(draws, recipe, 1, _side(recipe, "columns", draws.between(1, 5)))


def one_column(draws: Draws, recipe: Recipe) -> tuple[Recipe, Matrix]:
    return recipe, _random(draws, recipe, _side(recipe, "rows", draws.between(2, 7)), 1)


def one_symbol(draws: Draws, recipe: Recipe) -> tuple[Recipe, Matrix]:
    shape = [_side(recipe, key, draws.between(2, 5)) for key in ("rows", "columns")]
    return recipe, np.full(shape, draws.choice([0, recipe.symbols[-1]]))


def just_enough(draws: Draws, recipe: Recipe) -> tuple[Recipe, Matrix]:
    """As many distinct rows as k, or as the rank."""
    return _repeated(draws, _with(recipe, draws.between(2, 3)), spare=0)


def to_spare(draws: Draws, recipe: Recipe) -> tuple[Recipe, Matrix]:
    """Fewer distinct rows than k or the rank, but enough rows and columns."""
    recipe = _with(recipe, draws.choice([3, 3, 4]))
    return _repeated(draws, recipe, spare=draws.between(1, max(1, _size(recipe) - 2)))


def oversized(draws: Draws, recipe: Recipe) -> tuple[Recipe, Matrix]:
    """k and the rank are above both sides."""
    size = draws.choice([3, 3, 4])
    recipe = recipe.near(**{key: size for key in ("k", "rank") if key in recipe.parameters(1)})
    rows, columns = (_side(recipe, key, draws.between(2, size - 1)) for key in ("rows", "columns"))
    return recipe, _distinct(draws, recipe, rows, columns)


def idle_lines(draws: Draws, recipe: Recipe) -> tuple[Recipe, Matrix]:
    """A row and a column of zeros, and a copied row and column, beside others that cost something."""
    data = small.uniform(draws, recipe).data.copy()
    data[0, 0] = recipe.symbols[-1]
    data = _beside(draws, data, 0)
    rows, columns = (draws.shuffled([*range(size), draws.below(size)]) for size in data.shape)
    return recipe, data[np.ix_(rows, columns)]


def unknown_lines(draws: Draws, recipe: Recipe) -> tuple[Recipe, Matrix]:
    """A row and a column of which nothing is known; at times there are no others."""
    data = _beside(draws, small.uniform(draws, recipe).data, UNKNOWN)
    return recipe, np.full_like(data, UNKNOWN) if draws.chance(0.1) else data


CORNERS: tuple[Corner, ...] = (
    *(to_spare, one_row, idle_lines, one_symbol),
    *(just_enough, one_column, unknown_lines, oversized),
)


def _with(recipe: Recipe, size: int) -> Recipe:
    """`recipe` with this k, or with this rank if the problem has no k."""
    return recipe.near(k=size) if "k" in recipe.parameters(1) else recipe.near(rank=size)


def _size(recipe: Recipe) -> int:
    return recipe.k if "k" in recipe.parameters(1) else recipe.rank


def _side(recipe: Recipe, key: str, wish: int) -> int:
    return recipe.ranges.nearest(key, wish)


def _random(draws: Draws, recipe: Recipe, rows: int, columns: int) -> Matrix:
    return np.array([recipe.line(draws, columns) for _ in range(rows)])


def _distinct(draws: Draws, recipe: Recipe, rows: int, columns: int) -> Matrix:
    """Rows that differ, as far as the columns allow."""
    data = counting_rows(draws.integers(len(recipe.symbols), rows * columns).reshape(rows, -1), rows, 2)
    return np.array(recipe.symbols)[data][np.ix_(draws.order(rows), draws.order(columns))]


def _repeated(draws: Draws, recipe: Recipe, spare: int) -> tuple[Recipe, Matrix]:
    size = _size(recipe)
    columns = _side(recipe, "columns", max(size, recipe.rank) + draws.below(2))
    distinct = _distinct(draws, recipe, max(1, size - spare), columns)
    rows = _side(recipe, "rows", max(size, recipe.rank) + draws.between(1, 4))
    return recipe, distinct[draws.order(rows) % len(distinct)]


def _beside(draws: Draws, data: Matrix, value: int) -> Matrix:
    for axis, size in enumerate(data.shape):
        data = np.insert(data, draws.choice([0, size, draws.below(size)]), value, axis)
    return data
