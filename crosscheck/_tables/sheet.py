"""The rows of a file as they stand, each distinct cell held once, and the limits on their size."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, count

import numpy as np
from numpy.typing import NDArray

from fptsolve import InputError

MAX_BYTES = 2**30
MAX_ROWS = 10_000_000
MAX_CELLS = 100_000_000
MAX_DISTINCT = 10_000_000
BATCH_ROWS = 500

Batch = tuple[Sequence[Sequence[str]], Iterable[int]]
"""Some rows, and the line on which each starts."""


@dataclass(frozen=True)
class Origin:
    """How a file was read.

    Attributes:
        description: the format, for a person.
        separator: what parts the cells of a text file (a space for any whitespace); None for other files.
    """

    description: str
    separator: str | None = None
    encoding: str = "utf-8"
    notes: tuple[str, ...] = ()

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


def check_size(amount: int, limit: int, unit: str) -> None:
    if amount > limit:
        raise InputError(f"too large: the limit is {limit:,} {unit}; keep fewer rows or columns")


def collect(batches: Iterable[Batch], origin: Origin) -> Sheet:
    index: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})
    cells, widths, lines = [np.empty(0, np.int32)], [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    row_count = cell_count = 0
    for rows, starts in batches:
        widths.append(np.fromiter(map(len, rows), np.int64, len(rows)))
        lines.append(np.fromiter(starts, np.int64, len(rows)))
        size = int(widths[-1].sum())
        cells.append(np.fromiter(map(index.__getitem__, chain.from_iterable(rows)), np.int32, size))
        row_count, cell_count = row_count + len(rows), cell_count + size
        check_size(row_count, MAX_ROWS, "rows")
        check_size(cell_count, MAX_CELLS, "cells")
        check_size(len(index), MAX_DISTINCT, "distinct values")
    return Sheet(np.concatenate(cells), np.concatenate(widths), np.concatenate(lines), list(index), origin)
