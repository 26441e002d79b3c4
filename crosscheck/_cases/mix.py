"""The default mix: each case draws its own parameters, family and twists."""

import math
from collections.abc import Callable, Sequence

from crosscheck._cases import graphs, known, small
from crosscheck._cases.case import Case
from crosscheck._cases.dice import Dice
from crosscheck._cases.edits import with_columns, with_data, with_rows
from crosscheck._cases.recipe import Recipe, draw_recipe
from crosscheck._referee.verifier import recount
from fptsolve import Clustering, ConstrainedClustering, FeatureSelection, Problem
from fptsolve._problems import PROBLEMS
from fptsolve._validate import UNKNOWN

Family = Callable[[Dice, Recipe], Problem | known.Known]

FAMILIES: dict[Family, int] = {
    small.uniform: 270,
    small.planted: 100,
    small.saturated: 70,
    small.hidden: 110,
    small.remote: 10,
    small.copies: 110,
    small.weighted: 15,
    small.decoys: 10,
    small.ties: 40,
    small.degenerate: 70,
    small.noisy: 8,
    known.long_lines: 50,
    known.many_lines: 40,
    known.heavy: 12,
    known.crowd: 6,
    known.scattered: 40,
    known.scaled: 12,
}
"""The weight of each family."""

OWN_FAMILIES: dict[type[Problem], dict[Family, int]] = {
    FeatureSelection: {graphs.independent_set: 24, graphs.vertex_cover: 2},
    Clustering: {small.decoys: 150, small.star: 70, small.remote: 40},
    ConstrainedClustering: {small.strained: 180, small.barred: 300},
}
"""What differs for one problem."""

_MOST_COLUMN_VALUES: dict[Family, int] = {
    small.remote: 3,
    small.weighted: 4,
    small.noisy: 4,
    known.crowd: 5,
    known.scaled: 9,
    known.scattered: 9,
    small.decoys: 27,
    small.ties: 27,
    small.copies: 27,
    known.long_lines: 27,
}
"""Dear families take only parameters with which the centers or vectors can fill a column in so many ways."""


def make_case(seed: int, index: int, problems: Sequence[str] = tuple(PROBLEMS)) -> Case:
    """Case number `index` of the campaign with this seed. The named problems take turns."""
    kind = PROBLEMS[problems[index % len(problems)]]
    dice = Dice(f"{seed}/{index}")
    family = dice.weighted(FAMILIES | OWN_FAMILIES.get(kind, {}))
    recipe = draw_recipe(dice, kind)
    while len(recipe.symbols) ** (recipe.k * recipe.rank) > _MOST_COLUMN_VALUES.get(family, math.inf):
        recipe = draw_recipe(dice, kind)
    made, name = family(dice, recipe), family.__name__.replace("_", "-")
    if isinstance(made, Problem):
        return Case(_with_unknowns(dice, made if family is small.degenerate else _twisted(dice, made)), name)
    problem, optimum, witness = made
    if recount(problem, witness) != optimum:
        raise AssertionError(f"case {index} of seed {seed}: the {name} family has a false witness")
    return Case(problem, name, optimum, witness)


def _twisted(dice: Dice, problem: Problem) -> Problem:
    """`problem`, now and then with one more row or column: a copy, a constant one or a zero one."""
    rows, columns = (list(range(size)) for size in problem.data.shape)
    constant = dice.choice([0, int(problem.data.max())])
    twist = dice.below(24)
    if twist < 3:
        columns.insert(dice.between(0, len(columns)), dice.choice([-1, dice.choice(columns)]))
        return with_columns(problem, columns, constant)
    if twist < 6:
        rows.insert(at := dice.between(0, len(rows)), dice.choice(rows))
        if twist == 3:
            return with_rows(problem, rows)
        data = problem.data[rows]
        data[at] = constant
        return with_data(problem, data)
    return problem


def _with_unknowns(dice: Dice, problem: Problem) -> Problem:
    """`problem`, now and then with unknown entries: a few, or a whole row or column and a few."""
    if not dice.chance(0.045):
        return problem
    data = problem.data.copy()
    rows, columns = data.shape
    for _ in range(dice.between(1, 1 + data.size // 6)):
        data[dice.below(rows), dice.below(columns)] = UNKNOWN
    if dice.chance(0.25):
        side = dice.choice([data, data.T])
        side[dice.below(len(side))] = UNKNOWN
    return with_data(problem, data)
