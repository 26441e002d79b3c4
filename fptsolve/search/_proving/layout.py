"""What the options of a line, the types of a free line and their predictions are, on each side."""

from dataclasses import dataclass

import numpy as np

from fptsolve.search._arrays import Codes, Ints
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.codebook import Codebook, spell
from fptsolve.search._preparing.task import Family

ANY = -1
"""A prediction that is right for every entry."""


@dataclass(frozen=True)
class Menu:
    """The options of some lines."""

    slots: Ints
    """option × type, counted from 0."""
    gives: Ints
    """option × cluster, for the symmetries."""
    meanings: Ints
    """option × group: the label or the tuples that the option stands for."""


@dataclass(frozen=True)
class Layout:
    menus: list[Menu]
    menu_of: Ints
    predicted: Codes
    """slot × free line (or one column for all): a symbol, or ANY."""
    sources: Ints
    """The line of the other side that each free line stands for."""
    has_plain_option: bool
    """Whether slots are symbols and each line has an option that predicts 0 for every type."""
    digit_bits: int = 0
    """Unless 0, options are spelled in digits of this many bits, and a menu has a row for each symbol."""


def column_layout(book: Codebook) -> Layout | None:
    """A column's options are its tuples for all the groups at once, and a row's types are the centers."""
    numbers: dict[tuple[int, int], int] = {}
    ranges = zip(book.first.tolist(), book.count.tolist(), strict=True)
    menu_of = np.array([numbers.setdefault(own, len(numbers)) for own in ranges])
    rows, most = np.arange(len(book.task.data)), int(book.count.max())
    if book.task.family is Family.CENTERS and most ** min(book.groups, 64) > KNOBS.listed_options:
        if most ** min(book.groups, 64) > KNOBS.spelled_options:  # So an option fits a number too.
            return None
        blank = [np.empty((count, 0), np.int64) for _, count in numbers]
        menus = [Menu(each, each, each) for each in blank]
        return Layout(menus, menu_of, _symbols(book), rows, True, (most - 1).bit_length())
    if not _joint_size_fits(book, [count for _, count in numbers]):
        return None
    menus, symbols = [_joint_menu(book, *own) for own in numbers], _symbols(book)
    plain = book.task.family is not Family.CONSTRAINED
    return Layout(menus, menu_of, symbols, rows, plain)


def row_layout(book: Codebook) -> Layout | None:
    """A row's options are the centers, and a column's types are its tuples."""
    task, most, predicted = book.task, int(book.count.max()), _symbols(book)
    centers, (rows, width), symbols = book.groups * book.members, task.data.shape, len(predicted)
    predictions = task.k * book.groups * most * width
    if centers * max(most, task.k) > KNOBS.most_slots or predictions > KNOBS.most_predictions:
        return None
    labels, sources = np.arange(centers), np.arange(width)
    group, member = labels // book.members, labels % book.members
    slots: Ints
    if task.family is Family.CONSTRAINED:  # Type t is each column's own tuple t, or its last.
        own = book.tuples[book.first + np.minimum(np.arange(most)[:, None], book.count - 1)]
        slots = np.arange(centers * most).reshape(centers, most)
        predicted = own.transpose(2, 0, 1).reshape(-1, width)
    elif task.column_outliers:  # A column is dropped for all the groups, so it must stay one free line.
        if not _joint_size_fits(book, [most]):
            return None
        slots = _joint_menu(book, 0, most).slots.T
    else:  # The groups choose independently, so each has its own copy of every column, blind to other rows.
        slots = group[:, None] * symbols + book.tuples.T[member]
        sources = np.tile(sources, book.groups)
        owners = np.arange(book.groups * symbols)[:, None] // symbols == np.arange(len(sources)) // width
        predicted = np.where(owners, np.tile(predicted, (book.groups, 1)), ANY).astype(np.int32)
    gives = np.zeros((centers, task.k), np.int64)
    gives[labels, group if task.has_factors else labels] = member if task.has_factors else 1
    plain = task.has_factors and book.groups == 1
    return Layout([Menu(slots, gives, labels[:, None])], np.zeros(rows, np.int64), predicted, sources, plain)


def _symbols(book: Codebook) -> Codes:
    return np.arange(book.tuples.max() + 1, dtype=np.int32)[:, None]


def _joint_menu(book: Codebook, first: int, count: int) -> Menu:
    """Every way for all the groups to take a tuple in one column."""
    choices = spell(count, book.groups)
    slots = book.tuples[first + choices].reshape(len(choices), -1).astype(np.int64)
    return Menu(slots, choices if book.task.has_factors else slots, choices)


def _joint_size_fits(book: Codebook, counts: list[int]) -> bool:
    options = sum(count ** min(book.groups, 64) for count in counts)
    slots = options * book.groups * book.members
    return slots <= KNOBS.most_slots and (book.groups == 1 or options <= KNOBS.most_options)
