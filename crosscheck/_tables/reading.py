"""From a file to a `Table`."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from crosscheck._tables import advice, cells, conventions, delimited, files, sparse, typed, workbook
from crosscheck._tables.columns import Column, Rules, categorise
from crosscheck._tables.files import naming
from crosscheck._tables.layout import arrange
from crosscheck._tables.names import Chosen, Names
from crosscheck._tables.sheet import Grid, Sheet
from crosscheck._tables.table import Table
from fptsolve import InputError
from fptsolve._validate import integer, show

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
    missing: str | None = None
    missing_values: Iterable[str | float] | str | float = ()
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
    path: str | Path,
    *,
    columns: Chosen | None = None,
    ignore: Chosen = (),
    missing: str | None = None,
    missing_values: Iterable[str | float] | str | float = (),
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
    """Read text, xlsx, ARFF, Matrix Market, .npy, Parquet, SPSS or Stata; the path `-` is standard input.

    Columns go by name, by number from 1, or by range, as in "2-5".

    Args:
        columns: keep only these.
        ignore: columns to leave out.
        missing: empty cells, `?`, `NA` and `nan` cost nothing ("ignore", the default), are a value
            ("category"), or are 0 ("zero").
        missing_values: further values that mean missing, such as -99.
        weights: the column that says how many copies of each row there are.
        split: multi-select columns, to become a yes/no column for each option.
        layout: "baskets" if a line lists items, "triplets" if it gives a row, a column and a value.
        header: whether the table starts with names for its columns.
        header_rows: how many rows those take.
        case_sensitive: keep apart values that differ only in letter case.
        as_text: columns in which each spelling is a value of its own, and only an empty cell is missing.
        separator: what parts the cells of a text file.
        encoding: of a text file.
        sheet: the name of a workbook's sheet.
        member: the name of a file in a zip archive.
        skip: lines to pass over at the top.

    Whatever else is None is detected. What is wrong or cannot be told raises `InputError`.
    """
    options = Options(**{name: value for name, value in locals().items() if name != "path"})
    with naming(path):
        return parse_table(*files.load(path, member), options)


def parse_table(content: bytes, suffix: str, options: Options) -> Table:
    if options.missing not in (None, "ignore", "category", "zero"):
        raise InputError(f"missing: expected 'zero', 'ignore' or 'category', got {show(options.missing)}")
    if options.layout not in (None, "baskets", "triplets"):
        raise InputError(f"layout: expected 'baskets' or 'triplets', got {show(options.layout)}")
    grid = _grid(_sheet(content, suffix, options), options)
    names = Names(grid)

    def chosen(option: str) -> set[int]:
        with naming(f"--{option.replace('_', '-')}"):
            return names.positions(() if (value := getattr(options, option)) is None else value)

    weighing, split = chosen("weights"), chosen("split")
    if options.weights is not None and len(weighing) != 1:
        raise InputError(f"--weights: expected one column, got {len(weighing)}")
    kept = set(range(len(names.shown))) if options.columns is None else chosen("columns")
    kept -= chosen("ignore") | weighing
    codes = _listed(options.missing_values)
    rules = Rules(
        options.missing or "ignore",
        frozenset(cells.meaning(code, options.case_sensitive) for code in codes) - {None},
        options.case_sensitive,
        decimal_commas=grid.origin.separator == ";" or cells.have_decimal_commas(grid.texts),
    )
    used = tuple(_columns(grid, names, sorted(kept), rules, chosen("as_text"), split))
    if not used:
        raise InputError("no column is left; see --columns and --ignore")
    ignored = tuple(j for j in range(len(names.shown)) if j not in kept and j not in weighing)
    table = Table((), names, used, grid, ignored, rules.missing)
    for position in weighing:
        with naming("--weights"):
            table = replace(table, weights=(position, conventions.weights(grid, position, len(used), rules)))
    notes = advice.notes(table, rules, split, options.layout)
    return replace(table, notes=(*grid.notes, *notes))


def _listed(values: Iterable[str | float] | str | float) -> list[str]:
    """Text may list several values with commas, or be one."""
    texts = [
        cells.spell(value)
        for value in (values if isinstance(values, Iterable) and not isinstance(values, str) else [values])
    ]
    return [cells.tidy(part) for text in texts for part in re.split(",(?! +[^-0-9])", text)]


def _columns(
    grid: Grid, names: Names, kept: list[int], rules: Rules, as_text: set[int], split: set[int]
) -> Iterator[Column]:
    by_column, count = np.ascontiguousarray(grid.cells.T), len(kept)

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
    if banner := re.match(rb"(?i)(\xef\xbb\xbf)?\s*%%?MatrixMarket", content):
        return typed.read_matrix_market(b"%%MatrixMarket" + content[banner.end() :])
    if content.startswith(b"PAR1\x15"):
        return typed.read_parquet(content)
    if content.startswith((b"$FL2", b"$FL3")):
        return typed.read_labelled(content, "SPSS")
    if re.match(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", content):
        return typed.read_labelled(content, "Stata")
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
    grid = arrange(sheet, header, depth, skip, keep_empty=options.missing == "zero" and not options.layout)
    if options.layout == "triplets":
        return sparse.triplets(grid, options.missing in (None, "zero"), options.case_sensitive)
    return grid
