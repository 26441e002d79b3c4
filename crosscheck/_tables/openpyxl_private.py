"""All that we use of openpyxl beyond its documented names, each with a way to do without."""

import io
import re
import zipfile
from typing import Any

CHANGED = (
    "this version of openpyxl works in a way that fptsolve does not know, so the workbook was read by a "
    "slower route, on which text like _x0041_ may change; openpyxl 3.1 needs none"
)


def load(content: bytes, computed: bool, notes: set[str]) -> Any:
    """The workbook, to be read row by row. `computed` gives the results of formulas in their place."""
    from openpyxl import load_workbook

    try:
        return _load_with_escapes(content, computed)
    except Exception:  # If the fault is the file's, the public way meets it too.
        workbook = load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
        notes.add(CHANGED)
        return workbook


def merged_ranges(content: bytes, worksheet: Any, notes: set[str]) -> set[str]:
    """Such as A1:C2. openpyxl tells them only of a workbook that it holds in memory whole."""
    from openpyxl import load_workbook

    try:
        return _scan_for_ranges(content, worksheet._worksheet_path)
    except (AttributeError, KeyError, TypeError):
        notes.add(CHANGED)
        return set(map(str, load_workbook(io.BytesIO(content))[worksheet.title].merged_cells.ranges))


def _load_with_escapes(content: bytes, computed: bool) -> Any:
    from openpyxl.cell.text import Text
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.xml.constants import SHARED_STRINGS
    from openpyxl.xml.functions import iterparse

    class Reader(ExcelReader):
        def read_strings(self) -> None:
            """With their escapes whole: openpyxl undoes that of the underscore, and no other."""
            self.ours = self.shared_strings
            if part := self.package.find(SHARED_STRINGS):
                for _, node in iterparse(self.archive.open(part.PartName[1:])):
                    if node.tag.endswith("}si"):
                        self.shared_strings.append(Text.from_tree(node).content)
                        node.clear()

    reader = Reader(io.BytesIO(content), read_only=True, data_only=computed)
    reader.read()
    if reader.ours is not reader.shared_strings:
        raise AttributeError("read_strings no longer gives the strings")
    return reader.wb


def _scan_for_ranges(content: bytes, path: str) -> set[str]:
    pattern = re.compile(rb"""mergeCell ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)["']""")
    found = set()
    with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open(path) as part:
        tail = b""
        while piece := part.read(2**20):
            found.update(pattern.findall(tail + piece))
            tail = piece[-64:]
    return {block.decode() for block in found}
