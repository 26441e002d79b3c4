"""Greedy reduction of a model on which a library fails. It knows no kind of model."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

T = TypeVar("T")


def reduced(
    model: T, moves: Sequence[Callable[[T], Iterable[T]]], fails: Callable[[T], bool], end: float
) -> T:
    """A model on which no move keeps the fault, or the smallest by the `time.monotonic()` of `end`.

    Each move gives simpler models, so that there is no endless descent.

    >>> reduced((1, 2, 3, 4, 5), [with_fewer], lambda numbers: {2, 5} <= {*numbers}, float("inf"))
    (2, 5)
    """
    tried, before = {model}, None
    while model != before:
        before = model
        for move in moves:
            candidates, place = iter(move(model)), 0
            while (candidate := next(candidates, None)) is not None and time.monotonic() < end:
                is_new = candidate not in tried
                tried.add(candidate)
                if is_new and fails(candidate):  # What did not help just now waits for the next round.
                    model, candidates = candidate, islice(move(candidate), place, None)
                else:
                    place += 1
    return model


def with_fewer(items: tuple[T, ...]) -> Iterator[tuple[T, ...]]:
    """Less each half, then less each quarter, and so on down to single items."""
    size = max(1, len(items) // 2)
    while size:
        yield from (items[:start] + items[start + size :] for start in range(0, len(items), size))
        size //= 2


def with_each_changed(items: tuple[T, ...], move: Callable[[T], Iterable[T]]) -> Iterator[tuple[T, ...]]:
    for place, item in enumerate(items):
        yield from ((*items[:place], changed, *items[place + 1 :]) for changed in move(item))
