"""One column's cells as categories."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from crosscheck._tables import cells
from fptsolve._validate import UNKNOWN

MISSING_LABEL = "(missing)"
_OWN_SYMBOLS = 100
FEW_VALUES = 1000
_TICKS = frozenset("x✓✔☑☒√*+")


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
        numbers: what a rank problem reads for labels that are no numbers: ticks, and value labels.
    """

    name: str
    position: int
    symbols: NDArray[np.int32]
    labels: dict[int, str]
    missing: int
    merged: dict[str, str]
    missing_words: tuple[str, ...]
    numbers: Mapping[str, int | None]

    @property
    def is_ticks(self) -> bool:
        """Whether the column has one value, and empty cells that cost nothing."""
        return len(self.labels) == 1 and "" in self.missing_words and self.symbols.min() == UNKNOWN

    def number(self, label: str) -> int | None:
        """What a value is in a rank problem."""
        plain = cells.whole_number(label) if (truth := cells.truth(label)) is None else truth
        return self.numbers.get(label) if plain is None else plain


@dataclass(frozen=True)
class Rules:
    """How the cells of a column are read.

    Attributes:
        missing: "ignore", "category" or "zero".
        missing_values: the meanings of further missing cells.
        codes: the code behind each value label.
        literal: texts that are values, though they look missing.
    """

    missing: str
    missing_values: frozenset[str | Decimal | None] = frozenset()
    case_sensitive: bool = False
    decimal_commas: bool = False
    as_text: bool = False
    codes: Mapping[str, str] = field(default_factory=dict)
    literal: tuple[str, ...] = ()

    def plain(self, texts: list[str]) -> list[str]:
        """A column's values without the points that part thousands."""
        return cells.without_thousands_points(texts) if self.decimal_commas and not self.as_text else texts

    def meaning(self, text: str) -> str | Decimal | None:
        if self.missing_values and any(
            cells.meaning(spelling, self.case_sensitive) in self.missing_values
            for spelling in (text, self.codes.get(text, text))
        ):
            return None
        return (
            (text or None)
            if self.as_text or text in self.literal
            else cells.meaning(text, self.case_sensitive)
        )


def categorise(
    name: str, position: int, indices: NDArray[np.int32], texts: Sequence[str], rules: Rules
) -> Column:
    """The column whose cells are `texts[indices]`."""
    if len(texts) > 4 * len(indices):  # A wide table of many distinct values, few of them in this column.
        own, inverse = np.unique(indices, return_inverse=True)
        indices, texts = inverse.astype(np.int32), [texts[index] for index in own.tolist()]
    counts = np.bincount(indices)
    present = np.flatnonzero(counts)
    present = present[np.argsort(-counts[present], kind="stable")]
    spelled = list(map(texts.__getitem__, present.tolist()))
    keys = list(map(rules.meaning, rules.plain(spelled)))
    absent = [at for at, key in enumerate(keys) if key is None]
    missing, words = int(counts[present[absent]].sum()), tuple(spelled[at] for at in absent)
    if rules.missing == "zero" and absent:  # They join a category like 0 or no, if there is one.
        zeros = (pair for pair in zip(spelled, keys, strict=True) if _is_zero(*pair, rules))
        zero = next(zeros, ("0", Decimal(0)))
        for at in absent:
            spelled[at], keys[at] = zero
    categories, meanings, labels, merged = _merge(spelled, keys)
    numbers = _number(meanings)
    named = dict(zip(numbers, labels, strict=True))
    missing_symbol = max(numbers, default=-1) + 1 if missing and rules.missing == "category" else UNKNOWN
    if missing_symbol != UNKNOWN:
        named[missing_symbol] = MISSING_LABEL
    symbols = np.empty(len(counts), np.int32)
    symbols[present] = np.array([*numbers, missing_symbol])[categories]
    coded = {label: cells.whole_number(code) for label, code in rules.codes.items()}
    ticks = dict.fromkeys(_ticks(labels), 1) if rules.missing == "zero" else {}
    return Column(name, position, symbols[indices], named, missing, merged, words, {**ticks, **coded})


def _is_zero(text: str, key: str | Decimal | None, rules: Rules) -> bool:
    return key is not None and (cells.truth(text) == 0 or cells.number(rules.codes.get(text, text)) == 0)


def _ticks(labels: list[str]) -> list[str]:
    """Marks like x, or the only value of a column, as the name of an option is."""
    marks = [label for label in labels if label != "0"]
    if len(marks) == 1 and marks[0].casefold() not in cells.SEEMS_MISSING:
        return marks
    return [mark for mark in marks if mark.casefold() in _TICKS]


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
