"""Which separator parts the cells of a text file."""

import csv
import re
import shlex
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import dropwhile

from crosscheck._tables import cells
from fptsolve import InputError
from fptsolve._validate import show

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
NAMES = {separator: name for name, separator in SEPARATORS.items()}
_SAMPLE_LINES = 200

_Score = tuple[float, int, int]


def checked(separator: str) -> str:
    separator = {**SEPARATORS, "\\t": "\t"}.get(separator, separator)
    if len(separator.encode(errors="replace")) != 1 or separator in '"\r\n':
        raise InputError(
            f"--separator: expected one character or {', '.join(SEPARATORS)}, none, got {show(separator)}"
        )
    return separator


def prepared(lines: Iterable[str], separator: str) -> Iterable[str]:
    """Lines for the `csv` module, which takes only spaces as whitespace."""
    if separator != " ":
        return lines
    return (line.replace("\t", " ").replace("\xa0", " ").strip() + "\n" for line in lines)


def sniff(start: str, suffix: str) -> str:
    """The separator that gives the most rows one width. `csv.Sniffer` picks letters in a table of letters."""
    sample = _sample(start)
    if sample and re.fullmatch(r'"[^",;|\t]*"( "[^"]*")+', sample[0]):  # As R writes; cells may hold commas.
        return " "
    splits = {separator: _split(sample, separator) for separator in SEPARATORS.values()}
    words = splits.pop(" ")
    scores = {separator: _score(rows) for separator, rows in splits.items() if _is_parted(rows)}
    if not scores:
        share, _, width = _score(words)
        phrases = share < 1 or width < 3 or len(words) < 3
        one_column = suffix in (".csv", ".tsv") and phrases and not _is_matrix(words)
        return " " if _is_parted(words) and not one_column else "\t" if suffix == ".tsv" else ","
    if "," in scores and not re.search(r"(?<![0-9]),|,(?![0-9])", "\n".join(sample[1:] or sample)):
        comma = scores.pop(",")  # Decimal commas, if another separator accounts for the rows as well.
        if not scores:
            return " " if _score(words)[0] == 1 and _is_matrix(words) else ","
        if comma[0] > max(scores.values())[0]:
            return ","
    best = _choose(scores, splits, suffix)
    if best == "\t" and suffix != ".tsv" and _is_matrix(words) and _score(words) > scores[best]:
        return " "  # Tabs and spaces mixed.
    return best


def sniff_baskets(start: str, suffix: str) -> str:
    """The separator in the most lines; without one, spaces, unless they part the words of single items."""
    sample = _sample(start)
    counts = {mark: sum(len(row) > 1 for row in _split(sample, mark)) for mark in ",\t;|"}
    best = max(counts, key=lambda mark: (counts[mark], mark != ",")) if any(counts.values()) else ","
    spaced = sum(" " in line.strip() for line in sample)
    if _is_matrix([line.split() for line in sample]) and "," not in start:
        return " "
    return " " if suffix not in (".csv", ".tsv") and 10 * counts[best] < spaced else best


def hidden(lines: Sequence[str], separator: str | None) -> str | None:
    """For the cells of a table's only column: if each seems to hold several, how to part them."""
    lines = lines[1:] if len(lines) > 2 else lines  # The first may be a name.
    numbers = all(cells.number(line) is not None for line in lines)
    marks = Counter(mark for line in lines for mark in set(line) if not mark.isalnum() and not numbers)
    spaces = {line.count(" ") for line in lines}
    if len(spaces) > 1 or min(spaces) < 2:  # Words in a phrase.
        del marks[" "]
    for mark, count in sorted(
        marks.items(), key=lambda item: (item[0] not in ",;|", item[0] == " ", -item[1])
    ):
        if count >= 0.9 * len(lines) and mark.isascii() and mark not in "()[]'\"$%":
            if separator is None:
                return f"split them at {mark!r} in a spreadsheet program"
            flag = f"use --separator {shlex.quote(NAMES.get(mark, mark))}"
            return "remove the quotes around each line" if mark == separator else flag
    lengths, letters = set(map(len, lines)), set("".join(lines))
    if " " not in letters and len(lengths) == 1 and min(lengths) >= (3 if len(letters) <= 5 else 8):
        is_word = min(lengths) < 8 and len(set(lines)) <= 2 and not letters <= set("01")
        return None if is_word or separator is None else "use --separator none for a cell of each character"
    is_prose = min(lengths) >= 8 and 2 * len(set(lines)) > len(lines) > 3 and not numbers
    return "name what parts them with --separator" if is_prose and separator is not None else None


def _sample(start: str) -> list[str]:
    lines = [line for line in re.split(r"[\r\n]+", start) if line.strip()][:_SAMPLE_LINES]
    return list(dropwhile(lambda line: line.startswith("# "), lines)) or lines


def _choose(scores: Mapping[str, _Score], splits: Mapping[str, list[list[str]]], suffix: str) -> str:
    """Of separators that fit the rows equally well, one must give over twice as many cells, or be a tab."""
    best, *others = sorted(scores, key=scores.__getitem__, reverse=True)
    even = [best, *(other for other in others if scores[other][:2] == scores[best][:2])]
    if len(even) > 1 and "\t" in even:  # People type no tabs into cells, but may pad a comma with one.
        even.remove("\t")
        padding = all(cell.endswith(even[0]) for row in splits["\t"] for cell in row[:-1])
        if suffix == ".tsv" or not padding:
            return "\t"
    if len(even) > 1 and scores[even[0]][2] <= 2 * scores[even[1]][2]:
        raise InputError(
            f"line 1: the separator could be a {NAMES[even[0]]} or a {NAMES[even[1]]}; "
            f"say which, as in --separator {NAMES[even[0]]}"
        )
    return even[0]


def _split(sample: list[str], separator: str) -> list[list[str]]:
    try:
        return list(csv.reader(prepared(sample, separator), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []


def _is_parted(rows: list[list[str]]) -> bool:
    """Whether half the rows have several cells, or the last two do, below a long title."""
    parted = [len(row) > 1 for row in rows]
    return any(parted) and (2 * sum(parted) >= len(rows) or all(parted[-2:]))


def _score(rows: list[list[str]]) -> _Score:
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
