"""The paper's algorithm for clustering with outliers, corrected; and its literal readings.

It is for tiny instances. The colourings are a perfect family: every 2B distinct rows get different colours in
one of them, which is all that the paper's proof asks for. Every vector is tried as a center, which includes
all those that the hypergraph stage would find. So no wrong answer here comes from either.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, combinations, product
from typing import NamedTuple

import numpy as np

from crosscheck._cases.draws import Draws
from crosscheck._measuring.mutants.deepening import Deepening, TooMuchWork
from fptsolve import Clustering, Problem, Solution

Weighted = tuple[int, int]
"""An initial cluster (a group of equal rows): its index and its weight."""

Classes = tuple[tuple[Weighted, ...], ...]
"""The initial clusters of each of some colours."""


class Composite(NamedTuple):
    """Some initial clusters around one center, by their indices."""

    members: tuple[int, ...]
    center: int
    cost: int


class Colourful(Deepening):
    most_budget = 2

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.k: int = getattr(problem, "k", 1)
        self.rows = list(map(tuple, problem.data.tolist()))
        self.copies = dict(Counter(self.rows).most_common())
        symbols = [sorted(set(column)) for column in zip(*self.copies, strict=True)]
        self.supported = (
            isinstance(problem, Clustering)
            and len(self.copies) <= 16
            and math.prod(map(len, symbols)) <= 2_000
        )
        self._composites: dict[tuple[Weighted, ...], Composite] = {}
        if self.supported:
            self.centers = list(product(*symbols))
            self.distances = (np.array(self.centers)[:, None] != np.array(list(self.copies))).sum(axis=2)

    def restricted(self, classes: Classes, budget: int) -> list[Composite]:
        """Restricted Clustering: each selection of one initial cluster a colour that is within budget."""
        found = (self._cheapest(selection) for selection in product(*classes))
        return [composite for composite in found if composite.cost <= budget]

    def may_leave(self, colours: Sequence[int]) -> bool:
        """Whether the composite clusters may leave these colours unused."""
        return True

    def decide(self, budget: int) -> tuple[int, Solution] | None:
        if len(self.copies) * budget > 16:
            raise TooMuchWork
        colourings = _perfect_family(len(self.copies), 2 * budget)
        for weights, colouring in product(self._splits(), colourings):
            classes = tuple(tuple((at, weights[at]) for at in members) for members in colouring)
            for composites in self._packings(classes, range(2 * budget), budget, self.k):
                if solution := self._completed(composites, weights):
                    return sum(composite.cost for composite in composites), solution
        return None

    def _cheapest(self, selection: tuple[Weighted, ...]) -> Composite:
        if selection not in self._composites:
            costs = sum(self.distances[:, at] * weight for at, weight in selection)
            members = tuple(at for at, _ in selection)
            self._composites[selection] = Composite(members, int(np.argmin(costs)), int(np.min(costs)))
        return self._composites[selection]

    def _splits(self) -> Iterator[list[int]]:
        """The weights, after each guess of the one initial cluster that is partly dropped.

        What is left of it is off its center, or it might as well stay whole. So it weighs at most the budget.
        """
        weights = list(self.copies.values())
        yield weights
        for at, left in product(range(len(weights)), range(1, self.most_budget + 1)):
            if 0 < weights[at] - left <= self.problem.outliers:
                yield [*weights[:at], left, *weights[at + 1 :]]

    def _packings(
        self, classes: Classes, colours: Sequence[int], budget: int, room: int
    ) -> Iterator[list[Composite]]:
        """At most `room` composite clusters on disjoint sets of `colours`, with the budget shared out."""
        if self.may_leave(colours):
            yield []
        for share in range(1, budget + 1) if room else ():
            for part in chain(*(combinations(colours, size) for size in range(2, share + 2))):
                rest = [colour for colour in colours if colour not in part]
                for composite in self.restricted(tuple(classes[colour] for colour in part), share):
                    for others in self._packings(classes, rest, budget - share, room - 1):
                        yield [composite, *others]

    def _completed(self, composites: list[Composite], weights: list[int]) -> Solution | None:
        """The heaviest other initial clusters get a center each; the rest must fit among the outliers."""
        distinct, kept = list(self.copies), list(weights)
        label = {at: c for c, composite in enumerate(composites) for at in composite.members}
        simple = sorted(set(range(len(kept))) - set(label), key=lambda at: -kept[at])[
            : self.k - len(composites)
        ]
        label |= {at: c for c, at in enumerate(simple, len(composites))}
        if len(self.rows) - sum(kept[at] for at in label) > self.problem.outliers:
            return None
        labels = []
        for at in map(distinct.index, self.rows):
            kept[at] -= 1
            labels.append(label.get(at, -1) if kept[at] >= 0 else -1)
        return Solution(
            outliers=tuple(i for i, c in enumerate(labels) if c < 0),
            labels=tuple(labels),
            centers=(
                *(self.centers[composite.center] for composite in composites),
                *(distinct[at] for at in simple),
            ),
        )


@cache
def _perfect_family(items: int, colours: int) -> list[list[list[int]]]:
    """A few colourings, as the items of each colour, such that one of them splits any `colours` items."""
    draws, family = Draws(0), []
    waiting = list(combinations(range(items), min(items, colours)))

    def unsplit(colouring: list[int]) -> list[tuple[int, ...]]:
        return [chosen for chosen in waiting if len({colouring[at] for at in chosen}) < len(chosen)]

    while waiting:
        drawn = [draws.shuffled(at % max(colours, 1) for at in range(items)) for _ in range(40)]
        colouring = min(drawn, key=lambda colouring: len(unsplit(colouring)))
        family.append([[at for at in range(items) if colouring[at] == c] for c in range(colours)])
        waiting = unsplit(colouring)
    return family


class PaperNearestRow(Colourful):
    """Selects the nearest row of each colour, although the cost is weight times distance."""

    def restricted(self, classes: Classes, budget: int) -> list[Composite]:
        found = []
        for selection in product(*classes):
            if self._cheapest(selection).cost <= budget:
                fits = sum(self.distances[:, at] * weight for at, weight in selection) <= budget
                for (at, _), rivals in zip(selection, classes, strict=True):
                    nearest = self.distances[:, [rival for rival, _ in rivals]].argmin(axis=1)
                    fits &= np.array(rivals)[nearest, 0] == at
                if np.any(fits):  # Some center within the budget picks just these rows.
                    found.append(self._cheapest(selection))
        return found


class PaperAnySelection(Colourful):
    """Takes any selection within the budget, although the outlier bound may need another."""

    def restricted(self, classes: Classes, budget: int) -> list[Composite]:
        return super().restricted(classes, budget)[-1:]


class PaperAllColours(Colourful):
    """Partitions all 2B colours, although a solution may use fewer."""

    def may_leave(self, colours: Sequence[int]) -> bool:
        return not colours
