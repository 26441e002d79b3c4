"""Feature selection as constrained clustering of the transpose (the paper's Lemma on row outliers).

Here a *row* is a feature and a *position* is a point. There is a cluster for each string s of k symbols, the
values of the k centers in one feature, and a tuple for each center i, with the symbol s[i] for that cluster.

The Σ^k clusters are never listed. Projected onto the seeds, the tuples are the *groups* of centers that no
seed tells apart. Each has a *pattern*, its symbols in the seeds' clusters, and the determined clusters are
the strings that are constant on each group. A seed splits some group, so there are fewer than k seeds. The
order of the centers is a symmetry, so only the set of patterns must be guessed, and only when a tuple ends.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations, islice, pairwise, product

import numpy as np

from fptsolve._problems import FeatureSelection
from fptsolve._results import Solution
from fptsolve.fpt._compiled.layout import Table
from fptsolve.fpt._constrained.projection import Projection, shared_ranges
from fptsolve.fpt._constrained.seeds import SeedSearch
from fptsolve.fpt._initial_clusters import indices, merge_equal_rows, narrow_type
from fptsolve.fpt._knobs import KNOBS
from fptsolve.fpt._run import Array, Round, Run

_Pattern = tuple[int, ...]


@dataclass(frozen=True)
class _Features:
    """Attributes:
    symbols: those of each feature. The algorithm sees their places in the list.
    rows: the distinct features.
    sizes: how many symbols each of them has.
    """

    symbols: list[Array]
    rows: Array
    sizes: list[int]
    k: int


def prepare(problem: FeatureSelection, run: Run) -> Round:
    count, width = problem.data.shape
    if problem.k**2 > KNOBS.few_tuples:  # A center for every point makes too many groups to search.
        _try_distinct_points(problem, run)
    symbols = []
    rows = np.empty((width, count), narrow_type(min(count, problem.alphabet)))
    for j, feature in enumerate(problem.data.T):
        run.spend(5 + count // 20)
        symbols.append(np.unique(feature))
        rows[j] = symbols[j].searchsorted(feature)
    initial = merge_equal_rows(rows, run)
    features = _Features(
        symbols, initial.rows, (initial.rows.max(axis=1) + 1).tolist(), min(problem.k, count)
    )
    return SeedSearch(initial, max(features.sizes), problem.outliers, _Groups(features, 0, run))


def _try_distinct_points(problem: FeatureSelection, run: Run) -> None:
    points = merge_equal_rows(problem.data, run)
    if len(points.rows) <= problem.k:
        run.offer(0, lambda: Solution(labels=points.index.tolist(), centers=points.rows.tolist()))


class _Groups(Projection):
    """The projection onto so many seeds. A choice has a group for each point, and a cluster is a string."""

    def __init__(self, features: _Features, depth: int, run: Run) -> None:
        self.run = run
        self.groups = features.k
        self._features = features
        self._depth = depth
        self._alphabet = max(features.sizes)
        self._ranges = shared_ranges(features.k, features.rows.shape[1])
        self.complete = depth > 0 or features.k == 1
        self.undetermined = len(features.rows) if depth + 1 < features.k else 0

    @cached_property
    def extensions(self) -> Sequence[Projection]:
        return [_Groups(self._features, self._depth + 1, self.run)]

    @property
    def changeable(self) -> int:
        return min(int(self._alphabet ** min(self.groups, 64)), len(self._features.rows))

    @property
    def table(self) -> Table:
        # A feature with more symbols than this costs more than the budget, so it does not matter.
        alphabet = min(self._alphabet, self.groups + self.run.budget)
        self.run.spend(5, self.groups * alphabet)
        symbols = np.arange(alphabet, dtype=np.int32)[None].repeat(self.groups, axis=0)
        return Table(symbols, symbols, self._ranges, self._ranges[0])

    def editable(self, tuples: Array, ending: Array) -> Iterator[tuple[Table, Array]]:
        table = self.table
        guesses = (
            (turn, patterns)
            for turn, seeds in zip(ending.tolist(), tuples[ending].tolist(), strict=True)
            for patterns in self._pattern_sets([row for row, _ in seeds], [radius for _, radius in seeds])
        )
        while batch := list(islice(guesses, KNOBS.pattern_sets)):
            turns, sets = zip(*batch, strict=True)
            yield self._with_patterns(table, sets), np.array(turns)

    def _pattern_sets(self, seeds: list[int], radii: list[int]) -> Iterator[list[_Pattern]]:
        """The patterns that the groups can have, if the seeds differ from their clusters by these radii."""
        sizes, errors, exact = self._patterns(seeds), sum(radii), radii.count(0)
        if not errors:
            yield list(sizes)
            return
        # A group of one or two points may as well take a point as its center. So does any group where only
        # one seed is inexact. A pattern that no point has thus takes three errors.
        most_new = errors // 3 if len(seeds) - exact > 1 else 0
        new: list[_Pattern] = []
        if most_new:
            ends = [range(self._features.sizes[seed]) for seed in seeds[exact:]]
            for start, end in product({pattern[:exact] for pattern in sizes}, product(*ends)):
                self.run.spend(1)
                new += [start + end] * (start + end not in sizes)
        # While there is a center to spare, a point that costs something could become it: there are k groups.
        for added in range(max(0, self.groups - len(sizes)), min(most_new, self.groups) + 1):
            for gone in self._light(sizes.most_common()[::-1], len(sizes) + added - self.groups, errors):
                kept = [pattern for pattern in sizes if pattern not in gone]
                for others in combinations(sorted(new), added):
                    self.run.spend(5 + len(seeds) * self.groups)
                    patterns = [*kept, *others]
                    counts = [len({pattern[:end] for pattern in patterns}) for end in range(len(seeds) + 1)]
                    if all(before < after for before, after in pairwise(counts)):  # Each seed splits a group.
                        yield patterns

    def _light(self, sizes: list[tuple[_Pattern, int]], count: int, errors: int) -> Iterator[list[_Pattern]]:
        """The sets of `count` patterns whose points can all be errors. The sizes ascend."""
        if not count:
            yield []
            return
        for first in range(len(sizes) - count + 1):
            self.run.spend(2 + len(sizes) // 20)
            if sum(size for _, size in sizes[first : first + count]) > errors:
                return
            pattern, size = sizes[first]
            for others in self._light(sizes[first + 1 :], count - 1, errors - size):
                yield [pattern, *others]

    def _patterns(self, seeds: list[int]) -> Counter[_Pattern]:
        """How many points have each pattern in these rows."""
        points = self._features.rows.shape[1]
        self.run.spend(15 + points * (2 + len(seeds)) // 30)
        return Counter(zip(*self._features.rows[seeds].tolist(), strict=True) if seeds else [()])

    def _with_patterns(self, table: Table, sets: Sequence[list[_Pattern]]) -> Table:
        """A set of fewer than k repeats its last pattern."""
        padded = chain.from_iterable(sorted(one) + [max(one)] * (self.groups - len(one)) for one in sets)
        return table._replace(patterns=np.array(list(padded), np.int32))

    def guess(self, seeds: list[int]) -> Table:
        return self._with_patterns(
            self.table, [[one for one, _ in self._patterns(seeds).most_common(self.groups)]]
        )

    def assign(self, rows: Array, choice: Array) -> tuple[Array, Array]:
        groups = int(choice.max()) + 1
        size = groups * self._alphabet
        distances, strings = np.empty(len(rows), np.int64), np.empty((len(rows), groups), np.intp)
        self.run.check_size(size)
        for chunk in self.run.chunks(len(rows), 3 * (len(choice) + size)):
            count = len(rows[chunk])
            codes = rows[chunk] + choice * self._alphabet + np.arange(0, count * size, size)[:, None]
            counts = np.bincount(codes.ravel(), minlength=count * size).reshape(count, groups, -1)
            distances[chunk], strings[chunk] = (
                len(choice) - counts.max(axis=2).sum(axis=1),
                counts.argmax(axis=2),
            )
        return distances, strings

    def symbols(self, clusters: Array) -> Array:
        strings: Array = clusters.T.take(range(self.groups), axis=0, mode="clip")
        return strings

    def lift(self, choice: Array, clusters: Array, dropped: Array) -> Solution:
        features = [
            [None] * len(string) if gone else symbols[string].tolist()
            for symbols, string, gone in zip(self._features.symbols, clusters, dropped, strict=True)
        ]
        centers = tuple(zip(*features, strict=True))
        return Solution(outliers=indices(dropped), labels=choice.tolist(), centers=centers)
