"""Feature selection and the three clusterings: a row is reconstructed as the center of its cluster."""

from collections.abc import Sequence

import numpy as np

from exact.cpsat._definition import Part, Parts
from exact.cpsat._fits import Centers
from exact.cpsat._formula import Assignment, Choice, Clause, Formula
from exact.cpsat._limits import check_clock
from exact.cpsat._merging import Merged
from exact.cpsat._symmetry import open_in_order, ordered_labels, park
from fptsolve import Clustering, ConstrainedClustering, FeatureSelection, SparseClustering


class FreeCenters:
    """Each center chooses a symbol in each column. The problems differ only in what is dropped."""

    def __init__(
        self,
        formula: Formula,
        merged: Merged,
        gone: list[int],
        problem: Clustering | FeatureSelection | SparseClustering,
    ) -> None:
        self.parts = min(problem.k, len(merged.data))  # More clusters than distinct rows would stay empty.
        formula.allow(merged.data.size * self.parts)
        self._labels = ordered_labels(formula, gone, self.parts)
        self.rows: Sequence[Sequence[Choice]] = [[label] for label in self._labels]
        # A symbol that is absent from a column matches nothing there, so no center needs it.
        self._symbols = [sorted(set(column) - {-1}) or [0] for column in merged.data.T.tolist()]
        self._values = [{symbol: value for value, symbol in enumerate(s)} for s in self._symbols]

    def shape(self, column: int) -> list[int]:
        return [len(self._symbols[column])]

    def matching(self, row: int, column: int, symbol: int, index: int, part: Part) -> list[Clause]:
        label = self._labels[row]
        return [(~label[index], part[0][self._values[column][symbol]])] if index < len(label) else []

    def read(self, assignment: Assignment, parts: Parts) -> Centers:
        columns = [
            [symbols[assignment.value(choice)] for (choice,) in column]
            for symbols, column in zip(self._symbols, parts, strict=True)
        ]
        return Centers(np.array(list(map(assignment.value, self._labels))), np.array(columns).T)


class RelatedCenters:
    """Each column chooses a tuple of its relation, which gives all k centers their symbols at once."""

    parts = 1

    def __init__(
        self, formula: Formula, merged: Merged, gone: list[int], problem: ConstrainedClustering
    ) -> None:
        tuples = sum(len(problem.relations[j]) for j in merged.columns.first)
        formula.allow(max(merged.data.size, tuples) * problem.k)
        self._formula = formula
        self._relations = [sorted(set(problem.relations[j])) for j in merged.columns.first]
        self._labels = [formula.choice(problem.k) for _ in merged.data]
        self.rows: Sequence[Sequence[Choice]] = [[label] for label in self._labels]
        self._holders: dict[tuple[int, int, Choice], list[int]] = {}
        for is_gone, row in zip(gone, self.rows, strict=True):
            park(formula, is_gone, row)
        for cluster in range(problem.k - 1):
            check_clock(formula.deadline)
            # Relations can tell centers apart: two are put in order only if they can always trade places.
            if all(_allows_swap(relation, cluster) for relation in self._relations):
                open_in_order(formula, self._labels, gone, cluster)

    def shape(self, column: int) -> list[int]:
        return [len(self._relations[column])]

    def matching(self, row: int, column: int, symbol: int, index: int, part: Part) -> list[Clause]:
        holders = self._holding(column, symbol, part[0])
        return [(~member, holder) for member, holder in zip(self._labels[row], holders, strict=True)]

    def _holding(self, column: int, symbol: int, choice: Choice) -> list[int]:
        """For each center, a literal that can hold only if the chosen tuple gives it this symbol."""
        key = (column, symbol, choice)
        if key not in self._holders:
            check_clock(self._formula.deadline)
            self._holders[key] = [
                self._formula.implying_any([x for x, s in zip(choice, symbols, strict=True) if s == symbol])
                for symbols in zip(*self._relations[column], strict=True)
            ]
        return self._holders[key]

    def read(self, assignment: Assignment, parts: Parts) -> Centers:
        columns = [
            relation[assignment.value(choice)]
            for relation, ((choice,),) in zip(self._relations, parts, strict=True)
        ]
        return Centers(np.array(list(map(assignment.value, self._labels))), np.array(columns).T)


def _allows_swap(relation: list[tuple[int, ...]], c: int) -> bool:
    return {(*t[:c], t[c + 1], t[c], *t[c + 2 :]) for t in relation} == set(relation)
