"""Finding the table in a sheet: empty rows and columns, a title, ragged rows, the header."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from crosscheck._tables import cells, header_rows, separators
from crosscheck._tables.header import counts_up, has_header, judge
from crosscheck._tables.sheet import MAX_CELLS, Grid, Sheet, check_size
from crosscheck._tables.workbook import fill_sideways
from fptsolve import InputError
from fptsolve._validate import show

_MAX_TITLE_ROWS = 20
_SAMPLE_CELLS = 50_000

Rows = NDArray[np.int64]
"""Indices of rows of the sheet."""


def arrange(
    sheet: Sheet, header: bool | None, depth: int | None, skip: int, keep_empty: bool, may_be_narrow: bool
) -> Grid:
    """`depth` is the number of header rows, if given.

    With `keep_empty`, a line of separators is a row. With `may_be_narrow`, one column raises no question.
    """
    layout = _Layout(sheet, may_be_narrow)
    rows = np.flatnonzero(((layout.filled > 0) | bool(sheet.origin.header)) & (sheet.lines > skip))
    if not len(rows) or not sheet.widths.any():
        raise InputError("empty; expected a table with at least one row")
    if sheet.origin.header:
        grid = layout.grid(rows, layout.padded(rows, sheet.widths[0]))
        if sheet.origin.names_rows:
            grid = replace(grid, cells=grid.cells[:, 1:], row_names=grid.cells[:, 0])
        return header_rows.named(grid, sheet.origin.header)
    return layout.arrange(rows, header, depth, keep_empty)


class _Layout:
    def __init__(self, sheet: Sheet, may_be_narrow: bool) -> None:
        self.sheet, self.may_be_narrow = sheet, may_be_narrow
        self.texts = list(map(cells.tidy, sheet.spellings))
        self.has_text = np.fromiter(map(bool, self.texts), bool, len(self.texts))
        self.starts = np.cumsum(sheet.widths) - sheet.widths
        blanks = np.flatnonzero(~self.has_text[sheet.cells])
        self.filled = sheet.widths - np.diff(np.searchsorted(blanks, self.starts), append=len(blanks))
        self.notes = list(sheet.origin.notes)

    def arrange(self, rows: Rows, header: bool | None, depth: int | None, keep_empty: bool) -> Grid:
        if depth in (None, 1) and header is not False and (grid := self._with_row_names(rows, header)):
            return grid
        titles, depth = self._top(rows, header, depth)
        self._note_titles(rows, titles, depth or int(header is not False))
        rows = rows[titles:]
        if keep_empty:
            full = np.flatnonzero(self.sheet.widths >= max(2, self._usual_width(rows)))
            rows = np.union1d(rows, full[full > rows[: depth or 1][-1]])
        self._note_empty_rows(rows)
        if len(rows) > 1 and header is not False and self._is_rule(rows[1]):
            self.notes.append(f"{self._place(rows[1])} was skipped as a rule below the header")
            rows, header = np.delete(rows, 1), True
        matrix, left = self._rectangle(rows, depth or 1)
        self._note_doubtful_split(rows, matrix)
        if depth is None:
            depth = int(self._detect_header(rows, matrix) if header is None else header)
        above = [tuple(self.sheet.spellings[cell] for cell in row) for row in matrix[:depth]]
        if depth:
            self._check_below_header(rows, matrix, depth)
            rows, matrix = self._below_header(rows, matrix, depth)
        if fill_sideways(matrix, self.sheet.lines[rows], left, self.sheet.origin.merges):
            self.notes.append("a merged cell counts in each of its rows and columns")
        self._note_footer(rows, matrix)
        return header_rows.named(self.grid(rows, matrix), above)

    def grid(self, rows: Rows, matrix: NDArray[np.int32]) -> Grid:
        sheet = self.sheet
        return Grid(matrix, sheet.lines[rows], sheet.spellings, self.texts, sheet.origin, tuple(self.notes))

    def _with_row_names(self, rows: Rows, header: bool | None) -> Grid | None:
        """As R writes a table: each row starts with a name of its own, for which the header has no cell."""
        widths, width = self.sheet.widths[rows], self.filled[rows[0]] + 1
        if len(rows) < 3 or not self.sheet.origin.separator or widths[0] != width - 1 or width < 3:
            return None
        if rows[1] != rows[0] + 1 or (widths[1:] != width).any():
            return None
        matrix, names = self.padded(rows[1:], width), self._row(rows[0])
        if len(np.unique(matrix[:, 0])) < len(matrix) or not self.has_text[matrix[:, -1]].any():
            return None
        sample = self._sample(matrix, whole=True)
        if not counts_up([row[0] for row in sample]) and has_header(sample):
            return None  # A title above a header.
        if not header and has_header([names[:999], *(row[1:] for row in sample)]) is False:
            return None
        self.notes.append("the header is one cell short, as R writes it, so each row's first is its name")
        grid = self.grid(rows[1:], matrix[:, 1:])
        return replace(grid, header=tuple(names), header_rows=1, row_names=matrix[:, 0])

    def _top(self, rows: Rows, header: bool | None, depth: int | None) -> tuple[int, int | None]:
        """The number of title rows; and that of header rows, if it is given or there are surely several."""
        titles = self._count_titles(rows, header)
        if header is False or depth == 1:
            return titles, depth
        width = self._usual_width(rows[titles:])
        lone = sum(1 for _ in takewhile(lambda count: count == 1, self.filled[rows[:-1][:_MAX_TITLE_ROWS]]))
        for start in range(max(titles, lone) + 1):  # A row of questions with gaps is as sparse as a title.
            if self.sheet.origin.separator and self.sheet.widths[rows[start]] < width - 1:
                continue
            sample = self._sample(self.padded(rows[start : start + 1 + _SAMPLE_CELLS // 50], width))
            if (found := header_rows.count(sample, is_sparse=start < titles)) > 1:
                return start, depth or found
        if depth is None:
            return titles, None
        gaps = np.flatnonzero(np.diff(self.sheet.lines[rows[: titles + 1]]) > 1)
        return int(gaps.max(initial=-1)) + 1, depth

    def _place(self, row: int) -> str:
        return f"{self.sheet.origin.unit} {self.sheet.lines[row]}"

    def _row(self, row: int) -> list[str]:
        start = self.starts[row]
        return [
            self.texts[cell] for cell in self.sheet.cells[start : start + self.sheet.widths[row]].tolist()
        ]

    def _quote(self, row: int) -> str:
        text = (" " if self.sheet.origin.separator == " " else ", ").join(filter(None, self._row(row)))
        return repr(text if len(text) <= 80 else f"{text[:77]}...")

    def _usual_width(self, rows: Rows) -> int:
        """The commonest width, or the first of several; in a workbook, where rows end early, the greatest."""
        widths = self.sheet.widths[rows]
        if self.sheet.origin.separator is None:
            return int(widths.max())
        return int(widths[np.argmax(np.bincount(widths)[widths])])

    def padded(self, rows: Rows, width: int) -> NDArray[np.int32]:
        check_size(len(rows) * width, MAX_CELLS, "cells")
        widths, start = self.sheet.widths[rows], self.starts[rows[0]]
        if (widths == width).all() and self.starts[rows[-1]] - start == (len(rows) - 1) * width:
            return self.sheet.cells[start : start + len(rows) * width].reshape(-1, width)
        matrix = np.zeros((len(rows), width), np.int32)
        for j in range(width):
            reaching = np.flatnonzero(widths > j)
            matrix[reaching, j] = self.sheet.cells[self.starts[rows[reaching]] + j]
        return matrix

    def _sample(self, matrix: NDArray[np.int32], whole: bool = False) -> list[list[str]]:
        """The first rows and an even spread of the others, as text; unless `whole`, no empty columns."""
        size = max(50, _SAMPLE_CELLS // matrix.shape[1])
        spread = np.linspace(0, len(matrix) - 1, size).astype(np.int64)
        sample = matrix[np.union1d(np.arange(min(size, len(matrix))), spread)]
        sample = sample[:, self.has_text[sample].any(axis=0) | whole][:, :1000]
        return [[self.texts[cell] for cell in row] for row in sample.tolist()]

    def _count_titles(self, rows: Rows, header: bool | None) -> int:
        """How many rows above the table are a title: sparse, in words, and no part of what follows."""
        rows = rows[:1000]
        width = self._usual_width(rows[1:]) if len(rows) > 1 else 0
        full = int(np.median(self.filled[rows[-max(1, len(rows) // 2) :]]))
        count = 0
        while count < min(_MAX_TITLE_ROWS, len(rows) - 1) and self._is_sparse(rows[count], width, full):
            count += 1
        if not count:
            return 0
        below = self._sample(self.padded(rows[count:], max(width, self.sheet.widths[rows[count]])))
        verdict = has_header(below)
        if verdict and header is not False:
            return count
        named = bool(header) or (header is None and verdict is None)
        return sum(1 for _ in takewhile(lambda row: self._is_lone_phrase(row, below, named), rows[:count]))

    def _is_lone_phrase(self, row: int, below: list[list[str]], named: bool) -> bool:
        """Whether a row is a title although no sure header follows: it can be neither header nor data."""
        texts = self._row(row)
        phrase = next(filter(None, texts))
        if any(phrase in other for other in below):
            return False
        first_column = [other[0] for other in below]
        numeric = all(cells.number(text) is not None or cells.is_missing(text) for text in first_column)
        separator, width = self.sheet.origin.separator, len(below[0])
        if self.filled[row] == 1 or phrase.startswith("#"):
            # A lone ID may be a row without answers. A lone phrase above a column of categories is none.
            apart = not self.filled[row + 1] or 2 * len(set(first_column)) <= len(below)
            return numeric or named or apart or (separator is not None and len(texts) != width)
        # Between spaces a title falls into words. R's header, too, is one cell short of its rows.
        like_r = len(texts) == width - 1 and len(set(first_column)) == len(below)
        return separator == " " and (not self.filled[row + 1] or (numeric and not like_r))

    def _is_sparse(self, row: int, width: int, full: int) -> bool:
        texts = self._row(row)
        phrase = next(filter(None, texts))
        if cells.number(phrase) is not None or cells.is_missing(phrase):
            return False
        if self.sheet.origin.separator is not None and len(texts) != width:
            if any(texts[width:]):
                return phrase.startswith("#") or self.sheet.origin.separator == " " or self.filled[row] < full
            if len(texts) < width and self.filled[row] < full:
                return True
        return bool(2 * self.filled[row] <= full and (texts[0] or full > 2))

    def _is_rule(self, row: int) -> bool:
        """Whether a row is a line of dashes, as in Markdown and the output of database shells."""
        return all(re.fullmatch(r":?-{3,}:?|:-+:?|-+:|={3,}", text) for text in self._row(row) if text)

    def _note_titles(self, rows: Rows, titles: int, depth: int) -> None:
        """One that touches the header may be its top row, unless it is a lone phrase at the left."""
        self.notes += [
            f"{self._place(row)} was skipped as a title: {self._quote(row)}" for row in rows[:titles]
        ]
        if titles and depth and rows[titles] == (last := rows[titles - 1]) + 1:
            texts = self._row(last)
            in_words = self.sheet.origin.separator == " " or texts[0].startswith("#")
            if not in_words and (any(texts[1:]) or texts[0].endswith("?")):
                self.notes[-1] += f"; if it groups the columns, {self._joining(last, depth + 1)}"

    def _joining(self, top: int, depth: int) -> str:
        above = self.sheet.lines[top] - 1
        return f"{f'--skip {above} ' * bool(above)}--header-rows {depth} joins it to the header"

    def _ask_about_one_column(self, matrix: NDArray[np.int32]) -> None:
        lines = [text for row in self._sample(matrix) for text in row if text]
        if way := separators.hidden(lines, self.sheet.origin.separator):
            raise InputError(
                f"this reads as one column, with cells like {show(lines[-1])}. Does each hold several? "
                f"If so, {way}; if not, say --columns 1"
            )
        if self.sheet.origin.separator is not None:
            self.notes.append(
                "the table has one column only. Does a line hold several cells? Then set --separator"
            )

    def _note_doubtful_split(self, rows: Rows, matrix: NDArray[np.int32]) -> None:
        separator, width = self.sheet.origin.separator, matrix.shape[1]
        if width == 1 and not self.may_be_narrow and not self.sheet.origin.is_matrix:
            self._ask_about_one_column(matrix)
        if not separator or width == 1:
            return
        # Two stray quotes make one cell of the rows between them, which then holds a row's separators a line.
        for index, text in enumerate(self.sheet.spellings):
            if "\n" in text and text.count(separator) == text.count("\n") * (width - 1):
                for row in rows[(matrix == index).any(axis=1)][:1]:
                    self.notes.append(
                        f"{self._place(row)}: a quoted cell runs over {len(text.splitlines()):,} lines that "
                        "look like rows, and was read as one cell; if they are rows, remove the stray quotes"
                    )
                return

    def _note_empty_rows(self, rows: Rows) -> None:
        empty = rows[-1] - rows[0] + 1 - len(rows)
        if empty:
            first = rows[np.argmax(np.diff(rows) > 1)] + 1
            self.notes.append(f"empty rows were skipped ({empty:,}, the first at {self._place(first)})")

    def _rectangle(self, rows: Rows, depth: int) -> tuple[NDArray[np.int32], int]:
        """The rows as a matrix, and its first column. Separators after the last one count for nothing."""
        width = self._usual_width(rows)
        matrix = self.padded(rows, width)
        has_text = self.has_text[matrix]
        used = np.flatnonzero(has_text.any(axis=0))
        ragged = has_text.sum(axis=1) < self.filled[rows]
        if self.sheet.origin.separator is not None and len(used):
            # The upper rows of a header may end with their last name.
            ragged[depth - 1 :] |= self.sheet.widths[rows[depth - 1 :]] <= used[-1]
        if ragged.any():
            usual = rows[np.argmax(self.sheet.widths[rows] == width)]
            varied = len(np.unique(self.sheet.widths[rows])) > 2 and ragged.mean() > 0.25
            raise self._ragged(rows[np.argmax(ragged)], usual, bool(ragged[0]), bool(varied))
        # A table may start anywhere on a sheet, and Markdown puts a pipe before each row.
        left = used[0] if self.sheet.origin.separator in (None, "|") else 0
        return matrix[:, left : used[-1] + 1], int(left)

    def _ragged(self, row: int, usual: int, is_first: bool, varied: bool) -> InputError:
        found, expected = self.sheet.widths[row], self.sheet.widths[usual]
        way_out = (
            "add the missing cells (? for unknown)"
            if found < expected
            else "quote cells that hold the separator"
        )
        other = f"pass over a title with --skip {self.sheet.lines[row]}" if is_first else "delete the line"
        advice = "set --separator" if varied else f"{way_out}, {other}, or set --separator"
        return InputError(
            f"{self._place(row)}, column {min(found, expected) + 1}: ragged; this row has {found} "
            f"{'cell' if found == 1 else 'cells'} and {self._place(usual)} has {expected} "
            f"({self.sheet.origin.description}); "
            f"if each line lists items, use --layout baskets; else {advice}"
        )

    def _detect_header(self, rows: Rows, matrix: NDArray[np.int32]) -> bool:
        verdict, doubt = judge(self._sample(matrix))
        if verdict is None and len(rows) > 1:
            raise InputError(
                f"{self._place(rows[0])}: cannot tell whether {self._quote(rows[0])} names the columns; "
                "say --header if it does, and --no-header if it is data"
            )
        if doubt:
            taken, other = (
                ("the header", "--no-header if it is data")
                if verdict
                else ("data", "--header if it names the columns")
            )
            self.notes.append(f"{self._place(rows[0])} {doubt} but was read as {taken}; say {other}")
        return verdict is not False  # A lone row of words is refused as a header without rows.

    def _check_below_header(self, rows: Rows, matrix: NDArray[np.int32], depth: int) -> None:
        if len(rows) <= depth:
            raise InputError(
                f"{self._place(rows[0])}: a header with no rows below; if it is data, say --no-header"
            )
        if matrix.shape[1] > 1 and header_rows.may_go_on(self._sample(matrix[depth - 1 :])):
            self.notes.append(
                f"{self._place(rows[depth])} looks like a second header but was read as data; "
                f"{self._joining(rows[0], depth + 1)}"
            )

    def _below_header(
        self, rows: Rows, matrix: NDArray[np.int32], depth: int
    ) -> tuple[Rows, NDArray[np.int32]]:
        """The data. A copy of the header is none, unless its names are also values in other rows."""
        names, others, rows, matrix = matrix[0], matrix[1:depth], rows[depth:], matrix[depth:]
        equal = matrix == names
        repeats = equal.all(axis=1)
        if not repeats.any():
            return rows, matrix
        first = self._place(rows[np.argmax(repeats)])
        if (
            repeats.all()
            or (repeats[:-1] & repeats[1:]).any()
            or equal[~repeats][:, self.has_text[names]].any()
        ):
            self.notes.append(f"{first} repeats the header but was read as data")
            return rows, matrix
        self.notes.append(f"copies of the header were skipped ({repeats.sum():,}, the first at {first})")
        for other in others:
            repeats |= (matrix == other).all(axis=1)
        return rows[~repeats], matrix[~repeats]

    def _note_footer(self, rows: Rows, matrix: NDArray[np.int32]) -> None:
        phrase = next(filter(None, self._row(rows[-1])), "")
        lone = self.filled[rows[-1]] == 1 and matrix.shape[1] > 2 and cells.number(phrase) is None
        lone = lone and not np.isin(matrix[:-1], matrix[-1][self.has_text[matrix[-1]]]).any()
        if lone or phrase.casefold().rstrip(":") in ("total", "totals", "sum", "grand total"):
            self.notes.append(
                f"{self._place(rows[-1])} starts with {show(phrase)} and was read as data; "
                "delete it if it is a footer"
            )
