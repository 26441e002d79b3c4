"""The default mix: each case draws its own parameters, family and twists."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from crosscheck._cases import embedded, graphs, known, relational, small
from crosscheck._cases.case import Case, has_real_size, name_of
from crosscheck._cases.corners import CORNERS
from crosscheck._cases.draws import Draws, even_draws
from crosscheck._cases.edits import counting_rows, with_columns, with_data, with_rows
from crosscheck._cases.kinds import BY_COLUMNS, FREE_CENTERS
from crosscheck._cases.parameters import draw_recipe, recipe_within
from crosscheck._cases.ranges import UNRESTRICTED, Ranges
from crosscheck._cases.real import make_real_case, table_case
from crosscheck._cases.recipe import MOST_LISTED, Recipe
from crosscheck._cases.sizing import enlarged, resized
from fptsolve import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    LowRank,
    Problem,
    ProjectiveClustering,
    SparseClustering,
)
from fptsolve._problems import PAPER_PROBLEMS, PROBLEMS
from fptsolve._validate import UNKNOWN

Family = Callable[[Draws, Recipe], Problem | known.Known]

FAMILIES: dict[Family, int] = {
    small.uniform: 150,
    small.planted: 65,
    small.saturated: 60,
    small.hidden: 100,
    small.shells: 25,
    small.blurred: 10,
    small.remote: 10,
    small.copies: 85,
    small.split: 45,
    small.weighted: 40,
    small.echoes: 30,
    small.thin: 20,
    small.decoys: 15,
    small.ties: 40,
    small.degenerate: 65,
    small.noisy: 20,
    known.exact: 30,
    known.long_lines: 40,
    known.many_lines: 25,
    known.heavy: 18,
    known.crowd: 11,
    embedded.scattered: 125,
    embedded.scaled: 12,
}
"""The weight of each family."""

OWN_FAMILIES: dict[type[Problem], dict[Family, int]] = {
    FeatureSelection: {graphs.independent_set: 24, graphs.vertex_cover: 2},
    SparseClustering: {small.rare: 120},
    Clustering: {
        small.decoys: 170,
        known.star: 90,
        small.petals: 50,
        small.remote: 30,
        known.many_clusters: 15,
    },
    BooleanRank: {small.saturated: 100, known.exact: 70},
    LowRank: {small.saturated: 100, small.blurred: 30, known.exact: 70, graphs.even_set: 30},
    ProjectiveClustering: {known.exact: 70},
    ConstrainedClustering: {
        relational.strained: 50,
        relational.alien: 130,
        relational.barred: 220,
        relational.vacant: 60,
        relational.long_relation: 50,
        relational.surplus: 60,
        graphs.constrained_independent_set: 6,
    },
}
"""What differs for one problem."""

_MOST_COLUMN_VALUES: dict[Family, int] = {
    small.remote: 3,
    small.weighted: 4,
    small.noisy: 4,
    known.crowd: 5,
    embedded.scaled: 9,
    small.echoes: 9,
    small.blurred: 9,
    small.shells: 27,
    embedded.scattered: 27,
    small.decoys: 27,
    small.ties: 27,
    small.copies: 27,
    small.split: 27,
    known.long_lines: 27,
}
"""Dear families take only parameters with which the centers or vectors can fill a column in so many ways."""

_MOST_FORCED_VALUES = 81
"""Or in so many, where the ranges leave them no choice."""

_MOST_VECTORS, _MOST_OUTLIERS = 24, 40
"""Beyond these, only the real-size families are quick."""

_LARGE_SIDE = 16
_TABLE_SHARE = 0.35
"""The share of the real-size families, where a range of rows or columns goes beyond `_LARGE_SIDE`."""

_FAMILY_TRIES, _RECIPE_TRIES = 8, 60

_UNKNOWN_SHARE = 0.045
"""Small, as `fpt` takes no missing entries. Three of the metamorphic relations add more."""


_PERIOD, _REAL_SIZE_AT = 41, 20
"""So real-size cases take about a third of the time. The period is prime: no problem loses its turns."""

_CORNER_STRIDE, _CORNER_PERIOD = 4, 320
"""Of each problem's turns, every fourth goes to a corner until all have come twice. Then they rest."""

