"""Text files: which separator parts the cells, and the rows that the `csv` module then finds."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, islice

from crosscheck._tables import cells
from crosscheck._tables.decoding import decode
from crosscheck._tables.sheet import (
    BATCH_ROWS,
    MAX_CELLS,
    MAX_ROWS,
    Batch,
    Origin,
    Sheet,
    check_size,
    collect,
)
from fptsolve import InputError
from fptsolve._validate import show

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
_NAMES = {separator: name for name, separator in SEPARATORS.items()}
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 200_000


class _QuoteError(InputError):
    pass


def read(content: bytes, suffix: str, separator: str | None, encoding: str | None) -> Sheet:
    text, encoding, notes = decode(content, encoding)
    check_size(max(text.count("\n"), text.count("\r")) - 1, MAX_ROWS, "rows")
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)  # Excel's first line.
    if declared:
        text = text[declared.end() :]
    separator = _checked(separator or (declared[1] if declared else _sniff(_sample(text), suffix)))
    check_size(_cells_at_a_glance(text, separator), MAX_CELLS, "cells")
    origin = Origin(f"{_NAMES.get(separator, separator)}-separated, {encoding}", separator, encoding, notes)
    try:
        return collect(_batches(text, separator), origin)
    except _QuoteError:  # Strict reading also refuses spaces after a closing quote, which are harmless.
        text = re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|$)', '"', text)
        return collect(_batches(text, separator), origin)


def _cells_at_a_glance(text: str, separator: str) -> int:
    """About how many cells there are, so that a refusal need not wait for the parser."""
    if separator != " ":
        return text.count(separator) + text.count("\n")
    start = text[:_SAMPLE_CHARACTERS]
    return len(start.split()) * len(text) // max(1, len(start))


def _checked(separator: str) -> str:
    separator = {**SEPARATORS, "\\t": "\t"}.get(separator, separator)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(
            f"--separator: expected one character or one of {', '.join(SEPARATORS)}, got {show(separator)}"
        )
    return separator


def _lines(text: str) -> Iterator[str]:
    # Through UTF-8, because a StringIO would hold four bytes for every character.
    return io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), encoding="utf-8", newline="")


def _prepared(lines: Iterable[str], separator: str) -> Iterable[str]:
    if separator != " ":
        return lines
    return (line.replace("\t", " ").replace("\xa0", " ").strip() + "\n" for line in lines)


def _batches(text: str, separator: str) -> Iterator[Batch]:
    csv.field_size_limit(max(csv.field_size_limit(), 2**24))
    lines = _prepared(_lines(text), separator)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        first = reader.line_num + 1
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, BATCH_ROWS))
        except csv.Error as error:
            raise _QuoteError(
                f"line {_starts(rows, first)[-1]}: a quoted cell does not end at a separator; "
                'close the quote, and write a quote inside a cell as ""'
            ) from error
        if not rows:
            return
        one_line_each = reader.line_num + 1 - first == len(rows)
        yield rows, range(first, first + len(rows)) if one_line_each else _starts(rows, first)[:-1]


def _starts(rows: list[list[str]], first: int) -> list[int]:
    """The line of each row and of the next, where quoted cells may span lines."""
    return list(accumulate((1 + len(re.findall(r"\r\n?|\n", ",".join(row))) for row in rows), initial=first))


def _sample(text: str) -> list[str]:
    sample: list[str] = []
    size = 0
    for line in re.finditer(r"[^\r\n]+", text):
        if len(sample) == _SAMPLE_LINES or (size > _SAMPLE_CHARACTERS and len(sample) >= 5):
            break
        if line[0].strip():
            sample.append(line[0])
            size += len(line[0])
    return sample


def _sniff(sample: list[str], suffix: str) -> str:
    """The separator that gives the most rows one width. `csv.Sniffer` picks letters in a table of letters."""
    splits = {separator: _split(sample, separator) for separator in SEPARATORS.values()}
    words = splits.pop(" ")
    scores = {separator: _score(rows) for separator, rows in splits.items() if _is_parted(rows)}
    if not scores:
        one_column = suffix in (".csv", ".tsv") and not _is_matrix(words)
        return " " if _is_parted(words) and not one_column else "\t" if suffix == ".tsv" else ","
    if len(scores) > 1 and not re.search(r"(?<![0-9]),|,(?![0-9])", "\n".join(sample[1:] or sample)):
        scores.pop(",", None)  # Decimal commas, if the other separator accounts for the rows as well.
        if _score(splits[","])[0] > max(scores.values())[0]:
            return ","
    best, *others = sorted(scores, key=scores.__getitem__, reverse=True)
    if others and scores[best] == scores[others[0]]:
        if suffix == ".tsv" and "\t" in (best, others[0]):
            return "\t"
        raise InputError(
            f"line 1: the separator could be a {_NAMES[best]} or a {_NAMES[others[0]]}; "
            f"say which, as in --separator {_NAMES[best]}"
        )
    if best == "\t" and suffix != ".tsv" and _is_matrix(words) and _score(words) > scores[best]:
        return " "  # Tabs and spaces mixed.
    return best


def _split(sample: list[str], separator: str) -> list[list[str]]:
    try:
        return list(csv.reader(_prepared(sample, separator), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []


def _is_parted(rows: list[list[str]]) -> bool:
    """Whether half the rows have several cells, or the last two do, below a long title."""
    parted = [len(row) > 1 for row in rows]
    return any(parted) and (2 * sum(parted) >= len(rows) or all(parted[-2:]))


def _score(rows: list[list[str]]) -> tuple[float, int, int]:
    """The share of rows that have the commonest width; then the fewest quotes left over; then that width."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width, count = max(widths.items(), key=lambda item: item[::-1], default=(1, 0))
    return count / max(1, len(rows)), -sum('"' in cell for row in rows for cell in row), width


def _is_matrix(rows: Sequence[Sequence[str]]) -> bool:
    """Whether all words below the first line are numbers, single letters, yes, no or missing."""
    return all(
        len(word) == 1
        or cells.number(word) is not None
        or cells.truth(word) is not None
        or cells.is_missing(word)
        for word in {word for row in rows[1:] or rows for word in row}
    )
