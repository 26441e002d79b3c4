"""Cases from the user's own data: each source whole, and then random parts of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from crosscheck._cases.case import Case, has_real_size
from crosscheck._cases.draws import Draws
from crosscheck._cases.edits import with_columns, with_rows
from crosscheck._cases.kinds import dropped
from crosscheck._cases.parameters import recipe_within
from crosscheck._cases.ranges import UNRESTRICTED, Ranges
from crosscheck._cases.recipe import Recipe
from fptsolve import (
    BooleanRank,
    ConstrainedClustering,
    InputError,
    LowRank,
    Problem,
    ProjectiveClustering,
    SparseClustering,
)
from fptsolve._problems import PAPER_PROBLEMS, PROBLEMS
from fptsolve._validate import UNKNOWN

Source = Problem | NDArray[np.int64]
"""An instance, or a table: a matrix of symbols with -1 for a missing entry."""

Indices = NDArray[np.intp]

_PARTS = {(1, 3, 1, 3): 2, (1, 7, 3, 7): 12, (6, 25, 5, 10): 5, (25, 200, 8, 16): 1}
"""The weights of a part's least and most rows (beyond those that a solution fits) and columns."""

_TRIES = 30


@dataclass(frozen=True)
class _Posing:
    """A source as one problem. Its parts lie in `rows` and `columns`, and take parameters from `ranges`."""

    source: Source
    kind: type[Problem]
    ranges: Ranges
    rows: Indices
    columns: Indices

    @property
    def data(self) -> NDArray[np.int64]:
        return self.source.data if isinstance(self.source, Problem) else self.source

    @property
    def fits_whole(self) -> bool:
        if isinstance(self.source, Problem):
            return self.ranges.admits(self.source)
        shape = len(self.rows), len(self.columns)
        return shape == self.data.shape and all(map(self.ranges.holds, ("rows", "columns"), shape))


def require_posable(
    source: Source, problems: Sequence[str], ranges: Ranges = UNRESTRICTED
) -> tuple[str, ...]:
    """Those of `problems` that `source` gives cases of. If there is none, `InputError` says why."""
    posings, obstacles = _posings(source, problems, ranges)
    if not posings:
        raise InputError("; ".join(dict.fromkeys(obstacles)))
    return tuple(posing.kind.name for posing in posings)


def case_from(
    sources: Sequence[Source],
    seed: int,
    index: int,
    problems: Sequence[str] = PAPER_PROBLEMS,
    ranges: Ranges = UNRESTRICTED,
) -> Case | None:
    """Case number `index`, or None if no source can be posed. An instance that is whole keeps its budget."""
    posings = [posing for source in sources for posing in _posings(source, problems, ranges)[0]]
    if not posings:
        return None
    wholes, draws = [posing for posing in posings if posing.fits_whole], Draws(f"from/{seed}/{index}")
    if index < len(wholes) and ranges.admits(problem := _whole(draws, wholes[index])):
        return Case(problem, "whole", is_real_size=has_real_size(problem))
    posing = posings[index % len(posings)]
    parts = (_part(draws, posing) for _ in range(_TRIES))  # Only a degenerate one is refused.
    problem = next(filter(ranges.admits, parts), None) or _varied_part(posing)
    return Case(problem, "part", is_real_size=has_real_size(problem))


def _whole(draws: Draws, posing: _Posing) -> Problem:
    if isinstance(posing.source, Problem):
        return posing.source
    problem = _recipe(draws, posing, k=2, rank=1, outliers=0).posed(draws, posing.source)
    return problem.replace(features=2) if isinstance(problem, SparseClustering) else problem


def _posings(source: Source, problems: Sequence[str], ranges: Ranges) -> tuple[list[_Posing], list[str]]:
    """The ways to pose `source`, and what stands against the others."""
    data = source.data if isinstance(source, Problem) else source
    for key, size in zip(("rows", "columns"), data.shape, strict=True):
        if size < ranges.least(key):
            return [], [f"it has {size} {key}, too few for the range {ranges.show(key)}"]
    rows, columns = map(np.arange, data.shape)
    if not ranges.unknown and data.min() == UNKNOWN:
        rows, columns = _known_block(data, ranges)
        if len(rows) < ranges.least("rows"):
            return [], [
                "missing entries are ruled out, and no part without them was found that is large enough"
            ]
    if isinstance(source, Problem) and source.name not in problems:
        return [], [f"it is an instance of {source.name}, which is not among the chosen problems"]
    symbols = source.alphabet if isinstance(source, Problem) else int(data.max()) + 1
    posings, obstacles = [], []
    for kind in [type(source)] if isinstance(source, Problem) else [PROBLEMS[name] for name in problems]:
        try:
            posing = _Posing(source, kind, _settled(source, kind, symbols, ranges), rows, columns)
            if not (ranges.degenerate or ranges.admits(_varied_part(posing))):
                raise InputError(
                    f"degenerate cases are ruled out, and no other part was found for {kind.name}"
                )
            posings.append(posing)
        except InputError as obstacle:
            obstacles.append(str(obstacle))
    return posings, obstacles


