"""Boolean rank r as constrained clustering.

There is a cluster for each subset of the basis, and a tuple for each column of a basis. Both are bit masks,
and the tuple has a 1 for the cluster if they meet.
"""

from collections.abc import Iterable
from itertools import accumulate, product

import numpy as np

from fptsolve._problems import BooleanRank
from fptsolve._results import Solution
from fptsolve.fpt._constrained.relations import Listed, Relations
from fptsolve.fpt._constrained.seeds import SeedSearch
from fptsolve.fpt._initial_clusters import InitialClusters, merge_equal_rows
from fptsolve.fpt._reductions.factors import factorization
from fptsolve.fpt._run import Array, Round, Run


def prepare(problem: BooleanRank, run: Run) -> Round:
    initial = merge_equal_rows(problem.data, run)
    _try_plain_bases(problem, initial, run)
    return SeedSearch(
        initial, 2, problem.outliers, Listed(_Unions(problem.rank, problem.data.shape[1], run), run)
    )


def _try_plain_bases(problem: BooleanRank, initial: InitialClusters, run: Run) -> None:
    """A rank as large as the data costs nothing, and is too large to tabulate."""
    nonzero = np.flatnonzero(initial.rows.any(axis=1))
    basis, rest = nonzero[: problem.rank], nonzero[problem.rank :]
    if initial.weights[rest].sum() <= problem.outliers:  # The heaviest rows are a basis.
        run.spend(0, 20 * len(initial.index) * len(basis))
        vectors, uses = initial.rows[basis].astype(np.float32), np.arange(len(initial.rows))[:, None] == basis
        misfits = np.zeros(len(initial.rows), bool)
        for chunk in run.chunks(len(rest), initial.rows.shape[1] * (4 + len(basis) // 16)):
            rows = initial.rows[rest[chunk]]  # One that is the union of the vectors within it need not go.
            uses[rest[chunk]] = within = (rows == 0) @ vectors.T == 0
            misfits[rest[chunk]] = ((within @ vectors > 0) != rows).any(axis=1)
        index = initial.index
        run.offer(0, lambda: factorization(initial.rows[basis], uses[index], misfits[index], problem.rank))
    columns = merge_equal_rows(initial.rows.T, run)
    used = np.flatnonzero(columns.rows.any(axis=1))
    if len(used) <= problem.rank:  # Each class of equal columns is a basis vector.
        run.spend(0, 20 * len(initial.index) * len(used))
        coefficients = columns.rows[used].T[initial.index]
        vectors, dropped = used[:, None] == columns.index, np.zeros(len(coefficients), bool)
        run.offer(0, lambda: factorization(vectors, coefficients, dropped, problem.rank))


class _Unions(Relations):
    def __init__(self, rank: int, positions: int, run: Run) -> None:
        run.spend(10, 8 * 4 ** min(rank, 32))
        self._rank = rank
        masks = np.arange(2**rank)
        self.tuples = (masks[:, None] & masks != 0).view(np.int8)
        self.owners, self.index = np.zeros_like(masks), np.zeros(positions, np.int64)

    def next_clusters(self, seeded: list[int]) -> Iterable[int]:
        """Basis vectors that lie in the same seeded clusters can swap places: only their number matters."""
        alike: dict[tuple[int, ...], list[int]] = {}
        for vector in range(self._rank):
            alike.setdefault(tuple(cluster >> vector & 1 for cluster in seeded), []).append(1 << vector)
        return map(sum, product(*(accumulate(vectors, initial=0) for vectors in alike.values())))

    def complete(self, determined: int) -> bool:
        """At most r nonzero centers might as well be the basis, and that determines every cluster.

        With fewer than r, a row that costs something could join the basis.
        """
        return determined > self._rank + 1 or determined == 2**self._rank

    def lift(self, tuples: Array, clusters: Array, dropped: Array) -> Solution:
        bits = np.arange(self._rank)
        return factorization(tuples >> bits[:, None] & 1, clusters[:, None] >> bits & 1, dropped, self._rank)
