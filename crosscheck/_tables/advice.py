"""What is worth a warning about a table's columns, and the flag that mends it."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice

import numpy as np

from crosscheck._tables import cells
from crosscheck._tables.columns import FEW_VALUES, MISSING_LABEL, Column
from fptsolve._validate import show

_MAX_NAMED = 8
_MAX_LISTED = 40
_SEEMS_MISSING = frozenset(
    {"n/a", "#n/a", "n.a.", "null", "<na>", "-", "–", "—", ".", "#value!", "#div/0!", "#ref!"}
)


def column_flag(flag: str, positions: Sequence[int], names: Sequence[str]) -> str:
    """`flag` for these columns of a file with these names, ready to paste into a shell."""
    numbers = [str(position + 1) for position in positions]
    if set(numbers).isdisjoint(names):
        return f"{flag} {','.join(numbers)}"
    return f'{flag} "#{",#".join(numbers)}"'


def warnings(columns: Sequence[Column], names: Sequence[str]) -> Iterator[str]:
    """Notes on columns that would spoil an answer. Nothing is dropped."""
    ids = [c for c in columns if _has_only_ids(c) and not _has_fractions(c)]
    taken = set(ids)
    continuous = [c for c in columns if c not in taken and _is_continuous(c)]
    taken.update(continuous)
    crowded = [c for c in columns if c not in taken and _has_mostly_own_values(c)]
    ticks = [c for c in columns if _has_only_ticks(c)]
    constant = [c for c in columns if len(c.labels) <= 1 < len(c.symbols) and not _has_only_ticks(c)]
    for group, what in (
        (ids, "like an ID, with nearly every value different"),
        (continuous, "like continuous numbers, but each value counts as a category of its own"),
        (crowded, "like free text or IDs, with few rows to each value"),
    ):
        if group:
            yield f"{_subject(group, 'looks', 'look')} {what}; {_way_out(group, names)}"
    if constant:
        yield (
            f"{_subject(constant, 'is', 'are')} constant: such a column tells no rows apart, and feature "
            f"selection always keeps it; {_way_out(constant, names)}"
        )
    if ticks:
        yield (
            f"{_subject(ticks, 'is', 'are')} constant but for empty cells, which cost nothing; "
            "if empty means no, use --missing category, or for a rank problem write 0 and 1"
        )
    yield from _spelling_notes(columns, names)


def _spelling_notes(columns: Sequence[Column], names: Sequence[str]) -> Iterator[str]:
    if merges := _merges(columns, numbers=False):
        rule = "values that differ only in letter case are one category (--case-sensitive keeps them apart)"
        yield f"{rule}: {_listed(list(merges.values()))}"
    if merges := _merges(columns, numbers=True):
        yield (
            f"equal numbers are one category: {_listed(list(merges.values()))}; "
            f"{_as_text(list(merges), names)} keeps them apart"
        )
    if words := {column: word for column in columns if (word := _value_read_as_missing(column))}:
        places = _listed([f"{show(word)} in {column.name}" for column, word in words.items()])
        yield f"read as missing: {places}; {_as_text(list(words), names)} makes that a value"
    for suspect in (_seems_missing, _stray_text, _near_twins):
        found = (suspect(column) for column in columns if len(column.labels) <= FEW_VALUES)
        yield from islice(filter(None, found), 3)


def _merges(columns: Sequence[Column], *, numbers: bool) -> dict[Column, str]:
    """In words, each column's mergers of numbers or else of text."""
    found = {}
    for column in columns:
        pairs = [pair for pair in column.merged.items() if (cells.number(pair[1]) is not None) == numbers]
        if pairs:
            some = " and ".join(f"{show(other)} is {show(kept)}" for other, kept in pairs[:2])
            more = f" ({len(pairs) - 2:,} more)" if len(pairs) > 2 else ""
            found[column] = f"{some} in {column.name}{more}"
    return found


def _value_read_as_missing(column: Column) -> str | None:
    """NA may be North America, and Nan a name, but not among numbers or truth values."""
    word = next((word for word in column.missing_words if word not in ("", "?", "nan", "NaN")), None)
    labels = (label for label in islice(column.labels.values(), 200) if label != MISSING_LABEL)
    is_text = word and any(cells.number(label) is None and cells.truth(label) is None for label in labels)
    return word if is_text else None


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


def _has_only_ticks(column: Column) -> bool:
    return (
        len(column.labels) == 1 and "" in column.missing_words and MISSING_LABEL not in column.labels.values()
    )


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


def _listed(items: Sequence[str]) -> str:
    more = f" and {len(items) - _MAX_NAMED:,} more" if len(items) > _MAX_NAMED else ""
    return ", ".join(items[:_MAX_NAMED]) + more


def _subject(group: Sequence[Column], singular: str, plural: str) -> str:
    return f"{_listed([column.name for column in group])} {singular if len(group) == 1 else plural}"


def _as_text(group: Sequence[Column], names: Sequence[str]) -> str:
    return column_flag("--as-text", [column.position for column in group[:_MAX_LISTED]], names)


def _way_out(group: Sequence[Column], names: Sequence[str]) -> str:
    which = "it" if len(group) == 1 else "them" if len(group) <= _MAX_LISTED else f"the first {_MAX_LISTED}"
    flag = column_flag("--ignore", [column.position for column in group[:_MAX_LISTED]], names)
    return f"{flag} leaves {which} out"
