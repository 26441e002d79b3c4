"""Families of small instances. Their optima are left to the solvers."""

import dataclasses
from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle, product

from crosscheck._cases.draws import Draws
from crosscheck._cases.recipe import Frame, Line, Recipe
from fptsolve import Problem

_FANO = [(i, (i + 1) % 7, (i + 3) % 7) for i in range(7)]


def uniform(draws: Draws, recipe: Recipe) -> Problem:
    """Random lines, in a matrix just too large to fit exactly."""
    return recipe.problem(draws, distinct_lines(draws, recipe, _count(draws, recipe), _length(draws, recipe)))


def planted(draws: Draws, recipe: Recipe) -> Problem:
    """A solution, a few wrong entries, and about as many junk lines as there are outliers."""
    length = _length(draws, recipe) + 1
    frame = recipe.frame(draws, length)
    span = draws.shuffled(recipe.span(frame).tolist())
    junk = draws.between(recipe.outliers // 2, recipe.outliers)
    count = _count(draws, recipe) - junk + draws.below(2)
    lines = [span[i] if i < len(span) else draws.choice(span) for i in range(count)]
    for i in draws.shuffled(range(count))[: recipe.outliers - junk + draws.between(1, 3)]:
        lines[i] = _new(recipe, span + lines, partial(_nearby, draws, recipe, [lines[i]]))
    lines += [_new(recipe, span, lambda: recipe.line(draws, length)) for _ in range(junk)]
    return recipe.problem(draws, draws.shuffled(lines), frame)


def saturated(draws: Draws, recipe: Recipe) -> Problem:
    """As much of a span as fits, and one line beside it: every cluster and combination is needed."""
    if recipe.alphabet == 2 and not recipe.has_centers and recipe.k == 1 and draws.chance(0.6):
        recipe = recipe.near(rank=3)  # The largest span that fits whole.
    length = max(recipe.k * recipe.rank + 1, recipe.least_length)
    frame = recipe.firm_frame(draws, length)
    span = recipe.span(frame).tolist()
    lines = [*draws.shuffled(span)[:9], _new(recipe, span, lambda: _nearby(draws, recipe, span))]
    return recipe.near(outliers=0).problem(draws, draws.shuffled(lines), frame)


def hidden(draws: Draws, recipe: Recipe) -> Problem:
    """Centers equal to no row: every line is wrong somewhere, each in another place if there is room."""
    recipe = recipe.near(outliers=min(recipe.outliers, 1))
    length = max(4, recipe.least_length) + draws.below(2)
    frame = recipe.frame(draws, length)
    sources = _varied(draws, recipe, frame)[: recipe.room]
    clean = sources[1:] * draws.choice([1, 1, 1, 2])
    noisy = [sources[0]] * draws.choice([3, 3, 4])
    if len(sources) > 1 and draws.chance(0.15):
        clean, noisy = sources[2:], sources[:2] * 3
    places = draws.shuffled(range(length))
    lines = clean + [recipe.edited(draws, line, [places[i % length]]) for i, line in enumerate(noisy)]
    lines += [recipe.line(draws, length) for _ in range(recipe.outliers)]
    return recipe.problem(draws, draws.shuffled(lines), frame)


def shells(draws: Draws, recipe: Recipe) -> Problem:
    """Centers one edit from three lines each, and outliers only just beyond, which vote against an edit."""
    recipe = recipe.near(k=min(recipe.k, 2), rank=1, outliers=draws.between(1, 3))
    places = draws.shuffled(range(draws.between(7, 10)))
    frame = recipe.frame(draws, len(places))
    sources = _varied(draws, recipe, frame)[: recipe.room]
    lines = [recipe.edited(draws, source, [at]) for source in sources for at in places[:3]]
    core, others = draws.choice([sources[0], lines[0]]), cycle(places[3:])
    lines += [recipe.edited(draws, core, [next(others), next(others)]) for _ in range(recipe.outliers)]
    return recipe.problem(draws, draws.shuffled(lines), frame)


def blurred(draws: Draws, recipe: Recipe) -> Problem:
    """No line is right, not even a combination of vectors, so the errors of several seeds add up."""
    recipe = recipe.near(outliers=0) if recipe.has_centers else recipe.near(k=1, rank=2, outliers=0)
    places = draws.shuffled(range(draws.between(6, 9)))
    frame = recipe.frame(draws, len(places))
    sources = (_varied(draws, recipe, frame)[:3] * draws.between(2, 3))[: draws.between(6, 8)]
    lines = [recipe.edited(draws, source, [at]) for source, at in zip(sources, cycle(places))]
    return recipe.problem(draws, draws.shuffled(lines), frame)


def remote(draws: Draws, recipe: Recipe) -> Problem:
    """A center two or three edits from every row. With the Fano plane, no other row shows all of them."""
    pairs, triples = ([range(i * size, (i + 1) * size) for i in range(3)] for size in (2, 3))
    errors: Sequence[Sequence[int]] = draws.choice([pairs, pairs, triples, _FANO])
    places = draws.shuffled(range(max(map(max, errors)) + 1))
    frame = recipe.frame(draws, len(places))
    source = draws.choice(recipe.span(frame).tolist()[not recipe.has_centers :])
    wrong = recipe.edited(draws, source, places)
    lines = [[wrong[j] if at in edits else source[j] for j, at in enumerate(places)] for edits in errors]
    return recipe.near(outliers=0).problem(draws, draws.shuffled(lines), frame)


def petals(draws: Draws, recipe: Recipe) -> Problem:
    """A line, and pairs of far lines that each differ from it in places of their own: many edits tempt."""
    k, size = draws.choice([(1, 4), (1, 5), (2, 3), (2, 3)])
    recipe = recipe.near(k=k, outliers=0)
    core, places = recipe.line(draws, 3 * size), draws.shuffled(range(3 * size))
    lines = [core, *[recipe.edited(draws, core, places[i::3]) for i in range(3)] * 2]
    return recipe.problem(draws, draws.shuffled(lines))


def rare(draws: Draws, recipe: Recipe) -> Problem:
    """Columns that follow the groups, nearly constant ones and noise: the cheapest gain the least."""
    length = recipe.k + draws.between(3, 5)
    signal = (_varied(draws, recipe, recipe.frame(draws, length)) * 3)[: draws.between(2, 3)]
    constants = [[draws.choice(recipe.symbols)] * length for _ in range(draws.between(1, 2))]
    lines = [recipe.edited(draws, line, [draws.below(length)]) for line in signal + constants]
    lines += distinct_lines(draws, recipe, draws.below(3), length)
    return recipe.near(outliers=len(lines) - draws.between(1, 3)).problem(draws, draws.shuffled(lines))


def copies(draws: Draws, recipe: Recipe) -> Problem:
    """A few nearby lines, each several times, so that weights decide and the outlier bound splits a group."""
    recipe = recipe.near(outliers=draws.choice([0, 1, 1, 1, 2, 2, 2, 3]))
    length = _length(draws, recipe)
    distinct = [recipe.line(draws, length)]
    for _ in range(recipe.room + draws.between(1, 2)):
        distinct.append(_new(recipe, distinct, lambda: _nearby(draws, recipe, distinct)))
    lines = [line for line in distinct for _ in range(draws.choice([1, 1, 2, 2, 2, 3, 3, 5]))]
    if recipe.outliers > 1:  # Single lines take some of the outliers, and a group gets what is left.
        lines += distinct_lines(draws, recipe, draws.below(recipe.outliers), length)
    return recipe.problem(draws, draws.shuffled(lines) if draws.chance(0.7) else lines)


def split(draws: Draws, recipe: Recipe) -> Problem:
    """Heavy lines, copies of a neighbour, and junk. The outliers cover the junk and some of the copies."""
    length = recipe.least_length + draws.between(2, 3)
    heavy = distinct_lines(draws, recipe, recipe.room, length)
    group, junk = draws.between(2, 4), draws.choice([0, 1, 1, 1, 2])
    lines = heavy * (group + 1) + [_new(recipe, heavy, lambda: _nearby(draws, recipe, heavy))] * group
    lines += [
        recipe.edited(draws, draws.choice(heavy), draws.shuffled(range(length))[:3]) for _ in range(junk)
    ]
    recipe = recipe.near(outliers=junk + draws.between(1, group - 1))
    return recipe.problem(draws, draws.shuffled(lines))


def weighted(draws: Draws, recipe: Recipe) -> Problem:
    """Lines or positions with dozens of copies, unevenly: a large optimum, with others close behind."""
    length, least = _length(draws, recipe), draws.choice([8, 8, 16])
    lines = distinct_lines(draws, recipe, _count(draws, recipe) + draws.below(2), length)
    if draws.chance(0.3):
        places = draws.shuffled(j for j in range(length) for _ in range(draws.between(least, least + 6)))
        return recipe.problem(draws, [[line[j] for j in places] for line in lines])
    lines = [line for line in lines for _ in range(draws.between(least, least + 6))]
    return recipe.near(outliers=recipe.outliers * draws.between(1, 9)).problem(draws, draws.shuffled(lines))


def echoes(draws: Draws, recipe: Recipe) -> Problem:
    """Positions repeated unevenly, so that weights decide on the side that has no outliers."""
    length = _length(draws, recipe)
    lines = distinct_lines(draws, recipe, _count(draws, recipe), length)
    places = draws.shuffled(j for j in range(length) for _ in range(draws.choice([1, 1, 2, 3, 4, 6])))
    return recipe.problem(draws, [[line[j] for j in places] for line in lines])


def thin(draws: Draws, recipe: Recipe) -> Problem:
    """The fewest columns that can cost anything, often one, with more symbols than clusters."""
    if not recipe.has_centers:
        return recipe.problem(
            draws, distinct_lines(draws, recipe, _count(draws, recipe) + 2, recipe.rank + 1)
        )
    symbols = recipe.k + draws.choice([1, 1, 2, 3, 8 if recipe.k == 1 else 1])
    recipe = recipe.replace(alphabet=max(symbols, recipe.ranges.least("alphabet")), bag=tuple(range(symbols)))
    recipe = recipe.near(outliers=draws.choice([0, 0, 1]))
    column = [*range(symbols), *recipe.line(draws, draws.between(1, 4))]
    if recipe.by_columns:
        return recipe.problem(draws, [draws.shuffled(column) for _ in range(recipe.outliers + 1)])
    return recipe.problem(draws, [[symbol] for symbol in draws.shuffled(column)])


def decoys(draws: Draws, recipe: Recipe) -> Problem:
    """Heavy lines, and too few outliers to drop all the others. Of many cheap ways out, few keep enough.

    The decoys are heavier neighbours, which cost more, and far pairs of neighbours, which keep less.
    """
    length = recipe.least_length + draws.between(2, 3)
    heavy = distinct_lines(draws, recipe, recipe.room, length)
    lines = [*heavy * draws.between(2, 3), _nearby(draws, recipe, heavy)]
    kept = len(lines)
    if draws.chance(0.3):
        lines += [_nearby(draws, recipe, heavy)] * 2
    for _ in range(draws.between(1, 4)):
        far = _new(recipe, lines, lambda: recipe.line(draws, length))
        lines += [far, recipe.edited(draws, far, [draws.below(length)])]
    return recipe.near(outliers=len(lines) - kept).problem(draws, draws.shuffled(lines))


def ties(draws: Draws, recipe: Recipe) -> Problem:
    """Symmetric matrices, with many optimal solutions and many equal distances."""
    size = min(6, max(_count(draws, recipe), recipe.least_length))
    low, high = draws.shuffled(recipe.symbols)[:2]
    first = recipe.line(draws, size)
    lines = draws.choice(
        [
            [[high if i == j else low for j in range(size)] for i in range(size)],
            [[high if i <= j else low for j in range(size)] for i in range(size)],
            [[high if (j - i) % size < 2 else low for j in range(size)] for i in range(size)],
            [first[i:] + first[:i] for i in range(size)],
            [list(line) for line in product((low, high), repeat=3)],
            [
                [high if (i & j).bit_count() % 2 else low for j in range(1, size + 1)]
                for i in range(1, size + 1)
            ],
        ]
    )
    return recipe.problem(draws, draws.shuffled(lines))


def degenerate(draws: Draws, recipe: Recipe) -> Problem:
    """The smallest shapes, and parameters at and beyond the size of the data."""
    rows, columns = draws.between(1, 4), draws.between(1, 4)
    shape = draws.choice(["one row", "one column", "equal rows", "one symbol", "room", "outliers"])
    rows, columns = 1 if shape == "one row" else rows, 1 if shape == "one column" else columns
    data = [recipe.line(draws, columns) for _ in range(rows)]
    if shape == "equal rows":
        data = data[:1] * (rows + 1)
    elif shape == "one symbol":
        data = [[draws.choice([0, data[0][0]])] * columns] * rows
        if recipe.has_centers and data[0][0] == 0:
            recipe = recipe.replace(alphabet=1, bag=(0,))
    elif shape == "room":
        data = data[:3]
        keys = [field.name for field in dataclasses.fields(recipe.kind) if field.name in ("k", "rank")]
        recipe = recipe.near(**{draws.choice(keys): len(data) + draws.below(2)})
    lines = [list(line) for line in zip(*data, strict=True)] if recipe.by_columns else data
    if shape == "outliers":
        recipe = recipe.near(outliers=len(lines) + draws.choice([-1, 0, 0, 1, 100]))
    return recipe.problem(draws, lines)


def noisy(draws: Draws, recipe: Recipe) -> Problem:
    """Mid-sized and far from any solution, so that a branch and bound needs its bounds."""
    count, length = draws.between(10, 13), draws.between(8, 11)
    frame = recipe.frame(draws, length)
    span = recipe.span(frame).tolist()
    wrong = draws.between(10, 18) / (count * length)
    lines = [
        recipe.edited(draws, draws.choice(span), [at for at in range(length) if draws.chance(wrong)])
        for _ in range(count + recipe.outliers)
    ]
    return recipe.problem(draws, lines, frame)


def _new(recipe: Recipe, lines: list[Line], draw: Callable[[], Line]) -> Line:
    """A line that is not among `lines` and not plainly free, if a few draws find one."""
    for _ in range(6):
        line = draw()
        free = len(set(line)) == 1 if recipe.by_columns else not (recipe.has_centers or any(line))
        if not free and line not in lines:
            break
    return line


def distinct_lines(draws: Draws, recipe: Recipe, count: int, length: int) -> list[Line]:
    """Random lines that differ and cost something, as far as a few draws each can find them."""
    lines: list[Line] = []
    for _ in range(count):
        lines.append(_new(recipe, lines, lambda: recipe.line(draws, length)))
    return lines


def _varied(draws: Draws, recipe: Recipe, frame: Frame) -> list[Line]:
    """The lines of a span that are not constant, shuffled; or else any one line."""
    varied = [line for line in recipe.span(frame).tolist() if len(set(line)) > 1]
    return draws.shuffled(varied or [recipe.line(draws, len(frame[0]))])


def _nearby(draws: Draws, recipe: Recipe, lines: list[Line]) -> Line:
    line = draws.choice(lines)
    return recipe.edited(draws, line, draws.spots(len(line), draws.choice([1, 1, 1, 2])))


def _count(draws: Draws, recipe: Recipe) -> int:
    return recipe.room + recipe.outliers + draws.choice([1, 1, 1, 2, 2, 3])


def _length(draws: Draws, recipe: Recipe) -> int:
    return max(2, recipe.least_length + draws.choice([0, 0, 0, 1, 1, 2]))
