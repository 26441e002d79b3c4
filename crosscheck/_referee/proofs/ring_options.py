"""Step 4 of docs/internals/proof-ring.md, options and types, and the flags of its section on symmetry."""

from typing import NamedTuple

import numpy as np

from crosscheck._referee.proofs.reading import Array, afford
from fptsolve import Problem
from fptsolve._validate import UNKNOWN

MOST_OPTIONS, MOST_PREDICTIONS = 1 << 20, 1 << 24


class Menu(NamedTuple):
    """The options of a line.

    Attributes:
        patterns: [pattern, free line] a symbol, or `UNKNOWN` where nothing is wrong. If it has one column,
            that stands for all.
        predicts: [option, type] the pattern that holds the prediction for a free line of this type.
        breaks, keeps: [option] a bit for each flag.
    """

    patterns: Array
    predicts: Array
    breaks: Array
    keeps: Array


def by_columns(problem: Problem, symbols: int) -> Menu:
    """For a column with this many symbols, in any problem but constrained clustering."""
    k, rank = getattr(problem, "k", 1), getattr(problem, "rank", 0)
    if not rank:
        v = _tuples(symbols, k, k)
        return _menu(np.arange(symbols)[:, None], v, ranked=v)
    q = problem.alphabet
    a = _tuples(q, rank, 1)
    b = _tuples(q, k * rank, k * len(a)).reshape(-1, k, rank)
    products = (b @ a.T).reshape(len(b), -1)
    if problem.name == "boolean-rank":
        return _menu(np.arange(2)[:, None], np.sign(products), ranked=b[:, 0])
    return _menu(np.arange(q)[:, None], products % q, ranked=b @ 2 ** np.arange(rank), vectors=b)


def by_rows(problem: Problem, symbols: int, cluster: Array | None) -> Menu:
    """Likewise for a row. Where the columns are split, `cluster` is that of each free line.

    Every column has the types of the widest. A symbol that it lacks matches no row, so it lowers no least.
    """
    k, rank = getattr(problem, "k", 0), getattr(problem, "rank", 0)
    if not k:  # Rows and columns are alike.
        return by_columns(problem, symbols)
    afford(k * k, MOST_PREDICTIONS, "the clusters")
    own = np.eye(k, dtype=np.int64)
    if cluster is None:
        return _menu(np.arange(symbols)[:, None], _tuples(symbols, k, k).T, ranked=own)
    afford(k * symbols * len(cluster), MOST_PREDICTIONS, "the symbols")
    c, symbol = np.divmod(np.arange(k * symbols)[:, None], symbols)
    patterns = np.where(cluster == c, symbol, UNKNOWN)
    if not rank:
        return _menu(patterns, np.arange(k * symbols).reshape(k, symbols), ranked=own)
    b = _tuples(2, rank, k * max(2 ** min(rank, 64), k * rank))
    # The zero vector does the same in every cluster, so it is listed once.
    of, a = np.append(0, np.repeat(np.arange(k), len(b) - 1)), np.vstack([b[0], np.tile(b[1:], (k, 1))])
    given = own[of][:, :, None] * a[:, None, :]
    return _menu(patterns, 2 * of[:, None] + a @ b.T % 2, ranked=given @ 2 ** np.arange(rank), vectors=given)


def related_by_columns(relation: tuple[tuple[int, ...], ...]) -> Menu:
    symbols, predicts = np.unique(np.array(relation), return_inverse=True)
    return _menu(symbols[:, None], predicts.reshape(len(relation), -1))


def related_by_rows(relations: list[tuple[tuple[int, ...], ...]]) -> Menu:
    """`relations` are those of the free lines. A short one is repeated."""
    k, types = len(relations[0][0]), max(map(len, relations))
    afford(k * types * len(relations), MOST_PREDICTIONS, "the relations")
    tuples = np.array([np.resize(np.array(relation), (types, k)) for relation in relations])
    return _menu(tuples.T.reshape(k * types, -1), np.arange(k * types).reshape(k, types))


def _tuples(base: int, length: int, uses: int) -> Array:
    """All of them, if there is room for `uses` numbers for each."""
    count = base ** min(length, 64)
    afford(count, MOST_OPTIONS, "the options")
    afford(count * max(length, uses), MOST_PREDICTIONS, "the predictions")
    return np.asarray(np.arange(count)[:, None] // base ** np.arange(length) % base)


def _menu(
    patterns: Array, predicts: Array, ranked: Array | None = None, vectors: Array | None = None
) -> Menu:
    """`ranked[option, c]` falls with c, and `vectors[option, c]` are in echelon form."""
    broken, kept = [np.zeros((len(predicts), 0), bool)], [np.zeros((len(predicts), 0), bool)]
    if ranked is not None:
        broken.append(ranked[:, :-1] < ranked[:, 1:])
        kept.append(ranked[:, :-1] == ranked[:, 1:])
    if vectors is not None:
        t = np.arange(vectors.shape[2])
        highest = np.where(vectors != 0, t, -1).max(axis=2, keepdims=True)
        is_unit = vectors.sum(axis=2, keepdims=True) == 1
        broken.append((highest == t + is_unit).reshape(len(predicts), -1))
        kept.append((highest != t).reshape(len(predicts), -1))
    breaks, keeps = (np.hstack(flags)[:, :63] for flags in (broken, kept))
    bits = 1 << np.arange(breaks.shape[1])
    return Menu(patterns, predicts, breaks @ bits, keeps @ bits)
