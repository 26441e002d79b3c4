"""Families around a planted solution that is optimal by construction, so that they can be large."""

import numpy as np

from crosscheck._cases.dice import Dice
from crosscheck._cases.recipe import Frame, Line, Recipe
from fptsolve import FeatureSelection, Problem, ProjectiveClustering, Solution

Known = tuple[Problem, int, Solution]
"""A problem, its optimum, and a solution of that cost."""


def long_lines(dice: Dice, recipe: Recipe) -> Known:
    """A few lines, whose length is near the size of a word or block."""
    return _anchored(dice, recipe, dice.side(), lines=0)


def many_lines(dice: Dice, recipe: Recipe) -> Known:
    """Short lines, whose number is near the size of a word or block."""
    return _anchored(dice, recipe, _short(dice, recipe), lines=dice.side())


def heavy(dice: Dice, recipe: Recipe) -> Known:
    """One line has just enough copies to wrap a narrow counter around."""
    return _anchored(dice, recipe, _short(dice, recipe), heaviest=dice.choice([128, 256, 256, 256, 256, 257]))


def crowd(dice: Dice, recipe: Recipe) -> Known:
    """More distinct lines than a word has bits, most of them outliers; or as many distinct positions."""
    outliers, length = dice.weighted(
        {(9, 9): 2, (17, 9): 1, (33, 10): 1, (72, 10): 8, (270, 13): 1, (10, 80): 3}
    )
    return _anchored(dice, recipe.replace(outliers=outliers), length + dice.below(3))


def exact(dice: Dice, recipe: Recipe) -> Known:
    """Lines of one span, and junk for each outlier. The optimum is 0, so any false bound shows.

    The vectors overlap and their combinations occur, so the rank in any other arithmetic is often higher.
    """
    if not recipe.has_centers and recipe.alphabet**recipe.k <= 3:
        recipe = recipe.replace(rank=max(recipe.rank, dice.between(2, 3)))
    recipe = recipe.replace(outliers=dice.choice([0, 0, recipe.outliers]))
    length = _short(dice, recipe)
    if recipe.kind is ProjectiveClustering and dice.chance(0.5):  # More subspaces than fit side by side.
        recipe, length = recipe.replace(k=3, rank=2), dice.choice([3, 3, 4])
    frame = recipe.frame(dice, length)
    lines = dice.shuffled(np.unique(recipe.span(frame), axis=0).tolist())[: dice.between(5, 8)]
    data = dice.shuffled(lines + [recipe.line(dice, length) for _ in range(recipe.outliers)])
    return recipe.problem(dice, data, frame), *recipe.fit(data, frame)


def star(dice: Dice, recipe: Recipe) -> Known:
    """One distinct row more than there are clusters, all next to one. The lightest gives way, and pays 1."""
    k = dice.choice([3, 4, 5, 5, 6, 6, 7])
    recipe, middle = recipe.replace(k=k, outliers=0), recipe.line(dice, k)
    light, *others = (recipe.edited(dice, middle, [place]) for place in dice.shuffled(range(k)))
    frame = [middle, *others]
    data = dice.shuffled([light, *(line for line in frame for _ in range(dice.between(2, 3)))])
    return recipe.problem(dice, data), *recipe.fit(data, frame)


def many_clusters(dice: Dice, recipe: Recipe) -> Known:
    """One distinct row more than there are clusters, which costs at least 1; two differ in one entry."""
    k = dice.choice([9, 9, 9, 17, 17, 33, 65])
    recipe, length = recipe.replace(k=k, outliers=0), k.bit_length() + 2
    lines: dict[tuple[int, ...], None] = {}
    while len(lines) < k:
        lines[tuple(dice.choice(recipe.symbols) for _ in range(length))] = None
    frame = list(map(list, lines))
    while (stray := recipe.edited(dice, frame[dice.spot(k)], [dice.below(length)])) in frame:
        pass
    data = [line for line in frame for _ in range(dice.choice([1, 2, 2]))]
    data.insert(dice.spot(len(data) + 1), stray)
    return recipe.problem(dice, data), *recipe.fit(data, frame)


def _anchored(dice: Dice, recipe: Recipe, length: int, lines: int = 0, heaviest: int = 0) -> Known:
    """Stray lines, and many copies of some anchors: lines that pin the frame down.

    Let c be the cost of the best solution with the planted frame. Each anchor has at least c + `outliers`
    copies, so a solution that cannot reconstruct some anchor exactly pays at least c. One that can do so for
    them all has the planted span (see `_anchors`), and so also costs at least c.
    """
    frame = recipe.firm_frame(dice, length)
    span = recipe.span(frame).tolist()
    near = [
        recipe.edited(dice, dice.choice(span), dice.spots(length, dice.choice([1, 1, 2])))
        for _ in range(dice.between(1, 2))
    ]
    strays = near + [_junk(dice, recipe, dice.choice(span)) for _ in range(recipe.outliers)]
    anchors = _anchors(recipe, frame, span)
    copies = max(1, recipe.fit(strays, frame)[0] + recipe.outliers)
    data = anchors[0:1] * max(copies, heaviest) + [line for line in anchors[1:] for _ in range(copies)]
    fillers = dice.choice([anchors[:1], span])  # With one filler, the other anchors are rare.
    data = [dice.choice(fillers) for _ in range(lines - len(data) - len(strays))] + data
    if dice.chance(0.5):
        data = dice.shuffled(data)
    first = dice.chance(0.5 if len(strays) > 8 else 0.1)  # Then the anchors are the last distinct lines.
    places = range(len(strays)) if first else dice.spots(len(data) + len(strays), len(strays))
    for at, line in sorted(zip(places, strays, strict=True)):
        data.insert(at, line)
    return recipe.problem(dice, data, frame), *recipe.fit(data, frame)


def _anchors(recipe: Recipe, frame: Frame, span: list[Line]) -> list[Line]:
    """Lines that, among all frames, only those with the span of `frame` reconstruct exactly."""
    if recipe.kind is FeatureSelection:
        # The digits of the labels. They show k distinct rows, so each is a cluster of its own.
        base = len(recipe.symbols)
        places = [base**digit for digit in range(recipe.k) if base**digit < max(2, recipe.k)]
        return [[recipe.symbols[label // place % base] for label in frame[0]] for place in places]
    if recipe.kind is ProjectiveClustering:
        # All the nonzero vectors. They fill k subspaces, which cannot mix them: the sum of two from
        # different planted subspaces is no anchor, as it has a one at an own position of each.
        return [line for line in span if any(line)]
    # k distinct centers, or `rank` independent vectors. In Boolean rank, a vector that covers one anchor's
    # own position fits under no other anchor, so each anchor is made from a single vector and equals it.
    return frame


def _junk(dice: Dice, recipe: Recipe, line: Line) -> Line:
    """A random line, or one whose distance from `line` wraps a narrow counter around."""
    if len(line) >= 128 and dice.chance(0.6):
        return recipe.edited(dice, line, dice.shuffled(range(len(line)))[: 256 if len(line) >= 256 else 128])
    return [dice.choice(recipe.symbols) for _ in line]


def _short(dice: Dice, recipe: Recipe) -> int:
    return max(recipe.k * recipe.rank, recipe.least_length) + dice.between(1, 2)