_MOST_CORNER_ENTRIES = 5_000


def campaign_case(seed: int, index: int, problems: Sequence[str], ranges: Ranges) -> Case:
    """As `make_case`, with a real-size case now and then."""
    real = make_real_case(seed, index, problems, ranges) if _is_real_size_turn(index) else None
    return real or make_case(seed, index, problems, ranges)


def make_case(
    seed: int, index: int, problems: Sequence[str] = PAPER_PROBLEMS, ranges: Ranges = UNRESTRICTED
) -> Case:
    """Case number `index` of the campaign with this seed. The named problems take turns.

    The first draws, which choose the family and the parameters, are spread evenly over each problem's turns:
    a short run meets each in close to its share, whatever the seed. `ranges` must be possible for `problems`.
    """
    turn, at = divmod(index, len(problems))
    kind = PROBLEMS[problems[at]]
    draws = Draws(f"{seed}/{index}", first=even_draws(f"{seed}/{kind.name}", turn))
    if corner := _corner_case(seed, index, problems, ranges):
        return corner
    is_sized = any(bounds and bounds[1] > _LARGE_SIDE for bounds in (ranges.rows, ranges.columns))
    if is_sized and draws.chance(_TABLE_SHARE):
        return _table_case(draws, kind, ranges)
    for _ in range(_FAMILY_TRIES):  # Some families need what the ranges rule out, such as 256 equal rows.
        case = _family_case(draws, kind, ranges)
        if case and ranges.admits(case.problem):
            if case.witness_cost != case.optimum:
                raise AssertionError(f"case {index} of seed {seed}: {case.family} has a false witness")
            return dataclasses.replace(case, is_real_size=has_real_size(case.problem)) if is_sized else case
    return _table_case(draws, kind, ranges if is_sized else _with_small_sides(kind, ranges))


def _is_real_size_turn(index: int) -> bool:
    return index % _PERIOD == _REAL_SIZE_AT


def _corner_case(seed: int, index: int, problems: Sequence[str], ranges: Ranges) -> Case | None:
    """The corner whose turn it is, if the ranges allow it. Each comes without outliers and then with some."""
    turn, at = divmod(index, len(problems))
    slot, step = divmod(turn % _CORNER_PERIOD, _CORNER_STRIDE)
    is_put_off = _is_real_size_turn(index + (2 - step) * len(problems))
    if step != 2 + is_put_off or slot >= 2 * len(CORNERS):
        return None
    draws, corner = Draws(f"corner/{seed}/{index}"), CORNERS[(slot + at) % len(CORNERS)]
    recipe = _recipe(draws, small.degenerate, PROBLEMS[problems[at]], ranges)
    if not recipe or ranges.least("rows") * ranges.least("columns") > _MOST_CORNER_ENTRIES:
        return None
    outliers = 0 if slot < len(CORNERS) else draws.choice([1, 1, 2, 3])
    recipe, data = corner(draws, recipe.near(outliers=outliers))
    problem = recipe.posed(draws, data)
    return Case(problem, name_of(corner)) if ranges.admits(problem) else None


def _table_case(draws: Draws, kind: type[Problem], ranges: Ranges) -> Case:
    """A planted table; or, if those keep coming out degenerate, rows that are distinct by construction."""
    for _ in range(_FAMILY_TRIES):
        if ranges.admits((case := table_case(draws, kind, ranges)).problem):
            return case
    k, rank = ranges.least_of(kind)
    ranges = ranges.replace(k=(k, k), rank=(rank, rank))
    recipe = recipe_within(draws, kind, ranges, k, rank, 0, 2)
    if recipe.has_centers:
        recipe = recipe.near(alphabet=max(2, k))
    least = ranges.least_shape(k, rank, recipe.alphabet)
    rows, columns = map(max, least, ranges.draw_shape(draws, *least))
    data = draws.integers(min(recipe.alphabet, 5), rows * columns).reshape(rows, columns)
    data[0, 0], data[0, -1] = 0, 1
    return Case(recipe.posed(draws, counting_rows(data, min(rows, max(2, k)), recipe.alphabet)), "distinct")


