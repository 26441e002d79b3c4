"""From a file to a `Table`."""

import difflib
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from crosscheck._tables import binary, cells, delimited
from crosscheck._tables.advice import warnings
from crosscheck._tables.columns import categorise
from crosscheck._tables.layout import Grid, arrange
from crosscheck._tables.sheet import MAX_BYTES, check_size
from crosscheck._tables.table import Table
from fptsolve import InputError
from fptsolve._validate import integer, show

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls or an encrypted workbook; save it as plain xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it, or pipe it in with zcat and read -",
    b"PAR1\x15": "a Parquet file; export the table as CSV",
    b"%%MatrixMarket": "a Matrix Market file; save the matrix with a line for each row, or as .npy",
    b"%PDF-": "a PDF; export the table as CSV",
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to read a table; `read_table` explains each option."""

    columns: Iterable[str | int] | str | int | None = None
    ignore: Iterable[str | int] | str | int = ()
    missing: str = "ignore"
    header: bool | None = None
    case_sensitive: bool = False
    as_text: Iterable[str | int] | str | int = ()
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip: int = 0


def read_table(
    path: str | Path,
    *,
    ignore: Iterable[str | int] = (),
    missing: str = "ignore",
    header: bool | None = None,
    case_sensitive: bool = False,
    as_text: Iterable[str | int] = (),
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip: int = 0,
) -> Table:
    """Read a CSV, TSV, whitespace-separated, xlsx or .npy file; the path `-` is standard input.

    Args:
        ignore: columns to leave out, by name or by number from 1.
        missing: "ignore" makes empty cells, `?`, `NA` and `nan` cost nothing; "category" makes them a value.
        header: whether the first row names the columns.
        case_sensitive: keep apart values that differ only in letter case.
        as_text: columns in which each spelling is a value of its own, and only an empty cell is missing.
        separator: what parts the cells of a text file.
        encoding: of a text file.
        sheet: the name of a workbook's sheet.
        skip: lines to pass over at the top.

    Whatever is None is detected. What is wrong or cannot be told raises `InputError`.
    """
    options = Options(
        ignore=ignore,
        missing=missing,
        header=header,
        case_sensitive=case_sensitive,
        as_text=as_text,
        separator=separator,
        encoding=encoding,
        sheet=sheet,
        skip=skip,
    )
    with naming(path):
        return parse_table(read_limited(path), Path(path).suffix, options)


def source_name(path: str | Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Put the name of a file or flag before any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source_name(path)}: {error}") from error


def read_limited(path: str | Path) -> bytes:
    """The content of a file or stream, unless it is past the size limit."""
    try:
        if str(path) == "-":
            content = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            check_size(Path(path).stat().st_size, MAX_BYTES, "bytes")
            with Path(path).open("rb") as file:
                content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from error
    check_size(len(content), MAX_BYTES, "bytes")
    return content


def parse_table(content: bytes, suffix: str, options: Options) -> Table:
    if options.missing not in ("ignore", "category"):
        raise InputError(f"missing: expected 'ignore' or 'category', got {show(options.missing)}")
    grid = _find_grid(content, suffix.lower(), options)
    names = _column_names(grid)
    with naming("--ignore"):
        ignored = _resolve(options.ignore, names, grid.header or ())
    if options.columns is not None:
        with naming("--columns"):
            ignored |= set(range(len(names))) - _resolve(options.columns, names, grid.header or ())
    with naming("--as-text"):
        as_text = _resolve(options.as_text, names, grid.header or ())
    by_column = np.ascontiguousarray(grid.cells.T)
    decimal_commas = grid.origin.separator == ";" or cells.have_decimal_commas(grid.texts)
    used = tuple(
        categorise(
            name,
            j,
            by_column[j],
            grid.texts,
            keep_missing=options.missing == "category",
            case_sensitive=options.case_sensitive,
            decimal_commas=decimal_commas,
            as_text=j in as_text,
        )
        for j, name in enumerate(names)
        if j not in ignored
    )
    if not used:
        raise InputError("--ignore: no column is left")
    return Table((*grid.notes, *warnings(used, names)), names, used, grid)


def _find_grid(content: bytes, suffix: str, options: Options) -> Grid:
    for signature, what in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"this is {what}")
    header = options.header
    if content.startswith(b"PK\x03\x04"):
        sheet = binary.read_workbook(content, options.sheet)
    elif options.sheet is not None:
        raise InputError("--sheet: this is not an xlsx workbook")
    elif content.startswith(b"\x93NUMPY"):
        sheet, header = binary.read_array(content), bool(header)
    else:
        sheet = delimited.read(content, suffix, options.separator, options.encoding)
    return arrange(sheet, header, integer("skip", options.skip, least=0))


def _column_names(grid: Grid) -> tuple[str, ...]:
    """A distinct name for each column."""
    given = [cells.tidy(name) for name in grid.header or [""] * grid.cells.shape[1]]
    counts = Counter(given)
    return tuple(
        f"column {j}" if not name else name if counts[name] == 1 else f"{name} (column {j})"
        for j, name in enumerate(given, 1)
    )


def _resolve(
    chosen: Iterable[str | int] | str | int, names: Sequence[str], header: Sequence[str]
) -> set[int]:
    """The positions of the chosen columns. Text may list several with commas, unless it is a name."""
    known = [*enumerate(names), *enumerate(map(cells.tidy, header))]
    positions = set()
    for item in [chosen] if isinstance(chosen, str | int) else chosen:
        if not isinstance(item, str):
            positions.add(_position(integer("column", item), names))
            continue
        whole = any(name == cells.tidy(item) for _, name in known)
        for word in filter(None, map(cells.tidy, [item] if whole else item.split(","))):
            positions |= _positions(word, names, known)
    return positions


def _positions(word: str, names: Sequence[str], known: list[tuple[int, str]]) -> set[int]:
    matches = {j for j, name in known if name == word}
    matches = matches or {j for j, name in known if name.casefold() == word.casefold()}
    number = cells.whole_number(word)
    if number is not None and matches and 1 <= number <= len(names) and matches != {number - 1}:
        other = min(matches - {number - 1}) + 1
        raise InputError(
            f"{word} is the number of one column and the name of another; "
            f'write "#{number}" for the first or "#{other}" for the second'
        )
    if matches:
        return matches
    number = cells.whole_number(word.removeprefix("#"))
    if number is not None:
        return {_position(number, names)}
    close = difflib.get_close_matches(word, names, n=1)
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    hint = f"did you mean {close[0]!r}?" if close else f"the columns are {listed}"
    raise InputError(f"no column is named {show(word)}; {hint}")


def _position(number: int, names: Sequence[str]) -> int:
    if not 1 <= number <= len(names):
        raise InputError(f"no column {show(number)}; they are numbered from 1 to {len(names)}")
    return number - 1
