"""Which separator parts the cells of a text file."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from crosscheck._tables import cells
from fptsolve import InputError
from fptsolve._validate import show

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
NAMES = {separator: name for name, separator in SEPARATORS.items()}
_SAMPLE_LINES = 200


def checked(separator: str) -> str:
    separator = {**SEPARATORS, "\\t": "\t"}.get(separator, separator)
    if len(separator.encode(errors="replace")) != 1 or separator in '"\r\n':
        raise InputError(
            f"--separator: expected one character or {', '.join(SEPARATORS)}, got {show(separator)}"
        )
    return separator


def prepared(lines: Iterable[str], separator: str) -> Iterable[str]:
    """Lines for the `csv` module, which takes only spaces as whitespace."""
    if separator != " ":
        return lines
    return (line.replace("\t", " ").replace("\xa0", " ").strip() + "\n" for line in lines)


def sniff(start: str, suffix: str) -> str:
    """The separator that gives the most rows one width. `csv.Sniffer` picks letters in a table of letters."""
    sample = [line for line in re.split(r"[\r\n]+", start) if line.strip()][:_SAMPLE_LINES]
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
            f"line 1: the separator could be a {NAMES[best]} or a {NAMES[others[0]]}; "
            f"say which, as in --separator {NAMES[best]}"
        )
    if best == "\t" and suffix != ".tsv" and _is_matrix(words) and _score(words) > scores[best]:
        return " "  # Tabs and spaces mixed.
    return best


def _split(sample: list[str], separator: str) -> list[list[str]]:
    try:
        return list(csv.reader(prepared(sample, separator), delimiter=separator, skipinitialspace=True))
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
