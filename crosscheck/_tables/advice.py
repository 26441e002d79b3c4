"""What is worth a warning about a table's columns, and the flag that mends it."""

import re
import shlex
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from crosscheck._tables import cells
from crosscheck._tables.columns import FEW_VALUES, MISSING_LABEL, Column, Rules
from crosscheck._tables.conventions import is_multi_select
from crosscheck._tables.names import Names, shortened, shortened_apart
from crosscheck._tables.sparse import likely_layout
from fptsolve._validate import show

if TYPE_CHECKING:
    from crosscheck._tables.table import Table

_MAX_NAMED, _NAME_WIDTH, _NAMES_WIDTH = 8, 36, 60
_MAX_LISTED = 200
_WEIGHT_NAME = re.compile(
    r"(?i)n|counts?|freq(uency)?|(.*[ _.]|p|f|fnl|final|sample|survey)?(weights?|wgh?t|wt)[ _.0-9]*"
)
_CODE = re.compile(r"-[1-9]|-?(?:9+[6-9]|77+|88+)")


def notes(table: "Table", rules: Rules, split: set[int], layout: str | None) -> Iterator[str]:
    """Notes on what would spoil an answer. Nothing is dropped."""
    columns, names = [column for column in table.used if column.position not in split], table.names
    if table.weights and table.weights[1].changed:
        yield f"the weights were {table.weights[1].how}; costs, --outliers and --budget are on that scale"
    if not table.weights and (weights := next(filter(_seems_weights, columns), None)):
        flag = names.flag("--weights", [weights.position])
        if re.fullmatch(r"[^\W\d]\w*", weights.name, re.ASCII):
            flag = f"--weights {weights.name}"
        yield f"{_name(weights)} counts as a category; if it weighs the rows, use {flag}"
    if layout is None and (advice := likely_layout(table.grid)):
        yield advice
    yield from _missing_code_notes(table, rules)
    several = [c for c in columns if is_multi_select(c)]
    if several:
        flag = names.flag("--split", [column.position for column in several])
        yield f"{_subject(several, 'holds', 'hold')} several options in a cell; {flag} gives each a column"
    taken = set(several)
    yield from _category_notes([column for column in columns if column not in taken], names)
    yield from _spelling_notes(columns, names)


def _missing_code_notes(table: "Table", rules: Rules) -> Iterator[str]:
    marks = {column: own for column in table.used if (own := missing_codes(column))}
    if marks:
        codes = list(dict.fromkeys(code for own in marks.values() for code in own))
        given = sorted(map(str, rules.missing_values))
        yield (
            f"{' and '.join(map(show, codes))} in {_listed(_names(list(marks)))} "
            f"{'counts as a value' if len(codes) == 1 else 'count as values'}; if that means missing, "
            f"use {shlex.quote('--missing-values=' + ','.join([*given, *codes]))}"
        )
    found = {
        cells.meaning(spelling, rules.case_sensitive)
        for column in table.used
        for word in column.missing_words
        for spelling in (word, table.grid.origin.codes.get(column.position, {}).get(word, word))
    }
    if unseen := sorted(map(str, rules.missing_values - found)):
        yield f"--missing-values: no cell is {' or '.join(map(show, unseen))}"


def _category_notes(columns: Sequence[Column], names: Names) -> Iterator[str]:
    ids = [c for c in columns if has_only_ids(c) and not _has_fractions(c)]
    taken = set(ids)
    continuous = [c for c in columns if c not in taken and _is_continuous(c)]
    taken.update(continuous)
    crowded = [c for c in columns if c not in taken and _has_mostly_own_values(c)]
    constant = [c for c in columns if len(c.labels) <= 1 < len(c.symbols) and not c.is_ticks]
    for group, verbs, what in (
        (ids, ("looks", "look"), "like an ID"),
        (continuous, ("looks", "look"), "like continuous numbers, but each value is a category"),
        (crowded, ("looks", "look"), "like free text or IDs"),
        (constant, ("is", "are"), "constant, which feature selection always keeps"),
    ):
        if group:
            which = "it" if len(group) == 1 else "them" if len(group) <= _MAX_LISTED else "the first of them"
            yield f"{_subject(group, *verbs)} {what}; {_flag('--ignore', group, names)} leaves {which} out"
    if ticks := [column for column in columns if column.is_ticks]:
        # Beside other questions with gaps, a rule for all missing cells would go too far.
        alone = len(ticks) == 1 or not any(column.missing and not column.is_ticks for column in columns)
        flag = "--missing zero" if alone else _flag("--split", ticks, names)
        yield (
            f"{_subject(ticks, 'is', 'are')} constant but for empty cells; "
            f"if empty means no, use {flag} or --missing category"
        )


