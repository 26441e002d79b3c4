"""Changes to a problem that keep its relations in step with its columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fptsolve import ConstrainedClustering, Problem


def with_data(problem: Problem, data: NDArray[np.int64], **changes: Any) -> Problem:
    """`problem` on `data`, in which -1 is a missing entry."""
    return problem.replace(data=np.ma.masked_less(data, 0) if data.min() < 0 else data, **changes)


def with_rows(problem: Problem, rows: Sequence[int]) -> Problem:
    return with_data(problem, problem.data[list(rows)])


def with_columns(problem: Problem, columns: Sequence[int], constant: int = 0) -> Problem:
    """`problem` on these columns. The index -1 is a new one, all `constant`, which every center may hold."""
    data = np.column_stack([problem.data, np.full(len(problem.data), constant)])[:, list(columns)]
    if not isinstance(problem, ConstrainedClustering):
        return with_data(problem, data)
    relations = (*problem.relations, ((constant,) * problem.k,))
    return with_data(problem, data, relations=[relations[j] for j in columns])


def counting_rows(data: NDArray[np.int64], count: int, base: int) -> NDArray[np.int64]:
    """`data`, in which the first `count` rows start with their own numbers, so that they differ."""
    data, numbers = data.copy(), np.arange(count)
    for column in data.T:
        if numbers.any():
            numbers, column[:count] = np.divmod(numbers, base)
    return data
