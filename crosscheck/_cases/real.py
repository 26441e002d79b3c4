"""Real-size cases: families of planted tables, in sizes at which our solvers can still check each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from crosscheck._cases.case import REAL_COLUMNS, REAL_ROWS, Case, has_real_size
from crosscheck._cases.draws import Draws
from crosscheck._cases.edits import with_data
from crosscheck._cases.embedded import among, padded
from crosscheck._cases.kinds import BY_COLUMNS, CENTERED, FREE_CENTERS, dropped, dropping
from crosscheck._cases.parameters import recipe_within
from crosscheck._cases.ranges import UNRESTRICTED, Ranges
from crosscheck._cases.recipe import Recipe
from crosscheck._cases.tables import Texture, counting_bound, plant
from crosscheck._referee.verifier import recount
from fptsolve import (
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    Problem,
    ProjectiveClustering,
    SparseClustering,
)
from fptsolve._problems import PAPER_PROBLEMS, PROBLEMS
from fptsolve._validate import UNKNOWN


@dataclass(frozen=True)
class Outline:
    """What a family asks for; the ranges have the last word.

    Attributes:
        groups: k; for the rank problems, about the number of distinct planted rows.
        junk: the outliers, if they are rows; feature selection draws its own.
        symbols: the most symbols in a column.
    """

    rows: int
    columns: int
    groups: int
    junk: int
    symbols: int
    texture: Texture


def survey(draws: Draws, kind: type[Problem]) -> Outline:
    """Noisy groups of uneven sizes. One in eight is larger than the solvers can be expected to prove."""
    hard = draws.chance(0.125)
    rows, columns = draws.scale(45, 600 if hard else 250), draws.between(10, 25 if hard else 18)
    groups = draws.between(2, 8) if hard else draws.choice([2, 2, 3, 3, 4])
    texture = Texture(
        noise=draws.between(6, 20) / 100,
        skew=draws.below(3),
        copies=3,
        near=draws.choice([0, 3]),
        unknown=_unknown(draws),
    )
    return Outline(rows, columns, groups, _few(draws, rows), 4, texture)


def census(draws: Draws, kind: type[Problem]) -> Outline:
    """Many noisy rows in few columns: an optimum in the thousands."""
    rows = draws.scale(500, 2_400)
    texture = Texture(noise=draws.between(10, 22) / 100, skew=draws.below(2), unknown=_unknown(draws))
    return Outline(rows, draws.between(10, 13), draws.choice([2, 2, 3]), _few(draws, rows), 3, texture)


def panel(draws: Draws, kind: type[Problem]) -> Outline:
    """Few noisy rows in many columns, so that a tree search has no short side."""
    rows, groups = draws.between(32, 44), draws.choice([2, 2, 3])
    noise = draws.between(5, 28 if groups == 2 else 14) / 100
    texture = Texture(noise=noise, copies=3, skew=draws.below(2), unknown=_unknown(draws))
    return Outline(rows, draws.scale(18, 60), groups, _few(draws, rows), 4, texture)


def rivals(draws: Draws, kind: type[Problem]) -> Outline:
    """More groups than a solution can serve, of equal size and blurred: many local optima, close in cost."""
    rows, groups = draws.between(36, 64), draws.choice([2, 3, 3, 3, 4, 4, 5])
    more = draws.between(2, 8) if kind in CENTERED else 1
    texture = Texture(noise=draws.between(10, 35) / 100, rivals=more, copies=rows, unknown=_unknown(draws))
    return Outline(rows, draws.between(10, 12), groups, _few(draws, rows), 3, texture)


def segments(draws: Draws, kind: type[Problem]) -> Outline:
    """Many noisy groups."""
    groups = draws.scale(5, 20)
    rows = 36 + draws.scale(groups, 6 * groups)
    texture = Texture(
        noise=draws.between(4, 10) / 100, copies=2, skew=draws.below(2), unknown=_unknown(draws)
    )
    return Outline(rows, draws.between(10, 16), groups, _few(draws, rows), 3, texture)


def typos(draws: Draws, kind: type[Problem]) -> Outline:
    """Repeated rows, and strays that are mostly one edit from them. Counting often proves the optimum."""
    groups = draws.choice([draws.between(2, 8), draws.between(9, 20), draws.between(17, 20)])
    burst, copies = draws.choice([1, 1, 2]) if kind in FREE_CENTERS else 1, draws.between(3, 8)
    strays = draws.scale(36, 400) if burst == 1 or groups < 9 else 40 - groups
    junk = draws.choice([0, draws.scale(2, 40)]) if kind not in BY_COLUMNS else 0
    rows = groups * copies + draws.scale(10, 300) + strays + junk
    texture = Texture(strays=strays, burst=burst, copies=copies, skew=draws.below(3))
    return Outline(rows, draws.scale(14, 60), groups, junk, 4, texture)


def haystack(draws: Draws, kind: type[Problem]) -> Outline:
    """A small optimum, with much junk, far from the planted rows or near them."""
    junk = draws.scale(30, 1_900 if draws.chance(0.3) else 300)
    texture = Texture(
        strays=draws.between(8, 20) if kind is Clustering else draws.scale(2, 10),
        burst=draws.choice([1, 2, 3]),
        copies=draws.choice([1, 3, 10]),
        skew=draws.below(3),
        near=draws.choice([0, 3, 5]),
    )
    rows = junk + draws.between(60, 100 + junk)
    return Outline(rows, draws.scale(14, 60), draws.choice([2, 2, 3, 3, 3, 4, 5]), junk, 3, texture)


def needles(draws: Draws, kind: type[Problem]) -> Outline:
    """Hundreds of distinct rows, nearly all junk: all turns on finding the few that are close."""
    groups, strays, junk = draws.choice([1, 1, 2, 3]), draws.choice([1, 1, 2, 4]), draws.scale(200, 1_500)
    texture = Texture(strays=strays, burst=draws.choice([1, 2, 3]))
    return Outline(groups + strays + junk, draws.between(36, 60), groups, junk, 3, texture)


def square(draws: Draws, kind: type[Problem]) -> Outline:
    """Many distinct rows and many distinct columns, with an optimum that can still be proven."""
    rows, columns = draws.between(34, 48), draws.between(26, 36)
    texture = Texture(
        noise=draws.between(1, 20) / 100,
        strays=rows,
        copies=3,
        rivals=draws.choice([0, 0, 1]),
        near=draws.choice([0, 3]),
    )
    return Outline(rows, columns, draws.choice([2, 2, 3, 3]), draws.between(1, 3), 3, texture)


Family = Callable[[Draws, type[Problem]], Outline]

_OTHERS: dict[Family, int] = {survey: 2, census: 1, panel: 1, rivals: 2, typos: 3, haystack: 9}

REAL_FAMILIES: dict[type[Problem], dict[Family, int]] = {
    Clustering: {survey: 6, census: 2, panel: 1, rivals: 4, segments: 2, typos: 4, haystack: 3, needles: 2},
    FeatureSelection: {survey: 6, census: 2, panel: 1, rivals: 4, segments: 1, typos: 1, haystack: 3},
    SparseClustering: {survey: 6, census: 2, panel: 3, rivals: 4, segments: 1, typos: 1},
}
"""The weight of each family, for the problems that do not take `_OTHERS`."""

_PROBLEM_WEIGHTS: dict[type[Problem], int] = {Clustering: 7, FeatureSelection: 4, SparseClustering: 3}
_SQUARE_SIDE = 24
_SQUARE_PERIOD, _ROOMY_PERIOD = 3, 18
"""A campaign takes these cases at a prime stride, so it meets every remainder in turn."""

_TRIES = 60
"""In narrow ranges, most tables have too few distinct rows."""


def make_real_case(
    seed: int, index: int, problems: Sequence[str] = PAPER_PROBLEMS, ranges: Ranges = UNRESTRICTED
) -> Case | None:
    """Real-size case number `index` of the campaign with this seed, or None if the ranges leave no room."""
    for key, least in (("rows", REAL_ROWS), ("columns", REAL_COLUMNS), ("alphabet", 2)):
        if bounds := getattr(ranges, key):
            if bounds[1] < least:
                return None
            ranges = ranges.replace(**{key: (max(least, bounds[0]), bounds[1])})
    draws = Draws(f"real/{seed}/{index}")
    if (corner := _corner(draws, index, problems, ranges)) and ranges.admits(corner.problem):
        return corner
    kind = draws.weighted({PROBLEMS[name]: _PROBLEM_WEIGHTS.get(PROBLEMS[name], 1) for name in problems})
    cases = (table_case(draws, kind, ranges) for _ in range(_TRIES))
    return next((case for case in cases if case.is_real_size and ranges.admits(case.problem)), None)


def _corner(draws: Draws, index: int, problems: Sequence[str], ranges: Ranges) -> Case | None:
    """The corner whose turn it is. Each problem has each in turn, without outliers and with some."""
    is_roomy = index % _ROOMY_PERIOD == 1
    is_narrow = min(ranges.most("columns"), ranges.most("rows") - 6) < _SQUARE_SIDE + 4
    if is_narrow or not (is_roomy or index % _SQUARE_PERIOD == 2):
        return None
    turn, at = divmod(index // (_ROOMY_PERIOD if is_roomy else _SQUARE_PERIOD), len(problems))
    kind, drops = PROBLEMS[problems[at]], turn % 2 == 1
    for _ in range(_TRIES):
        case, recipe = _planted(draws, square, kind, ranges, drops)
        if case.is_real_size and len(set(map(bytes, case.problem.data.T))) >= _SQUARE_SIDE:
            return _roomy(draws, case) if is_roomy else _with_idle_lines(draws, recipe, case, turn // 2 % 3)
    return None


def _roomy(draws: Draws, case: Case) -> Case:
    """k above the distinct rows, or a rank above a side. Relations fix k, so there all rows may go."""
    problem, more = case.problem, draws.between(1, 2)
    if isinstance(problem, ConstrainedClustering):
        changes = {"outliers": len(problem.data) + more - 1}
    elif hasattr(problem, "k"):
        changes = {"k": len(set(map(bytes, problem.data))) + more}
    else:
        changes = {"rank": min(problem.data.shape) + more}
    return Case(problem.replace(**changes), "roomy", None, case.witness, is_real_size=True)


def _with_idle_lines(draws: Draws, recipe: Recipe, case: Case, variant: int) -> Case:
    """In variant 0, `case`; in 1, with constant columns and rows that fit; in 2, one of each is unknown."""
    if not variant or case.witness is None:
        return case
    down, across = (among(draws, size, size + 2) for size in case.problem.data.shape)
    problem, _, witness = padded(draws, recipe, (case.problem, 0, case.witness), down, across)
    problem = problem.replace(**dropping(recipe.kind, dropped(case.problem), len(across)))
    if variant == 2 and recipe.ranges.unknown:
        data = problem.data.copy()
        data[down.index(-1)] = data[:, across.index(-1)] = UNKNOWN
        problem = with_data(problem, data)
    return replace(case, problem=problem, witness=witness)


def table_case(draws: Draws, kind: type[Problem], ranges: Ranges) -> Case:
    """A case of one of these families, within any ranges that are possible."""
    return _planted(draws, draws.weighted(REAL_FAMILIES.get(kind, _OTHERS)), kind, ranges)[0]


def _planted(
    draws: Draws, family: Family, kind: type[Problem], ranges: Ranges, drops: bool | None = None
) -> tuple[Case, Recipe]:
    """`drops` asks for some outliers, or for none."""
    outline = family(draws, kind)
    shape = ranges.draw_shape(draws, outline.rows, outline.columns)
    texture = outline.texture if ranges.unknown else replace(outline.texture, unknown=0)
    recipe = _recipe(draws, kind, outline, shape, ranges)
    if drops is not None:
        recipe = recipe.near(outliers=max(1, recipe.outliers) if drops else 0)
    problem, witness = plant(draws, recipe, shape, texture)
    cost = recount(problem, witness)
    optimum = cost if cost == counting_bound(problem) else None
    return Case(problem, family.__name__, optimum, witness, has_real_size(problem)), recipe


def _recipe(
    draws: Draws, kind: type[Problem], outline: Outline, shape: tuple[int, int], ranges: Ranges
) -> Recipe:
    """The parameters. The solvers' work grows with the ways to fill a column, so these are kept few."""
    k, rank, groups = 1, 1, outline.groups
    alphabet = draws.choice([2, draws.between(2, outline.symbols)])
    if kind is ProjectiveClustering:
        k, rank = (2, 1) if groups <= 3 else (3, 1) if groups == 4 else (2, 2)
    elif kind in CENTERED:
        k = min(groups, 4) if kind is ConstrainedClustering else groups
    else:
        rank = 1 if groups <= 2 else 2 if groups <= 4 or alphabet > 2 else 3
    outliers = outline.junk * shape[kind in BY_COLUMNS] // outline.rows
    if kind is FeatureSelection:
        # Each way to drop columns is a clustering of its own, unless the optimum is small.
        few = draws.choice([0, 1, 1, 1, 2, 2, 3] if shape[1] < 14 and groups < 5 else [0, 0, 1, 1, 1, 2])
        outliers = min(max(outliers, few), shape[1] // 3) if outline.texture.strays else few
    elif kind is SparseClustering:  # Mostly a few features, as people ask; at times all but a few.
        features = draws.between(2, 6 if groups <= 3 else 4)
        outliers = max(0, shape[1] - features) if draws.chance(0.8) else draws.between(0, 2)
    return recipe_within(draws, kind, ranges, k, rank, outliers, alphabet)


def _few(draws: Draws, rows: int) -> int:
    return draws.choice([0, draws.between(1, 3), draws.between(1, rows // 10)])


def _unknown(draws: Draws) -> float:
    return draws.choice([0, 0, 0, 0, 0.01, 0.05])
