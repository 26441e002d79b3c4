"""A table's cells as the numbers of a rank problem, and what to do about cells that are none."""

import shlex
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from crosscheck._tables import cells
from crosscheck._tables.advice import has_only_ids, missing_codes
from crosscheck._tables.columns import MISSING_LABEL, Column
from crosscheck._tables.names import shortened
from crosscheck._tables.sparse import likely_layout
from fptsolve import InputError
from fptsolve._validate import UNKNOWN, show

if TYPE_CHECKING:
    from crosscheck._tables.table import Table

PROBLEMS = ("low-rank", "boolean-rank", "projective-clustering")
_FEW_WORDS = 7


def numbers(table: "Table", column: Column, problem: str, size: int) -> NDArray[np.int32]:
    """A column's cells, each a number below `size` or `UNKNOWN`."""
    if wrong := _wrong(column, size):
        row = int(np.argmax(np.isin(column.symbols, list(wrong))))
        name = f" ({shortened(column.name, 40)})" if table.grid.header else ""
        place = f"{table.grid.place(row)}, column {column.position + 1}{name}"
        if wrong[column.symbols[row]] == MISSING_LABEL:
            raise InputError(
                f"{place}: {problem} has no category for a missing cell; use --missing ignore or zero"
            )
        text = table.grid.texts[table.grid.cells[row, column.position]]
        allowed = "0 and 1, no and yes, or false and true" if size == 2 else f"the numbers 0..{size - 1}"
        ways = "; ".join(filter(None, [*_ways_out(table, column, problem, size), table.grid.origin.choice]))
        raise InputError(f"{place}: found {show(text)}, but {problem} takes {allowed}; {ways}")
    by_symbol = np.full(max(column.labels, default=0) + 2, UNKNOWN, np.int32)  # `UNKNOWN` indexes the last.
    by_symbol[list(column.labels)] = np.fromiter(map(column.number, column.labels.values()), np.int32)
    return by_symbol[column.symbols]


def _wrong(column: Column, size: int) -> dict[int, str]:
    fits = ((s, label, column.number(label)) for s, label in column.labels.items())
    return {s: label for s, label, number in fits if number is None or not 0 <= number < size}


def _ways_out(table: "Table", first: Column, problem: str, size: int) -> list[str]:
    """Flags that mend the whole table, and not just its first wrong cell."""
    if first.is_ticks:
        return ["if it is a tick and an empty cell means 0, use --missing zero"]
    if layout := likely_layout(table.grid):
        return [layout]
    misfits = [column for column in table.used if _wrong(column, size)]
    worded = {column for column in misfits if _words(column)}
    words = sorted({word for column in worded for word in _words(column)})
    ways = []
    if len(words) <= _FEW_WORDS and 2 * len(worded) > len(table.used):
        ways.append(f"name the values that count as 1, as in {_flag('--present', words[:1])}")
    elif len(misfits) == 1 and not worded and not _is_id(first, table.used):
        ways += _recodings(table.used, size) + _leaving_out(table, misfits)
    elif 2 * len(worded) <= len(table.used):
        spare = {column for column in misfits if column in worded or _is_id(column, table.used)}
        ways += _leaving_out(table, spare)
        if len(spare) < len(misfits):
            rest = _recodings([column for column in table.used if column not in spare], size)
            ways = [", and then, ".join([*ways, rest[0]]), *rest[1:]]
    other = "a larger --field" if problem == "low-rank" and not worded else "--problem clustering"
    ways.append(f"{'or' if ways else 'for categories,'} use {other}")
    if table.grid.cells.shape[1] in (2, 3) and not table.grid.header:
        ways.append("for lines of a row, a column and a value, use --layout triplets")
    return ways


def _leaving_out(table: "Table", spare: Collection[Column]) -> list[str]:
    flag = table.names.flag("--ignore", [column.position for column in spare])
    which = "that column" if len(spare) == 1 else "such columns"
    return [f"leave out {which} with {flag}"] if 0 < len(spare) < len(table.used) else []


def _recodings(columns: Sequence[Column], size: int) -> list[str]:
    """For numbers that are out of range: they may be codes for a missing cell, or counts, or 1 and 2."""
    codes = sorted({code for column in columns for code in missing_codes(column)})
    labels = {label: column.number(label) for column in columns for label in column.labels.values()}
    yes = [label for label in labels if cells.truth(label)]
    others = {*codes, MISSING_LABEL, *(label for label in labels if cells.truth(label) is not None)}
    values = {cells.number(label) or number or 0 for label, number in labels.items() if label not in others}
    scale = sorted(values)
    if len(scale) == 3 and scale[2] == 9 and scale[1] <= 2:
        codes.append(str(scale.pop()))
    beyond = [str(value) for value in scale if not 0 <= value < size or value != int(value)]
    missing = _flag("--missing-values", codes) if codes else ""
    if not beyond:
        return [f"if that means missing, use {missing}" if codes else "use --missing ignore"]
    least = next((value for value in scale[1:] if value > 0), scale[-1])
    present = f"{_flag('--present', [str(least) + '-' * (least != scale[-1]), *yes])} {missing}".strip()
    counted = f"to count {least}{' and above' * (least != scale[-1])} as 1 and the rest as 0, use {present}"
    if len(beyond) == 1 and len(scale) > 2:
        return [f"if {beyond[0]} means missing, use {_flag('--missing-values', [*codes, *beyond])}", counted]
    if len(scale) == 4 and scale[0] == 0:  # As in genotypes: absent, one copy, two copies, not read.
        return [f"{counted}, and if {scale[3]} means missing, also --missing-values {scale[3]}"]
    return [counted]


def _words(column: Column) -> list[str]:
    marks = [MISSING_LABEL, *missing_codes(column)]
    labels = (label for label in column.labels.values() if label not in marks)
    return [label for label in labels if cells.number(label) is None and column.number(label) is None]


def _is_id(column: Column, columns: Sequence[Column]) -> bool:
    """In a table of measurements, every column has a value for each row."""
    return column is columns[0] and has_only_ids(column) and not has_only_ids(columns[-1])


def _flag(flag: str, values: Sequence[str]) -> str:
    return f"{flag}{'=' if values[0].startswith('-') else ' '}{shlex.quote(','.join(values))}"
