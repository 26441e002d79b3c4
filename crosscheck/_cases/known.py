"""Families around a planted solution that is optimal by construction, so that they can be large."""

import numpy as np

from crosscheck._cases.draws import Draws
from crosscheck._cases.recipe import Frame, Line, Recipe
from fptsolve import Problem, ProjectiveClustering, Solution

Known = tuple[Problem, int, Solution]
"""A problem, its optimum, and a solution of that cost."""


def long_lines(draws: Draws, recipe: Recipe) -> Known:
    """A few lines, whose length is near the size of a word or block."""
    length = recipe.side(draws, "rows" if recipe.by_columns else "columns")
    return _anchored(draws, recipe, max(length, recipe.k * recipe.rank, 2))


def many_lines(draws: Draws, recipe: Recipe) -> Known:
    """Short lines, whose number is near the size of a word or block."""
    key = "columns" if recipe.by_columns else "rows"
    return _anchored(draws, recipe, _short(draws, recipe), lines=recipe.side(draws, key))


def heavy(draws: Draws, recipe: Recipe) -> Known:
    """One line has just enough copies to wrap a narrow counter around."""
    return _anchored(
        draws, recipe, _short(draws, recipe), heaviest=draws.choice([128, 256, 256, 256, 256, 257])
    )


def crowd(draws: Draws, recipe: Recipe) -> Known:
    """More distinct lines than a word has bits, most of them outliers; or as many distinct positions."""
    outliers, length = draws.weighted(
        {(9, 9): 2, (17, 9): 1, (33, 10): 1, (72, 10): 8, (270, 13): 1, (10, 80): 3}
    )
    return _anchored(draws, recipe.near(outliers=outliers), length + draws.below(3))


def exact(draws: Draws, recipe: Recipe) -> Known:
    """Lines of one span, and junk for each outlier. The optimum is 0, so any false bound shows.

    The vectors overlap and their combinations occur, so the rank in any other arithmetic is often higher.
    """
    if not recipe.has_centers and recipe.alphabet**recipe.k <= 3:
        recipe = recipe.near(rank=max(recipe.rank, draws.between(2, 3)))
    recipe = recipe.near(outliers=draws.choice([0, 0, recipe.outliers]))
    length = _short(draws, recipe)
    if recipe.kind is ProjectiveClustering and draws.chance(0.5):  # More subspaces than fit side by side.
        recipe, length = recipe.near(k=3, rank=2), draws.choice([3, 3, 4])
    frame = recipe.frame(draws, length)
    lines = draws.shuffled(np.unique(recipe.span(frame), axis=0).tolist())[: draws.between(5, 8)]
    junk = [recipe.line(draws, length) for _ in range(recipe.outliers)]
    data = draws.shuffled(lines + (junk if recipe.drops_for_free else [line[:1] * length for line in junk]))
    return recipe.problem(draws, data, frame), *recipe.fit(data, frame)


def star(draws: Draws, recipe: Recipe) -> Known:
    """One distinct row more than there are clusters, all next to one. The lightest gives way, and pays 1."""
    recipe = recipe.near(k=draws.choice([3, 4, 5, 5, 6, 6, 7]), outliers=0)
    middle = recipe.line(draws, recipe.k)
    light, *others = (recipe.edited(draws, middle, [place]) for place in draws.shuffled(range(recipe.k)))
    frame = [middle, *others]
    data = draws.shuffled([light, *(line for line in frame for _ in range(draws.between(2, 3)))])
    return recipe.problem(draws, data), *recipe.fit(data, frame)


def many_clusters(draws: Draws, recipe: Recipe) -> Known:
    """One distinct row more than there are clusters, which costs at least 1; two differ in one entry."""
    recipe = recipe.near(k=draws.choice([9, 9, 9, 17, 17, 33, 65]), outliers=0)
    k, length = recipe.k, recipe.k.bit_length() + 2
    lines: dict[tuple[int, ...], None] = {}
    while len(lines) < k:
        lines[tuple(draws.choice(recipe.symbols) for _ in range(length))] = None
    frame = list(map(list, lines))
    while (stray := recipe.edited(draws, frame[draws.spot(k)], [draws.below(length)])) in frame:
        pass
    data = [line for line in frame for _ in range(draws.choice([1, 2, 2]))]
    data.insert(draws.spot(len(data) + 1), stray)
    return recipe.problem(draws, data), *recipe.fit(data, frame)


def _anchored(draws: Draws, recipe: Recipe, length: int, lines: int = 0, heaviest: int = 0) -> Known:
    """Stray lines, and many copies of some anchors: lines that pin the frame down.

    Let c be the least cost of the strays with the planted frame. Each anchor has at least c + `outliers`
    copies, so a solution that cannot reconstruct some anchor exactly pays at least c. One that can do so for
    them all has the planted span (see `_anchors`), and so does no better than that frame.
    """
    frame = recipe.firm_frame(draws, length)
    span = recipe.span(frame).tolist()
    near = [
        recipe.edited(draws, draws.choice(span), draws.spots(length, draws.choice([1, 1, 2])))
        for _ in range(draws.between(1, 2))
    ]
    strays = near + [_junk(draws, recipe, draws.choice(span)) for _ in range(recipe.outliers)]
    anchors = _anchors(recipe, frame, span)
    copies = max(1, recipe.fit(strays, frame)[0] + recipe.outliers)
    data = anchors[0:1] * max(copies, heaviest) + [line for line in anchors[1:] for _ in range(copies)]
    fillers = draws.choice([anchors[:1], span])  # With one filler, the other anchors are rare.
    data = [draws.choice(fillers) for _ in range(lines - len(data) - len(strays))] + data
    if draws.chance(0.5):
        data = draws.shuffled(data)
    first = draws.chance(0.5 if len(strays) > 8 else 0.1)  # Then the anchors are the last distinct lines.
    places = range(len(strays)) if first else draws.spots(len(data) + len(strays), len(strays))
    for at, line in sorted(zip(places, strays, strict=True)):
        data.insert(at, line)
    return recipe.problem(draws, data, frame), *recipe.fit(data, frame)


def _anchors(recipe: Recipe, frame: Frame, span: list[Line]) -> list[Line]:
    """Lines that, among all frames, only those with the span of `frame` reconstruct exactly."""
    if recipe.by_columns:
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


def _junk(draws: Draws, recipe: Recipe, line: Line) -> Line:
    """A random line, or one whose distance from `line` wraps a narrow counter around.

    Where a dropped line still costs, it is nearly constant, or the anchors would need too many copies.
    """
    if not recipe.drops_for_free:
        return recipe.edited(draws, line[:1] * len(line), draws.spots(len(line), draws.choice([1, 1, 2])))
    if len(line) >= 128 and draws.chance(0.6):
        return recipe.edited(
            draws, line, draws.shuffled(range(len(line)))[: 256 if len(line) >= 256 else 128]
        )
    return [draws.choice(recipe.symbols) for _ in line]


def _short(draws: Draws, recipe: Recipe) -> int:
    return max(recipe.k * recipe.rank, recipe.least_length) + draws.between(1, 2)
