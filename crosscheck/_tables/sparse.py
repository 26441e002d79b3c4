"""Files that list only some cells: baskets, with the items of one row a line, and triplets."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from crosscheck._tables import cells
from crosscheck._tables.header import sound_like_names
from crosscheck._tables.names import Names, shortened_apart
from crosscheck._tables.sheet import Grid, Sheet, check_shape
from fptsolve import InputError
from fptsolve._validate import show

_TRIPLET_NAMES = re.compile(
    r"(user|row|i|customer|respondent|transaction|order|basket|source)[ _]?(id)?,"
    r"(item|col|column|j|product|movie|question|variable|target)[ _]?(id)?(,.*)?"
)


def baskets(sheet: Sheet, depth: int | None, skip: int, case_sensitive: bool) -> Grid:
    """A column of 0 and 1 for each item. `depth` is the number of header rows, if given."""
    texts = list(map(cells.tidy, sheet.spellings))
    rows = np.repeat(np.arange(len(sheet.widths)), sheet.widths)
    listed = (
        np.array([not cells.is_missing(text) for text in texts])[sheet.cells] & (sheet.lines > skip)[rows]
    )
    kept, rows = np.unique(rows[listed], return_inverse=True)
    items, notes = sheet.cells[listed], list(sheet.origin.notes)
    counts = np.bincount(items)
    if depth is None and len(kept) > 1 and (counts[items[rows == 0]] == 1).all():
        first = [texts[item] for item in items[rows == 0]]
        if (
            sound_like_names(first)
            or sound_like_names(first[1:] or first)
            or re.match("#|(?i:items?$)", first[0])
        ):
            depth = 1
            notes.append(
                f"{show(first[0])} starts a header, which was skipped; --no-header makes it a basket"
            )
    depth = depth or 0
    if len(kept) <= depth:
        raise InputError("empty; expected a line of items")
    kept, items, rows = kept[depth:], items[rows >= depth], rows[rows >= depth] - depth
    leads = np.diff(rows, prepend=-1) > 0
    if len(kept) > 2 and all(
        texts[i] == str(n - 1) for i, n in zip(items[leads], np.bincount(rows), strict=True)
    ):
        items, rows = items[~leads], rows[~leads]
        notes.append("each line starts with the number of its items, which was left out")
    elif len(kept) > 5 and (counts[items[leads]] == 1).all():
        notes.append("each line starts with an item that no other has; if those are IDs, delete them")
    columns, names = _numbered(items, texts, case_sensitive)
    check_shape(len(kept), len(names))
    matrix = np.ones((len(kept), len(names)), np.int32)
    matrix[rows, columns] = 2
    origin = replace(sheet.origin, description=f"baskets, {sheet.origin.description}", codes={})
    header = tuple(texts[name] for name in names)
    return Grid(
        matrix, sheet.lines[kept], ["", "0", "1"], ["", "0", "1"], origin, tuple(notes), header, depth
    )


def triplets(grid: Grid, fields: Sequence[int] | None, absent_is_zero: bool, case_sensitive: bool) -> Grid:
    """From lines of a row, a column and a value, which is 1 where the lines have two cells.

    `fields` are the places of those on a line, if they are not the first three.
    """
    way_out = ""
    if fields is None and grid.cells.shape[1] > 3:
        listed = ", ".join(shortened_apart(Names(grid).shown[:20], 30))
        way_out = f"--columns ROW,COLUMN,VALUE names three others of {listed}"
    elif fields is not None:
        grid = replace(grid, cells=grid.cells[:, fields])
    width = grid.cells.shape[1]
    if width < 2:
        raise InputError("--layout triplets: expected a row, a column and a value on each line")
    blank = np.flatnonzero(np.array([not text for text in grid.texts])[grid.cells[:, :2]].any(axis=1))
    if len(blank):
        raise InputError(f"{grid.place(blank[0])}: the row or the column of this triplet is empty")
    rows, row_names = _numbered(grid.cells[:, 0], grid.texts, case_sensitive=True)
    columns, names = _numbered(grid.cells[:, 1], grid.texts, case_sensitive)
    check_shape(len(row_names), len(names))
    texts, zero, notes = [*grid.texts, "0", "1"], len(grid.texts), list(grid.notes)
    values = grid.cells[:, 2] if width > 2 else np.full(len(rows), zero + 1)
    given = [texts[value] for value in np.unique(values) if not cells.is_missing(texts[value])]
    absent_is_zero &= all(cells.number(text) is not None or cells.truth(text) is not None for text in given)
    matrix = np.full((len(row_names), len(names)), -1, np.int32)
    matrix[rows, columns] = values
    for at in np.flatnonzero(matrix[rows, columns] != values).tolist():
        other = texts[matrix[rows[at], columns[at]]]
        if cells.meaning(other, case_sensitive) != cells.meaning(texts[values[at]], case_sensitive):
            raise InputError(
                f"{grid.place(at)}: this row and column come again with the value {show(other)}; "
                + (f"they are a line's first two cells, and {way_out}" if way_out else "keep one")
            )
    if width > 3:
        notes.append(f"the first three columns were read as row, column and value; {way_out}".rstrip("; "))
    if absent_is_zero and matrix.min() < 0 and any((cells.truth(t) or cells.number(t)) != 1 for t in given):
        notes.append("cells that no triplet gives were read as 0; --missing ignore makes them cost nothing")
    matrix[matrix < 0] = zero if absent_is_zero else 0
    lines = grid.lines[np.unique(rows, return_index=True)[1]]
    origin = replace(grid.origin, description=f"triplets, {grid.origin.description}", codes={})
    header = tuple(texts[name] for name in names)
    spellings = [*grid.spellings, "0", "1"]
    return Grid(
        matrix, lines, spellings, texts, origin, tuple(notes), header, grid.header_rows, row_names=row_names
    )


def likely_layout(grid: Grid) -> str | None:
    """Advice, if a table that was read cell by cell looks like triplets or baskets."""
    if grid.header and len(grid.header) <= 4 and _TRIPLET_NAMES.fullmatch(",".join(grid.header).casefold()):
        return "if each line gives a row, a column and a value, use --layout triplets"
    if len(grid.cells) < 4 or not 2 < grid.cells.shape[1] < 1000:
        return None
    lines = [[grid.texts[cell] for cell in row] for row in grid.cells[:200].tolist()]
    items = [[text for text in line if not cells.is_missing(text)] for line in lines]
    if not all(
        len(set(own)) == len(own) and line[: len(own)] == own for own, line in zip(items, lines, strict=True)
    ):
        return None
    moves = not {own[0] for own in items if own}.isdisjoint(text for own in items for text in own[1:])
    numbers = ([cells.whole_number(text) or 0 for text in own] for own in items)
    rising = grid.cells.shape[1] > 4 and all(a < b for own in numbers for a, b in pairwise(own))
    if (moves and len(set(map(len, items))) > 1) or (rising and not grid.header):
        return "if each line lists items, use --layout baskets"
    return None


def _numbered(
    keys: NDArray[np.int32], texts: Sequence[str], case_sensitive: bool
) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """A number for each key, and the first spelling of each number. Numbers are sorted; words keep order."""
    spellings, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    meanings = [texts[key] if case_sensitive else texts[key].casefold() for key in spellings.tolist()]
    order = np.argsort(first).tolist()
    if all(meaning.isdecimal() for meaning in meanings):
        order.sort(key=lambda at: (len(meanings[at]), meanings[at]))
    leaders: dict[str, int] = {}
    for at in order:
        leaders.setdefault(meanings[at], at)
    numbers = {meaning: number for number, meaning in enumerate(leaders)}
    return np.array([numbers[meaning] for meaning in meanings])[inverse], spellings[list(leaders.values())]