def _spelling_notes(columns: Sequence[Column], names: Names) -> Iterator[str]:
    if merges := _merges(columns, numbers=False):
        yield f"letter case counts for nothing: {_listed(list(merges.values()))}; --case-sensitive keeps it"
    if merges := _merges(columns, numbers=True):
        yield (
            f"equal numbers are one category: {_listed(list(merges.values()))}; "
            f"{_flag('--as-text', list(merges), names)} keeps them apart"
        )
    words = {column: word for column in columns if (word := _value_read_as_missing(column))}
    # Where many questions have it, it is the file's mark for a missing cell. Codes like EU may be countries.
    if len(words) > 3:
        words = {c: word for c, word in words.items() if all(map(str.isupper, c.labels.values()))}
    if words:
        places = _listed([f"{show(word)} in {_name(column)}" for column, word in words.items()])
        yield f"read as missing: {places}; {_flag('--as-text', list(words), names)} makes that a value"
    for suspect in (_stray_text, _near_twins):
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
            found[column] = f"{some} in {_name(column)}{more}"
    return found


def _value_read_as_missing(column: Column) -> str | None:
    """NA may be North America, and Nan a name, but not among numbers or truth values."""
    word = next(
        (
            word
            for word in column.missing_words
            if word.casefold() in ("na", "nan") and word not in ("nan", "NaN")
        ),
        None,
    )
    labels = (label for label in islice(column.labels.values(), 200) if label != MISSING_LABEL)
    is_text = word and any(cells.number(label) is None and cells.truth(label) is None for label in labels)
    return word if is_text else None


def missing_codes(column: Column) -> list[str]:
    """Marks like n/a, and numbers like -99 or 999 that lie far from the column's other values."""
    labels = list(column.labels.values()) if len(column.labels) <= FEW_VALUES else []
    marks = [label for label in labels if label.casefold() in cells.SEEMS_MISSING]
    numbers = {label: number for label in labels if (number := cells.whole_number(label)) is not None}
    codes = {label: number for label, number in numbers.items() if _CODE.fullmatch(str(number))}
    if not codes:
        return marks
    others = [n for label in labels if label not in codes and (n := cells.number(label)) is not None]
    low, high = min(others, default=Decimal(0)), max(others, default=Decimal(0))
    is_scale = -high in codes.values()  # As from -2 to 2.
    return marks + [
        label
        for label, code in codes.items()
        if (low >= 0 and code < (-9 if is_scale else 0)) or (others and code > 2 * high > 0)
    ]


def _seems_weights(column: Column) -> bool:
    numbers = _numbers(column) if _WEIGHT_NAME.fullmatch(column.name) and not column.missing else []
    return len(numbers) == min(200, len(column.labels)) > 1 and min(numbers) >= 0 and max(numbers) != 1


def _stray_text(column: Column) -> str | None:
    words = {symbol: label for symbol, label in column.labels.items() if cells.number(label) is None}
    if len(words) != 1 or len(column.labels) < 3 or missing_codes(column):
        return None
    ((symbol, word),) = words.items()
    if word == MISSING_LABEL or np.count_nonzero(column.symbols == symbol) > 1:
        return None
    return f"{show(word)} is the only cell of {_name(column)} that is no number, and counts as a value"


def _near_twins(column: Column) -> str | None:
    seen: dict[str | Decimal, str] = {}
    for label in column.labels.values():
        bare = cells.number(label) or label.rstrip(".,;:!").casefold()
        twin = seen.setdefault(bare, label)
        if bare and twin.casefold() != label.casefold():
            return f"{show(twin)} and {show(label)} in {_name(column)} count as different values"
    return None


def has_only_ids(column: Column) -> bool:
    named_so = re.search(r"(?i)(^|[^a-z])(id|index|name|respondent)$", column.name)
    rows = len(column.symbols)
    return len(column.labels) >= 0.9 * rows and rows >= (3 if named_so else 6)


def _has_mostly_own_values(column: Column) -> bool:
    return len(column.labels) > 25 and 2 * len(column.labels) >= len(column.symbols) - column.missing


def _numbers(column: Column) -> list[Decimal]:
    """Some of the column's values if nearly all are numbers, else nothing."""
    values = [cells.number(label) for label in islice(column.labels.values(), 200) if label != MISSING_LABEL]
    numbers = [value for value in values if value is not None]
    return numbers if len(numbers) >= 0.9 * len(values) else []


def _has_fractions(column: Column) -> bool:
    return any(value != int(value) for value in _numbers(column))


def _is_continuous(column: Column) -> bool:
    """Scales and months have at most 12 values, and ages more."""
    distinct, half = len(column.labels), len(column.symbols) // 2
    if distinct > min(12, max(7, half)) and max(map(abs, _numbers(column)), default=0) > 12:
        return True
    return (distinct > 10 or distinct > max(2, half)) and _has_fractions(column)


def _listed(items: Sequence[str]) -> str:
    """As many as fit a short note."""
    count = max(
        1, sum(len(", ".join(items[:n])) <= _NAMES_WIDTH for n in range(1, len(items[:_MAX_NAMED]) + 1))
    )
    more = len(items) - count
    return ", ".join(items[:count]) + (f" and {more:,} more" if more else "")


def _name(column: Column) -> str:
    return shortened(column.name, _NAME_WIDTH)


def _names(group: Sequence[Column]) -> list[str]:
    return shortened_apart([column.name for column in group], _NAME_WIDTH)


def _subject(group: Sequence[Column], singular: str, plural: str) -> str:
    return f"{_listed(_names(group))} {singular if len(group) == 1 else plural}"


def _flag(flag: str, group: Sequence[Column], names: Names) -> str:
    return names.flag(flag, [column.position for column in group[:_MAX_LISTED]])
