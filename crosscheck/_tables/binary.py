"""Excel workbooks and NumPy arrays."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from crosscheck._tables.sheet import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_DISTINCT,
    Origin,
    Sheet,
    SheetBuilder,
    check_size,
)
from fptsolve import InputError
from fptsolve._validate import show


def read_array(content: bytes) -> Sheet:
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except Exception as error:  # A damaged header raises whatever its parser met.
        raise InputError(f"cannot read it as .npy ({error}); save an array of numbers or strings") from error
    if array.ndim != 2 or array.dtype.kind not in "biufUS":
        raise InputError(
            f"expected an array of numbers or strings with rows and columns, got shape {array.shape} "
            f"of {array.dtype}; reshape or convert it"
        )
    check_size(array.size, MAX_CELLS, "cells")
    values = np.unique(array)
    check_size(len(values), MAX_DISTINCT, "distinct values")
    builder = SheetBuilder()
    builder.add_matrix(builder.indices(map(_spell, values.tolist()))[np.searchsorted(values, array)], 1)
    return builder.build(Origin("NumPy array"))


def read_workbook(content: bytes, sheet: str | None) -> Sheet:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if not any(name.startswith("xl/") for name in archive.namelist()):
                raise InputError("this is a zip, .ods or .npz file; save the table as xlsx, CSV or .npy")
            check_size(sum(entry.file_size for entry in archive.infolist()), MAX_BYTES, "bytes, unpacked")
        with warnings.catch_warnings(action="ignore"), closing(_open(content, computed=False)) as workbook:
            title, notes = _choose(workbook, sheet)
            merges = _merged_downwards(content, workbook[title])
            if merges:
                notes += ("a cell that is merged over several rows counts in each of them",)
            builder = SheetBuilder()
            for line, row in _unmerged(_rows(content, workbook[title]), merges):
                builder.add_rows([row], [line])
            return builder.build(Origin(f"xlsx, sheet {show(title)}", notes=notes))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever the zip and XML parsers met.
        raise InputError(f"cannot read it as xlsx ({error}); save it again as xlsx or CSV") from error


def _open(content: bytes, computed: bool) -> Any:
    import openpyxl

    workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
    for worksheet in workbook.worksheets:
        worksheet.reset_dimensions()  # Some programs state them wrongly, which would cut the table short.
    return workbook


def _choose(workbook: Any, wanted: str | None) -> tuple[str, tuple[str, ...]]:
    titles = [worksheet.title for worksheet in workbook.worksheets]
    if wanted is not None:
        if wanted not in titles:
            raise InputError(f"--sheet: no sheet {show(wanted)}; the sheets are {_listed(titles)}")
        return wanted, ()
    ranks = {sheet.title: _rank(sheet) for sheet in workbook.worksheets if sheet.sheet_state == "visible"}
    title = max(ranks, key=ranks.__getitem__, default=titles[0])
    others = [other for other, rank in ranks.items() if rank and other != title]
    note = f"only the sheet {show(title)} was read; --sheet chooses {_listed(others)}"
    return title, (note,) if others else ()


def _rank(worksheet: Any) -> int:
    """2 for a sheet with a table, 1 for a cover or a single column, 0 for an empty one."""
    counts = [sum(value is not None for value in row) for row in islice(worksheet.values, 100)]
    return 2 if sum(count > 1 for count in counts) > 1 else int(any(counts))


def _listed(titles: list[str]) -> str:
    return ", ".join(map(repr, titles))


def _rows(content: bytes, worksheet: Any) -> Iterator[tuple[int, list[str]]]:
    @cache
    def computed_rows() -> Iterator[tuple[int, Any]]:
        """The results of formulas, which take a second pass that most workbooks never need."""
        return enumerate(_open(content, computed=True)[worksheet.title].rows, 1)

    for line, row in enumerate(worksheet.rows, 1):
        values = [cell.value for cell in row]
        formulas = [j for j, cell in enumerate(row) if cell.data_type == "f"]
        if formulas:
            computed = next(cells for number, cells in computed_rows() if number == line)
            for j in formulas:
                if computed[j].value is None and computed[j].data_type == "n":
                    raise InputError(
                        f"row {line}, column {j + 1}: a formula that was never computed; "
                        "open and save the workbook in a spreadsheet program"
                    )
                values[j] = computed[j].value
        while values and values[-1] is None:
            values.pop()
        if values:
            yield line, list(map(_spell, values))


def _merged_downwards(content: bytes, worksheet: Any) -> dict[int, dict[int, int]]:
    """By first row and then column from 0, the last row of each cell that is merged within one column.

    openpyxl tells this only of a workbook that it holds in memory whole.
    """
    from openpyxl.utils import column_index_from_string

    pattern = re.compile(rb"""mergeCell ref=["']([A-Z]+)([0-9]+):\1([0-9]+)["']""")
    merges: dict[int, dict[int, int]] = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open(worksheet._worksheet_path) as part:
        tail = b""
        while piece := part.read(2**20):
            for letters, first, last in pattern.findall(tail + piece):
                merges.setdefault(int(first), {})[column_index_from_string(letters.decode()) - 1] = int(last)
            tail = piece[-64:]
    return merges


def _unmerged(
    rows: Iterator[tuple[int, list[str]]], merges: Mapping[int, Mapping[int, int]]
) -> Iterator[tuple[int, list[str]]]:
    """The file holds a merged cell in its first row only, which would make it missing in the others."""
    running: dict[int, tuple[int, str]] = {}
    for line, row in rows:
        running = {j: merge for j, merge in running.items() if merge[0] >= line}
        for j, (_, text) in running.items():
            row += [""] * (j + 1 - len(row))
            row[j] = text
        running |= {j: (last, row[j]) for j, last in merges.get(line, {}).items() if j < len(row)}
        yield line, row


def _spell(value: object) -> str:
    """A typed cell as a CSV file would hold it."""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return "" if value is None else str(value)
