"""The rows of a text file.

The `csv` module tells the width and the line of every row, so it is the reader of record. The parser of
pandas is several times faster but pads short rows in silence; it takes the blocks of a large file that are
provably regular.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import accumulate, islice
from typing import Final

import numpy as np
from numpy.typing import NDArray

from crosscheck._tables import arff, fasta, market, separators
from crosscheck._tables.decoding import to_utf8
from crosscheck._tables.sheet import MAX_CELLS, MAX_ROWS, Origin, Sheet, SheetBuilder, check_size
from fptsolve import InputError

_SAMPLE_BYTES = 200_000
_BLOCK_BYTES = 4_000_000
_BATCH_ROWS = 500


class _QuoteError(InputError):
    pass


def read(content: bytes, suffix: str, separator: str | None, encoding: str | None, baskets: bool) -> Sheet:
    content, encoding, notes = to_utf8(content, encoding)
    if fenced := re.match(rb"(?s)(\s*)```\w*([\r\n].*[\r\n])```\s*$", content):  # Pasted from Markdown.
        content = fenced[1] + fenced[2]
    if market.START.match(content):
        return market.read(content)
    if arff.START.match(content):
        return arff.read(content, encoding, notes)
    if separator is None and not baskets and fasta.START.match(content):
        return fasta.read(content, encoding, notes)
    if separator == "none":
        return _letters(content).build(Origin(f"a cell for each character, {encoding}", "", encoding, notes))
    declared = re.match(rb'"?sep=([^"\r\n\x80-\xff])"?(?=[\r\n])', content)  # Excel's first line.
    if declared:
        content, separator = content[declared.end() :], separator or declared[1].decode()
    csv.field_size_limit(max(csv.field_size_limit(), 2**24))
    start = _start(content)
    sniff = separators.sniff_baskets if baskets else separators.sniff
    separator = separators.checked(separator or sniff(start.decode(errors="ignore"), suffix))
    _refuse_if_large(content, start, separator)
    name = separators.NAMES.get(separator, separator)
    origin = Origin(f"{name}-separated, {encoding}", separator, encoding, notes)
    try:
        return _parse(_blocks(content), separator).build(origin)
    except _QuoteError:  # Perhaps for a block that ends inside a cell, or for spaces after a closing quote.
        tidied = re.sub(rb'" +(?=[%s\r\n]|$)' % re.escape(separator.encode()), b'"', content)
    try:
        _add_exactly(builder := SheetBuilder(), tidied, separator, 1)
    except _QuoteError:
        if separator != "\t":
            raise
        # Plain TSV has no quoting, so a cell may begin with a quote.
        _add_exactly(builder := SheetBuilder(), content, separator, 1, quoted=False)
        origin = replace(
            origin, notes=(*notes, "the quotes do not enclose whole cells, so all count as text")
        )
    return builder.build(origin)


def _letters(content: bytes) -> SheetBuilder:
    builder = SheetBuilder()
    for line, text in enumerate(content.splitlines(), 1):
        builder.add_rows([text.decode().rstrip()], [line])
    return builder


def _start(content: bytes) -> bytes:
    """The first lines, at least three unless they are endless."""
    found = re.compile(rb"(?:[^\r\n]*[\r\n]+){0,3}").match(content, _SAMPLE_BYTES)
    return content[: min(found.end() if found and found[0] else len(content), 10 * _SAMPLE_BYTES)]


def _refuse_if_large(content: bytes, start: bytes, separator: str) -> None:
    """Count roughly, so that a refusal need not wait for the parser."""
    if len(content) > MAX_ROWS:
        lines = _count(content, "\n" if b"\n" in start else "\r")
        check_size(lines, MAX_ROWS, "rows")
        if separator == " ":
            check_size(len(start.split()) * len(content) // len(start), MAX_CELLS, "cells")
        elif len(content) > MAX_CELLS:
            check_size(lines + _count(content, separator), MAX_CELLS, "cells")


def _count(content: bytes, character: str) -> int:
    """Like `bytes.count`, but several times faster for a frequent character."""
    array = np.frombuffer(content, np.uint8)
    pieces = (array[start : start + 2**18] for start in range(0, len(array), 2**18))
    return sum(int(np.count_nonzero(piece == ord(character))) for piece in pieces)


def _blocks(content: bytes) -> Iterator[bytes]:
    """Whole lines, cut where the quotes so far pair up."""
    start = 0
    while start < len(content):
        end, counted, quotes = start + _BLOCK_BYTES, start, 0
        while True:
            end = content.find(b"\n", end) + 1 or len(content)
            quotes, counted = quotes + content.count(b'"', counted, end), end
            if quotes % 2 == 0 or end == len(content):
                break
        yield content[start:end]
        start = end


def _parse(blocks: Iterable[bytes], separator: str) -> SheetBuilder:
    builder, line = SheetBuilder(), 1
    for block in blocks:
        cells = _regular(builder, block, separator) if line > 1 else None  # Small files never load pandas.
        if cells is None:
            line = _add_exactly(builder, block, separator, line)
        else:
            builder.add_matrix(cells, line)
            line += len(cells)
    return builder


def _regular(builder: SheetBuilder, block: bytes, separator: str) -> NDArray[np.int32] | None:
    """The cells of a block in which each line is one row and all rows are equally wide; else None."""
    import pandas as pd

    lines = _count(block, "\n")
    if separator == " " or lines < 100 or block.startswith(b"\xef\xbb\xbf"):
        return None
    # Not as "category": pandas 3.1 then reads numbers and truth values, and 01 becomes 1.
    options = {"header": None, "dtype": object, "na_filter": False, "low_memory": False}
    try:
        frame = pd.read_csv(
            io.BytesIO(block), sep=separator, skipinitialspace=True, skip_blank_lines=False, **options
        )
    except ValueError:  # A row longer than the first, or an open quote.
        return None
    if len(frame) != lines or re.search(rb"\r(?!\n)", block):
        return None
    factorized = (pd.factorize(column.to_numpy()) for _, column in frame.items())
    columns = [(spellings.tolist(), codes) for codes, spellings in factorized]
    # No row is too long, so none is too short if every separator is accounted for, between cells or in one.
    spare = _count(block, separator) - lines * (len(columns) - 1)
    for spellings, codes in columns:
        if separator in "".join(spellings):
            spare -= int(np.array([text.count(separator) for text in spellings])[codes].sum())
    return None if spare else np.stack([builder.indices(texts)[codes] for texts, codes in columns], axis=1)


def _add_exactly(builder: SheetBuilder, block: bytes, separator: str, line: int, quoted: bool = True) -> int:
    """Add the rows of a block that starts on `line`, and give the line after it."""
    lines = separators.prepared(io.TextIOWrapper(io.BytesIO(block), encoding="utf-8", newline=""), separator)
    quoting: Final = csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True, quoting=quoting)
    while True:
        first = line + reader.line_num
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, _BATCH_ROWS))
        except csv.Error as error:
            raise _QuoteError(
                f"line {_starts(rows, first)[-1]}: a quoted cell does not end at a separator; "
                'close the quote, and write a quote inside a cell as ""'
            ) from error
        if not rows:
            return first
        one_line_each = line + reader.line_num - first == len(rows)
        builder.add_rows(rows, first + np.arange(len(rows)) if one_line_each else _starts(rows, first)[:-1])


def _starts(rows: list[list[str]], first: int) -> list[int]:
    """The line of each row and of the next, where quoted cells may span lines."""
    return list(accumulate((1 + len(re.findall(r"\r\n?|\n", ",".join(row))) for row in rows), initial=first))
