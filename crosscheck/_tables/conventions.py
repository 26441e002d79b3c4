"""What surveys do with a column: weigh the rows, or hold several options in a cell."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import islice

import numpy as np

from crosscheck._tables import cells
from crosscheck._tables.columns import Column, Rules, categorise
from crosscheck._tables.sheet import MAX_CELLS, MAX_ROWS, Grid, check_shape
from fptsolve import InputError
from fptsolve._validate import UNKNOWN, show
from fptsolve._weights import Copies, as_copies

_CELLS_FOR_FRACTIONS = 5_000_000
"""Fractional weights are scaled no finer than this allows, since every copy becomes a row."""

_FEW_OPTIONS = 12
_STATES = ["", "no", "yes"]
# Qualtrics parts options by a bare comma, so one before a space is text. Google Forms adds the space.
_DELIMITERS = [re.compile(mark) for mark in (";", r"\|", r"[\r\n]+", r",(?! |[0-9]{3}\b)", r",(?![^(]*\))")]


def weights(grid: Grid, position: int, width: int, rules: Rules) -> Copies:
    """The copies of each row of a problem of `width` columns."""
    present, inverse = np.unique(grid.cells[:, position], return_inverse=True)
    texts = [grid.texts[cell] for cell in present]
    numbers = map(cells.number, rules.plain(texts))
    values = np.array([-1 if number is None else float(number) for number in numbers], float)[inverse]
    for row in np.flatnonzero((values < 0) | (values > 1e15))[:1]:
        raise InputError(
            f"{grid.place(row)}: found {show(texts[inverse[row]])}, but a weight is a number from 0 to 1e15"
        )
    if not values.any():
        raise InputError("every weight is zero")
    limit = min(MAX_ROWS, MAX_CELLS // width)
    copies = as_copies(values, min(limit, max(10 * len(values), _CELLS_FOR_FRACTIONS // width)))
    if copies.counts.sum(dtype=float) > limit:
        raise InputError(
            f"too large: each of {values.sum():,.0f} copies is a row, and the limit here is {limit:,}; "
            "divide the weights by their mean"
        )
    return copies


def split(name: str, position: int, grid: Grid, rules: Rules, others: int) -> Iterator[Column]:
    """A yes/no column for each option, beside `others` columns. A missing cell is missing in all of them."""
    present, inverse = np.unique(grid.cells[:, position], return_inverse=True)
    answered = {
        i: grid.spellings[c] for i, c in enumerate(present) if rules.meaning(grid.texts[c]) is not None
    }
    delimiter = _delimiter(list(answered.values()))
    options: dict[object, tuple[str, list[int]]] = {}
    for at, text in answered.items():
        for part in filter(None, map(cells.tidy, delimiter.split(text))):
            options.setdefault(part if rules.case_sensitive else part.casefold(), (part, []))[1].append(at)
    check_shape(len(inverse), others + len(options))
    unticked = np.zeros(len(present), np.int32)
    unticked[list(answered)] = 1
    for option, ticked in options.values():
        states = unticked.copy()
        states[ticked] = 2
        yield categorise(f"{name} - {option}", position, states[inverse], _STATES, Rules(rules.missing))


def tick_boxes(columns: Sequence[Column], grid: Grid, missing: str) -> dict[int, Column]:
    """By position, options that have a column each: empty means no in a row that ticks a neighbour.

    Neighbours belong to one question, as its name above them says, or else by standing side by side.
    """
    questions = defaultdict(list)
    for count, column in enumerate(columns):
        shared = grid.aliases and not grid.questions
        questions[grid.aliases[0][column.position] if shared else column.position - count].append(column)
    boxes = {}
    for options in questions.values():
        (label,) = options[0].labels.values()
        if len(options) == 1 and _delimiter([label]).search(
            label
        ):  # All who answered chose the same options.
            continue
        ticked = np.array([column.symbols != UNKNOWN for column in options], np.int32)
        for column, states in zip(options, ticked + ticked.max(axis=0), strict=True):
            boxes[column.position] = categorise(column.name, column.position, states, _STATES, Rules(missing))
    return boxes


def is_listed(label: str, values: Sequence[str], rules: Rules) -> bool:
    """Whether a value, or the code behind it, is among `values`, where 2-5 and 1- are ranges of numbers."""
    spellings = {label, rules.codes.get(label, label)}
    meanings = {cells.meaning(text, rules.case_sensitive) for text in spellings} - {None}
    numbers = [number for text in spellings if (number := cells.number(text)) is not None]
    for value in values:
        if value in spellings or cells.meaning(value, rules.case_sensitive) in meanings:
            return True
        if ends := re.fullmatch(r"(.+?)(?<![eE])-(.*)", value):
            low, high = cells.number(ends[1]), cells.number(ends[2]) if ends[2] else Decimal("inf")
            if low is not None and high is not None and any(low <= number <= high for number in numbers):
                return True
    return False


def presence(column: Column, values: Sequence[str], rules: Rules) -> Column:
    """1 for these values and 0 for the others, of a column whose missing cells are still `UNKNOWN`."""
    states = np.zeros(max(column.labels, default=0) + 2, np.int32)
    labels = list(column.labels.values())
    for symbol, label in zip(column.labels, rules.plain(labels), strict=True):
        states[symbol] = 1 + is_listed(label, values, rules)
    marked = categorise(
        column.name, column.position, states[column.symbols], ["", "0", "1"], Rules(rules.missing)
    )
    return replace(marked, missing_words=column.missing_words)


def is_multi_select(column: Column) -> bool:
    """Whether cells list the same few options in several ways. The clauses of free text seldom come again."""
    labels = list(islice(column.labels.values(), 200))
    if all(cells.number(label) is not None for label in labels):
        return False
    delimiter = _delimiter(labels)
    if not any(map(delimiter.search, labels)):
        return False
    known = column.symbols[column.symbols != UNKNOWN]
    sample = known[:: 1 + len(known) // 1000].tolist()
    lists = [[part.strip().casefold() for part in delimiter.split(column.labels[s])] for s in sample]
    counts = Counter(part for own in lists for part in set(own) if part)
    listed = [part for own in lists if len(own) > 1 for part in own if part]
    later = {part for own in lists for part in own[1:] if part and part != own[0]}
    return (
        any(own[0] in later for own in lists)  # "Yes, often" and "No, never" are single answers.
        and 4 * sum(counts[part] > 1 for part in listed) >= 3 * len(listed)
        and len(counts) <= max(_FEW_OPTIONS, len(lists) // 2)
    )


def _delimiter(texts: Sequence[str]) -> re.Pattern[str]:
    """The first that occurs in about as many cells as any; without one, a space between codes."""
    counts = [sum(bool(mark.search(text)) for text in texts) for mark in _DELIMITERS]
    if not any(counts) and all(cells.number(word) is not None for text in texts for word in text.split()):
        return re.compile(" ")
    return next(mark for mark, count in zip(_DELIMITERS, counts, strict=True) if 4 * count >= max(counts))
