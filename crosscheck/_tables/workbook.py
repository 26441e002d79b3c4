"""Excel workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crosscheck._tables import cells, openpyxl_private
from crosscheck._tables.sheet import MAX_BYTES, Origin, Sheet, SheetBuilder, check_size
from crosscheck._tables.typed import reading_as
from fptsolve import InputError
from fptsolve._validate import show

ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
"""How a workbook spells a character that XML cannot hold, and an underscore that would start such a code."""

_Merge = tuple[int, int, int, int]


def read(content: bytes, sheet: str | None) -> Sheet:
    with reading_as("xlsx"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if not any(name.startswith("xl/") for name in archive.namelist()):
                raise InputError("this is an .ods file or an archive; save the table as xlsx or CSV")
            check_size(sum(entry.file_size for entry in archive.infolist()), MAX_BYTES, "bytes, unpacked")
        notes: set[str] = set()
        with closing(_open(content, False, notes)) as workbook:
            title, choice = _choose(workbook, sheet)
            merges = _merges(openpyxl_private.merged_ranges(content, workbook[title], notes))
            builder = SheetBuilder()
            for line, row in _filled_downwards(_rows(content, workbook[title]), merges):
                builder.add_rows([row], [line])
            return builder.build(
                Origin(f"xlsx, sheet {show(title)}", notes=tuple(notes), merges=merges, choice=choice)
            )


def _open(content: bytes, computed: bool, notes: set[str]) -> Any:
    workbook = openpyxl_private.load(content, computed, notes)
    for worksheet in workbook.worksheets:
        worksheet.reset_dimensions()  # Some programs state them wrongly, which would cut the table short.
    return workbook


def _choose(workbook: Any, wanted: str | None) -> tuple[str, str]:
    """The sheet to read, and a word on the others."""
    titles = [worksheet.title for worksheet in workbook.worksheets]
    if wanted is not None:
        if wanted not in titles:
            raise InputError(f"--sheet: no sheet {show(wanted)}; the sheets are {_listed(titles)}")
        return wanted, ""
    ranks = {sheet.title: _rank(sheet) for sheet in workbook.worksheets if sheet.sheet_state == "visible"}
    title = max(ranks, key=ranks.__getitem__, default=titles[0])
    others = [other for other, rank in ranks.items() if rank and other != title]
    note = f"only the sheet {show(title)} was read; --sheet chooses {_listed(others)}"
    return title, note if others else ""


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
        return enumerate(_open(content, True, set())[worksheet.title].rows, 1)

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
        yield line, list(map(_unescaped, map(cells.spell, values)))


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    halves = ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)  # An emoji takes two codes.
    return halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _merges(ranges: set[str]) -> list[_Merge]:
    from openpyxl.utils import range_boundaries

    blocks = map(range_boundaries, ranges)
    return sorted((top, bottom, left - 1, right - 1) for left, top, right, bottom in blocks)


def _filled_downwards(
    rows: Iterator[tuple[int, list[str]]], merges: Sequence[_Merge]
) -> Iterator[tuple[int, list[str]]]:
    """The rows with a value. The file holds a merged block in its first cell only.

    A row without a cell of its own only makes the row above it taller, unless it lies in a block of several
    columns of data.
    """
    waiting = list(reversed(merges))
    running: list[tuple[_Merge, str]] = []
    first_full = 0
    for line, row in rows:
        first_full = first_full or line * (sum(map(bool, row)) > 1)
        while waiting and waiting[-1][0] <= line:
            merge = waiting.pop()
            running += [(merge, text) for text in row[merge[2] : merge[2] + 1]]
        running = [(merge, text) for merge, text in running if merge[1] >= line]
        if row or any(0 < first_full < top and left < right for (top, _, left, right), _ in running):
            for (_, _, left, _), text in running:
                row += [""] * (left + 1 - len(row))
                row[left] = text
            yield line, row


def fill_sideways(
    matrix: NDArray[np.int32], lines: NDArray[np.int64], offset: int, merges: Sequence[_Merge]
) -> bool:
    """Fill the blocks in the data, which starts at column `offset`, and say whether there are any."""
    inside = [merge for merge in merges if merge[1] >= lines[0] and 0 <= merge[2] - offset < matrix.shape[1]]
    for top, bottom, left, right in inside:
        block = matrix[slice(*np.searchsorted(lines, [top, bottom + 1])), left - offset : right - offset + 1]
        block[:] = block[:, :1]
    return bool(inside)
