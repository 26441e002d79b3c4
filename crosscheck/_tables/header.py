"""Whether a table's first row names its columns.

Categories repeat, and names do not: a first row whose cells come back below is data, and one whose cells
never do, in columns that otherwise repeat themselves, is a header. Mixed or thin evidence gives no verdict.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from crosscheck._tables import cells


@dataclass(frozen=True)
class Evidence:
    """What one column says about its first cell.

    Attributes:
        recurs: the cell comes back below, or is a missing mark or yes/no among their like.
        clashes: it is of another kind than all below it, as a word above numbers is.
        chance: how likely a row of data is to hold a value that no other row has (Good and Turing).
        blends: it is as long as all below it, as a letter above letters is.
        among_words: no number stands below it, and something does.
    """

    kind: str
    recurs: bool
    clashes: bool
    chance: float
    blends: bool
    among_words: bool

    @property
    def stands_out(self) -> bool:
        return self.clashes or (not self.recurs and self.chance <= 0.5)


def has_header(rows: Sequence[Sequence[str]]) -> bool | None:
    """The verdict on `rows[0]`, given a sample of tidy rows of one width. None where it cannot be told."""
    first, *body = rows
    names = [name for name in first if name]
    repetitive = 2 * len(set(names)) <= len(names)
    if not body:
        return False if repetitive or all(_kind(name) != "word" for name in names) else None
    below = list(zip(*body, strict=True))
    columns = [weigh(name, column) for name, column in zip(first, below, strict=True) if name]
    indexed = not first[0] and names and all(first[1:]) and counts_up(below[0])  # As pandas and R write.
    if indexed and (len(body) >= 4 or counts_up(first[1:]) or not any(column.recurs for column in columns)):
        return len(body) > 1 or any(column.kind == "word" for column in columns) or None
    if not columns:
        return False
    if first in body:
        return _judge_repeated(first, body)
    if len(names) >= 3 and (counts_up(names) or (columns[0].clashes and counts_up(names[1:]))):
        return _judge_count(columns)
    if all(column.kind != "word" for column in columns):
        if len(body) > 1 and counts_up(first) and all(column.among_words for column in columns):
            return True
        return _judge_numbers(columns, repetitive)
    if sound_like_names(names) and not any(c.recurs for c in columns) and not all(c.blends for c in columns):
        return True
    return _judge_words(columns, repetitive)


def counts_like_names(row: Sequence[str]) -> bool:
    """Whether a row that was taken for data could as well be the names 0, 1, 2 or a, b, c."""
    return len(row) >= 3 and counts_up(row)


def _judge_repeated(first: Sequence[str], body: list[Sequence[str]]) -> bool | None:
    """A row that comes back whole is data, unless it is the header of several files joined end to end."""
    others = [row for row in body if row != first]
    copies = len(body) - len(others)
    names = [name for name in first if name]
    if 3 * copies > len(body) or any(a == b == first for a, b in pairwise([first, *body])):
        return False
    below = zip(*others, strict=True)
    columns = [weigh(name, column) for name, column in zip(first, below, strict=True) if name]
    if any(c.recurs for c in columns) or not all(c.kind in ("word", "year") for c in columns):
        return False
    if not has_header([first, *others]):
        return False
    if all(c.clashes for c in columns) or (sound_like_names(names) and not sound_like_names(others[0])):
        return True
    return None if 10 * copies <= len(body) or any(c.clashes for c in columns) else False


def _judge_count(columns: list[Evidence]) -> bool | None:
    """A row like 0, 1, 2, 3 or a, b, c, d, whose first few cells may well recur by accident."""
    standing_out = sum(column.stands_out for column in columns)
    if standing_out >= 2 or (columns[0].clashes and len(columns) >= 4):
        return True
    rare_by_accident = len(columns) >= 4 and all(column.chance <= 0.5 for column in columns)
    return None if standing_out or rare_by_accident else False


def _judge_numbers(columns: list[Evidence], repetitive: bool) -> bool | None:
    """A row without words is data, unless it is unlike everything below."""
    if repetitive or any(column.recurs for column in columns):
        return False
    if all(column.clashes for column in columns):
        return True
    return None if any(column.clashes for column in columns) or _chance(columns) <= 0.02 else False


def _judge_words(columns: list[Evidence], repetitive: bool) -> bool | None:
    recurring = sum(column.recurs for column in columns)
    standing_out = sum(column.stands_out for column in columns)
    blends = all(column.blends for column in columns)
    if any(column.clashes for column in columns):
        return True if standing_out >= 2 * recurring else None
    if recurring:
        if blends or repetitive or standing_out <= recurring:
            return False
        return True if standing_out >= 4 * recurring else None
    if repetitive:
        return False if blends else None
    return True if _chance(columns) <= (0.001 if blends else 0.25) else None


def _chance(columns: list[Evidence]) -> float:
    return math.prod(column.chance for column in columns)


def weigh(name: str, column: Sequence[str]) -> Evidence:
    counts = Counter(column)
    known = [text for text in counts if not cells.is_missing(text)]
    kind, kinds = _kind(name), set(map(_kind, known))
    same = {cells.meaning(text, case_sensitive=len(name) == 1) for text in known}  # Column A may hold an a.
    recurs = (
        kind == "missing"
        or cells.meaning(name, case_sensitive=len(name) == 1) in same
        or (kind == "truth" and "truth" in kinds)
    )
    if kind == "year":
        clashes = bool(kinds) and all(-1000 < (cells.number(text) or 0) < 1000 for text in known)
    else:
        clashes = bool(kinds) and kind in ("word", "truth") and kinds <= {"number", "year"}
        clashes |= kind == "word" and kinds == {"truth"} and max(len(name), *map(len, known)) > 1
    singles = sum(count == 1 for count in counts.values())
    chance = (singles + 1) / (len(column) + 1)
    blends = bool(known) and all(len(text) == len(name) for text in known)
    return Evidence(kind, recurs, clashes, chance, blends, bool(kinds) and kinds <= {"word", "truth"})


def _kind(text: str) -> str:
    if cells.is_missing(text):
        return "missing"
    if cells.number(text) is not None:
        return "year" if 1800 <= (cells.whole_number(text) or 0) <= 2200 else "number"
    return "word" if cells.truth(text) is None else "truth"


def sound_like_names(names: Sequence[str]) -> bool:
    """Whether some cell is a question or a word like `id`, or all are numbered like q1, q2, q3."""
    if any(
        name.casefold() in ("id", "name", "respondent", "timestamp") or name.endswith("?") for name in names
    ):
        return True
    stem = names[0].rstrip("0123456789")
    return len(names) > 1 and stem != names[0] and counts_up([name.removeprefix(stem) for name in names])


def counts_up(texts: Sequence[str]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ... or letters in a row."""
    if all(len(text) == 1 and text.isalpha() for text in texts):
        return len(texts) > 1 and all(ord(b) == ord(a) + 1 for a, b in pairwise(texts))
    start = cells.whole_number(texts[0])
    return start in (0, 1) and all(cells.whole_number(t) == i for i, t in enumerate(texts[:50], start or 0))
