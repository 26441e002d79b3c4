"""Feature selection as constrained clustering of the transpose (the paper's Lemma on row outliers).

Here a *row* is a feature and a *position* is a point. There is a cluster for each string s of k symbols, the
values of the k centers in one feature, and a tuple for each center i, with the symbol s[i] for that cluster.

The Σ^k clusters are never listed. Projected onto the seeds, the tuples are the *groups* of centers that no
seed tells apart, and the determined clusters are the strings that are constant on each group. A seed that is
not determined splits some groups, so there are fewer than k seeds. Only those splits are guessed: the order
of the centers is a symmetry, and the seed's symbols on the other groups are determined like any row's.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fptsolve._problems import FeatureSelection
from fptsolve._results import Solution
from fptsolve.fpt._constrained.projection import Members, Projection, Refined
from fptsolve.fpt._constrained.seeds import SeedSearch
from fptsolve.fpt._initial_clusters import indices, merge_equal_rows, narrow_type, row_bytes
from fptsolve.fpt._knobs import KNOBS
from fptsolve.fpt._run import Array, Round, Run

_UNSPLIT = -1
"""A seed's symbol on a group that it does not split."""

_Split = tuple[tuple[int, ...], ...]
"""For each group, the symbols of its parts."""


@dataclass(frozen=True)
class _Features:
    """Attributes:
    symbols: those of each feature. The algorithm sees their places in the list.
    sizes: how many each distinct row has.
    alphabet: the most that any has.
    """

    symbols: list[Array]
    sizes: Array
    alphabet: int
    k: int
    run: Run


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
    features = _Features(symbols, initial.rows.max(axis=1) + 1, max(map(len, symbols)), problem.k, run)
    root = _Groups(features, np.zeros((1, 0), rows.dtype), np.zeros((1, 1), np.intp))
    return SeedSearch(initial, problem.outliers, root, run)


def _try_distinct_points(problem: FeatureSelection, run: Run) -> None:
    points = merge_equal_rows(problem.data, run)
    if len(points.rows) <= problem.k:
        run.offer(0, lambda: Solution(labels=points.index.tolist(), centers=points.rows.tolist()))


