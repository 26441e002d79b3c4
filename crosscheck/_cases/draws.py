"""Random draws that are the same on every version of Python and NumPy."""

import hashlib
import math
import random
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")

_GRID = 1 << 53
_STRIDES = ((math.isqrt(5 * _GRID**2) - _GRID) // 2, *(math.isqrt(n * _GRID**2) for n in (2, 3, 7, 11)))
"""The golden ratio and some square roots, in units of 1 / `_GRID`. Their multiples are evenly spread."""

_EDGES = {8: 4, 16: 1, 32: 1, 64: 8, 128: 1, 256: 8}
"""The sizes of words and blocks, and how often a side is near each."""


def even_draws(seed: str, turn: int) -> list[float]:
    """Draws that, over the turns 0, 1, 2, ..., leave no long gaps, as independent ones would."""
    return [(start + turn * stride) % _GRID / _GRID for start, stride in _sequences(seed)]


@lru_cache(maxsize=16)
def _sequences(seed: str) -> list[tuple[int, int]]:
    draws = Draws(seed)
    return [(draws.below(_GRID), stride) for stride in _STRIDES]


class Draws:
    """Python promises to keep only seeding and `random()` as they are, so every draw is made from those."""

    def __init__(self, seed: int | str, first: Iterable[float] = ()) -> None:
        """`first` are the first draws; the others follow from `seed`."""
        source = random.Random(seed)
        self.random = chain(first, iter(source.random, 1.0)).__next__

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def below(self, stop: int) -> int:
        return int(self.random() * stop)

    def between(self, least: int, most: int) -> int:
        return least + self.below(most - least + 1)

    def scale(self, least: int, most: int) -> int:
        """A number between the two, with about equal chances for each doubling."""
        starts = [least + 1]
        while starts[-1] * 3 <= most + 1:
            starts.append(starts[-1] * 2)
        at = self.below(len(starts))
        return self.between(starts[at], starts[at + 1] - 1 if at + 1 < len(starts) else most + 1) - 1

    def choice(self, items: Sequence[T]) -> T:
        return items[self.below(len(items))]

    def weighted(self, weights: Mapping[T, int]) -> T:
        left = self.below(sum(weights.values()))
        return next(item for item, weight in weights.items() if (left := left - weight) < 0)

    def shuffled(self, items: Iterable[T]) -> list[T]:
        return sorted(items, key=lambda _: self.random())

    def array(self, *shape: int) -> NDArray[np.float64]:
        """Many draws at once. NumPy does not promise to keep its own, so they come from a hash function."""
        stream = hashlib.shake_128(b"%d" % self.below(_GRID)).digest(4 * math.prod(shape))
        return np.frombuffer(stream, "<u4").reshape(shape).astype(np.float64) / 2**32

    def integers(self, stop: int, count: int) -> NDArray[np.int64]:
        return (self.array(count) * stop).astype(np.int64)

    def order(self, count: int) -> NDArray[np.intp]:
        return np.argsort(self.array(count), kind="stable")

    def side(self) -> int:
        """A number of rows or columns just under, at or just over the size of a word or block."""
        return self.weighted(_EDGES) + self.choice([-1, 0, 0, 1, 1, 1, 2, 3, 6, 6])

    def spot(self, length: int) -> int:
        """An index below `length`, most often where code that works in words or blocks goes wrong."""
        edges = [edge for edge in _EDGES if edge <= length]
        if not edges or self.chance(0.25):
            return self.below(length)
        edge = edges[-1] if self.chance(0.7) else self.choice(edges)
        return min(length - 1, self.choice([length - 1, edge - 1, edge, self.between(edge, length)]))

    def spots(self, length: int, count: int) -> list[int]:
        """`count` different spots; `count` is at most `length`."""
        found: dict[int, None] = {}
        while len(found) < count:
            found[self.spot(length)] = None
        return list(found)
