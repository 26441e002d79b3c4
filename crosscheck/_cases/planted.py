"""Large instances with a small optimum: exact structure, a few wrong entries, and junk to leave out.

The planted solution costs `noise`. That is the optimum unless the style has spare outliers or the instance is
so small or sparse that chance offers something better. The defaults are the sizes in docs/fpt.md.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fptsolve import BooleanRank, Clustering, FeatureSelection, LowRank

Symbols = NDArray[Any]


@dataclass(frozen=True, kw_only=True)
class Style:
    """Attributes:
    lonely: the last center has only this many rows, and each is noisy, so no row equals it. 0 for none.
    sizes: of the other clusters. "skewed" ones shrink fourfold each; "small" leaves all but one 3 rows.
    flips: how many wrong entries a noisy row has.
    density: the share of nonzero entries in junk; None for uniform junk.
    near: if positive, each piece of junk is an inlier with this many entries changed.
    order: where the junk is.
    quiet: this share of the columns is almost all zeros, in junk too.
    spare: how many more outliers are allowed than there is junk.
    """

    lonely: int = 3
    sizes: Literal["equal", "skewed", "small"] = "equal"
    flips: int = 1
    density: float | None = None
    near: int = 0
    order: Literal["shuffled", "first", "last"] = "shuffled"
    quiet: float = 0.0
    spare: int = 0


PLAIN = Style()

STYLES = {
    "plain": PLAIN,
    "all-centers-are-rows": Style(lonely=0),
    "large-lonely-cluster": Style(lonely=6),
    "concentrated-noise": Style(flips=4),
    "junk-first": Style(order="first"),
    "junk-last": Style(order="last"),
    "sparse-junk": Style(density=0.1),
    "sparse-junk-concentrated-noise": Style(density=0.1, flips=4),
    "skewed-sizes": Style(sizes="skewed"),
    "small-clusters": Style(sizes="small"),
    "small-clusters-sparse-junk": Style(sizes="small", density=0.1),
    "near-junk": Style(near=8),
    "near-junk-concentrated-noise": Style(near=8, flips=4),
    "quiet-columns": Style(quiet=0.5, flips=2),
    "spare-outliers": Style(spare=2, flips=2),
}


def clustering(
    rows: int = 20_000,
    columns: int = 200,
    *,
    k: int = 5,
    noise: int = 12,
    alphabet: int = 2,
    style: Style = PLAIN,
    seed: int = 0,
) -> Clustering:
    """Half of the rows are junk."""
    planter = _Planter(alphabet, style, seed)
    data = planter.with_junk(planter.noisy(planter.distinct(k, columns), rows - rows // 2, noise), rows // 2)
    return Clustering(data, k=k, alphabet=alphabet, outliers=rows // 2 + style.spare)


def feature_selection(
    rows: int = 2_000,
    columns: int = 30,
    *,
    junk: int = 10,
    k: int = 3,
    noise: int = 6,
    alphabet: int = 2,
    style: Style = PLAIN,
    seed: int = 0,
) -> FeatureSelection:
    """`junk` of the columns are junk."""
    planter = _Planter(alphabet, style, seed)
    features = planter.noisy(planter.distinct(k, columns - junk), rows, noise).T
    data = planter.with_junk(features, junk, quiet=False).T
    return FeatureSelection(data, k=k, alphabet=alphabet, outliers=junk + style.spare)


def low_rank(
    rows: int = 2_000,
    columns: int = 100,
    *,
    junk: int = 200,
    rank: int = 2,
    noise: int = 8,
    field: int = 2,
    style: Style = PLAIN,
    seed: int = 0,
) -> LowRank:
    """`junk` of the rows are junk."""
    planter = _Planter(field, style, seed)
    centers = _coefficients(field, rank) @ planter.distinct(rank, columns) % field
    data = planter.with_junk(planter.noisy(centers.astype(np.int8), rows - junk, noise), junk)
    return LowRank(data, rank=rank, field=field, outliers=junk + style.spare)


def boolean_rank(
    rows: int = 2_000,
    columns: int = 100,
    *,
    junk: int = 200,
    rank: int = 2,
    noise: int = 8,
    style: Style = PLAIN,
    seed: int = 0,
) -> BooleanRank:
    """`junk` of the rows are junk."""
    planter = _Planter(2, style, seed)
    centers = _coefficients(2, rank) @ planter.distinct(rank, columns) > 0
    data = planter.with_junk(planter.noisy(centers.astype(np.int8), rows - junk, noise), junk)
    return BooleanRank(data, rank=rank, outliers=junk + style.spare)


def _coefficients(field: int, rank: int) -> NDArray[np.int64]:
    return np.arange(field**rank)[:, None] // field ** np.arange(rank) % field


class _Planter:
    def __init__(self, alphabet: int, style: Style, seed: int) -> None:
        self._alphabet = alphabet
        self._style = style
        self._random = np.random.default_rng(seed)

    def distinct(self, count: int, columns: int) -> Symbols:
        """Random vectors; distinct, unless there are very few columns."""
        return self._quieted(self._random.integers(self._alphabet, size=(count, columns), dtype=np.int8))

    def noisy(self, centers: Symbols, rows: int, noise: int) -> Symbols:
        """Shuffled copies of the centers with `noise` wrong entries, in different columns if possible."""
        style = self._style
        lonely = min(style.lonely, noise) if len(centers) > 1 else 0
        sizes = self._sizes(len(centers) - bool(lonely), rows - lonely) + [lonely] * bool(lonely)
        data = centers.repeat(sizes, axis=0)
        count = max(lonely, -(-noise // style.flips))
        others = self._random.choice(rows - lonely, count - lonely, replace=False)
        wrong_rows = np.resize(np.concatenate([np.arange(rows - lonely, rows), others]), noise)
        wrong = wrong_rows, np.resize(self._random.permutation(data.shape[1]), noise)
        data[wrong] = (data[wrong] + self._random.integers(1, self._alphabet, noise)) % self._alphabet
        return self._random.permutation(data)

    def with_junk(self, data: Symbols, count: int, *, quiet: bool = True) -> Symbols:
        shape, density = (count, data.shape[1]), self._style.density
        junk = self._random.integers(density is not None, self._alphabet, size=shape, dtype=np.int8)
        if density is not None:
            junk *= self._random.random(shape, np.float32) < density
        junk = self._quieted(junk) if quiet else junk
        if near := self._style.near:
            junk = self._random.choice(data, count)
            for row in junk:
                wrong = self._random.choice(len(row), near, replace=False)
                row[wrong] = (row[wrong] + self._random.integers(1, self._alphabet, near)) % self._alphabet
        mixed = np.concatenate([junk, data] if self._style.order == "first" else [data, junk])
        return self._random.permutation(mixed) if self._style.order == "shuffled" else mixed

    def _sizes(self, clusters: int, rows: int) -> list[int]:
        others = {
            "equal": [rows // clusters] * (clusters - 1),
            "skewed": [max(1, rows // 4**i) for i in range(1, clusters)],
            "small": [3] * (clusters - 1),
        }[self._style.sizes]
        return [rows - sum(others), *others]

    def _quieted(self, vectors: Symbols) -> Symbols:
        block = vectors[:, : int(self._style.quiet * vectors.shape[1])]
        block *= self._random.random(block.shape, np.float32) < 0.01
        return vectors


def noisy_clusters(
    rows: int = 100, columns: int = 20, *, k: int = 3, noise: int = 8, seed: int = 0
) -> Clustering:
    """No junk, and the wrong entries fall anywhere, so `noise` can grow far beyond the number of rows."""
    return Clustering(flipped(rows, columns, k, noise, seed=seed), k=k)


def flipped(
    rows: int, columns: int, vectors: int, noise: int, combine: Any = None, *, seed: int = 0
) -> Symbols:
    """Random 0/1 vectors in turn, or `combine` of their random sums, with `noise` entries flipped."""
    generator = np.random.default_rng(seed)
    basis = generator.integers(2, size=(vectors, columns))
    if combine:
        data: Symbols = combine(generator.integers(2, size=(rows, vectors)) @ basis)
    else:
        data = basis[np.arange(rows) % vectors]
    data.flat[generator.choice(data.size, noise, replace=False)] ^= 1
    return data


def uniform(rows: int, columns: int, alphabet: int = 2, seed: int = 0) -> Symbols:
    return np.random.default_rng(seed).integers(alphabet, size=(rows, columns))
