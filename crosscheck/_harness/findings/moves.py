"""The ways to make an instance simpler, each as a list of candidates from boldest to most timid."""

import random
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fptsolve import ConstrainedClustering, FeatureSelection, LowRank, Problem

Edit = Callable[[], Problem]
"""A candidate, built only when its turn comes. It raises `InputError` if it is no valid instance."""

Move = Callable[[Problem], Iterator[Edit]]

_ROWS, _COLUMNS = 0, 1
_SHAKES = 300
_SMALL = 12


def complexity(problem: Problem) -> tuple[int, ...]:
    """Simpler is smaller in this order. It has no endless descent, so shrinking ends."""
    relations = getattr(problem, "relations", ())
    return (
        problem.data.size,
        getattr(problem, "k", 0)
        + getattr(problem, "rank", 0)
        + problem.outliers
        + getattr(problem, "features", 0),
        problem.alphabet,
        sum(map(len, relations)),
        int(np.count_nonzero(problem.data < 0)),
        int(np.count_nonzero(problem.data)),
        sum(problem.data.ravel().tolist()) + sum(sum(map(sum, relation)) for relation in relations),
        -1 if problem.budget is None else problem.budget,
    )


def _with_data(problem: Problem, data: NDArray[np.int64], **changes: Any) -> Problem:
    return problem.replace(data=np.ma.masked_less(data, 0), **changes)


def _blocks(length: int, most: int) -> Iterator[slice]:
    """Runs of `most` places, then of half as many, and so on down to single ones."""
    size = most
    while size:
        yield from (slice(start, start + size) for start in reversed(range(0, length, size)))
        size = size // 2


def _without(problem: Problem, axis: int, block: slice) -> Problem:
    changes = {}
    if axis == _COLUMNS and isinstance(problem, ConstrainedClustering):
        changes["relations"] = problem.relations[: block.start] + problem.relations[block.stop :]
    return _with_data(problem, np.delete(problem.data, block, axis), **changes)


def _lowered(problem: Problem, key: str, value: int, place: int = -1) -> Problem:
    """With `key` down to `value`. Relations lose the center at `place`."""
    if key == "k" and isinstance(problem, ConstrainedClustering):
        kept = np.delete(range(problem.k), place)[:value]
        relations = [sorted({tuple(values[c] for c in kept) for values in r}) for r in problem.relations]
        return problem.replace(k=value, relations=relations)
    return problem.replace(**{key: value})


def _parameters(problem: Problem) -> dict[str, int]:
    """Those that can still go down."""
    values = {key: getattr(problem, key, 0) for key in ("outliers", "features", "k", "rank")}
    return {key: value for key, value in values.items() if value > (key in ("k", "rank"))}


