"""The rows of a file as they stand, each distinct cell held once, and the limits on their size."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, count

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fptsolve import InputError

MAX_BYTES = 2**30
MAX_ROWS = 10_000_000
MAX_COLUMNS = 1_000_000
MAX_CELLS = 100_000_000
MAX_DISTINCT = 10_000_000


@dataclass(frozen=True)
class Origin:
    """How a file was read.

    Attributes:
        description: the format, for a person.
        separator: what parts the cells of a text file (a space for any whitespace); None for other files.
        header: where the format itself names the columns, the names and perhaps the questions.
        is_matrix: whether the format has no header.
        codes: by column, the code behind each value label.
        merges: the first and last row (from 1) and column (from 0) of each block of merged cells.
        names_rows: whether each row starts with its name, for which `header` has no cell.
        literal: texts like ? that are values here, since the format has another way to say missing.
        choice: what else in the file could have been read, for a note and for every refusal.
        index: for a DataFrame, how many of the last columns are its index, which is no data.
    """

    description: str
    separator: str | None = None
    encoding: str = "utf-8"
    notes: tuple[str, ...] = ()
    header: tuple[tuple[str, ...], ...] = ()
    is_matrix: bool = False
    codes: Mapping[int, Mapping[str, str]] = field(default_factory=dict)
    merges: Sequence[tuple[int, int, int, int]] = ()
    names_rows: bool = False
    literal: tuple[str, ...] = ()
    choice: str = ""
    index: int | None = None

    @property
    def unit(self) -> str:
        """What a place in the file is called."""
        return "row" if self.separator is None else "line"


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows of any width.

    Attributes:
        cells: all rows end to end, as indices into `spellings`. Index 0 is the empty cell.
        widths: the number of cells in each row.
        lines: where each row starts in the file, counted from 1.
    """

    cells: NDArray[np.int32]
    widths: NDArray[np.int64]
    lines: NDArray[np.int64]
    spellings: list[str]
    origin: Origin


@dataclass(frozen=True, eq=False)
class Grid:
    """A rectangle of cells, as indices into `spellings` (as in the file) and `texts` (tidied).

    Attributes:
        lines: where each row starts in the file.
        header: a name for each column, if the file has them; several header rows are joined.
        header_rows: how many rows of the file gave them.
        aliases: other rows of names by which columns can be chosen.
        questions: what to show in place of `header`, where the file gives codes and questions.
        row_names: where the file names its rows outside the columns.
    """

    cells: NDArray[np.int32]
    lines: NDArray[np.int64]
    spellings: list[str]
    texts: list[str]
    origin: Origin
    notes: tuple[str, ...]
    header: tuple[str, ...] | None = None
    header_rows: int = 0
    aliases: tuple[tuple[str, ...], ...] = ()
    questions: tuple[str, ...] | None = None
    row_names: NDArray[np.int32] | None = None

    def place(self, row: int) -> str:
        return f"{self.origin.unit} {self.lines[row]}"


class SheetBuilder:
    def __init__(self) -> None:
        self._index: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})
        self._cells = [np.empty(0, np.int32)]
        self._widths = [np.empty(0, np.int64)]
        self._lines = [np.empty(0, np.int64)]
        self._row_count = self._cell_count = 0

    @property
    def spellings(self) -> list[str]:
        return list(self._index)

    def indices(self, spellings: Iterable[str]) -> NDArray[np.int32]:
        return np.fromiter(map(self._index.__getitem__, spellings), np.int32)

    def add_rows(self, rows: Sequence[Sequence[str]], lines: ArrayLike) -> None:
        self._add(self.indices(chain.from_iterable(rows)), list(map(len, rows)), lines)

    def add_matrix(self, cells: NDArray[np.int32], first_line: int) -> None:
        """Add rows of `indices`, one a line."""
        self._add(cells.ravel(), np.full(len(cells), cells.shape[1]), first_line + np.arange(len(cells)))

    def _add(self, cells: NDArray[np.int32], widths: ArrayLike, lines: ArrayLike) -> None:
        self._cells.append(cells)
        self._widths.append(np.asarray(widths, np.int64))
        self._lines.append(np.asarray(lines, np.int64))
        self._row_count += len(self._widths[-1])
        self._cell_count += len(cells)
        check_size(self._row_count, MAX_ROWS, "rows")
        check_size(self._cell_count, MAX_CELLS, "cells")
        check_size(len(self._index), MAX_DISTINCT, "distinct values")

    def build(self, origin: Origin) -> Sheet:
        widths, lines = np.concatenate(self._widths), np.concatenate(self._lines)
        return Sheet(np.concatenate(self._cells), widths, lines, self.spellings, origin)


def check_shape(rows: int, columns: int) -> None:
    check_size(rows, MAX_ROWS, "rows")
    check_size(columns, MAX_COLUMNS, "columns")
    check_size(rows * columns, MAX_CELLS, "cells")


def check_size(amount: int, limit: int, unit: str) -> None:
    if amount > limit:
        raise InputError(f"too large: the limit is {limit:,} {unit}; keep fewer rows or columns")
