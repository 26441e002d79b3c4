"""A table that has been read, and the problems that can be posed on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crosscheck._tables import cells
from crosscheck._tables.advice import column_flag
from crosscheck._tables.columns import MISSING_LABEL, Column
from crosscheck._tables.layout import Grid
from fptsolve import InputError, Problem, from_dict
from fptsolve._validate import UNKNOWN, prime, show

_ALGEBRAIC = ("low-rank", "boolean-rank", "projective-clustering")


@dataclass(frozen=True, eq=False)
class Table:
    """What `crosscheck.read_table` returns. Only `columns`, `notes`, `problem` and `values` are public.

    Attributes:
        notes: warnings, and whatever was skipped, merged or guessed.
        names: of all columns in the file, the ignored ones too.
    """

    notes: tuple[str, ...]
    names: tuple[str, ...]
    used: tuple[Column, ...] = field(repr=False)
    grid: Grid = field(repr=False)

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of a problem's columns."""
        return tuple(column.name for column in self.used)

    def problem(self, name: str, **parameters: Any) -> Problem:
        """The named problem on this table, with the keys of a JSON instance: k, rank, outliers and so on."""
        data = np.empty((len(self.used), len(self.grid.cells)), np.int32)
        if name in _ALGEBRAIC:
            size = prime("field", parameters.get("field", 2)) if name == "low-rank" else 2
            for j, column in enumerate(self.used):
                data[j] = self._as_numbers(column, name, size)[column.symbols]
        else:
            np.stack([column.symbols for column in self.used], out=data)
        masked = np.ma.masked_less(np.ascontiguousarray(data.T), 0, copy=False)
        return from_dict({"problem": name, "data": masked, **parameters})

    def values(self, problem: Problem) -> tuple[Mapping[int, str], ...]:
        """For each column, the original value of each symbol that occurs in this table's `problem`."""
        if problem.name not in _ALGEBRAIC:
            return tuple(column.labels for column in self.used)
        return tuple(
            {number: label for label in column.labels.values() if (number := _numeric(label)) is not None}
            for column in self.used
        )

    def _as_numbers(self, column: Column, problem: str, size: int) -> NDArray[np.int32]:
        """The number for each symbol of a column, and last the one for `UNKNOWN`, which is index -1."""
        numbers = np.full(max(column.labels, default=0) + 2, UNKNOWN, np.int32)
        wrong = []
        for symbol, label in column.labels.items():
            number = _numeric(label)
            if number is None or not 0 <= number < size:
                wrong.append(symbol)
            else:
                numbers[symbol] = number
        if wrong:
            raise self._not_a_number(column, int(np.argmax(np.isin(column.symbols, wrong))), problem, size)
        return numbers

    def _not_a_number(self, column: Column, row: int, problem: str, size: int) -> InputError:
        position = column.position + 1
        name = f" ({column.name})" if self.grid.header else ""
        place = f"{self.grid.place(row)}, column {position}{name}"
        if column.labels[column.symbols[row]] == MISSING_LABEL:
            return InputError(f"{place}: {problem} has no category for a missing cell; use --missing ignore")
        text = self.grid.texts[self.grid.cells[row, column.position]]
        allowed = "0 and 1, no and yes, or false and true" if size == 2 else f"the numbers 0..{size - 1}"
        flag = column_flag("--ignore", [column.position], self.names)
        other = "a larger --field" if problem == "low-rank" else "--problem clustering"
        return InputError(
            f"{place}: found {show(text)}, but {problem} takes {allowed}; "
            f"change the cell, leave the column out with {flag}, or use {other}"
        )


def _numeric(label: str) -> int | None:
    truth = cells.truth(label)
    return cells.whole_number(label) if truth is None else truth
