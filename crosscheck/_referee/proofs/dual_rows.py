"""The rows that a case of a `dual` proof sees. A proof may have thousands of cases of one instance."""

import numpy as np

from crosscheck._referee.proofs.reading import Array
from fptsolve import Problem
from fptsolve._validate import UNKNOWN


class Instance:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._numbered: dict[int, tuple[Array, Array]] = {}

    def symbols(self, column: int) -> Array:
        entries = self._numbers(column)[0]
        known: Array = entries[entries != UNKNOWN]
        return known

    def rows_on(self, columns: list[int]) -> tuple[Array, Array]:
        """The different rows on these columns as they first appear, transposed, and their weights."""
        keys, span = np.zeros(len(self.problem.data), np.int64), 1
        for entries, numbers in map(self._numbers, columns):
            if span * len(entries) >= 2**62:  # Number the keys afresh, so that none overflows.
                keys, span = np.unique(keys, return_inverse=True)[1], len(keys)
            keys, span = keys * len(entries) + numbers, span * len(entries)
        _, firsts, weights = np.unique(keys, return_index=True, return_counts=True)
        order = firsts.argsort()
        return self.problem.data[firsts[order, None], columns].T, weights[order]

    def _numbers(self, column: int) -> tuple[Array, Array]:
        """The column's different entries, and which of them each row has."""
        if column not in self._numbered:
            self._numbered[column] = np.unique(self.problem.data[:, column], return_inverse=True)
        return self._numbered[column]
