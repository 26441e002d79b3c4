"""Answers on the merged data: what they cost, and how they read as solutions of the original problem."""

from dataclasses import dataclass

import numpy as np

from exact._restoring import restored
from exact.cpsat._merging import Integers, Merged
from fptsolve import BooleanRank, Problem, ProjectiveClustering, Solution


@dataclass(frozen=True)
class Centers:
    labels: Integers
    centers: Integers

    def reconstruction(self, problem: Problem) -> Integers:
        return self.centers[self.labels]

    def solution(self, problem: Problem, merged: Merged, outliers: Integers) -> Solution:
        labels = self.labels[merged.rows.group]
        centers = self.centers[:, merged.columns.group].astype(object)
        if merged.shared:
            centers[:, outliers] = merged.shared.symbols[merged.columns.group[outliers]]
            outliers = outliers[:0]
        elif merged.drops_columns:
            centers[:, outliers] = None
        else:
            labels[outliers] = -1
        return Solution(outliers=outliers.tolist(), labels=labels.tolist(), centers=centers.tolist())


@dataclass(frozen=True)
class Factors:
    """One basis a cluster. The two rank problems have a single cluster."""

    labels: Integers
    bases: Integers
    coefficients: Integers

    def reconstruction(self, problem: Problem) -> Integers:
        sums = np.zeros((len(self.labels), self.bases.shape[2]), np.int64)
        for cluster, basis in enumerate(self.bases):
            sums[self.labels == cluster] = self.coefficients[self.labels == cluster] @ basis
        return np.minimum(sums, 1) if isinstance(problem, BooleanRank) else sums % problem.alphabet

    def solution(self, problem: Problem, merged: Merged, outliers: Integers) -> Solution:
        labels, coefficients = self.labels[merged.rows.group], self.coefficients[merged.rows.group]
        labels[outliers], coefficients[outliers] = -1, 0
        bases = self.bases[:, :, merged.columns.group].tolist()
        shared = {"outliers": outliers.tolist(), "coefficients": coefficients.tolist()}
        if isinstance(problem, ProjectiveClustering):
            return Solution(labels=labels.tolist(), bases=bases, **shared)
        return Solution(basis=bases[0], **shared)


Fit = Centers | Factors


def recount(problem: Problem, merged: Merged, fit: Fit, dropped: list[int]) -> int:
    """The cost of a fit. Short of the optimum, CP-SAT's objective may also pay for entries that match."""
    wrong = (merged.data >= 0) & (merged.data != fit.reconstruction(problem))
    kept = np.subtract(merged.droppable.sizes, dropped)
    if merged.drops_columns:
        return int(
            merged.rows.sizes @ wrong @ kept + (merged.shared.prices @ dropped if merged.shared else 0)
        )
    return int(kept @ wrong @ merged.columns.sizes)


def expand(problem: Problem, merged: Merged, fit: Fit, dropped: list[int]) -> Solution:
    return restored(problem, fit.solution(problem, merged, merged.droppable.members(dropped)).padded(problem))
