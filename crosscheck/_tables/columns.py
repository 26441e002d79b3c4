"""One column's cells as categories, and what is worth a warning about them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from crosscheck._tables import cells
from fptsolve._validate import UNKNOWN, show

MISSING_LABEL = "(missing)"
_OWN_SYMBOLS = 100
_MAX_SORTED = 1000
_SEEMS_MISSING = frozenset(
    {"n/a", "#n/a", "n.a.", "null", "<na>", "-", "–", "—", ".", "#value!", "#div/0!", "#ref!"}
)


@dataclass(frozen=True, eq=False)
class Column:
    """A column of categories.

    Attributes:
        position: its place in the file, from 0.
        symbols: the symbol of each row, `UNKNOWN` where a cell is missing and costs nothing.
        labels: the commonest spelling of each symbol that occurs.
        missing: how many cells are missing.
        merged: a pair of spellings that were taken as one category, if any.
    """

    name: str
    position: int
    symbols: NDArray[np.int32]
    labels: dict[int, str]
    missing: int
    merged: tuple[str, str] | None


def categorise(
    name: str,
    position: int,
    indices: NDArray[np.int32],
    texts: Sequence[str],
    *,
    keep_missing: bool,
    case_sensitive: bool,
) -> Column:
    """The column whose cells are `texts[indices]`."""
    present, inverse, counts = _distinct(indices)
    order = np.argsort(-counts, kind="stable")
    spelled = [texts[index] for index in present[order].tolist()]
    meanings = [cells.meaning(text, case_sensitive) for text in spelled]
    labels = dict(zip(reversed(meanings), reversed(spelled), strict=True))  # The commonest is written last.
    labels.pop(None, None)
    pairs = ((labels.get(key, text), text) for key, text in zip(meanings, spelled, strict=True))
    merged = next((pair for pair in pairs if pair[0] != pair[1]), None)
    symbol_of = _number(list(reversed(labels)))
    named = {symbol: labels[key] for key, symbol in symbol_of.items()}
    symbols = np.empty(len(present), np.int32)
    symbols[order] = [symbol_of.get(key, UNKNOWN) for key in meanings]
    missing = int(counts[symbols == UNKNOWN].sum())
    if missing and keep_missing:
        symbols[symbols == UNKNOWN] = symbol = max(named, default=-1) + 1
        named[symbol] = MISSING_LABEL
    return Column(name, position, symbols[inverse], named, missing, merged)


def _distinct(indices: NDArray[np.int32]) -> tuple[NDArray[np.int32], NDArray[np.int64], NDArray[np.int64]]:
    present, counts = np.unique(indices, return_counts=True)
    return present, np.searchsorted(present, indices), counts


def _number(keys: Sequence[str | int | Decimal | None]) -> dict[str | int | Decimal | None, int]:
    """Small whole numbers are their own symbols; other values are numbered, in sorted order if few."""
    if all(isinstance(key, int | Decimal) and 0 <= key < _OWN_SYMBOLS and key == int(key) for key in keys):
        return {key: int(key or 0) for key in keys}
    if len(keys) <= _MAX_SORTED:
        keys = sorted(keys, key=lambda key: (isinstance(key, str), key))
    return {key: symbol for symbol, key in enumerate(keys)}


def looks_like_id(name: str, distinct: int, rows: int) -> bool:
    named_so = re.search(r"(?i)(^|[^a-z])(id|index|name|respondent)$", name)
    return distinct >= 0.9 * rows and rows >= (3 if named_so else 6)


def warnings(columns: Sequence[Column]) -> Iterator[str]:
    """Notes on columns that would spoil an answer. Nothing is dropped."""
    ids = [c for c in columns if _has_only_ids(c) and not _has_fractions(c)]
    taken = set(ids)
    continuous = [c for c in columns if c not in taken and _is_continuous(c)]
    constant = [c for c in columns if len(c.labels) <= 1 and len(c.symbols) > 1]
    for group, what in (
        (ids, "like an ID, with nearly every value different"),
        (continuous, "like continuous numbers, but each value counts as a category of its own"),
    ):
        if group:
            yield f"{_subject(group, 'looks', 'look')} {what}; {_way_out(group)}"
    if constant:
        yield (
            f"{_subject(constant, 'is', 'are')} constant, and feature selection always keeps "
            f"a constant column; {_way_out(constant)}"
        )
    yield from _spelling_notes(columns)


def _spelling_notes(columns: Sequence[Column]) -> Iterator[str]:
    merges = [(column, column.merged) for column in columns if column.merged]
    by_case = [(column, pair) for column, pair in merges if cells.number(pair[0]) is None]
    by_value = [(column, pair) for column, pair in merges if cells.number(pair[0]) is not None]
    for group, rule in (
        (
            by_case,
            "values that differ only in letter case are one category (--case-sensitive keeps them apart)",
        ),
        (by_value, "equal numbers are one category"),
    ):
        if group:
            column, (kept, other) = group[0]
            yield f"{rule}: {show(other)} is {show(kept)} in {column.name}"
    for column in columns:
        labels = column.labels.values() if len(column.labels) <= _MAX_SORTED else ()
        mark = next((label for label in labels if label.casefold() in _SEEMS_MISSING), None)
        if mark is not None:
            yield f"{show(mark)} in {column.name} counts as a value; if it means missing, write ? or nothing"
            return


def _has_only_ids(column: Column) -> bool:
    return looks_like_id(column.name, len(column.labels), len(column.symbols))


def _numbers(column: Column) -> list[Decimal]:
    """Some of the column's values if they are numbers, else nothing."""
    labels = [label for label, _ in zip(column.labels.values(), range(200), strict=False)]
    values = [cells.number(label) for label in labels if label != MISSING_LABEL]
    return [] if None in values else [value for value in values if value is not None]


def _has_fractions(column: Column) -> bool:
    return any(value != int(value) for value in _numbers(column))


def _is_continuous(column: Column) -> bool:
    distinct = len(column.labels)
    if distinct > 25:
        return bool(_numbers(column))
    return (distinct > 10 or distinct > max(2, len(column.symbols) // 2)) and _has_fractions(column)


def _subject(group: Sequence[Column], singular: str, plural: str) -> str:
    names = ", ".join(column.name for column in group[:8])
    more = f" and {len(group) - 8:,} more" if len(group) > 8 else ""
    return f"{names}{more} {singular if len(group) == 1 else plural}"


def _way_out(group: Sequence[Column]) -> str:
    numbers = ",".join(str(column.position + 1) for column in group[:8]) + (",..." if len(group) > 8 else "")
    return f"--ignore {numbers} leaves {'it' if len(group) == 1 else 'them'} out"
