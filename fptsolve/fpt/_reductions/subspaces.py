"""Low rank over GF(p) and projective clustering as constrained clustering: one subspace, or k of them.

There is a cluster for each subspace and vector λ of coefficients, and a tuple for each column x of the
bases, with the symbol λ·x for that cluster. A change of basis is a symmetry of the relation, so a seed that
is not determined can be taken as the next basis vector of its subspace. Projected onto d seeds, the relation
is all of GF(p)^d, and the determined clusters are the combinations of the seeds of one subspace.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fptsolve._problems import LowRank, ProjectiveClustering
from fptsolve._results import Solution
from fptsolve.fpt._compiled.layout import Table
from fptsolve.fpt._constrained.projection import Projection, make_table, shared_ranges
from fptsolve.fpt._constrained.seeds import SeedSearch
from fptsolve.fpt._initial_clusters import InitialClusters, indices, merge_equal_rows
from fptsolve.fpt._knobs import KNOBS
from fptsolve.fpt._reductions.factors import factorization
from fptsolve.fpt._run import Array, Round, Run


@dataclass(frozen=True)
class _Shape:
    field: int
    k: int
    rank: int
    projective: bool
    positions: int

    def solution(self, bases: list[Array], labels: Array, coefficients: Array, dropped: Array) -> Solution:
        if not self.projective:
            return factorization(bases[0], coefficients, dropped, self.rank)
        rank = coefficients.shape[1]
        vectors = tuple(basis.tolist() + [[0] * basis.shape[1]] * (rank - len(basis)) for basis in bases)
        return Solution(
            outliers=indices(dropped),
            labels=np.where(dropped, -1, labels).tolist(),
            bases=vectors,
            coefficients=np.where(dropped[:, None], 0, coefficients),
        )


def prepare(problem: LowRank | ProjectiveClustering, run: Run) -> Round:
    projective = isinstance(problem, ProjectiveClustering)
    shape = _Shape(
        problem.alphabet, getattr(problem, "k", 1), problem.rank, projective, problem.data.shape[1]
    )
    initial = merge_equal_rows(problem.data, run)
    if shape.field ** min(shape.k * shape.rank, KNOBS.few_tuples) > KNOBS.few_tuples:
        _try_elimination(shape, initial, problem.outliers, run)
    return SeedSearch(initial, shape.field, problem.outliers, _Spans(shape, (), run))


def _try_elimination(shape: _Shape, initial: InitialClusters, outliers: int, run: Run) -> None:
    """Fill one subspace after another with the heaviest rows left, in case that costs nothing.

    It does when k or the rank is as large as the data, and then the relation is too large to tabulate.
    """
    count, width = initial.rows.shape
    rank = min(shape.rank, count, width)
    run.spend(10, max(count * width, len(initial.index) * rank))
    labels, coefficients = np.zeros(count, np.intp), np.zeros((count, rank), np.int64)
    bases: list[Array] = []
    left = np.arange(count)
    while len(bases) < shape.k and (not bases or initial.weights[left].sum() > outliers):
        residues, basis = initial.rows[left].astype(np.int64), np.zeros((rank, width), np.int64)
        labels[left], coefficients[left] = len(bases), 0
        for i in range(rank):
            row, pivot = divmod(int((residues != 0).argmax()), width)
            if not residues[row, pivot]:
                break
            basis[i] = residues[row] * pow(int(residues[row, pivot]), -1, shape.field) % shape.field
            coefficients[left, i] = residues[:, pivot]
            for chunk in run.chunks(len(left), 10 * width):
                residues[chunk] = (residues[chunk] - residues[chunk, pivot, None] * basis[i]) % shape.field
        bases.append(basis)
        left = left[residues.any(axis=1)]
    if initial.weights[left].sum() <= outliers:
        index = initial.index
        run.offer(0, lambda: shape.solution(bases, labels[index], coefficients[index], np.isin(index, left)))


class _Spans(Projection):
    """The projection onto seeds that are basis vectors, the i-th of them of subspace `owners[i]`."""

    def __init__(self, shape: _Shape, owners: tuple[int, ...], run: Run) -> None:
        self.run = run
        self._shape = shape
        self._owners = owners
        field, seeds = shape.field, len(owners)
        self._bases = [
            [i for i in range(seeds) if owners[i] == owner] for owner in range(max(owners, default=0) + 1)
        ]
        run.spend(50, 10 * field**seeds * (seeds + sum(field ** len(basis) for basis in self._bases)))
        # Values and clusters are numbers in base p, with a digit for each seed, the first seed's leading.
        powers = [field**digit for digit in reversed(range(seeds))]
        self._digits = np.arange(field**seeds)[:, None] // np.array(powers, np.int64) % field
        spans = [[0] for _ in self._bases]
        clusters, self._labels, self._firsts = [0], [0], [0, 1]
        for owner, power in zip(owners, powers, strict=True):
            new = [old + factor * power for factor in range(1, field) for old in spans[owner]]
            spans[owner] += new
            clusters += new
            self._labels += [owner] * len(new)
            self._firsts.append(len(clusters))
        self._clusters = self._digits[clusters]
        # While a basis has room, a row that costs something could join it.
        self.complete = seeds == shape.k * shape.rank
        self.undetermined = shape.k * (field ** min(shape.rank, 64) - 1) + 1 - len(clusters)

    @cached_property
    def table(self) -> Table:
        ranges = shared_ranges(len(self._digits), self._shape.positions)
        return make_table(self._digits @ self._clusters.T % self._shape.field, ranges, self._firsts)

    @cached_property
    def extensions(self) -> Sequence[Projection]:
        # Subspaces without a seed are interchangeable: only the first is tried.
        owners = range(min(max(self._owners, default=-1) + 2, self._shape.k))
        roomy = [owner for owner in owners if self._owners.count(owner) < self._shape.rank]
        return [_Spans(self._shape, (*self._owners, owner), self.run) for owner in roomy]

    def lift(self, choice: Array, clusters: Array, dropped: Array) -> Solution:
        vectors = self._digits[choice].T
        coefficients = np.zeros((len(self._clusters), max(map(len, self._bases))), np.int64)
        for basis in self._bases:
            coefficients[:, : len(basis)] += self._clusters[:, basis]
        bases = [vectors[basis] for basis in self._bases]
        return self._shape.solution(bases, np.array(self._labels)[clusters], coefficients[clusters], dropped)
