"""The parameters of a case, and one way to speak of all six problems.

A *line* is what may be an outlier: a column in feature selection, and otherwise a row. A *frame* is what the
lines share: the centers, the basis vectors, or in feature selection the labels of the rows. Its *span* is the
lines that it reconstructs at no cost.
"""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crosscheck._cases.draws import Draws
from fptsolve import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    LowRank,
    Problem,
    ProjectiveClustering,
    Solution,
)
from fptsolve._problems import Relation

Line = list[int]
Frame = list[Line]


@dataclass(frozen=True)
class Recipe:
    """A problem without its data. `k` or `rank` is 1 where the problem has none.

    Attributes:
        bag: the symbols that the data is drawn from, the common ones several times.
    """

    kind: type[Problem]
    k: int
    rank: int
    outliers: int
    alphabet: int
    bag: tuple[int, ...]

    @cached_property
    def symbols(self) -> list[int]:
        return sorted(set(self.bag))

    @property
    def has_centers(self) -> bool:
        return self.kind in (FeatureSelection, Clustering, ConstrainedClustering)

    @cached_property
    def types(self) -> list[tuple[int, tuple[int, ...]]]:
        """The (cluster, coefficients) of each line of a span; in feature selection, (0, center values)."""
        if self.kind is FeatureSelection:
            return list(product([0], product(self.symbols, repeat=self.k)))
        if self.has_centers:
            return [(cluster, (1,)) for cluster in range(self.k)]
        return list(product(range(self.k), product(range(self.alphabet), repeat=self.rank)))

    @property
    def room(self) -> int:
        """About how many arbitrary lines one frame can fit exactly."""
        if self.kind is FeatureSelection:
            return 1 + (self.k > len(self.symbols) + 1)
        return self.k * self.rank

    @property
    def least_length(self) -> int:
        """About the shortest lines of which some cost something."""
        if self.kind is FeatureSelection:
            return self.k + 1
        length = self.rank + (not self.has_centers)
        while len(self.symbols) ** length <= len(self.types) + self.outliers:
            length += 1
        return length

    def replace(self, **changes: Any) -> "Recipe":
        return dataclasses.replace(self, **changes)

    def line(self, draws: Draws, length: int) -> Line:
        return [draws.choice(self.bag) for _ in range(length)]

    def edited(self, draws: Draws, line: Line, positions: list[int]) -> Line:
        """`line` with another symbol at each of `positions`."""
        edited = list(line)
        for at in positions:
            edited[at] = draws.choice([symbol for symbol in self.symbols if symbol != line[at]])
        return edited

    def frame(self, draws: Draws, length: int) -> Frame:
        if self.kind is FeatureSelection:
            return [draws.shuffled(at if at < self.k else draws.below(self.k) for at in range(length))]
        return [[draws.choice(self.symbols) for _ in range(length)] for _ in range(self.k * self.rank)]

    def firm_frame(self, draws: Draws, length: int) -> Frame:
        """A frame in which each vector, or each cluster of rows, has a position of its own."""
        vectors = self.k * self.rank
        alike = draws.chance(0.5)  # If alike, only those positions tell them apart.
        own = draws.spots(length, vectors)
        if self.kind is FeatureSelection:
            labels = [0] * length if alike else self.frame(draws, length)[0]
            return [[own.index(at) if at in own else label for at, label in enumerate(labels)]]
        frame = [self.line(draws, length)] * vectors if alike else self.frame(draws, length)
        off, on = draws.shuffled(self.symbols)[:2] if self.has_centers else (0, 1)
        return [
            [value if at not in own else on if at == own[t] else off for at, value in enumerate(vector)]
            for t, vector in enumerate(frame)
        ]

    def span(self, frame: Frame) -> NDArray[np.int64]:
        """The line of each of `types`."""
        coefficients = np.array([values for _, values in self.types])
        if self.kind is FeatureSelection:
            return coefficients[:, frame[0]]
        vectors = np.array(frame).reshape(self.k, self.rank, -1)[[cluster for cluster, _ in self.types]]
        sums: NDArray[np.int64] = (coefficients[:, :, None] * vectors).sum(axis=1)
        return np.minimum(sums, 1) if self.kind is BooleanRank else sums % self.alphabet

    def problem(self, draws: Draws, lines: list[Line], frame: Frame | None = None) -> Problem:
        """The instance of these lines. Relations allow `frame`; without one, most often some k lines."""
        values: dict[str, Any] = {"k": self.k, "rank": self.rank, "outliers": self.outliers}
        values |= {"alphabet": self.alphabet, "field": self.alphabet}
        if self.kind is ConstrainedClustering:
            if frame is None and draws.chance(0.7):
                frame = [draws.choice(lines) for _ in range(self.k)]
            values["relations"] = self._relations(draws, len(lines[0]), frame)
        keys = [field.name for field in dataclasses.fields(self.kind) if field.name in values]
        data = np.array(lines).T if self.kind is FeatureSelection else np.array(lines)
        return self.kind(data, **{key: values[key] for key in keys})

    def fit(self, lines: list[Line], frame: Frame) -> tuple[int, Solution]:
        """The cheapest solution with this frame, and its cost: the dearest lines are the outliers."""
        distances = (np.array(lines)[:, None] != self.span(frame)).sum(axis=2)
        costs = distances.min(axis=1).tolist()
        outliers = sorted(sorted(range(len(lines)), key=lambda i: -costs[i])[: self.outliers])
        chosen: list[Any] = [self.types[at] for at in distances.argmin(axis=1).tolist()]
        for i in outliers:
            costs[i], chosen[i] = (
                0,
                (-1, (None,) * self.k if self.kind is FeatureSelection else (0,) * self.rank),
            )
        labels, coefficients = zip(*chosen, strict=True)
        parts: dict[str, Any]
        if self.kind is FeatureSelection:
            parts = {"labels": frame[0], "centers": list(zip(*coefficients, strict=True))}
        elif self.has_centers:
            parts = {"labels": labels, "centers": frame}
        elif self.kind is ProjectiveClustering:
            bases = np.array(frame).reshape(self.k, self.rank, -1)
            parts = {"labels": labels, "bases": bases, "coefficients": coefficients}
        else:
            parts = {"basis": frame, "coefficients": coefficients}
        return sum(costs), Solution(outliers=tuple(outliers), **parts)

    def _relations(self, draws: Draws, columns: int, frame: Frame | None) -> list[Relation]:
        # Few relations, shared by many columns, let equal columns occur with equal and with unequal ones.
        pool = [self._relation(draws) for _ in range(draws.choice([1, 2, min(columns, 8)]))]
        relations = [draws.choice(pool) for _ in range(columns)]
        for j, values in enumerate(zip(*frame or (), strict=True)):
            if values not in relations[j]:
                at = draws.between(0, len(relations[j]))  # It replaces a tuple, or comes last.
                relations[j] = (*relations[j][:at], values, *relations[j][at + 1 :])
        return relations

    def _relation(self, draws: Draws) -> Relation:
        symbols = self.symbols
        if draws.chance(0.2):  # A relation may force a symbol that the data lacks.
            symbols = sorted({*symbols, self.alphabet - 1})
        fixed, first = draws.below(self.k), draws.choice(symbols)
        every = list(product(symbols, repeat=self.k))
        tuples = draws.choice(
            [
                every,
                [draws.choice(every) for _ in range(draws.choice([1, 1, 2]))],
                [draws.choice(every) for _ in range(draws.between(2, 6))],  # Often with repeats.
                [values for values in every if values[fixed] == first],
                [values for values in every if values == tuple(sorted(values))],
                [values for values in every if len(set(values)) == min(self.k, len(symbols))],
                [values for values in every if len(set(values)) == 1],
            ]
        )
        if len(tuples) > 32 or draws.chance(0.5):
            tuples = draws.shuffled(tuples)[:32]
        return tuple(tuples)


