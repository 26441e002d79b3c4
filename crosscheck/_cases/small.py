"""Families of small instances. Their optima are left to the solvers."""

from itertools import product

from crosscheck._cases.dice import Dice
from crosscheck._cases.recipe import Line, Recipe
from fptsolve import BooleanRank, FeatureSelection, LowRank, Problem


def uniform(dice: Dice, recipe: Recipe) -> Problem:
    """Independent entries, in a matrix just too large to fit exactly."""
    length = _length(dice, recipe)
    return recipe.problem(dice, [recipe.line(dice, length) for _ in range(_count(dice, recipe))])


def planted(dice: Dice, recipe: Recipe) -> Problem:
    """A solution, a few wrong entries, and about as many junk lines as there are outliers."""
    length = _length(dice, recipe) + dice.below(3)
    frame = recipe.frame(dice, length)
    span = dice.shuffled(recipe.span(frame).tolist())
    junk = dice.between(recipe.outliers // 2, recipe.outliers)
    count = _count(dice, recipe) - junk + dice.between(1, 2)
    lines = [span[i] if i < len(span) else dice.choice(span) for i in range(count)]
    for i in dice.shuffled(range(count))[: recipe.outliers - junk + dice.between(1, 4)]:
        lines[i] = recipe.edited(dice, lines[i], dice.spots(length, dice.choice([1, 1, 1, 2])))
    lines += [recipe.line(dice, length) for _ in range(junk)]
    return recipe.problem(dice, dice.shuffled(lines), frame)


def hidden(dice: Dice, recipe: Recipe) -> Problem:
    """Centers equal to no row: every line is wrong somewhere, each in another place if there is room."""
    recipe = recipe.replace(outliers=min(recipe.outliers, 1))
    length = max(4, recipe.least_length) + dice.between(0, 3)
    frame = recipe.frame(dice, length)
    varied = [line for line in recipe.span(frame).tolist() if len(set(line)) > 1]
    sources = dice.shuffled(varied or [recipe.line(dice, length)])[: recipe.free_lines - recipe.outliers or 1]
    clean = sources[1:] * dice.choice([1, 1, 2])
    noisy = [sources[0]] * dice.between(3, 4)
    if len(sources) > 1 and dice.chance(0.3):
        clean, noisy = sources[2:], sources[:2] * 3
    places = dice.shuffled(range(length))
    lines = clean + [recipe.edited(dice, line, [places[i % length]]) for i, line in enumerate(noisy)]
    lines += [recipe.line(dice, length) for _ in range(recipe.outliers)]
    return recipe.problem(dice, dice.shuffled(lines), frame)


def copies(dice: Dice, recipe: Recipe) -> Problem:
    """A few nearby lines, each several times, so that weights decide and the outlier bound splits a group."""
    recipe = recipe.replace(outliers=dice.between(0, 4))
    length = _length(dice, recipe)
    distinct = [recipe.line(dice, length)]
    for _ in range(recipe.free_lines - recipe.outliers + dice.between(1, 3)):
        edits = dice.spots(length, min(length, dice.between(1, 2)))
        distinct.append(recipe.edited(dice, dice.choice(distinct), edits))
    lines = [line for line in distinct for _ in range(dice.choice([1, 2, 2, 3, 3, 4, 5]))]
    return recipe.problem(dice, dice.shuffled(lines) if dice.chance(0.7) else lines)


def islands(dice: Dice, recipe: Recipe) -> Problem:
    """More tight groups of lines than the solution has room for: it must choose which to keep."""
    length = recipe.least_length + dice.between(1, 3)
    lines: list[Line] = []
    for _ in range(min(4, recipe.free_lines - recipe.outliers + dice.between(1, 2))):
        middle = recipe.line(dice, length)
        lines += [middle] * dice.between(1, 3)
        lines += [recipe.edited(dice, middle, [dice.below(length)])] * dice.between(1, 2)
    kept = max(2, recipe.free_lines - recipe.outliers) * dice.between(2, 3) + dice.below(3)
    return recipe.replace(outliers=max(0, len(lines) - kept)).problem(dice, dice.shuffled(lines))


def ties(dice: Dice, recipe: Recipe) -> Problem:
    """Symmetric matrices, with many optimal solutions and many equal distances."""
    size = min(7, max(_count(dice, recipe), recipe.least_length))
    low, high = dice.shuffled(recipe.symbols)[:2]
    first = recipe.line(dice, size)
    lines = dice.choice(
        [
            [[high if i == j else low for j in range(size)] for i in range(size)],
            [[high if i <= j else low for j in range(size)] for i in range(size)],
            [[high if (j - i) % size < 2 else low for j in range(size)] for i in range(size)],
            [first[i:] + first[:i] for i in range(size)],
            [list(line) for line in product((low, high), repeat=3)],
            [[high if (i & j).bit_count() % 2 else low for j in range(1, 8)] for i in range(1, size + 1)],
        ]
    )
    return recipe.problem(dice, dice.shuffled(lines))


def degenerate(dice: Dice, recipe: Recipe) -> Problem:
    """The smallest shapes, and parameters at and beyond the size of the data."""
    rows, columns = dice.between(1, 4), dice.between(1, 4)
    shape = dice.choice(["one row", "one column", "equal rows", "one symbol", "room", "outliers"])
    rows, columns = 1 if shape == "one row" else rows, 1 if shape == "one column" else columns
    data = [recipe.line(dice, columns) for _ in range(rows)]
    if shape == "equal rows":
        data = data[:1] * (rows + 1)
    elif shape == "one symbol":
        data = [[dice.choice([0, data[0][0]])] * columns] * rows
        if recipe.has_centers and data[0][0] == 0:
            recipe = recipe.replace(alphabet=1, bag=(0,))
    elif shape == "room":
        data = data[:3]
        keys = (
            ["k"]
            if recipe.has_centers
            else ["rank"]
            if recipe.kind in (LowRank, BooleanRank)
            else ["k", "rank"]
        )
        recipe = recipe.replace(**{dice.choice(keys): len(data) + dice.below(2)})
    lines = [list(line) for line in zip(*data, strict=True)] if recipe.kind is FeatureSelection else data
    if shape == "outliers":
        recipe = recipe.replace(outliers=len(lines) + dice.choice([-1, 0, 0, 1, 100]))
    return recipe.problem(dice, lines)


def noisy(dice: Dice, recipe: Recipe) -> Problem:
    """Mid-sized and far from any solution, so that a branch and bound needs its bounds."""
    count, length = dice.between(10, 13), dice.between(8, 11)
    frame = recipe.frame(dice, length)
    span = recipe.span(frame).tolist()
    wrong = dice.between(12, 20) / (count * length)
    lines = [
        recipe.edited(dice, dice.choice(span), [at for at in range(length) if dice.chance(wrong)])
        for _ in range(count + recipe.outliers)
    ]
    return recipe.problem(dice, lines, frame)


def _count(dice: Dice, recipe: Recipe) -> int:
    return recipe.free_lines + dice.between(1, 3)


def _length(dice: Dice, recipe: Recipe) -> int:
    return max(2, recipe.least_length + dice.between(0, 2))
