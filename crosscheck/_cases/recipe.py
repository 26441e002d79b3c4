"""The parameters of a case, and one way to speak of all the problems.

A *line* is what may be an outlier: a column in feature selection, and otherwise a row. A *frame* is what the
lines share: the centers, the basis vectors, or in feature selection the labels of the rows. Its *span* is the
lines that it reconstructs at no cost.

Sparse clustering is made as feature selection is. Its "outliers" are the columns in which the centers agree,
and each of those costs what it does with one cluster.
"""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crosscheck._cases.draws import Draws
from crosscheck._cases.kinds import BY_COLUMNS, CENTERED, dropping
from crosscheck._cases.ranges import UNRESTRICTED, Ranges
from fptsolve import (
    BooleanRank,
    ConstrainedClustering,
    Problem,
    ProjectiveClustering,
    Solution,
    SparseClustering,
)
from fptsolve._problems import Relation
from fptsolve._validate import UNKNOWN

Line = list[int]
Frame = list[Line]
Lines = list[Line] | NDArray[np.int64]
Type = tuple[int, tuple[int, ...]]

MOST_LISTED = 1_300
"""No larger span or relation is ever listed in full."""


@dataclass(frozen=True)
class Recipe:
    """A problem without its data. `k` or `rank` is 1 where the problem has none.

    Attributes:
        bag: the symbols that the data is drawn from, the common ones several times.
        ranges: what the case must keep to in the end.
    """

    kind: type[Problem]
    k: int
    rank: int
    outliers: int
    alphabet: int
    bag: tuple[int, ...]
    ranges: Ranges = UNRESTRICTED

    @cached_property
    def symbols(self) -> list[int]:
        return sorted(set(self.bag))

    @property
    def has_centers(self) -> bool:
        return self.kind in CENTERED

    @property
    def by_columns(self) -> bool:
        return self.kind in BY_COLUMNS

    @property
    def drops_for_free(self) -> bool:
        return self.kind is not SparseClustering

    def parameters(self, columns: int) -> dict[str, int]:
        """Those that the problem has, by its names for them, on so many columns."""
        values = {"k": self.k, "rank": self.rank, **dropping(self.kind, self.outliers, columns)}
        values |= {"alphabet": self.alphabet, "field": self.alphabet}
        return {
            field.name: values[field.name] for field in dataclasses.fields(self.kind) if field.name in values
        }

    @property
    def spare(self) -> int:
        """A symbol that the data lacks; where the ranges allow no more symbols, the highest."""
        return self.ranges.nearest("alphabet", self.alphabet + 1) - 1

    @property
    def column_values(self) -> int:
        """In how many ways the centers or vectors can fill a column."""
        return int((len(self.symbols) if self.has_centers else self.alphabet) ** (self.k * self.rank))

    @property
    def span_size(self) -> int:
        """The number of `types`."""
        if self.by_columns:
            return self.column_values
        return self.k * (1 if self.has_centers else int(self.alphabet**self.rank))

    @cached_property
    def types(self) -> list[Type]:
        """The (cluster, coefficients) of each line of a span; in feature selection, (0, center values)."""
        if self.by_columns:
            return list(product([0], product(self.symbols, repeat=self.k)))
        if self.has_centers:
            return [(cluster, (1,)) for cluster in range(self.k)]
        return list(product(range(self.k), product(range(self.alphabet), repeat=self.rank)))

    @property
    def room(self) -> int:
        """About how many arbitrary lines one frame can fit exactly."""
        if self.by_columns:
            return 1 + (self.k > len(self.symbols) + 1)
        return self.k * self.rank

    @property
    def least_length(self) -> int:
        """About the shortest lines of which some cost something."""
        if self.by_columns:
            return self.k + 1
        length = self.rank + (not self.has_centers)
        while len(self.symbols) ** length <= len(self.types) + self.outliers:
            length += 1
        return length

    def replace(self, **changes: Any) -> "Recipe":
        return dataclasses.replace(self, **changes)

    def near(self, **wishes: int) -> "Recipe":
        """This recipe with other parameters, as close to `wishes` as the ranges allow."""
        return self.replace(**{key: self.ranges.nearest(key, value) for key, value in wishes.items()})

    def side(self, draws: Draws, key: str) -> int:
        """A number of "rows" or "columns" in the ranges: near the size of a word or block, if they allow."""
        size = draws.side()
        return size if self.ranges.holds(key, size) else self.ranges.draw(draws, key, size)

    def line(self, draws: Draws, length: int) -> Line:
        return [draws.choice(self.bag) for _ in range(length)]

    def edited(self, draws: Draws, line: Line, positions: list[int]) -> Line:
        """`line` with another symbol at each of `positions`."""
        edited = list(line)
        for at in positions:
            edited[at] = draws.choice([symbol for symbol in self.symbols if symbol != line[at]])
        return edited

    def frame(self, draws: Draws, length: int) -> Frame:
        if self.by_columns:
            return [draws.shuffled(at if at < self.k else draws.below(self.k) for at in range(length))]
        return [[draws.choice(self.symbols) for _ in range(length)] for _ in range(self.k * self.rank)]

    def firm_frame(self, draws: Draws, length: int) -> Frame:
        """A frame in which each vector, or each cluster of rows, has a position of its own."""
        vectors = self.k * self.rank
        alike = draws.chance(0.5)  # If alike, only those positions tell them apart.
        own = draws.spots(length, vectors)
        if self.by_columns:
            labels = [0] * length if alike else self.frame(draws, length)[0]
            return [[own.index(at) if at in own else label for at, label in enumerate(labels)]]
        frame = [self.line(draws, length)] * vectors if alike else self.frame(draws, length)
        off, on = draws.shuffled(self.symbols)[:2] if self.has_centers else (0, 1)
        return [
            [value if at not in own else on if at == own[t] else off for at, value in enumerate(vector)]
            for t, vector in enumerate(frame)
        ]

    def span(self, frame: Lines, types: list[Type] | None = None) -> NDArray[np.int64]:
        """The line of each of `types`, by default of all."""
        clusters, coefficients = map(np.array, zip(*types or self.types, strict=True))
        if self.by_columns:
            return coefficients[:, frame[0]]
        terms = coefficients[:, :, None] * np.array(frame).reshape(self.k, self.rank, -1)[clusters]
        sums: NDArray[np.int64] = (terms % self.alphabet).sum(axis=1)
        return np.minimum(sums, 1) if self.kind is BooleanRank else sums % self.alphabet

    def problem(self, draws: Draws, lines: Lines, frame: Frame | None = None) -> Problem:
        """The instance of these lines."""
        return self.posed(draws, np.array(lines).T if self.by_columns else np.array(lines), frame)

    def posed(self, draws: Draws, data: NDArray[np.int64], frame: Frame | None = None) -> Problem:
        """The instance of this matrix. Relations allow `frame`; without one, most often some k rows."""
        values: dict[str, Any] = self.parameters(data.shape[1])
        if self.kind is ConstrainedClustering:
            if frame is None and draws.chance(0.7):
                frame = [np.maximum(data[draws.below(len(data))], 0).tolist() for _ in range(self.k)]
            values["relations"] = self._relations(draws, data.shape[1], frame)
        return self.kind(np.ma.masked_equal(data, UNKNOWN) if data.min() == UNKNOWN else data, **values)

    def nearest(self, lines: Lines, frame: Lines, types: list[Type] | None) -> tuple[list[int], list[Type]]:
        """What each line costs with this frame, and the type with which it does."""
        data = np.array(lines, np.min_scalar_type(-self.alphabet))
        if self.by_columns:  # Each cluster takes its commonest symbol.
            symbols = np.union1d(data[data != UNKNOWN], [0])
            line, at = np.nonzero(data != UNKNOWN)
            cells = (line * self.k + np.array(frame[0])[at]) * len(symbols)
            cells += np.searchsorted(symbols, data[line, at])
            counts = np.bincount(cells, minlength=len(data) * self.k * len(symbols))
            counts = counts.reshape(len(data), self.k, -1)
            costs = (counts.sum(axis=2) - counts.max(axis=2)).sum(axis=1)
            return costs.tolist(), [(0, tuple(row)) for row in symbols[counts.argmax(axis=2)].tolist()]
        types = types or self.types
        # A missing entry differs from every line of the span alike.
        distances = np.array(
            [(data != line).sum(axis=1) for line in self.span(frame, types).astype(data.dtype)]
        )
        costs = distances.min(axis=0) - (data == UNKNOWN).sum(axis=1)
        return costs.tolist(), [types[at] for at in distances.argmin(axis=0).tolist()]

    def fit(self, lines: Lines, frame: Frame, types: list[Type] | None = None) -> tuple[int, Solution]:
        """The cheapest solution with this frame (and only these `types`), and its cost."""
        costs, nearest = self.nearest(lines, frame, types)
        chosen: list[Any] = nearest
        prices, blanks = self._when_dropped(lines)
        outliers = sorted(sorted(range(len(lines)), key=lambda i: prices[i] - costs[i])[: self.outliers])
        for i in outliers:
            costs[i], chosen[i] = prices[i], blanks[i]
        labels, coefficients = zip(*chosen, strict=True)
        parts: dict[str, Any]
        if self.by_columns:
            parts = {"labels": frame[0], "centers": list(zip(*coefficients, strict=True))}
        elif self.has_centers:
            parts = {"labels": labels, "centers": frame}
        elif self.kind is ProjectiveClustering:
            bases = np.array(frame).reshape(self.k, self.rank, -1)
            parts = {"labels": labels, "bases": bases, "coefficients": coefficients}
        else:
            parts = {"basis": frame, "coefficients": coefficients}
        return sum(costs), Solution(outliers=tuple(outliers) if self.drops_for_free else (), **parts)

    def _when_dropped(self, lines: Lines) -> tuple[list[int], list[Any]]:
        """What each line costs if it is dropped, and what then stands for its type."""
        if self.drops_for_free:
            blank = (-1, (None,) * self.k if self.by_columns else (0,) * self.rank)
            return [0] * len(lines), [blank] * len(lines)
        prices, types = self.replace(k=1).nearest(lines, [[0] * len(lines[0])], None)
        return prices, [(0, values * self.k) for _, values in types]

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
        if len(symbols) ** self.k <= MOST_LISTED:
            every = list(product(symbols, repeat=self.k))
        else:  # A sample, in which each kind of relation below finds a tuple.
            every = [(first,) * self.k, tuple(symbols[at % len(symbols)] for at in range(self.k))]
            every += [tuple(self.line(draws, self.k)) for _ in range(6)]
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
