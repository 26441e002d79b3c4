"""Matrix Market. SciPy reads a number as far as it can and drops the rest, so each line is checked first."""

import io
import re
from dataclasses import replace

import numpy as np

from crosscheck._tables.sheet import MAX_CELLS, Sheet, check_shape, check_size
from crosscheck._tables.typed import of_array, reading_as
from fptsolve import InputError
from fptsolve._errors import import_extra
from fptsolve._validate import show

START = re.compile(rb"(?i)\s*%%?MatrixMarket")
_HEAD = re.compile(rb"(?:\s*+%[^\n]*+)++\s*+[^\n]*+\n")  # The banner, the comments and the size.
_WHOLE = rb"[+-]?+[0-9]++(?:\.0*+)?+(?:e\+?0++)?+"
_REAL = rb"[+-]?+(?:(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:e[+-]?+[0-9]++)?+|nan|inf(?:inity)?+)"


def read(content: bytes) -> Sheet:
    scipy_io = import_extra("scipy.io", "formats")
    content = START.sub(b"%%MatrixMarket", content, count=1).replace("\xa0".encode(), b" ")
    # SciPy reads past the end of a last line that has no line break.
    content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n") + b"\n"
    with reading_as("Matrix Market", "mend that line"):
        rows, columns, entries, form, field, symmetry = scipy_io.mminfo(io.BytesIO(content))
        if not rows * columns or (symmetry != "general" and rows != columns):  # SciPy would crash.
            raise InputError(f"a {symmetry} matrix of {rows} × {columns} is no table")
        check_shape(rows, columns)
        check_size(entries, MAX_CELLS, "cells")
        matrix = scipy_io.mmread(io.BytesIO(_checked(content, form, field)))
    if form == "array":
        return of_array(matrix, "Matrix Market")
    array = matrix.toarray()
    sheet = of_array(np.minimum(array, 1) if field == "pattern" else array, "Matrix Market")
    places, counts = np.unique(matrix.row.astype(np.int64) * columns + matrix.col, return_counts=True)
    for place in places[counts > 1][: field != "pattern"].tolist():
        note = (
            f"entries that are given more than once were added up ({np.count_nonzero(counts > 1):,}, "
            f"the first in row {place // columns + 1}, column {place % columns + 1})"
        )
        sheet = replace(sheet, origin=replace(sheet.origin, notes=(note,)))
    return sheet


def _checked(content: bytes, form: str, field: str) -> bytes:
    """With Fortran's 1.0D+01 as 1.0e+01."""
    head = found[0] if (found := _HEAD.match(content)) else b""
    body = content[len(head) :].lower().replace(b"d", b"e")
    values = {"pattern": [], "complex": [_REAL] * 2}.get(field, [_WHOLE if "integer" in field else _REAL])
    entry = rb"[ \t]++".join([rb"[0-9]++"] * 2 * (form == "coordinate") + values)
    spare = rb"(?:[ \t]++1(?:\.0*+)?+)?+" * (field == "pattern")
    if wrong := re.search(rb"(?m)^(?![ \t]*+(?:%s%s)?+[ \t]*+$).+" % (entry, spare), body):
        line = content.count(b"\n", 0, len(head) + wrong.start()) + 1
        text = content[len(head) :][wrong.start() : wrong.end()].decode(errors="replace")
        raise InputError(
            f"line {line}: {show(text)} is no entry of a Matrix Market file of the kind '{form} {field}'; "
            "mend the line, or the kind in line 1"
        )
    return head + body