def _family_case(draws: Draws, kind: type[Problem], ranges: Ranges) -> Case | None:
    family = draws.weighted(FAMILIES | OWN_FAMILIES.get(kind, {}))
    has_unknowns = draws.chance(_UNKNOWN_SHARE) and ranges.unknown
    if not (recipe := _recipe(draws, family, kind, ranges)):
        return None
    made, name = family(draws, recipe), name_of(family)
    if isinstance(made, Problem):
        problem = resized(draws, recipe, made if family is small.degenerate else _twisted(draws, made))
        return Case(_with_unknowns(draws, problem) if has_unknowns else problem, name)
    problem, optimum, witness = enlarged(draws, recipe, made)
    return Case(problem, name, optimum, witness)


def _recipe(draws: Draws, family: Family, kind: type[Problem], ranges: Ranges) -> Recipe | None:
    """Parameters that the family can afford, or None."""
    recipe = draw_recipe(draws, kind, ranges)
    if most := _MOST_COLUMN_VALUES.get(family):
        for _ in range(_RECIPE_TRIES):
            if recipe.column_values <= most:
                break
            recipe = draw_recipe(draws, kind, ranges)
        if recipe.column_values > _MOST_FORCED_VALUES:
            return None
    is_small = recipe.k * recipe.rank <= _MOST_VECTORS and recipe.outliers <= _MOST_OUTLIERS
    return recipe if is_small and recipe.span_size <= MOST_LISTED and len(recipe.symbols) > 1 else None


def _with_small_sides(kind: type[Problem], ranges: Ranges) -> Ranges:
    """`ranges`, in which a side that is free is just long enough for the parameters to leave a cost."""
    k, rank = ranges.least_of(kind)
    rows, columns = k * rank + 1, rank + k.bit_length() + 1
    if kind in BY_COLUMNS:
        columns += min(ranges.least("outliers"), 2_000)
    else:
        rows += min(ranges.least("outliers"), 20_000)
    return ranges.replace(
        rows=ranges.rows or (rows, rows + 12), columns=ranges.columns or (columns, columns + 5)
    )


def _twisted(draws: Draws, problem: Problem) -> Problem:
    """`problem`, now and then with a copied, constant or zero row or column added, or with new symbols."""
    rows, columns = (list(range(size)) for size in problem.data.shape)
    constant = draws.choice([0, int(problem.data.max())])
    twist = draws.below(24)
    if twist < 3:
        columns.insert(draws.between(0, len(columns)), draws.choice([-1, draws.choice(columns)]))
        return with_columns(problem, columns, constant)
    if twist < 6:
        rows.insert(at := draws.between(0, len(rows)), draws.choice(rows))
        if twist == 3:
            return with_rows(problem, rows)
        data = problem.data[rows]
        data[at] = constant
        return with_data(problem, data)
    if twist < 8 and isinstance(problem, FREE_CENTERS):
        data = problem.data.copy()
        if twist == 6:  # A symbol that occurs once.
            data[draws.spot(len(rows)), draws.spot(len(columns))] = problem.alphabet + draws.below(3)
        else:  # No two neighbouring columns share a symbol.
            data += np.arange(len(columns)) % 4 * problem.alphabet
        return with_data(problem, data, alphabet=None)
    if twist < 14 and isinstance(problem, SparseClustering):
        return problem.replace(features=draws.choice([1, 2, draws.between(0, len(columns) + 1)]))
    return problem


def _with_unknowns(draws: Draws, problem: Problem) -> Problem:
    """`problem`, with missing entries: a few, or a whole row or column and a few."""
    data = problem.data.copy()
    rows, columns = data.shape
    for _ in range(draws.between(1, 1 + data.size // 5)):
        data[draws.below(rows), draws.below(columns)] = UNKNOWN
    if draws.chance(0.25):
        side = draws.choice([data, data.T])
        side[draws.below(len(side))] = UNKNOWN
    return with_data(problem, data)
