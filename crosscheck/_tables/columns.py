"""One column's cells as categories, and what is worth a warning about them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from crosscheck._tables import cells
from fptsolve._validate import UNKNOWN, show

MISSING_LABEL = "(missing)"
_OWN_SYMBOLS = 100
_MAX_SORTED = 1000
_MAX_LISTED = 40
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
    decimal_commas: bool,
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
    categories, meanings, labels, merged = _merge(spelled, plain, case_sensitive)
    numbers = _number(meanings)
    named = dict(zip(numbers, labels, strict=True))
    missing = int(counts[present[categories < 0]].sum())
    missing_symbol = max(numbers, default=-1) + 1 if missing and keep_missing else UNKNOWN
    if missing_symbol != UNKNOWN:
        named[missing_symbol] = MISSING_LABEL
    symbols = np.empty(len(counts), np.int32)
    symbols[present] = np.array([*numbers, missing_symbol])[categories]
    return Column(name, position, symbols[indices], named, missing, merged)


def _merge(
    spelled: list[str], plain: list[str], case_sensitive: bool
) -> tuple[NDArray[np.int64], list[str | Decimal], list[str], tuple[str, str] | None]:
    """Each spelling's category (-1 if missing); each category's meaning and first spelling; one merger."""
    meanings = [cells.meaning(text, case_sensitive) for text in plain]
    known = [meaning for meaning in meanings if meaning is not None]
    if len(set(known)) == len(spelled):  # Nothing to merge, as in a million IDs.
        return np.arange(len(spelled)), known, spelled, None
    category_of: dict[str | Decimal, int] = {}
    categories: list[int] = []
    labels: list[str] = []
    merged = None
    for text, meaning in zip(spelled, meanings, strict=True):
        category = -1 if meaning is None else category_of.setdefault(meaning, len(labels))
        categories.append(category)
        if category == len(labels):
            labels.append(text)
        elif category >= 0 and not merged and labels[category] != text:
            merged = labels[category], text
    return np.array(categories), list(category_of), labels, merged


def _number(meanings: list[str | Decimal]) -> Sequence[int]:
    """Small whole numbers are their own symbols; other values are numbered, in sorted order if few."""
    if len(meanings) > _MAX_SORTED:
        return range(len(meanings))
    if all(isinstance(key, Decimal) and 0 <= key < _OWN_SYMBOLS and key == int(key) for key in meanings):
        return list(map(int, meanings))
    ranks = {
        key: rank for rank, key in enumerate(sorted(meanings, key=lambda key: (isinstance(key, str), key)))
    }
    return [ranks[key] for key in meanings]


def ignore_flag(positions: Sequence[int], names: Sequence[str]) -> str:
    """The flag that leaves out these columns of a file with these names, ready to paste into a shell."""
    numbers = [str(position + 1) for position in positions]
    if set(numbers).isdisjoint(names):
        return f"--ignore {','.join(numbers)}"
    return f'--ignore "#{",#".join(numbers)}"'


def warnings(columns: Sequence[Column], names: Sequence[str]) -> Iterator[str]:
    """Notes on columns that would spoil an answer. Nothing is dropped."""
    ids = [c for c in columns if _has_only_ids(c) and not _has_fractions(c)]
    taken = set(ids)
    continuous = [c for c in columns if c not in taken and _is_continuous(c)]
    taken.update(continuous)
    crowded = [c for c in columns if c not in taken and _has_mostly_own_values(c)]
    constant = [c for c in columns if len(c.labels) <= 1 and len(c.symbols) > 1]
    for group, what in (
        (ids, "like an ID, with nearly every value different"),
        (continuous, "like continuous numbers, but each value counts as a category of its own"),
        (crowded, "like free text or IDs, with few rows to each value"),
    ):
        if group:
            yield f"{_subject(group, 'looks', 'look')} {what}; {_way_out(group, names)}"
    if constant:
        yield (
            f"{_subject(constant, 'is', 'are')} constant, and feature selection always keeps "
            f"a constant column; {_way_out(constant, names)}"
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
    for suspect in (_seems_missing, _stray_text, _near_twins):
        found = (suspect(column) for column in columns if len(column.labels) <= _MAX_SORTED)
        yield from islice(filter(None, found), 3)


def _seems_missing(column: Column) -> str | None:
    mark = next((label for label in column.labels.values() if label.casefold() in _SEEMS_MISSING), None)
    return (
        mark and f"{show(mark)} in {column.name} counts as a value; if it means missing, write ? or nothing"
    )


def _stray_text(column: Column) -> str | None:
    words = {symbol: label for symbol, label in column.labels.items() if cells.number(label) is None}
    if len(words) != 1 or len(column.labels) < 3 or _seems_missing(column):
        return None
    ((symbol, word),) = words.items()
    if word == MISSING_LABEL or np.count_nonzero(column.symbols == symbol) > 1:
        return None
    return f"{show(word)} is the only cell of {column.name} that is no number, and counts as a value"


def _near_twins(column: Column) -> str | None:
    seen: dict[str | Decimal, str] = {}
    for label in column.labels.values():
        bare = cells.number(label) or label.rstrip(".,;:!").casefold()
        twin = seen.setdefault(bare, label)
        if bare and twin.casefold() != label.casefold():
            return f"{show(twin)} and {show(label)} in {column.name} count as different values"
    return None


def _has_only_ids(column: Column) -> bool:
    named_so = re.search(r"(?i)(^|[^a-z])(id|index|name|respondent)$", column.name)
    rows = len(column.symbols)
    return len(column.labels) >= 0.9 * rows and rows >= (3 if named_so else 6)


def _has_mostly_own_values(column: Column) -> bool:
    return len(column.labels) > 25 and 2 * len(column.labels) >= len(column.symbols) - column.missing


def _numbers(column: Column) -> list[Decimal]:
    """Some of the column's values if they are numbers, else nothing."""
    labels = islice(column.labels.values(), 200)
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


def _way_out(group: Sequence[Column], names: Sequence[str]) -> str:
    which = "it" if len(group) == 1 else "them" if len(group) <= _MAX_LISTED else f"the first {_MAX_LISTED}"
    return f"{ignore_flag([column.position for column in group[:_MAX_LISTED]], names)} leaves {which} out"