class _Groups(Projection):
    """Attributes:
    _seeded: groups × seeds, the symbol of the seed's cluster, or `_UNSPLIT`.
    _leaders: depths × groups, the first group that had not parted from this one after so many seeds.
    """

    def __init__(self, features: _Features, seeded: Array, leaders: Array) -> None:
        self._features = features
        self._seeded = seeded
        self._leaders = leaders
        # While there is a center to spare, a point that costs something could become it.
        self.complete = len(seeded) == features.k
        self.undetermined = 0 if self.complete else len(features.symbols)

    def extensions(self, rows: Array, refined: Refined, slack: int) -> Sequence[Iterable[Projection]]:
        return [self._extensions(row, refined, slack) for row in rows]

    def _extensions(self, row: Array, refined: Refined, slack: int) -> Iterator[Projection]:
        run, groups = self._features.run, len(self._seeded)
        alphabet = int(row.max()) + 1
        if alphabet > self._features.k + run.budget:  # The centers have only k of its symbols.
            return
        run.spend(15, 4 * len(row) + 20 * groups * alphabet)
        codes = (refined.choice * alphabet + row)[refined.firm]
        counts = np.bincount(codes, minlength=groups * alphabet).reshape(groups, alphabet).tolist()
        loose = set(row[~refined.firm].tolist())
        for split in _splits(counts, loose, self._features.k - groups, slack, slack, run):
            if any(len(parts) > 1 for parts in split):
                yield self._split(split)

    def _split(self, split: _Split) -> "_Groups":
        self._features.run.spend(20, 20 * self._leaders.size)
        parents = np.array([group for group, parts in enumerate(split) for _ in parts])
        symbols = np.array([[symbol] for parts in split for symbol in parts], self._seeded.dtype)
        leaders = parents.searchsorted(self._leaders[:, parents])
        return _Groups(
            self._features,
            np.concatenate([self._seeded[parents], symbols], axis=1),
            np.concatenate([leaders, np.arange(len(parents))[None]]),
        )

    def seed_errors(self, seeds: Array) -> Array:
        self._features.run.spend(0, seeds.size * len(self._seeded))
        errors: Array = (self._seeded != seeds.T[:, None]) & (self._seeded != _UNSPLIT)
        return errors

    def compare(self, rows: Array, choice: Array, positions: Array | slice) -> Array:
        """Rows × groups × symbols: the row's errors on the group, if its centers have that symbol."""
        run, groups, alphabet = self._features.run, len(self._seeded), self._features.alphabet
        size = groups * alphabet
        run.spend(10, 4 * len(rows) * size)
        counts: Array = np.empty((len(rows), size), np.intp)
        offsets = choice[positions] * alphabet
        for chunk in run.chunks(len(rows), 3 * len(choice)):
            cells = np.arange(0, counts[chunk].size, size)[:, None]
            codes = rows[chunk, positions] + offsets + cells
            counts[chunk] = np.bincount(codes.ravel(), minlength=counts[chunk].size).reshape(-1, size)
        counts = counts.reshape(len(rows), groups, alphabet)
        errors: Array = counts[0].sum(axis=1)[:, None] - counts
        return errors

    def distances(self, errors: Array) -> Array:
        return np.asarray(errors.min(axis=2).sum(axis=1))

    def nearest(self, errors: Array) -> Array:
        return np.asarray(errors.argmin(axis=2))

    def members(self, errors: Array, seeds: list[int], depths: Array, radii: Array) -> Members:
        """Build only the strings within reach, one group at a time."""
        run, symbols = self._features.run, np.arange(self._features.alphabet)
        least = errors.min(axis=2)
        slack = radii - least.sum(axis=1)
        errors = errors - least[:, :, None]
        # For each row and group: the symbol that it must have, and the group whose symbol it must share.
        fixed = np.full(least.shape, _UNSPLIT)
        fixed[seeds] = self._seeded.T
        leaders = self._leaders[depths]
        leaders[seeds] = self._leaders[1:]
        allowed = (
            symbols < self._features.sizes[:, None]
        )  # A center's symbol may as well occur in the feature.

        members = (slack >= 0).nonzero()[0]
        slack, strings = slack[members], np.zeros((len(members), len(self._seeded)), self._seeded.dtype)
        for group in range(len(self._seeded)):
            run.spend(25, 20 * (len(members) * len(symbols) + strings.size))
            leader = leaders[members, group]
            forced = np.where(
                leader < group, strings[np.arange(len(members)), leader], fixed[members, group]
            )[:, None]
            left = slack[:, None] - errors[members, group]
            parent, symbol = (
                (left >= 0) & allowed[members] & ((forced == symbols) | (forced == _UNSPLIT))
            ).nonzero()
            members, slack, strings = members[parent], left[parent, symbol], strings[parent]
            strings[:, group] = symbol
        return Members(members, strings.T[None], row_bytes(strings))

    def lift(self, choice: Array, clusters: Array, dropped: Array) -> Solution:
        features = [
            [None] * len(string) if gone else symbols[string].tolist()
            for symbols, string, gone in zip(self._features.symbols, clusters, dropped, strict=True)
        ]
        centers = tuple(zip(*features, strict=True))
        return Solution(outliers=indices(dropped), labels=choice.tolist(), centers=centers)


def _splits(
    counts: list[list[int]], loose: set[int], spare: int, slack: int, moves: int, run: Run
) -> Iterator[_Split]:
    """The ways to split groups with these counts of a seed's symbols, using at most `spare` more centers.

    A firm position with none of its group's symbols costs 1 of the slack. A center's symbol may as well
    occur among its points, so a symbol that neither its group nor a `loose` position has needs a firm
    position to move there, and at most `moves` can.
    """
    if not counts:
        yield ()
        return
    count, total = counts[0], sum(counts[0])
    ranked = sorted(count, reverse=True)
    for size in range(1, min(spare + 1, len(count)) + 1):
        if total - sum(ranked[:size]) > slack:
            continue
        for parts in combinations(range(len(count)), size) if size > 1 else [(_UNSPLIT,)]:
            run.spend(3)
            errors = total - (sum(count[symbol] for symbol in parts) if size > 1 else ranked[0])
            absent = sum(not count[symbol] and symbol not in loose for symbol in parts) if size > 1 else 0
            if errors <= slack and absent <= moves:
                for rest in _splits(counts[1:], loose, spare + 1 - size, slack - errors, moves - absent, run):
                    yield parts, *rest
