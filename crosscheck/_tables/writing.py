"""Writing a table back with columns added, so that no spreadsheet program runs any of its text."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from crosscheck._files import replacing
from crosscheck._tables import cells
from crosscheck._tables.table import Table
from crosscheck._tables.workbook import ESCAPE
from crosscheck._text import printable
from fptsolve import InputError

_XLSX_ROWS, _XLSX_COLUMNS, _XLSX_CHARACTERS = 1_048_576, 16_384, 32_767
_BLOCK_ROWS = 10_000
_READ_ONLY = re.compile(r"\.(xlsm?|ods|npy|json|html|parquet|gz|zip|bz2|xz|arff|mtx|sav|dta|fasta)")

Added = Mapping[str, Sequence[int | None]]
"""New columns by name. None is an empty cell."""


def check_format(path: Path, table: Table) -> None:
    """Refuse a format that cannot hold the table."""
    suffix = path.suffix.lower()
    if _READ_ONLY.fullmatch(suffix):
        raise InputError(f"--output {path}: cannot write {suffix}; end the name in .csv, .tsv or .xlsx")
    rows, columns = table.grid.cells.shape
    if suffix == ".xlsx" and (
        rows >= _XLSX_ROWS
        or columns + 2 > _XLSX_COLUMNS
        or max(map(len, table.grid.spellings)) > _XLSX_CHARACTERS
    ):
        raise InputError(
            f"--output {path}: too many rows, columns or characters in a cell for xlsx; use .csv"
        )


def write_table(path: Path, table: Table, added: Added) -> None:
    header = [""] * (table.grid.row_names is not None) + list(table.grid.header or table.names.shown)
    for name in added:
        header.append(_unused(name, header))
    with replacing(path) as temporary:
        if path.suffix.lower() == ".xlsx":
            _write_workbook(temporary, header, _rows(table, table.grid.spellings, added))
        else:
            rows = _rows(table, list(map(_inert, table.grid.spellings)), added)
            origin = table.grid.origin
            separator = "\t" if path.suffix.lower() == ".tsv" else ";" if origin.separator == ";" else ","
            with temporary.open("w", encoding=_encoding(table), newline="") as file:
                writer = csv.writer(file, delimiter=separator)
                writer.writerow(map(_inert, header))
                writer.writerows(rows)


def _encoding(table: Table) -> str:
    """Excel takes UTF-8 only with a mark. A text file that had none gets none, and ASCII needs none."""
    origin = table.grid.origin
    if origin.separator is None:
        return "utf-8" if all(map(str.isascii, [*table.grid.spellings, *table.names.shown])) else "utf-8-sig"
    return "utf-8" if origin.encoding == "utf-8" else "utf-8-sig"


def _unused(name: str, taken: Sequence[str]) -> str:
    folded = {cells.tidy(text).casefold() for text in taken}
    return name if name not in folded else next(new for n in count(2) if (new := f"{name}_{n}") not in folded)


def _rows(table: Table, spellings: list[str], added: Added) -> Iterator[list[Any]]:
    texts = np.array(spellings, dtype=object)
    names = table.grid.row_names
    parts = [table.grid.cells] if names is None else [names[:, None], table.grid.cells]
    extras = zip(*added.values(), strict=True)
    for start in range(0, len(table.grid.cells), _BLOCK_ROWS):
        block = np.hstack([part[start : start + _BLOCK_ROWS] for part in parts])
        for row in texts[block].tolist():
            yield [*row, *next(extras)]


def _inert(text: str) -> str:
    """`text` for a CSV file, after an apostrophe if it would open as a formula."""
    start = text.lstrip()
    harmless = not start.startswith(("=", "+", "-", "@")) or not start.strip("+-")
    return text if harmless or cells.number(cells.tidy(text)) is not None else f"'{text}"


def _write_workbook(path: Path, header: list[str], rows: Iterator[list[Any]]) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    workbook = openpyxl.Workbook(write_only=True)
    worksheet = workbook.create_sheet("table")
    worksheet.freeze_panes = "A2"

    def text_cell(text: str) -> Any:
        legal = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", lambda found: printable(found[0]), text)
        cell = WriteOnlyCell(worksheet, re.sub(f"(?={ESCAPE.pattern})_", "_x005F_", legal))
        cell.data_type = "s"  # openpyxl would make a formula of text that starts with =.
        return cell

    def typed(value: str | int | None) -> Any:
        if not isinstance(value, str):
            return value
        if re.fullmatch(r"0|-?[1-9][0-9]{0,14}", value):
            return int(value)
        if re.fullmatch(r"-?[0-9]+\.[0-9]*[1-9]", value) and repr(float(value)) == value and len(value) <= 16:
            return float(value)
        return text_cell(value) if value else None

    worksheet.append(list(map(text_cell, header)))
    for row in rows:
        worksheet.append(list(map(typed, row)))
    workbook.save(path)
