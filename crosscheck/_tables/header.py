"""Whether a table's first row names its columns.

Categories repeat, and names do not. `signs` gathers the evidence, each piece with a name and a strength, and
`judge` decides: the side with the strongest sign wins. To change a rule, change one sign, and add the file
that called for it to the examples in `test_header_detection.py`.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise

from crosscheck._tables import cells

Row = Sequence[str]
HINT, FAIR, STRONG, SURE = 1, 2, 3, 4


class Sign(Enum):
    """A strength, which is positive for a header and negative for data, and what is seen in the row."""

    INDEX = SURE, "has a gap above a column of row numbers"
    OTHER_KIND = SURE, "is unlike the values below it"
    COUNTS_APART = SURE, "counts up, unlike the values below it"
    MOSTLY_NEW = STRONG, "has mostly cells that no other row has"
    ALL_NEW = FAIR, "is unlike the other rows"
    SOUNDS_LIKE_NAMES = FAIR, "sounds like column names"
    MANY_NEW = FAIR, "has cells that no other row has"
    COUNTS_ODDLY = FAIR, "counts up, as data seldom does"
    COUNTS = HINT, "counts up like column names"
    SOME_NEW = HINT, "has a word that no other row has"
    NAMES_ITS_VALUES = HINT, "has cells like 'garden' above 'no garden'"

    OWN_NAMES_RECUR = -HINT, "has cells that are also values of their columns"
    RECURS = -FAIR, "has cells that come back below"
    REPEATS_ITSELF = -FAIR, "holds the same text several times"
    NO_WORDS = -FAIR, "has no words"
    COMES_BACK_SELDOM = -FAIR, "comes back now and then"
    COMES_BACK = -STRONG, "comes back whole"


@dataclass(frozen=True)
class Evidence:
    """What one column says about its first cell.

    Attributes:
        recurs: the cell comes back below, or is a missing mark or yes/no among their like.
        is_stem: it recurs as a name does: every value is built on it, as are garden and no garden, or a tick.
        clashes: it is of another kind than all below it, as a word above numbers is.
        chance: how likely a row of data is to hold a value that no other row has (Good and Turing).
        blends: it is as long as all below it, as a letter above letters is.
        among_words: no number stands below it, and something does.
    """

    kind: str
    recurs: bool
    is_stem: bool
    clashes: bool
    chance: float
    blends: bool
    among_words: bool

    @property
    def is_new(self) -> bool:
        return self.clashes or (not self.recurs and self.chance <= 0.5)


def judge(rows: Sequence[Row]) -> tuple[bool | None, str]:
    """Whether `rows[0]` is a header, given tidy rows of one width; and what speaks against that.

    There is no verdict if the sides are equally strong, or have only hints.
    """
    found = [(0, ""), *(sign.value for sign in signs(rows))]
    (pro, why), (contra, why_not) = max(found), min(found)
    lead = pro + contra
    if not lead or max(pro, -contra) == HINT:
        return None, ""
    doubt = "" if pro == SURE else why_not if lead > 0 else why
    return lead > 0, doubt


def has_header(rows: Sequence[Row]) -> bool | None:
    return judge(rows)[0]


def signs(rows: Sequence[Row]) -> Iterator[Sign]:
    first, *body = rows
    names = [name for name in first if name]
    has_words = any(_kind(name) == "word" for name in names)
    repetitive = 2 * len(set(names)) <= len(names)
    if not has_words:
        yield Sign.NO_WORDS
    if repetitive:
        yield Sign.REPEATS_ITSELF
    if not body or not names:
        return
    others = [row for row in body if row != first]
    joined = _is_joined(first, body, others)
    columns = _weigh_all(first, others if joined else body)
    stems = sum(column.is_stem for column in columns)
    stems *= stems > 1 and not repetitive  # One may be an accident.
    recurring = sum(column.recurs for column in columns) - stems
    if stems:
        yield Sign.OWN_NAMES_RECUR
    if recurring:
        yield Sign.RECURS if len(others) == len(body) else Sign.COMES_BACK
    elif stems:
        yield Sign.NAMES_ITS_VALUES
    if joined and not (sound_like_names(names) and not sound_like_names(others[0])):
        is_seldom = 10 * len(others) >= 9 * len(body) or any(column.clashes for column in columns)
        yield Sign.COMES_BACK_SELDOM if is_seldom else Sign.COMES_BACK

    indexed = not first[0] and all(first[1:]) and counts_up([row[0] for row in body])  # By pandas or R.
    if indexed and (len(body) > 1 or has_words) and (len(body) > 3 or counts_up(first[1:]) or not recurring):
        yield Sign.INDEX
    if len(names) > 2 and (counts_up(names) or (columns[0].clashes and counts_up(names[1:]))):
        yield _sign_of_counting(columns)
    elif has_words:
        yield from _signs_of_words(names, columns, recurring, repetitive, joined)
    elif len(body) > 1 and counts_up(first) and all(column.among_words for column in columns):
        yield Sign.COUNTS_APART
    elif not recurring and not repetitive:
        if all(column.clashes for column in columns):
            yield Sign.OTHER_KIND
        elif any(column.clashes for column in columns) or _chance(columns) <= 0.02:
            yield Sign.ALL_NEW


def _sign_of_counting(columns: list[Evidence]) -> Sign:
    """A row like 0, 1, 2, 3 or a, b, c, d, whose first few cells may well recur by accident."""
    new, is_long = sum(column.is_new for column in columns), len(columns) > 3
    if new > 1 or (is_long and columns[0].clashes):
        return Sign.COUNTS_APART
    return Sign.COUNTS_ODDLY if new or (is_long and all(c.chance <= 0.5 for c in columns)) else Sign.COUNTS


def _signs_of_words(
    names: Row, columns: list[Evidence], recurring: int, repetitive: bool, joined: bool
) -> Iterator[Sign]:
    new = [column for column in columns if column.is_new]
    blends = all(column.blends for column in columns)
    if any(column.clashes for column in columns):
        yield Sign.MANY_NEW
        if len(new) >= 2 * recurring and (not joined or all(column.clashes for column in columns)):
            yield Sign.MOSTLY_NEW if recurring else Sign.OTHER_KIND
    elif not recurring:
        if not blends:
            yield Sign.SOUNDS_LIKE_NAMES if sound_like_names(names) else Sign.SOME_NEW
        if _chance(columns) <= (0.001 if blends else 0.25) and not (blends and repetitive):
            yield Sign.ALL_NEW
    elif new and not blends and not repetitive:
        # Among distinct words, as in "married, employed, region", even one that no other row has is a sign.
        only_words = len(set(names)) == len(names) and all(column.kind == "word" for column in columns)
        if len(new) > recurring or (only_words and min(column.chance for column in new) <= 0.1):
            yield Sign.MOSTLY_NEW if len(new) >= 4 * recurring else Sign.MANY_NEW
        elif only_words:
            yield Sign.SOME_NEW


def _chance(columns: list[Evidence]) -> float:
    return math.prod(column.chance for column in columns if not column.recurs)


def _is_joined(first: Row, body: Sequence[Row], others: Sequence[Row]) -> bool:
    """Whether the first row comes back as does the header of several files that were joined end to end."""
    if not 0 < 3 * (len(body) - len(others)) <= len(body):
        return False
    apart = not any(a == b == first for a, b in pairwise([first, *body]))
    return apart and all(c.kind in ("word", "year") and not c.recurs for c in _weigh_all(first, others))


def _weigh_all(first: Row, body: Sequence[Row]) -> list[Evidence]:
    return [weigh(name, column) for name, column in zip(first, zip(*body, strict=True), strict=True) if name]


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
    # A word stands before or after the name, or a syllable that negates it.
    built = rf"(?i)(^|[\W_]|^(un|non|not?|dis|in)){re.escape(name)}($|[\W_])"
    is_stem = (
        recurs
        and kind == "word"
        and len(name) > 1
        and len(counts) > 1
        and all(re.search(built, text) for text in known)
    )
    return Evidence(
        kind, recurs, is_stem, clashes, chance, blends, bool(kinds) and kinds <= {"word", "truth"}
    )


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
