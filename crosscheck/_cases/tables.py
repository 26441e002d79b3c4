"""Planting a solution in a matrix like a real table, of any size and for any parameters, with arrays."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from crosscheck._cases.draws import Draws
from crosscheck._cases.recipe import Recipe, Type
from fptsolve import Clustering, FeatureSelection, Problem, Solution
from fptsolve._validate import UNKNOWN

Array = NDArray[np.int64]

_MOST_TYPES = 64


@dataclass(frozen=True, kw_only=True)
class Texture:
    """How the rows differ from the planted solution.

    Attributes:
        noise: the share of wrong entries, on average; some columns have more than others.
        strays: so many rows have wrong entries of their own: one each, or up to `burst`.
        copies: each planted row occurs at least so often, as far as there are rows.
        skew: the i-th planted row is 1 / i^skew times as common as the first.
        rivals: so many more centers or vectors are planted than a solution may have.
        near: if positive, junk is a planted line with this many wrong entries, or a few more.
        unknown: the share of missing entries.
    """

    noise: float = 0.0
    strays: int = 0
    burst: int = 1
    copies: int = 1
    skew: int = 0
    rivals: int = 0
    near: int = 0
    unknown: float = 0.0


def plant(draws: Draws, recipe: Recipe, shape: tuple[int, int], texture: Texture) -> tuple[Problem, Solution]:
    """An instance of that shape, with a junk line for each outlier, and the planted solution."""
    by_columns = recipe.by_columns
    junk = min(recipe.outliers, shape[by_columns] - 1)
    rows, width = (shape[0], shape[1] - junk) if by_columns else (shape[0] - junk, shape[1])
    # Feature selection is planted as a clustering without outliers, beside which the junk columns go.
    grouping = recipe.replace(kind=Clustering, outliers=0) if by_columns else recipe
    rivaled = "k" if grouping.has_centers or grouping.k > 1 else "rank"
    wider = grouping.replace(**{rivaled: getattr(grouping, rivaled) + texture.rivals})
    columns = _Columns(draws, recipe, width)
    frame = columns.vectors(wider.k * wider.rank)
    types = _types(draws, wider)
    span = wider.span(frame, types)
    data = columns.noisy(span[_labels(draws, len(span), rows, texture)], texture.noise)
    strays = data[max(0, rows - texture.strays) :]
    columns.edit(strays, 1 + draws.integers(texture.burst, len(strays)) * draws.integers(2, len(strays)))

    frame = frame[: recipe.k * recipe.rank]
    types = list(dict.fromkeys((cluster % recipe.k, values[: recipe.rank]) for cluster, values in types))
    if by_columns:
        labels = grouping.nearest(data, frame, types)[1]
        frame, data = np.array([[cluster for cluster, _ in labels]]), data.T
        span, columns = data, _Columns(draws, recipe, rows, plain=True)
    if texture.near:
        extra = span[draws.integers(len(span), junk)]
        columns.edit(extra, texture.near + draws.integers(3, junk))
    else:
        extra = columns.random(junk)
    if not recipe.drops_for_free:  # From even to nearly constant, so that their prices differ.
        extra *= draws.array(*extra.shape) < 1.5 * draws.array(junk, 1)
    lines = np.concatenate([data, extra])[draws.order(len(data) + junk)]
    if by_columns:
        order = draws.order(rows)
        lines, frame = lines[:, order], frame[:, order]
    if texture.unknown:
        lines[draws.array(*lines.shape) < texture.unknown * 2 * draws.array(lines.shape[1])] = UNKNOWN
    return recipe.problem(draws, lines, frame.tolist()), recipe.fit(lines, frame.tolist(), types)[1]


def counting_bound(problem: Problem) -> int:
    """No solution costs less: it makes only so many distinct rows, and each other row that it keeps pays."""
    if problem.has_unknowns or (isinstance(problem, FeatureSelection) and problem.outliers):
        return 0
    made = getattr(problem, "k", 1)
    if hasattr(problem, "rank"):  # Each span has at most so many rows beside the zero row.
        made = made * (problem.alphabet**problem.rank - 1) + 1
    copies = sorted(Counter(map(bytes, problem.data)).values(), reverse=True)
    return max(0, sum(copies[made:]) - problem.outliers)


def _types(draws: Draws, recipe: Recipe) -> list[Type]:
    """Those that occur: of a very large span, a sample."""
    if recipe.has_centers or recipe.span_size <= _MOST_TYPES:
        return draws.shuffled(recipe.types)
    return [
        (at % recipe.k, tuple(draws.below(recipe.alphabet) for _ in range(recipe.rank)))
        for at in range(_MOST_TYPES)
    ]


def _labels(draws: Draws, groups: int, rows: int, texture: Texture) -> Array:
    shares = np.cumsum(10**6 // np.arange(1, groups + 1) ** texture.skew)
    labels = np.searchsorted(shares, draws.integers(int(shares[-1]), rows), side="right")
    sure = min(rows, groups * texture.copies)
    labels[:sure] = np.arange(sure) % groups
    if texture.strays:  # They belong to the rare groups as often as to the common ones.
        strays = labels[max(sure, rows - texture.strays) :]
        strays[:] = draws.integers(groups, len(strays))
    return labels


class _Columns:
    """The columns of one table. Each has its own number of symbols and its own share of the commonest.

    Some follow another column: they have its values in the planted vectors, and mostly its noise.
    """

    def __init__(self, draws: Draws, recipe: Recipe, count: int, plain: bool = False) -> None:
        self._draws = draws
        self._sizes = np.full(count, recipe.alphabet)
        self._zeros = np.zeros(count)
        self._leaders = np.arange(count)
        if plain:
            return
        if recipe.has_centers and recipe.alphabet > 2 and draws.chance(0.8):
            self._sizes[1:] = 2 + draws.integers(recipe.alphabet - 1, count - 1) * draws.integers(
                2, count - 1
            )
        self._zeros = draws.array(count) * draws.choice([0, 0.4, 0.8])
        followers = np.flatnonzero(draws.array(count) < draws.choice([0, 0.15, 0.3]))
        self._leaders[followers] = draws.integers(count, len(followers))
        self._sizes[followers] = recipe.alphabet  # They must hold the symbols of any leader.

    def random(self, rows: int) -> Array:
        draws = self._draws.array(rows, len(self._sizes))
        # Below 0 is the extra share of the symbol 0, and from there to 1 all the symbols have an equal part.
        spread = np.maximum(0, (draws - self._zeros) / (1 - self._zeros))
        return np.asarray(spread * self._sizes, np.int64)

    def vectors(self, count: int) -> Array:
        return self.random(count)[:, self._leaders]

    def noisy(self, data: Array, share: float) -> Array:
        if share:
            draws = self._draws.array(*data.shape)
            draws = np.where(self._draws.array(*data.shape) < 0.8, draws[:, self._leaders], draws)
            self._change(data, *np.nonzero(draws < share * (0.4 + 1.2 * self._draws.array(data.shape[1]))))
        return data

    def edit(self, data: Array, counts: Array) -> None:
        """Give each row so many wrong entries, in different columns as far as there are enough."""
        order = np.argsort(self._draws.array(*data.shape), axis=1, kind="stable")
        self._change(data, *np.nonzero(order < counts[:, None]))

    def _change(self, data: Array, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> None:
        sizes = self._sizes[columns]
        steps = 1 + (self._draws.array(len(rows)) * (sizes - 1)).astype(np.int64)
        data[rows, columns] = (data[rows, columns] + steps) % sizes