def _settled(source: Source, kind: type[Problem], symbols: int, ranges: Ranges) -> Ranges:
    """`ranges`, narrowed to the least alphabet that holds the symbols and to an instance's k and rank."""
    ranges.require_possible([kind.name])
    alphabet: int | None = ranges.nearest(
        "alphabet", symbols if isinstance(source, Problem) else max(2, symbols)
    )
    if kind in (BooleanRank, ProjectiveClustering):
        if symbols > 2:
            raise InputError(f"{kind.name} needs 0/1 data, and it has {symbols} symbols")
        alphabet = 2
    elif kind is LowRank:
        alphabet = ranges.field(symbols)
    if alphabet is None or alphabet < symbols:
        what = "prime" if kind is LowRank else "alphabet"
        raise InputError(f"it has {symbols} symbols, more than any {what} that is allowed")
    if isinstance(source, ConstrainedClustering) and not ranges.holds("k", source.k):
        raise InputError(f"its relations are for k = {source.k}, outside the range {ranges.show('k')}")
    own = {key: getattr(source, key) for key in ("k", "rank") if hasattr(source, key)}
    kept = {key: (value, value) for key, value in own.items() if ranges.holds(key, value)}
    return ranges.replace(alphabet=(alphabet, alphabet), **kept)


def _known_block(data: NDArray[np.int64], ranges: Ranges) -> tuple[Indices, Indices]:
    """A large block without missing entries: the most complete columns, and the rows that they all know."""
    unknown = data == UNKNOWN
    order = np.argsort(unknown.sum(axis=0), kind="stable")
    complete = ~np.logical_or.accumulate(unknown[:, order], axis=1)
    heights, widths = complete.sum(axis=0), np.arange(1, len(order) + 1)
    areas = heights * widths * (heights >= ranges.least("rows"))
    width = ranges.least("columns") + int(areas[ranges.least("columns") - 1 :].argmax())
    return np.flatnonzero(complete[:, width - 1]), np.sort(order[:width])


def _recipe(draws: Draws, posing: _Posing, k: int, rank: int, outliers: int) -> Recipe:
    return recipe_within(
        draws, posing.kind, posing.ranges, k, rank, outliers, posing.ranges.least("alphabet")
    )


def _part(draws: Draws, posing: _Posing) -> Problem:
    source = posing.source
    outliers = min(draws.choice([0, 0, 1, 1, 2]), dropped(source) if isinstance(source, Problem) else 2)
    if posing.kind is SparseClustering:
        outliers += draws.between(0, 3)
    recipe = _recipe(draws, posing, draws.choice([1, 2, 2, 2, 3, 3]), draws.choice([1, 1, 2]), outliers)
    few_rows, many_rows, few_columns, many_columns = draws.weighted(_PARTS)
    shape = [
        recipe.k * recipe.rank + draws.scale(few_rows, many_rows),
        draws.between(few_columns, many_columns),
    ]
    shape[recipe.by_columns] += recipe.outliers
    height, width = posing.ranges.draw_shape(
        draws, shape[0], shape[1] + recipe.rank + (recipe.k // 4).bit_length() - 1
    )

    rows = posing.rows[draws.order(len(posing.rows))]
    if draws.chance(0.25):  # Rows that are alike have a small optimum, and close contests for it.
        rows = rows[: 20 * height]
        rows = rows[np.argsort((posing.data[rows] != posing.data[rows[0]]).sum(axis=1), kind="stable")]
    rows = np.sort(rows[:height])
    columns = posing.columns[draws.order(len(posing.columns))]
    if draws.chance(0.8):  # In a sparse table, most columns are constant on a few rows and cost nothing.
        block = posing.data[rows][:, columns]
        columns = columns[np.argsort((block == block[0]).all(axis=0), kind="stable")]
    if posing.kind is SparseClustering and draws.chance(0.6):  # A few features, as people ask.
        recipe = recipe.replace(outliers=max(0, min(width, len(columns)) - draws.between(1, 3)))
    return _cut(draws, posing, recipe, rows, np.sort(columns[:width]))


def _varied_part(posing: _Posing) -> Problem:
    """A part that is hardly ever degenerate if any other is not: varying columns, and distinct rows first."""
    ranges, block = posing.ranges, posing.data[np.ix_(posing.rows, posing.columns)]
    is_constant = ((block == block.max(axis=0)) | (block == UNKNOWN)).all(axis=0)
    columns = np.sort(np.argsort(is_constant, kind="stable")[: ranges.most("columns")])
    block, (k, rank) = block[:, columns], ranges.least_of(posing.kind)
    lows, highs = np.where(block < 0, block.max(), block).min(axis=1), block.max(axis=1)
    distinct = dict(zip(map(bytes, block), range(len(block)), strict=True))
    wanted = [distinct[bytes(block[at])] for at in (highs.argmax(), lows.argmin())]  # Two symbols.
    order = list(dict.fromkeys([*wanted, *distinct.values(), *range(len(block))]))
    rows = np.sort(order[: ranges.nearest("rows", k * rank + 3)])
    draws = Draws("varied")
    recipe = _recipe(draws, posing, k, rank, 0).replace(k=k, rank=rank)
    return _cut(draws, posing, recipe, posing.rows[rows], posing.columns[columns])


def _cut(draws: Draws, posing: _Posing, recipe: Recipe, rows: Indices, columns: Indices) -> Problem:
    if not isinstance(source := posing.source, Problem):
        return recipe.posed(draws, source[np.ix_(rows, columns)])
    part = with_columns(with_rows(source, rows.tolist()), columns.tolist())
    return part.replace(budget=None, **recipe.parameters(len(columns)))
