"""A table that has been read, and the problems that can be posed on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crosscheck._tables import ranks
from crosscheck._tables.columns import Column
from crosscheck._tables.names import Names, shortened, shortened_apart
from crosscheck._tables.sheet import Grid
from crosscheck._text import printable
from fptsolve import InputError, Problem, from_dict
from fptsolve._display import page
from fptsolve._validate import integer, prime
from fptsolve._weights import Copies


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """What `crosscheck.read_table` returns. It makes problems, and puts their answers into its own words.

    >>> import crosscheck, pandas
    >>> frame = pandas.DataFrame({"pet": ["cat", "cat", "dog"], "home": ["flat", "flat", "house"]})
    >>> table = crosscheck.read_table(frame)
    >>> problem = table.problem("clustering", k=1)
    >>> (center,) = crosscheck.solve(problem).solution.centers
    >>> {name: own[symbol] for name, own, symbol in zip(table.columns, table.values(problem), center)}
    {'pet': 'cat', 'home': 'flat'}

    Only `columns`, `notes`, `problem`, `rows` and `values` are public.

    Attributes:
        notes: warnings, and whatever was skipped, merged or guessed. Read them before you trust an answer.
    """

    notes: tuple[str, ...]
    names: Names  # Of all columns in the file, the ignored ones too.
    used: tuple[Column, ...]
    grid: Grid
    ignored: tuple[int, ...]  # The positions of the columns that have no part in the cost.
    missing: str  # The rule for missing cells.
    weights: tuple[int, Copies] | None = None  # The position of their column, and the copies of each row.
    profile: tuple[Column, ...] = ()

    def __repr__(self) -> str:
        names = ", ".join(shortened_apart(self.columns[:5], 20) + ["…"] * (len(self.used) > 5))
        more = {"missing cell": sum(column.missing for column in self.used), "note": len(self.notes)}
        parts = [f"{_counted(len(self.grid.cells), 'row')} × {_counted(len(self.used), 'column')}: {names}"]
        parts += [_counted(count, noun) for noun, count in more.items() if count]
        parts += [f"weight {self.weights[1].counts.sum():,}"] if self.weights else []
        return f"Table({printable('; '.join(parts))})"

    def _repr_html_(self) -> str:
        """The top left corner, and the notes."""
        shown, dots = self.used[:20], ["…"] * (len(self.used) > 20)
        rows = [shortened_apart([column.name for column in shown], 40) + dots]
        for i in range(min(8, len(self.grid.cells))):
            rows.append([shortened(c.labels.get(int(c.symbols[i]), ""), 40) for c in shown] + dots)
        rows += [["…"] * len(rows[0])] * (len(self.grid.cells) > 8)
        tags = ["th", *["td"] * (len(rows) - 1)]
        lines = (
            "".join(f"<{t}>{escape(cell)}</{t}>" for cell in row) for t, row in zip(tags, rows, strict=True)
        )
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return page(repr(self), f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table><ul>{notes}</ul>")

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of a problem's columns."""
        return tuple(column.name for column in self.used)

    @cached_property
    def rows(self) -> NDArray[np.int64]:
        """For each row of a problem, the table's row, from 0. With weights, once for each copy."""
        return np.arange(len(self.grid.cells)).repeat(self.weights[1].counts if self.weights else 1)

    def problem(self, name: str, **parameters: Any) -> Problem:
        """The named problem on this table. Each takes `budget`, and all but sparse clustering `outliers`.

        - "clustering" takes `k`, and "sparse-clustering" `k` and `features`.
        - "feature-selection" takes `k`, and either the `outliers` to drop or the `features` to keep.
        - "boolean-rank" takes `rank`, "low-rank" also `field`, and "projective-clustering" `k` and `rank`.
          Their cells must be 0 and 1 or no and yes, or in "low-rank" the numbers below `field`.
        """
        if name == "feature-selection" and "features" in parameters:
            if "outliers" in parameters:
                raise InputError(
                    "features counts the columns to keep and outliers those to drop; give only one"
                )
            kept = parameters.pop("features")
            return keeping(self.problem(name, **parameters), kept)
        data = np.empty((len(self.used), len(self.grid.cells)), np.int32)
        if name in ranks.PROBLEMS:
            size = prime("field", parameters.get("field", 2)) if name == "low-rank" else 2
            for j, column in enumerate(self.used):
                data[j] = ranks.numbers(self, column, name, size)
        else:
            np.stack([column.symbols for column in self.used], out=data)
        masked = np.ma.masked_less(
            np.ascontiguousarray(data.T[self.rows] if self.weights else data.T), 0, copy=False
        )
        return from_dict({"problem": name, "data": masked, **parameters})

    def values(self, problem: Problem) -> tuple[Mapping[int, str], ...]:
        """For each column, the original value of each symbol that occurs in this table's `problem`."""
        if problem.name not in ranks.PROBLEMS:
            return tuple(column.labels for column in self.used)
        return tuple(
            {
                number: label
                for label in column.labels.values()
                if (number := column.number(label)) is not None
            }
            for column in self.used
        )


def keeping(problem: Problem, features: int) -> Problem:
    """Feature selection that may drop all but so many columns."""
    return problem.replace(outliers=max(0, problem.data.shape[1] - integer("features", features, least=0)))


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
