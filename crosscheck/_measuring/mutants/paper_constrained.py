"""The paper's algorithm for constrained clustering, corrected; and its literal readings.

It is for tiny instances. It edits every set of at most B positions, which includes all those that the
hypergraph stage would find, so no wrong answer here comes from that stage.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations, islice, product

import numpy as np

from crosscheck._cases.reductions import to_constrained
from crosscheck._measuring.mutants.deepening import Deepening, TooMuchWork
from fptsolve import ConstrainedClustering, FeatureSelection, Problem, Solution

Choice = tuple[int, ...]
"""The index of a tuple in each column's relation."""

_MOST_CANDIDATES = 500


class Constrained(Deepening):
    """Takes constrained clustering, and feature selection by the paper's reduction."""

    most_budget = 4

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        reduced = to_constrained(problem, 4, 4) if isinstance(problem, FeatureSelection) else problem
        self.supported = (
            isinstance(reduced, ConstrainedClustering) and reduced.data.size <= 40 and reduced.k <= 4
        )
        if isinstance(reduced, ConstrainedClustering):
            self.k, self.data, self.relations = reduced.k, reduced.data, reduced.relations

    def used_clusters(self) -> Iterable[tuple[int, ...]]:
        """Which clusters may be the nonempty ones."""
        return [used for size in range(self.k + 1) for used in combinations(range(self.k), size)]

    def most_edits(self, budget: int) -> int:
        """In how many positions a seed may change."""
        return budget

    def decide(self, budget: int) -> tuple[int, Solution] | None:
        candidates = self._candidates(budget)
        for choice in dict.fromkeys(islice(candidates, _MOST_CANDIDATES)):
            centers = np.array([tuples[at] for tuples, at in zip(self.relations, choice[1], strict=True)]).T
            distances = np.full((len(self.data), self.k), self.data.size + budget + 1)
            distances[:, choice[0]] = (self.data[:, None] != centers[list(choice[0])]).sum(axis=2)
            costs = distances.min(axis=1)
            outliers = np.sort(np.argsort(-costs, kind="stable")[: self.problem.outliers])
            labels = distances.argmin(axis=1)
            costs[outliers], labels[outliers] = 0, -1
            if costs.sum() <= budget:
                return int(costs.sum()), self._lifted(
                    outliers.tolist(), labels.tolist(), centers.tolist(), choice[1]
                )
        if next(candidates, None):
            raise TooMuchWork
        return None

    def _candidates(self, budget: int) -> Iterator[tuple[tuple[int, ...], Choice]]:
        rows, edits = sorted(set(map(tuple, self.data.tolist()))), self.most_edits(budget)
        for used in self.used_clusters():
            projected = [[tuple(values[c] for c in used) for values in tuples] for tuples in self.relations]
            for seeds in product(rows, repeat=len(used)):
                wanted = [(tuple(seed[j] for seed in seeds), tuples) for j, tuples in enumerate(projected)]
                if sum(values not in tuples for values, tuples in wanted) <= budget:
                    refined = [tuples.index(values) if values in tuples else 0 for values, tuples in wanted]
                    yield from ((used, choice) for choice in self._edited(refined, edits if used else 0))

    def _edited(self, refined: list[int], edits: int) -> Iterator[Choice]:
        for positions in combinations(range(len(refined)), min(edits, len(refined))):
            yield from product(
                *(range(len(self.relations[j])) if j in positions else [at] for j, at in enumerate(refined))
            )

    def _lifted(
        self, outliers: list[int], labels: list[int], centers: list[list[int]], choice: Choice
    ) -> Solution:
        if isinstance(self.problem, ConstrainedClustering):
            return Solution(
                outliers=tuple(outliers), labels=tuple(labels), centers=tuple(map(tuple, centers))
            )
        lifted = tuple(tuple(None if at < 0 else values[at] for at in labels) for values in self.relations[0])
        return Solution(outliers=tuple(outliers), labels=choice, centers=lifted)


class PaperFullClusters(Constrained):
    """Seeds every cluster with a row, so no cluster can be empty."""

    def used_clusters(self) -> Iterable[tuple[int, ...]]:
        return [(), tuple(range(self.k))]


class PaperFirstClusters(Constrained):
    """Allows for empty clusters by trying the first k' clusters, for each k' up to k."""

    def used_clusters(self) -> Iterable[tuple[int, ...]]:
        return [tuple(range(size)) for size in range(self.k + 1)]


class PaperNeedsSeed(Constrained):
    """Needs a seed that nearly fits the relations even when every row is an outlier."""

    def used_clusters(self) -> Iterable[tuple[int, ...]]:
        return [used for used in super().used_clusters() if used]


class PaperNoEdges(Constrained):
    """Allows a pattern 200 ln B edges, which at B = 1 cover no position."""

    def most_edits(self, budget: int) -> int:
        return budget if budget and 200 * math.log(budget) >= 1 else 0


class PaperLogOfZero(Constrained):
    """Computes 200 ln B at B = 0."""

    def most_edits(self, budget: int) -> int:
        return min(budget, max(1, int(200 * math.log(budget))))
