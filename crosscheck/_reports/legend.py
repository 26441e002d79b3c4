"""What the user calls the rows, columns and symbols of a problem."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from crosscheck._reports.profile import Profile, of_column
from crosscheck._reports.words import ROUNDED, counted, listed, short_names
from crosscheck._tables.names import shortened_apart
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
        copies: with weights, how many rows of the problem each row of the file became.
        rounded: whether those are not in proportion to the file's weights.
    """

    source: str
    columns: tuple[str, ...]
    row: Callable[[int], str]
    values: tuple[Mapping[int, str], ...] | None
    read: Mapping[str, Any]
    summary: str
    notes: tuple[str, ...] = ()
    copies: NDArray[np.int64] | None = None
    rounded: bool = False
    profiles: tuple[Profile, ...] = ()

    def qualified(self, claim: str) -> str:
        return f"{claim} {ROUNDED}" if self.rounded else claim

    def size(self, count: int) -> str:
        """So many rows of the problem."""
        return counted(int(count), "row") if self.copies is None else f"weight {count:,}"

    def value(self, column: int, symbol: int) -> str | None:
        """None for a symbol that the column does not hold."""
        return str(symbol) if self.values is None else self.values[column].get(symbol)

    def outlier_names(self, problem: Problem, outliers: tuple[int, ...]) -> list[str]:
        if isinstance(problem, FeatureSelection):
            return [self.columns[j] for j in outliers]
        counts = Counter(map(self.row, outliers))
        return [name if count == 1 else f"{name} × {count:,}" for name, count in counts.items()]

    def few_outliers(
        self, problem: Problem, outliers: tuple[int, ...], most: int, width: int
    ) -> tuple[list[str], int]:
        """The first names, shortened, and the number of all."""
        names = self.outlier_names(problem, outliers)
        if isinstance(problem, FeatureSelection):
            short = short_names(self.columns, width)
            return [short[j] for j in outliers[:most]], len(names)
        return shortened_apart(names[:most], width), len(names)

    def details(self) -> dict[str, Any]:
        """What `--json` says of the input."""
        return {"read": dict(self.read), "columns": list(self.columns), "notes": list(self.notes)}


def of_instance(source: str, problem: Problem, form: str = "JSON instance") -> Legend:
    """Rows and columns go by their indices, from 0, as in the JSON."""
    rows, columns = problem.data.shape
    missing = int((problem.data < 0).sum())
    return Legend(
        source=source,
        columns=tuple(f"column {j}" for j in range(columns)),
        row="row {}".format,
        values=None,
        read={"format": form, "rows": rows, "columns": columns, "missing": missing},
        summary=f"{_shape(rows, columns)} ({form}, counted from 0), "
        f"{counted(missing, 'missing entry', 'missing entries')}",
    )


def of_table(source: str, table: "Table", problem: Problem) -> Legend:
    grid = table.grid
    rows, columns = grid.cells.shape
    names, copies = table.names.shown, table.weights and table.weights[1]
    ignored = [names[j] for j in table.ignored]
    missing = sum(column.missing for column in table.used)
    rule = {"ignore": " (at no cost)", "category": " (as a value of their own)", "zero": " (as 0)"}[
        table.missing
    ]
    header = {0: "no header", 1: "a header"}.get(grid.header_rows, f"a header of {grid.header_rows} rows")
    summary = (
        f"{_shape(rows, columns)} ({grid.origin.description}), {header}, "
        f"{counted(missing, 'missing cell')}{rule * bool(missing)}"
    )
    name = _row_namer(table)
    weighing: dict[str, Any] = {}
    if table.weights and copies:
        weighing = {"weights": names[table.weights[0]], "weight_scale": copies.scale}
        weighing |= {"weights_rounded": True} if copies.rounded else {}
        summary += f"; weighted by {names[table.weights[0]]} ({len(problem.data):,} in all)"
    profiled = [column.name for column in table.profile]
    for role, own in (("ignored", [name for name in ignored if name not in profiled]), ("profile", profiled)):
        summary += f"; {role}: {listed(shortened_apart(own, 24), 5)}" * bool(own)
    return Legend(
        source=source,
        columns=table.columns,
        row=lambda row: name(table.rows[row]),
        values=table.values(problem),
        read={
            "format": grid.origin.description,
            "rows": rows,
            "columns": columns,
            "header": grid.header is not None,
            "missing": missing,
            "ignored": ignored,
            **weighing,
        },
        summary=summary,
        notes=table.notes,
        copies=copies.counts if copies else None,
        rounded=bool(copies and copies.rounded),
        profiles=tuple(of_column(column, table.rows) for column in table.profile),
    )


def _shape(rows: int, columns: int) -> str:
    return f"{counted(rows, 'row')} × {counted(columns, 'column')}"


def _row_namer(table: "Table") -> Callable[[int], str]:
    """A row goes by its place in the file, and by the first or an ignored column if that tells rows apart."""
    grid = table.grid
    names, sample = grid.row_names, grid.cells[:1000]
    for j in [*table.ignored, 0] if names is None else ():
        if len(np.unique(sample[:, j])) >= 0.9 * len(sample) and (j in table.ignored or len(sample) >= 6):
            names = grid.cells[:, j]
            break
    if names is None:
        return grid.place
    return lambda row: f"{grid.texts[names[row]]} ({grid.place(row)})".strip()
