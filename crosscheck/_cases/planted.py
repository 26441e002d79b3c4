"""Large instances with a small optimum: exact structure, a few wrong entries, and junk to leave out.

The planted solution costs `noise`. That is the optimum unless the style has spare outliers or the instance is
so small or sparse that chance offers something better.
"""

from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fptsolve import BooleanRank, Clustering, FeatureSelection, LowRank, Problem, from_dict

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


def binary(
    name: str,
    rows: int,
    columns: int,
    k: int,
    noise: int,
    *,
    junk: float = 0.1,
    near: int = 0,
    rare: int = 0,
    flips: int = 1,
    seed: int = 0,
) -> Problem:
    """Any of the six problems on random 0/1 centers. `k` is k or the rank; subspaces have rank 2.

    `junk` is the share of junk, which lies `near` entries from a center if that is positive. If `rare` is,
    all clusters but the first have that many rows. A noisy row has `flips` wrong entries.
    """
    generator = np.random.default_rng(seed)
    by_columns = name == "feature-selection"
    outliers = int(junk * (columns if by_columns else rows))
    height, width = (rows, columns - outliers) if by_columns else (rows - outliers, columns)

    def vectors(count: int, length: int = width) -> Symbols:
        return (generator.random((count, length)) < 0.5).astype(int)

    def sums(rank: int) -> Symbols:
        return np.asarray([*product((0, 1), repeat=rank)][1:] @ vectors(rank))

    document: dict[str, Any] = {"k": k}
    if name == "projective-clustering":
        centers, document["rank"] = np.concatenate([sums(2) % 2 for _ in range(k)]), 2
    elif name in ("low-rank", "boolean-rank"):
        centers, document = sums(k) % 2 if name == "low-rank" else np.minimum(sums(k), 1), {"rank": k}
    else:
        centers = vectors(k)
    if name == "constrained-clustering":
        document["relations"] = [
            [column, *(generator.integers(2, size=k) for _ in range(2**k // 2))] for column in centers.T
        ]
    labels = generator.integers(len(centers), size=height)
    if rare:
        labels[:] = 0
        labels[: rare * (len(centers) - 1)] = np.tile(np.arange(1, len(centers)), rare)
    data = centers[labels]
    models = data.T.copy() if by_columns else centers
    if flips == 1 and not rare:
        data.flat[generator.choice(data.size, noise, replace=False)] ^= 1
    else:
        for row in data[: noise // flips]:
            row[generator.choice(width, flips, replace=False)] ^= 1
    extra = vectors(outliers, models.shape[1])
    if near:
        extra = models[generator.integers(len(models), size=outliers)]
        for row in extra:
            row[generator.choice(len(row), near, replace=False)] ^= 1
    data = np.concatenate([data, extra.T], axis=1) if by_columns else np.concatenate([data, extra])
    return from_dict(
        {"problem": name, "data": data[generator.permutation(rows)], "outliers": outliers, **document}
    )


_NEAR: dict[str, Any] = {"junk": 0.9, "near": 3, "flips": 3}
_RARE: dict[str, Any] = {"junk": 0.5, "near": 2, "rare": 3, "flips": 2}

HARD = {
    "features-near": partial(binary, "feature-selection", 200, 100, 5, 18, **_NEAR),
    "constrained-near": partial(binary, "constrained-clustering", 200, 30, 4, 12, **_NEAR),
    "low-rank-near": partial(binary, "low-rank", 200, 30, 3, 12, **_NEAR),
    "boolean-near": partial(binary, "boolean-rank", 200, 30, 3, 12, **_NEAR),
    "constrained-rare": partial(binary, "constrained-clustering", 200, 30, 4, 12, **_RARE),
    "boolean-rare": partial(binary, "boolean-rank", 200, 30, 3, 12, **_RARE),
    "projective-rare": partial(binary, "projective-clustering", 200, 30, 2, 12, **_RARE),
}
"""Junk so near to the centers that it competes with the inliers. The optimum is often below the noise."""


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
