"""Faults in what the centers, relations and linear combinations may be."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from crosscheck._measuring.mutants.textbook import Array, Move, Textbook, Values
from fptsolve import ProjectiveClustering


class XorForOr(Textbook):
    """Adds Boolean vectors modulo 2."""

    def combine(self, vectors: Array, coefficients: Array) -> Array:
        sums: Array = vectors @ coefficients
        return sums % self.problem.alphabet


class OrInSubspaces(Textbook):
    """Combines the vectors of a GF(2) subspace by OR."""

    def combine(self, vectors: Array, coefficients: Array) -> Array:
        if isinstance(self.problem, ProjectiveClustering):
            sums: Array = vectors @ coefficients
            return sums.clip(max=1)
        return super().combine(vectors, coefficients)


class SignsOnly(Textbook):
    """Takes 0, 1 and -1 for the whole field, which they are up to GF(3)."""

    def coefficients(self) -> list[Values]:
        return [mix for mix in super().coefficients() if set(mix) <= {0, 1, self.problem.alphabet - 1}]


class NoZeroVector(Textbook):
    """Starts its loop over the combinations at 1, and so lacks the zero vector."""

    def coefficients(self) -> list[Values]:
        return [mix for mix in super().coefficients() if any(mix)]


class PairsOnly(Textbook):
    """Builds a span from single vectors and pairs, which is all of it up to rank 2."""

    def coefficients(self) -> list[Values]:
        return [mix for mix in super().coefficients() if np.count_nonzero(mix) <= 2]


class TwoBitLabels(Textbook):
    """Packs a label into two bits and keeps one value for outliers, which leaves three clusters."""

    def clusters(self, moves: list[Move]) -> int:
        return min(super().clusters(moves), 3)


class ClustersAlike(Textbook):
    """Opens the clusters in order, although relations tell them apart."""

    def clusters(self, moves: list[Move]) -> int:
        return max((move.cluster for move in moves), default=-1) + 2


class SharedRelation(Textbook):
    """Merges equal columns without comparing their relations."""

    def relation(self, column: int) -> Sequence[Values]:
        return super().relation(int((self.data == self.data[:, [column]]).all(axis=0).argmax()))


class ProductRelation(Textbook):
    """Checks each center against its own place in the relation, not all against one tuple."""

    def relation(self, column: int) -> Sequence[Values]:
        places = [sorted(set(place)) for place in zip(*super().relation(column), strict=True)]
        return list(zip(*(grid.ravel().tolist() for grid in np.meshgrid(*places)), strict=True))


class ExactlyOneTuple(Textbook):
    """Demands that exactly one listed tuple match, which rules out a tuple that is listed twice."""

    def relation(self, column: int) -> Sequence[Values]:
        tuples = super().relation(column)
        return [values for values, listed in Counter(tuples).items() if listed == 1] or tuples


class SeenTuplesOnly(Textbook):
    """Discards the tuples with a symbol that the data lacks, as it may for free centers."""

    def relation(self, column: int) -> Sequence[Values]:
        tuples, seen = super().relation(column), set(self.symbols())
        return [values for values in tuples if seen.issuperset(values)] or tuples


class DropsVariedColumns(Textbook):
    """Chooses the columns to drop before it clusters: those that are furthest from constant."""

    def dropped_columns(self, cheapest: Array) -> Array:
        if not self.drops_columns:
            return super().dropped_columns(cheapest)
        agreeing = [np.unique(column, return_counts=True)[1].max() for column in self.data.T]
        return super().dropped_columns(np.broadcast_to(-np.array(agreeing), cheapest.shape))
