"""Every instance up to a size, with one of each set that differ only by a symmetry.

An instance is a multiset of columns, each with its relation if it has one. Renaming symbols within a column
is taken out by listing only the least form of each column. Reordering rows or clusters is taken out by
keeping a multiset only if no reordering makes it smaller. That needs no memory of earlier ones.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations, combinations_with_replacement, permutations, product
from typing import Any

import numpy as np

from crosscheck._cases.case import Case
from crosscheck._cases.kinds import BY_COLUMNS, dropping
from crosscheck._cases.ranges import UNRESTRICTED, Ranges, is_degenerate
from fptsolve import (
    BooleanRank,
    ConstrainedClustering,
    InputError,
    LowRank,
    Problem,
    ProjectiveClustering,
    SparseClustering,
)
from fptsolve._problems import PAPER_PROBLEMS, PROBLEMS, Relation

Column = tuple[tuple[int, ...], Relation]
Renamings = tuple[tuple[int, ...], ...]

MOST_CLUSTERS, MOST_RANK, MOST_OUTLIERS, MOST_CONSTRAINED_CLUSTERS = 3, 3, 2, 2


def exhaustive_cases(
    size: int, problems: Sequence[str] = PAPER_PROBLEMS, ranges: Ranges = UNRESTRICTED
) -> Iterator[Case]:
    """All instances in `ranges` with at most `size` rows and `size` columns, the smallest first.

    If there is none, asking for the first raises `InputError`.
    """
    is_empty = True
    for side in range(1, size + 1):
        shapes = [(side, other) for other in range(1, side + 1)] + [(other, side) for other in range(1, side)]
        for (rows, columns), name in product(sorted(shapes, key=sum), problems):
            if ranges.holds("rows", rows) and ranges.holds("columns", columns):
                for problem in _instances(PROBLEMS[name], rows, columns, ranges):
                    if ranges.degenerate or not is_degenerate(problem):
                        is_empty = False
                        yield Case(problem, "exhaustive")
    if is_empty:
        raise InputError(
            f"exhaustive: the sweep of size {size} has no instance in these ranges; it goes up to "
            f"k = {MOST_CLUSTERS}, rank {MOST_RANK}, {MOST_OUTLIERS} outliers and 3 symbols"
        )


def _instances(kind: type[Problem], rows: int, columns: int, ranges: Ranges) -> Iterator[Problem]:
    def within(key: str, least: int, most: int) -> list[int]:
        return [value for value in range(least, most + 1) if ranges.holds(key, value)]

    # Beyond these bounds a parameter changes nothing: at them, the optimum is already 0.
    outliers = within("outliers", 0, min(MOST_OUTLIERS, columns if kind in BY_COLUMNS else rows))
    if kind is SparseClustering:  # Any number of features.
        outliers = list(range(columns + 1))
    ks, ranks = within("k", 1, min(MOST_CLUSTERS, rows)), within("rank", 1, min(MOST_RANK, rows, columns))

    def each(renamings: Renamings, settings: list[dict[str, Any]], arity: int = 0) -> Iterator[Problem]:
        if not (
            settings and outliers and ranges.is_possible(kind) and ranges.holds("alphabet", len(renamings[0]))
        ):
            return
        for chosen in _matrices(rows, columns, renamings, arity):
            data = np.array([values for values, _ in chosen]).T
            relations: dict[str, Any] = {"relations": [relation for _, relation in chosen]} if arity else {}
            for setting, dropped in product(settings, outliers):
                yield kind(data, **dropping(kind, dropped, columns), **setting, **relations)

    fixed, swapped = ((0, 1),), ((0, 1), (1, 0))
    if kind is LowRank:
        yield from each(fixed, [{"rank": rank, "field": 2} for rank in ranks])
        yield from each(((0, 1, 2), (0, 2, 1)), [{"rank": rank, "field": 3} for rank in ranks])
    elif kind is BooleanRank:
        yield from each(fixed, [{"rank": rank} for rank in ranks])
    elif kind is ProjectiveClustering:
        yield from each(fixed, [{"k": k, "rank": rank} for k, rank in product(ks, ranks)])
    elif kind is ConstrainedClustering:
        for k in within("k", 1, MOST_CONSTRAINED_CLUSTERS):
            yield from each(swapped, [{"k": k, "alphabet": 2}], arity=k)
    else:
        for alphabet in (2, 3):
            yield from each(
                tuple(permutations(range(alphabet))), [{"k": k, "alphabet": alphabet} for k in ks]
            )


def _matrices(rows: int, columns: int, renamings: Renamings, arity: int) -> Iterator[list[Column]]:
    forms, reorderings = _columns(rows, renamings, arity)
    for chosen in map(list, combinations_with_replacement(range(len(forms)), columns)):
        if all(chosen <= sorted(map(reordering, chosen)) for reordering in reorderings):
            yield [forms[at] for at in chosen]


@cache
def _columns(rows: int, renamings: Renamings, arity: int) -> tuple[list[Column], list[Callable[[int], int]]]:
    """The least form of every column, and what each reordering of rows and clusters does to their indices."""
    symbols = range(len(renamings[0]))
    tuples = list(product(symbols, repeat=arity))
    relations = [relation for size in range(len(tuples)) for relation in combinations(tuples, size + 1)]

    def least(column: Column, order: Sequence[int], places: Sequence[int]) -> Column:
        values, relation = column
        return min(
            (
                tuple(name[values[i]] for i in order),
                tuple(sorted(tuple(name[allowed[c]] for c in places) for allowed in relation)),
            )
            for name in renamings
        )

    every = product(product(symbols, repeat=rows), relations)
    forms = sorted({least(column, range(rows), range(arity)) for column in every})
    index = {form: at for at, form in enumerate(forms)}
    orders = product(permutations(range(rows)), permutations(range(arity)))
    return forms, [[index[least(form, *order)] for form in forms].__getitem__ for order in orders]
