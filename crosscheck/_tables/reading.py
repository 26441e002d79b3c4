"""From a file to a `Table`."""

import io
import os
import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from crosscheck._tables import (
    advice,
    cells,
    conventions,
    delimited,
    files,
    labelled,
    sparse,
    typed,
    workbook,
)
from crosscheck._tables.columns import Column, Rules, categorise
from crosscheck._tables.files import naming
from crosscheck._tables.layout import arrange
from crosscheck._tables.names import Chosen, Names
from crosscheck._tables.sheet import Grid, Sheet
from crosscheck._tables.table import Table
from fptsolve import InputError
from fptsolve._validate import integer, show

if TYPE_CHECKING:
    import pandas as pd

Values = Iterable[str | float] | str | float

_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old .xls or an encrypted workbook; save it as plain xlsx or CSV",
    rb"%PDF-": "a PDF; export the table as CSV",
    rb"(?s).{257}ustar(\x00| +\x00)|\x1f\x8b|\x28\xb5\x2f\xfd|7z\xbc\xaf": "an archive; unpack it first",
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to read a table; `read_table` explains each option."""

    columns: Chosen | None = None
    ignore: Chosen = ()
    profile: Chosen = ()
    missing: str | None = None
    missing_values: Values = ()
    present: Values = ()
    weights: str | int | None = None
    split: Chosen = ()
    layout: str | None = None
    header: bool | None = None
    header_rows: int | None = None
    case_sensitive: bool = False
    as_text: Chosen = ()
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    member: str | None = None
    skip: int = 0


def read_table(
    path: "str | os.PathLike[str] | IO[Any] | pd.DataFrame | NDArray[Any]",
    *,
    columns: Chosen | None = None,
    ignore: Chosen = (),
    profile: Chosen = (),
    missing: str | None = None,
    missing_values: Values = (),
    present: Values = (),
    weights: str | int | None = None,
    split: Chosen = (),
    layout: str | None = None,
    header: bool | None = None,
    header_rows: int | None = None,
    case_sensitive: bool = False,
    as_text: Chosen = (),
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    member: str | None = None,
    skip: int = 0,
) -> Table:
    """Read a table of categories, of which `Table.problem` then makes a problem.

    >>> import io
    >>> text = "id,pet,home\\n1,cat,flat\\n2,cat,flat\\n3,dog,house\\n4,dog,\\n"
    >>> table = read_table(io.StringIO(text), ignore="id")
    >>> table
    Table(4 rows × 2 columns: pet, home; 1 missing cell)
    >>> table.problem("clustering", k=2).data.tolist()
    [[0, 0], [0, 0], [1, 1], [1, -1]]

    Columns go by name, by number from 1, or by range, as in "2-5". Give one, or a list.

    Args:
        path: a DataFrame, a NumPy array, an open file, a path, or "-" for standard input. A file holds text
            such as CSV, or xlsx, ARFF, FASTA, Matrix Market, .npy, Parquet, SPSS or Stata, and may be
            compressed. A DataFrame's index is left out, unless `columns` names it.
        columns: keep only these. For triplets, it may name the row, the column and the value.
        ignore: columns to leave out.
        profile: columns to leave out of the cost, which a report shows by cluster.
        missing: empty cells, `?`, `NA` and `nan` cost nothing ("ignore", the default), are a value
            ("category"), or are 0 ("zero").
        missing_values: further values that mean missing, such as -99.
        present: the values that count as 1, such as 2, or "1-" for 1 and above. All others count as 0.
        weights: the column that says how many copies of each row there are.
        split: multi-select columns, to become a yes/no column for each option.
        layout: "baskets" if a line lists items, "triplets" if it gives a row, a column and a value.
        header: whether the table starts with names for its columns.
        header_rows: how many rows those take.
        case_sensitive: keep apart values that differ only in letter case.
        as_text: columns in which each spelling is a value of its own, and only an empty cell is missing.
        separator: what parts the cells of a text file; with "none", each character is a cell.
        encoding: of a text, SPSS or Stata file.
        sheet: the name of a workbook's sheet.
        member: the name of a file in a zip archive.
        skip: lines to pass over at the top.

    Whatever else is None is detected, and `Table.notes` says what was guessed. What is wrong or cannot be
    told raises `fptsolve.InputError`.
    """
    options = Options(**{name: value for name, value in locals().items() if name != "path"})
    pandas = sys.modules.get("pandas")  # Whoever has a DataFrame has loaded it.
    if pandas and isinstance(path, pandas.DataFrame | pandas.Series):
        return _table(typed.of_frame(pandas.DataFrame(path)), options)
    if isinstance(path, np.ndarray):
        return _table(typed.of_array(path), options)
    if not isinstance(path, str | os.PathLike) and not hasattr(path, "read"):
        raise InputError(f"path: expected a path, an open file, a DataFrame or an array, got {show(path)}")
    if isinstance(path, str) and "\n" in path:
        raise InputError("path: this is text and no path; pass it as io.StringIO(text)")
    if isinstance(path, io.TextIOBase):  # It is decoded already.
        options = replace(options, encoding=None)
    with naming(files.name_of(path)):
        return parse_table(*files.load(path, member), options)


def parse_table(content: bytes, suffix: str, options: Options) -> Table:
    sheet = _sheet(content, suffix, options)
    try:
        return _table(sheet, options)
    except InputError as error:
        if sheet.origin.choice:  # The fault may be that of the wrong sheet.
            raise InputError(f"{sheet.origin.choice}. In this one, {error}") from error
        raise


def _table(sheet: Sheet, options: Options) -> Table:
    if options.missing not in (None, "ignore", "category", "zero"):
        raise InputError(f"missing: expected 'zero', 'ignore' or 'category', got {show(options.missing)}")
    if options.layout not in (None, "baskets", "triplets"):
        raise InputError(f"layout: expected 'baskets' or 'triplets', got {show(options.layout)}")
    grid = _grid(sheet, options)
    if options.layout == "triplets":
        grid, options = _from_triplets(grid, options)
    names = Names(grid)

    def chosen(option: str) -> set[int]:
        with naming(f"--{option.replace('_', '-')}"):
            return set(names.positions(() if (value := getattr(options, option)) is None else value))

    weighing, split = chosen("weights"), chosen("split")
    if options.weights is not None and len(weighing) != 1:
        raise InputError(f"--weights: expected one column, got {len(weighing)}")
    profiled, as_text = chosen("profile"), chosen("as_text")
    data = range(len(names.shown) - (grid.origin.index or 0))
    kept = (
        (set(data) if options.columns is None else chosen("columns")) - chosen("ignore") - weighing - profiled
    )
    codes = _listed(options.missing_values)
    rules = Rules(
        options.missing or "ignore",
        frozenset(cells.meaning(code, options.case_sensitive) for code in codes) - {None},
        options.case_sensitive,
        decimal_commas=grid.origin.separator == ";" or cells.have_decimal_commas(grid.texts),
        literal=grid.origin.literal,
    )
    present = _listed(options.present)
    used = tuple(_columns(grid, names, sorted(kept), rules, as_text, split, present))
    if not used:
        raise InputError("no column is left; see --columns and --ignore")
    if present and not any("1" in column.labels.values() for column in used):
        raise InputError(f"--present: no cell is {' or '.join(map(show, present))}")
    ignored = tuple(j for j in range(len(names.shown)) if j not in kept and j not in weighing)
    profile = tuple(_columns(grid, names, sorted(profiled), rules, as_text, split, []))
    table = Table((), names, used, grid, ignored, rules.missing, profile=profile)
    for position in weighing:
        with naming("--weights"):
            table = replace(table, weights=(position, conventions.weights(grid, position, len(used), rules)))
    notes = advice.notes(table, rules, split, options.layout)
    return replace(table, notes=tuple(filter(None, (grid.origin.choice, *grid.notes, *notes))))


def _listed(values: Values) -> list[str]:
    """Text may list several values with commas, or be one."""
    texts = [
        cells.spell(value)
        for value in (values if isinstance(values, Iterable) and not isinstance(values, str) else [values])
    ]
    return [cells.tidy(part) for text in texts for part in re.split(",(?! +[^-0-9])", text)]


def _columns(
    grid: Grid,
    names: Names,
    kept: list[int],
    rules: Rules,
    as_text: set[int],
    split: set[int],
    present: list[str],
) -> Iterator[Column]:
    by_column, count = np.ascontiguousarray(grid.cells.T) if kept else grid.cells.T, len(kept)

    def rules_of(j: int) -> Rules:
        return replace(rules, as_text=j in as_text, codes=grid.origin.codes.get(j, {}))

    def column(j: int, own: Rules) -> Column:
        return categorise(names.shown[j], j, by_column[j], grid.texts, own)

    whole = (column(j, replace(rules_of(j), missing="ignore")) for j in kept if j in split)
    boxes = conventions.tick_boxes([c for c in whole if c.is_ticks], grid, rules.missing)
    for j in kept:
        if j in boxes:
            yield boxes[j]
        elif j in split:
            with naming("--split"):
                options = list(conventions.split(names.shown[j], j, grid, rules_of(j), count - 1))
            count += len(options) - 1
            yield from options
        elif present:
            yield conventions.presence(
                column(j, replace(rules_of(j), missing="ignore")), present, rules_of(j)
            )
        else:
            yield column(j, rules_of(j))


def _sheet(content: bytes, suffix: str, options: Options) -> Sheet:
    for signature, what in _OTHER_FORMATS.items():
        if re.match(signature, content):
            raise InputError(f"this is {what}")
    if content.startswith(b"PK\x03\x04"):
        return workbook.read(content, options.sheet)
    if options.sheet is not None:
        raise InputError("--sheet: this is not an xlsx workbook")
    if content.startswith(b"\x93NUMPY"):
        return typed.read_array(content)
    if content.startswith(b"PAR1\x15"):
        return typed.read_parquet(content)
    if content.startswith((b"$FL2", b"$FL3")):
        return labelled.read(content, "SPSS", options.encoding)
    if re.match(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", content):
        return labelled.read(content, "Stata", options.encoding)
    return delimited.read(content, suffix, options.separator, options.encoding, options.layout == "baskets")


def _grid(sheet: Sheet, options: Options) -> Grid:
    header, depth, skip = options.header, options.header_rows, integer("skip", options.skip, least=0)
    if depth is not None:
        if header == (integer("header_rows", depth, least=0) == 0):
            raise InputError(f"--header-rows {depth} contradicts --{'header' if header else 'no-header'}")
        header = depth > 0
    if sheet.origin.header and (header is False or (depth or 0) > 1):
        raise InputError(
            f"this file ({sheet.origin.description}) names its columns itself; drop the header flag"
        )
    if sheet.origin.is_matrix:
        header = bool(header)
    if options.layout == "baskets":
        depth = 0 if sheet.origin.header else depth or (None if header is None else int(header))
        return sparse.baskets(sheet, depth, skip, options.case_sensitive)
    keep_empty = options.missing == "zero" and not options.layout
    may_be_narrow = options.columns is not None or any(
        (options.separator, options.layout, options.split != ())
    )
    return arrange(sheet, header, depth, skip, keep_empty, may_be_narrow)


def _from_triplets(lines: Grid, options: Options) -> tuple[Grid, Options]:
    """The table, and the options left for it: `columns` and `ignore` may name the file's own columns."""
    names = Names(lines)

    def of(fields: list[int] | None) -> Grid:
        return sparse.triplets(lines, fields, options.missing in (None, "zero"), options.case_sensitive)

    if options.columns is None and names.are_names(options.ignore):
        ignored = names.positions(options.ignore)
        return of([j for j in range(len(names.shown)) if j not in ignored]), replace(options, ignore=())
    if options.columns is None or not names.are_names(options.columns):
        try:
            return of(None), options
        except InputError:  # Then numbers, too, can only mean the file's columns.
            if options.columns is None or len(names.shown) <= 3:
                raise
    with naming("--columns"):
        if len(fields := names.positions(options.columns)) not in (2, 3):
            raise InputError("for triplets, name the row, the column and perhaps the value, in that order")
    return of(fields), replace(options, columns=None)
