"""Random draws that are the same on every version of Python and NumPy."""

import random
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

T = TypeVar("T")


class Dice:
    """Python promises to keep only seeding and `random()` as they are, so every draw is made from those."""

    def __init__(self, seed: int | str) -> None:
        source = random.Random()
        source.seed(seed, version=2)
        self.random = source.random

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def below(self, stop: int) -> int:
        return int(self.random() * stop)

    def between(self, least: int, most: int) -> int:
        return least + self.below(most - least + 1)

    def choice(self, items: Sequence[T]) -> T:
        return items[self.below(len(items))]

    def weighted(self, weights: Mapping[T, int]) -> T:
        left = self.below(sum(weights.values()))
        return next(item for item, weight in weights.items() if (left := left - weight) < 0)

    def shuffled(self, items: Iterable[T]) -> list[T]:
        return sorted(items, key=lambda _: self.random())

    def spot(self, length: int) -> int:
        """An index below `length`, most often where code that works in words or blocks goes wrong."""
        edges = [edge for edge in (8, 16, 32, 64, 128, 256) if edge <= length]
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