def draw_recipe(draws: Draws, kind: type[Problem]) -> Recipe:
    k, rank, alphabet = 1, 1, 2
    if kind is LowRank:
        alphabet = draws.weighted({2: 44, 3: 34, 5: 18, 7: 2, 17: 2, 31: 3})
        ranks = {2: {1: 6, 2: 9, 3: 4, 4: 1}, 3: {1: 10, 2: 9, 3: 1}, 5: {1: 1, 2: 1}}
        rank = draws.weighted(ranks.get(alphabet, {1: 1}))
    elif kind is BooleanRank:
        rank = draws.weighted({1: 20, 2: 17, 3: 4, 4: 1})
    elif kind is ProjectiveClustering:
        k, rank = draws.weighted(
            {(1, 1): 6, (2, 1): 26, (3, 1): 6, (4, 1): 2, (1, 2): 5, (2, 2): 11, (3, 2): 1, (1, 3): 1}
        )
    else:
        k, alphabet = draws.weighted({1: 5, 2: 11, 3: 6, 4: 2}), draws.weighted({2: 9, 3: 6, 4: 3, 5: 3})
    outliers = draws.weighted({0: 16, 1: 17, 2: 5, 3: 1} if k * rank <= 2 else {0: 11, 1: 7, 2: 2})
    recipe = Recipe(kind, k, rank, outliers, alphabet, tuple(range(alphabet)))
    if recipe.has_centers and draws.chance(0.15):
        recipe = _with_unused_symbols(draws, recipe)
    if draws.chance(0.3):  # One symbol, most often the lowest, crowds out the others.
        common = draws.choice([recipe.bag[0], draws.choice(recipe.bag)])
        recipe = recipe.replace(bag=recipe.bag + (common,) * draws.between(1, len(recipe.bag)))
    return recipe


def _with_unused_symbols(draws: Draws, recipe: Recipe) -> Recipe:
    """The same number of symbols, from a larger alphabet. Two may agree in their low bits or last digit."""
    used = recipe.alphabet
    if draws.chance(0.6):
        alphabet = used + draws.between(1, 2)
        return recipe.replace(alphabet=alphabet, bag=tuple(sorted(draws.shuffled(range(alphabet))[:used])))
    if draws.chance(0.2):
        return recipe.replace(alphabet=12, bag=(*range(1, used), 11))
    high = draws.choice([8, 16, 64, 128, 256, 256]) + draws.below(used - 1)
    return recipe.replace(alphabet=high + 1, bag=(*range(used - 1), high))
