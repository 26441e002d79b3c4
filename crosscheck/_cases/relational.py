"""Families of constrained clustering in which the relations decide, more than the data."""

from itertools import product

from crosscheck._cases.dice import Dice
from crosscheck._cases.recipe import Recipe
from crosscheck._cases.small import distinct_lines
from fptsolve import Problem


def strained(dice: Dice, recipe: Recipe) -> Problem:
    """A few entries under tight relations, drawn without regard to them, so that rows make poor centers."""
    length, rows = dice.between(1, 4), dice.between(1, 4)
    recipe = recipe.replace(outliers=dice.choice([0, 0, 0, 0, 1, rows - 1, rows]))
    problem = recipe.problem(dice, [recipe.line(dice, length) for _ in range(rows)])
    relations = [[recipe.line(dice, recipe.k) for _ in range(dice.between(1, 3))] for _ in range(length)]
    return problem.replace(relations=relations)


def alien(dice: Dice, recipe: Recipe) -> Problem:
    """One relation allows only symbols that the data lacks: no row is a center, and each kept one pays."""
    length, rows = dice.between(1, 3), dice.between(1, 4)
    recipe = recipe.replace(outliers=dice.choice([dice.below(rows), rows - 1, rows, rows, rows + 1]))
    problem = recipe.problem(dice, [recipe.line(dice, length) for _ in range(rows)])
    relations = list(problem.to_dict()["relations"])
    relations[dice.below(length)] = [[recipe.alphabet] * recipe.k]
    return problem.replace(relations=relations, alphabet=recipe.alphabet + 1)


def barred(dice: Dice, recipe: Recipe) -> Problem:
    """Rows that k centers would fit exactly, but for a relation or two that just forbid them."""
    recipe, length = recipe.replace(k=dice.choice([2, 2, 3])), dice.between(3, 4)
    frame = distinct_lines(dice, recipe, recipe.k, length)
    relations = [
        dice.shuffled([list(values), recipe.line(dice, recipe.k)]) for values in zip(*frame, strict=True)
    ]
    for j in dice.spots(length, dice.choice([1, 1, 1, 1, 1, 2])):
        wanted, at = [line[j] for line in frame], dice.below(recipe.k)
        near, far = recipe.edited(dice, wanted, [at]), recipe.edited(dice, wanted, list(range(recipe.k)))
        if dice.chance(0.5):
            near[at] = recipe.alphabet  # A symbol that the data lacks.
        relations[j] = [near, far] if dice.chance(0.15) else [far, near]
    lines = frame + [dice.choice(frame) for _ in range(dice.choice([0, 0, 0, 0, 1, 2]))]
    problem = recipe.problem(dice, dice.shuffled(lines))
    return problem.replace(relations=relations, alphabet=recipe.alphabet + 1, outliers=int(dice.chance(0.1)))


def vacant(dice: Dice, recipe: Recipe) -> Problem:
    """The relations hold one center, most often the first, far from every row: its cluster stays empty."""
    recipe, length = recipe.replace(k=dice.choice([2, 3, 3]), outliers=0), dice.between(3, 4)
    frame = distinct_lines(dice, recipe, recipe.k - 1, length)
    lines = [*frame, recipe.edited(dice, dice.choice(frame), [dice.below(length)])]
    frame.insert(dice.choice([0, dice.below(recipe.k)]), [recipe.alphabet] * length)
    relations = [[values] for values in zip(*frame, strict=True)]
    problem = recipe.problem(dice, dice.shuffled(lines))
    return problem.replace(relations=relations, alphabet=recipe.alphabet + 1)


def long_relation(dice: Dice, recipe: Recipe) -> Problem:
    """One relation has more tuples than a word has bits. The planted one is at a word's edge or past it."""
    k, alphabet, size = dice.choice([(2, 4, 10), (2, 5, 18), (3, 4, 34), (3, 5, 66), (3, 5, 70)])
    recipe = recipe.replace(
        k=k, alphabet=alphabet, bag=tuple(range(alphabet)), outliers=min(recipe.outliers, 1)
    )
    frame = distinct_lines(dice, recipe, k, 4)
    lines = frame + [
        recipe.edited(dice, dice.choice(frame), [dice.below(4)]) for _ in range(recipe.outliers + 1)
    ]
    relations = [[values, tuple(recipe.line(dice, k))] for values in zip(*frame, strict=True)]
    long = dice.choice(relations)
    planted = long[0]
    long[:] = dice.shuffled(values for values in product(range(alphabet), repeat=k) if values != planted)[
        :size
    ]
    long[dice.choice([size - 1, dice.spot(size)])] = planted
    return recipe.problem(dice, dice.shuffled(lines)).replace(relations=relations)
