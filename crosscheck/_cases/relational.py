"""Families of constrained clustering in which the relations decide, more than the data."""

from itertools import product

from crosscheck._cases.draws import Draws
from crosscheck._cases.recipe import Recipe
from crosscheck._cases.small import distinct_lines
from fptsolve import Problem


def strained(draws: Draws, recipe: Recipe) -> Problem:
    """A few entries under tight relations, drawn without regard to them, so that rows make poor centers."""
    length, rows = draws.between(1, 4), draws.between(1, 4)
    recipe = recipe.near(outliers=draws.choice([0, 0, 0, 0, 1, rows - 1, rows]))
    problem = recipe.problem(draws, [recipe.line(draws, length) for _ in range(rows)])
    relations = [[recipe.line(draws, recipe.k) for _ in range(draws.between(1, 3))] for _ in range(length)]
    return problem.replace(relations=relations)


def alien(draws: Draws, recipe: Recipe) -> Problem:
    """One relation allows only symbols that the data lacks: no row is a center, and each kept one pays."""
    length, rows = draws.between(1, 3), draws.between(1, 4)
    recipe = recipe.near(outliers=draws.choice([draws.below(rows), rows - 1, rows, rows, rows + 1]))
    problem = recipe.problem(draws, [recipe.line(draws, length) for _ in range(rows)])
    relations = list(problem.to_dict()["relations"])
    relations[draws.below(length)] = [[recipe.spare] * recipe.k]
    return problem.replace(relations=relations, alphabet=recipe.spare + 1)


def barred(draws: Draws, recipe: Recipe) -> Problem:
    """Rows that k centers would fit exactly, but for a relation or two that just forbid them."""
    recipe, length = recipe.near(k=draws.choice([2, 2, 3])), draws.between(3, 4)
    frame = distinct_lines(draws, recipe, recipe.k, length)
    relations = [
        draws.shuffled([list(values), recipe.line(draws, recipe.k)]) for values in zip(*frame, strict=True)
    ]
    for j in draws.spots(length, draws.choice([1, 1, 1, 1, 1, 2])):
        wanted, at = [line[j] for line in frame], draws.below(recipe.k)
        near, far = recipe.edited(draws, wanted, [at]), recipe.edited(draws, wanted, list(range(recipe.k)))
        if draws.chance(0.5):
            near[at] = recipe.spare  # A symbol that the data lacks.
        relations[j] = [near, far] if draws.chance(0.15) else [far, near]
    lines = frame + [draws.choice(frame) for _ in range(draws.choice([0, 0, 0, 0, 1, 2]))]
    problem = recipe.problem(draws, draws.shuffled(lines))
    outliers = recipe.ranges.nearest("outliers", int(draws.chance(0.1)))
    return problem.replace(relations=relations, alphabet=recipe.spare + 1, outliers=outliers)


def vacant(draws: Draws, recipe: Recipe) -> Problem:
    """The relations hold one center, most often the first, far from every row: its cluster stays empty."""
    recipe, length = recipe.near(k=draws.choice([2, 3, 3]), outliers=0), draws.between(3, 4)
    frame = distinct_lines(draws, recipe, max(1, recipe.k - 1), length)
    lines = [*frame, recipe.edited(draws, draws.choice(frame), [draws.below(length)])]
    frame.insert(draws.choice([0, draws.below(recipe.k)]), [recipe.spare] * length)
    relations = [[values] for values in zip(*frame[: recipe.k], strict=True)]
    problem = recipe.problem(draws, draws.shuffled(lines))
    return problem.replace(relations=relations, alphabet=recipe.spare + 1)


def surplus(draws: Draws, recipe: Recipe) -> Problem:
    """More centers than rows, under relations that tell them apart: the rows may need the last ones."""
    length, rows = draws.between(2, 4), draws.between(1, 2)
    recipe = recipe.near(k=rows + draws.between(1, 2), outliers=0)
    problem = recipe.problem(draws, distinct_lines(draws, recipe, rows, length))
    relations = [[recipe.line(draws, recipe.k) for _ in range(draws.between(1, 2))] for _ in range(length)]
    return problem.replace(relations=relations)


def long_relation(draws: Draws, recipe: Recipe) -> Problem:
    """One relation has more tuples than a word has bits. The planted one is at a word's edge or past it."""
    k, alphabet, size = draws.choice([(2, 4, 10), (2, 5, 18), (3, 4, 34), (3, 5, 66), (3, 5, 70)])
    recipe = recipe.replace(
        k=k, alphabet=alphabet, bag=tuple(range(alphabet)), outliers=min(recipe.outliers, 1)
    )
    frame = distinct_lines(draws, recipe, k, 4)
    lines = frame + [
        recipe.edited(draws, draws.choice(frame), [draws.below(4)]) for _ in range(recipe.outliers + 1)
    ]
    relations = [[values, tuple(recipe.line(draws, k))] for values in zip(*frame, strict=True)]
    long = draws.choice(relations)
    planted = long[0]
    long[:] = draws.shuffled(values for values in product(range(alphabet), repeat=k) if values != planted)[
        :size
    ]
    long[draws.choice([size - 1, draws.spot(size)])] = planted
    return recipe.problem(draws, draws.shuffled(lines)).replace(relations=relations)
