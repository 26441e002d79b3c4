"""What the user calls the rows, columns and symbols of a problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from crosscheck._reports.words import counted, listed
from fptsolve import FeatureSelection, Problem

if TYPE_CHECKING:
    from crosscheck._tables.table import Table


@dataclass(frozen=True)
class Legend:
    """The names and values of one input.

    Attributes:
        source: the name of the file.
        values: for each column, the original value of each symbol; None where symbols stand for themselves.
        read: what was read, as JSON values.
        summary: the same in a sentence.
    """

    source: str
    columns: tuple[str, ...]
    row: Callable[[int], str]
    values: tuple[Mapping[int, str], ...] | None
    read: Mapping[str, Any]
    summary: str
    notes: tuple[str, ...] = ()

    def value(self, column: int, symbol: int) -> str | None:
        """None for a symbol that the column does not hold."""
        return str(symbol) if self.values is None else self.values[column].get(symbol)

    def outlier_names(self, problem: Problem, outliers: tuple[int, ...]) -> list[str]:
        name = self.columns.__getitem__ if isinstance(problem, FeatureSelection) else self.row
        return list(map(name, outliers))

    def details(self) -> dict[str, Any]:
        """What `--json` says of the input."""
        return {"read": dict(self.read), "columns": list(self.columns), "notes": list(self.notes)}


def of_instance(source: str, problem: Problem) -> Legend:
    """Rows and columns go by their indices, from 0, as in the JSON."""
    rows, columns = problem.data.shape
    missing = int((problem.data < 0).sum())
    return Legend(
        source=source,
        columns=tuple(f"column {j}" for j in range(columns)),
        row="row {}".format,
        values=None,
        read={"format": "JSON instance", "rows": rows, "columns": columns, "missing": missing},
        summary=f"{_shape(rows, columns)} (JSON instance, counted from 0), "
        f"{counted(missing, 'unknown entry', 'unknown entries')}",
    )


def of_table(source: str, table: "Table", problem: Problem) -> Legend:
    grid = table.grid
    rows, columns = grid.cells.shape
    positions = {column.position for column in table.used}
    ignored = [name for j, name in enumerate(table.names) if j not in positions]
    missing = sum(column.missing for column in table.used)
    rule = "" if not missing else " (at no cost)" if problem.has_unknowns else " (as a value of their own)"
    summary = (
        f"{_shape(rows, columns)} ({grid.origin.description}), {'a' if grid.header else 'no'} header, "
        f"{counted(missing, 'missing cell')}{rule}"
    )
    return Legend(
        source=source,
        columns=table.columns,
        row=_row_namer(table),
        values=table.values(problem),
        read={
            "format": grid.origin.description,
            "rows": rows,
            "columns": columns,
            "header": grid.header is not None,
            "missing": missing,
            "ignored": ignored,
        },
        summary=f"{summary}; ignored: {listed(ignored, 10)}" if ignored else summary,
        notes=table.notes,
    )


def _shape(rows: int, columns: int) -> str:
    return f"{counted(rows, 'row')} × {counted(columns, 'column')}"


def _row_namer(table: "Table") -> Callable[[int], str]:
    """A row goes by its place in the file, and by the first or an ignored column if that tells rows apart."""
    grid = table.grid
    used = {column.position for column in table.used}
    sample = grid.cells[:1000]
    for j in [*(j for j in range(len(table.names)) if j not in used), 0]:
        if len(np.unique(sample[:, j])) >= 0.9 * len(sample) and (j not in used or len(sample) >= 6):
            return lambda row: f"{grid.texts[grid.cells[row, j]]} ({grid.place(row)})".strip()
    return grid.place
