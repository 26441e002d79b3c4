"""One column's cells as categories."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from crosscheck._tables import cells
from fptsolve._validate import UNKNOWN

MISSING_LABEL = "(missing)"
_OWN_SYMBOLS = 100
FEW_VALUES = 1000


@dataclass(frozen=True, eq=False)
class Column:
    """A column of categories.

    Attributes:
        position: its place in the file, from 0.
        symbols: the symbol of each row, `UNKNOWN` where a cell is missing and costs nothing.
        labels: the commonest spelling of each symbol that occurs.
        missing: how many cells are missing.
        merged: for each spelling that joined another's category, that other.
        missing_words: the spellings of its missing cells.
    """

    name: str
    position: int
    symbols: NDArray[np.int32]
    labels: dict[int, str]
    missing: int
    merged: dict[str, str]
    missing_words: tuple[str, ...]


def categorise(
    name: str,
    position: int,
    indices: NDArray[np.int32],
    texts: Sequence[str],
    *,
    keep_missing: bool,
    case_sensitive: bool,
    decimal_commas: bool,
    as_text: bool,
) -> Column:
    """The column whose cells are `texts[indices]`."""
    if len(texts) > 4 * len(indices):  # A wide table of many distinct values, few of them in this column.
        own, inverse = np.unique(indices, return_inverse=True)
        indices, texts = inverse.astype(np.int32), [texts[index] for index in own.tolist()]
    counts = np.bincount(indices)
    present = np.flatnonzero(counts)
    present = present[np.argsort(-counts[present], kind="stable")]
    spelled = list(map(texts.__getitem__, present.tolist()))
    plain = cells.without_thousands_points(spelled) if decimal_commas else spelled
    keys = (
        [text or None for text in spelled] if as_text else [cells.meaning(t, case_sensitive) for t in plain]
    )
    categories, meanings, labels, merged = _merge(spelled, keys)
    numbers = _number(meanings)
    named = dict(zip(numbers, labels, strict=True))
    missing = int(counts[present[categories < 0]].sum())
    missing_symbol = max(numbers, default=-1) + 1 if missing and keep_missing else UNKNOWN
    if missing_symbol != UNKNOWN:
        named[missing_symbol] = MISSING_LABEL
    symbols = np.empty(len(counts), np.int32)
    symbols[present] = np.array([*numbers, missing_symbol])[categories]
    words = tuple(spelled[at] for at in np.flatnonzero(categories < 0).tolist())
    return Column(name, position, symbols[indices], named, missing, merged, words)


def _merge(
    spelled: list[str], meanings: Sequence[str | Decimal | None]
) -> tuple[NDArray[np.int64], list[str | Decimal], list[str], dict[str, str]]:
    """Each spelling's category (-1 if missing); each category's meaning and first spelling; the mergers."""
    known = [meaning for meaning in meanings if meaning is not None]
    if len(set(known)) == len(spelled):  # Nothing to merge, as in a million IDs.
        return np.arange(len(spelled)), known, spelled, {}
    category_of: dict[str | Decimal, int] = {}
    categories: list[int] = []
    labels: list[str] = []
    merged = {}
    for text, meaning in zip(spelled, meanings, strict=True):
        category = -1 if meaning is None else category_of.setdefault(meaning, len(labels))
        categories.append(category)
        if category == len(labels):
            labels.append(text)
        elif category >= 0 and labels[category] != text:
            merged[text] = labels[category]
    return np.array(categories), list(category_of), labels, merged


def _number(meanings: list[str | Decimal]) -> Sequence[int]:
    """Small whole numbers are their own symbols; other values are numbered, in sorted order if few."""
    if len(meanings) > FEW_VALUES:
        return range(len(meanings))
    if all(isinstance(key, Decimal) and 0 <= key < _OWN_SYMBOLS and key == int(key) for key in meanings):
        return list(map(int, meanings))
    ranks = {
        key: rank for rank, key in enumerate(sorted(meanings, key=lambda key: (isinstance(key, str), key)))
    }
    return [ranks[key] for key in meanings]