def drop_budget(problem: Problem) -> Iterator[Edit]:
    if problem.budget is not None:
        for budget in (None, 0, problem.budget // 2, problem.budget - 1):
            yield partial(problem.replace, budget=budget)


def drop_blocks(problem: Problem) -> Iterator[Edit]:
    """Rows and columns in turn, so that a side that must stay long does not hold up the other."""
    sides = [(axis, block) for axis, n in enumerate(problem.data.shape) for block in _blocks(n, n // 2)]
    shape = problem.data.shape
    for axis, block in sorted(sides, key=lambda side: (side[1].start - side[1].stop) / shape[side[0]]):
        yield partial(_without, problem, axis, block)


def lower_parameters(problem: Problem) -> Iterator[Edit]:
    for key, value in _parameters(problem).items():
        for lower in sorted({0, 1, value // 2, value - 1} - {value}):
            yield partial(_lowered, problem, key, lower)
    if isinstance(problem, ConstrainedClustering) and problem.k > 1:
        for place in range(problem.k - 1):
            yield partial(_lowered, problem, "k", problem.k - 1, place)


def drop_lines_with_parameters(problem: Problem) -> Iterator[Edit]:
    """An outlier or a chosen column goes with its allowance, a cluster or a basis vector with its line."""

    def edit(axis: int, line: int, key: str) -> Problem:
        return _lowered(_without(problem, axis, slice(line, line + 1)), key, getattr(problem, key) - 1)

    outlying = _COLUMNS if isinstance(problem, FeatureSelection) else _ROWS
    axes = {"outliers": [outlying], "features": [_COLUMNS], "k": [_ROWS], "rank": [_ROWS, _COLUMNS]}
    for key in _parameters(problem):
        for axis in axes[key]:
            for line in _distinct_lines(problem, axis):
                yield partial(edit, axis, line, key)


def _distinct_lines(problem: Problem, axis: int) -> Sequence[int]:
    return sorted(np.unique(problem.data, axis=axis, return_index=True)[1].tolist())


def merge_symbols(problem: Problem) -> Iterator[Edit]:
    """Write a lower symbol for a higher one, and cut the alphabet down to the symbols in use."""
    relations = getattr(problem, "relations", ())

    def edit(old: int, new: int) -> Problem:
        merged = [sorted({tuple(new if v == old else v for v in values) for values in r}) for r in relations]
        changes = {"relations": merged} if relations else {}
        return _with_data(problem, np.where(problem.data == old, new, problem.data), **changes)

    def smaller_field(field: int) -> Problem:
        return _with_data(problem, problem.data.clip(max=field - 1), field=field)

    if isinstance(problem, LowRank):
        yield from (partial(smaller_field, field) for field in (2, 3, 5) if field < problem.field)
    elif problem.alphabet > 2:
        yield partial(problem.replace, alphabet=None)
    used = {*np.unique(problem.data).tolist(), *(v for r in relations for values in r for v in values)}
    for old in sorted(used, reverse=True):
        for new in range(min(old, 4)) if old >= 0 else (0, 1):
            yield partial(edit, old, new)


def drop_tuples(problem: Problem) -> Iterator[Edit]:
    if not isinstance(problem, ConstrainedClustering):
        return

    def edit(j: int, block: slice) -> Problem:
        relations = list(problem.relations)
        relations[j] = relations[j][: block.start] + relations[j][block.stop :]
        return problem.replace(relations=relations)

    for j, relation in enumerate(problem.relations):
        yield from (partial(edit, j, block) for block in _blocks(len(relation), len(relation) // 2))


def clear_entries(problem: Problem) -> Iterator[Edit]:
    places = np.flatnonzero(problem.data)

    def edit(block: slice, value: int) -> Problem:
        data = problem.data.copy()
        data.flat[places[block]] = value
        return _with_data(problem, data)

    yield from (partial(edit, block, 0) for block in _blocks(len(places), len(places)))
    if problem.data.size <= 4 * _SMALL:
        yield from (partial(edit, block, 1) for block in _blocks(len(places), 1))


def shake(problem: Problem) -> Iterator[Edit]:
    """The way out of a local minimum: drop a row or a column, and change something else at random."""

    def edit(seed: int) -> Problem:
        rng = random.Random(seed)
        axis = rng.randrange(2)
        line = rng.randrange(problem.data.shape[axis])
        smaller = _without(problem, axis, slice(line, line + 1))
        for key, value in _parameters(problem).items():
            if rng.random() < 0.3:
                smaller = _lowered(smaller, key, value - 1)
        data = smaller.data.copy()
        for _ in range(rng.choice((1, 1, 2, 3, data.size))):
            data.flat[rng.randrange(data.size)] = rng.randrange(min(problem.alphabet, 8))
        return _with_data(smaller, data)

    if _SMALL < problem.data.size <= 5 * _SMALL:
        yield from (partial(edit, seed) for seed in range(_SHAKES))


MOVES: Sequence[Move] = (
    drop_budget,
    drop_blocks,
    lower_parameters,
    drop_lines_with_parameters,
    merge_symbols,
    drop_tuples,
    clear_entries,
    shake,
)
