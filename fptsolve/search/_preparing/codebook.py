"""All the problems in one form: groups of centers, where each group takes one listed tuple in each column.

| family      | groups | members of a group        | tuples of a column          |
|-------------|--------|---------------------------|-----------------------------|
| centers     | k      | one                       | its symbols                 |
| constrained | one    | the k centers             | its relation                |
| factors     | k or 1 | every coefficient vector  | every column of a basis     |
"""

from dataclasses import dataclass

import numpy as np

from fptsolve.search._arrays import Codes, Ints
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.fit import Fit, combine, score
from fptsolve.search._preparing.task import Family, Task


@dataclass(frozen=True)
class Codebook:
    task: Task
    groups: int
    tuples: Codes
    """tuple × member."""
    first: Ints
    count: Ints
    """Column j takes one of `count[j]` tuples, from number `first[j]` on."""
    pivots: Ints
    """The members that are a center or a basis vector of the solution."""

    @property
    def members(self) -> int:
        return int(self.tuples.shape[1])

    def to_fit(self, centers: Ints, choices: Ints) -> Fit:
        """From each row's center (group × members + member) and each group's tuple in each column."""
        task = self.task
        if task.has_factors:
            digits = spell(task.field, task.rank)
            labels, members = np.divmod(centers, self.members)
            return score(task, labels, digits[members], digits[choices].transpose(0, 2, 1).astype(np.int32))
        vectors = self.tuples[self.first + choices].transpose(0, 2, 1).reshape(task.k, 1, -1)
        return score(task, centers, centers[:, None], vectors)

    def choices_of(self, fit: Fit) -> Ints:
        task = self.task
        if task.family is not Family.CONSTRAINED:
            choices: Ints = np.einsum(
                "grj,r->gj", fit.vectors, self.pivots if task.has_factors else [1], order="C"
            )
            return choices
        pairs = zip(task.relation_of, fit.vectors[:, 0].T, strict=True)
        return np.array([[(task.relations[own] == values).all(axis=1).argmax() for own, values in pairs]])


def spell(base: int, length: int) -> Ints:
    """The digits of each number below base^length, least first."""
    return np.arange(base**length)[:, None] // base ** np.arange(length) % base


def codebook(task: Task) -> Codebook | None:
    """None if the rank or the field is too large for a list."""
    nowhere = np.zeros(task.data.shape[1], np.int64)
    if task.family is Family.CENTERS:
        count = np.maximum(task.data.max(axis=0), 0).astype(np.int64) + 1
        return Codebook(
            task, task.k, np.arange(count.max(), dtype=np.int32)[:, None], nowhere, count, np.arange(1)
        )
    if task.family is Family.CONSTRAINED:
        sizes = np.array([len(relation) for relation in task.relations])
        first, count = (sizes.cumsum() - sizes)[task.relation_of], sizes[task.relation_of]
        return Codebook(task, 1, np.concatenate(task.relations), first, count, np.arange(task.k))
    if task.field**task.rank > KNOBS.most_members:
        return None
    digits = spell(task.field, task.rank)
    tuples = combine(task, digits, digits.T.astype(np.int32))
    return Codebook(task, task.k, tuples, nowhere, nowhere + len(digits), task.field ** np.arange(task.rank))
