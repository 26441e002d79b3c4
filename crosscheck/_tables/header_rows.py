"""Headers of several rows, and the names that they give.

SurveyMonkey writes each question once, above its options. Qualtrics writes a row of codes, a row of questions
and, in text files, a row of import IDs.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from crosscheck._tables import cells
from crosscheck._tables.header import Row, has_header, weigh
from crosscheck._tables.sheet import Grid

_IMPORT_ID = re.compile(r"""\{\s*["']ImportId["']""")
_FILLER = re.compile(r"(Open-Ended )?Response|Unnamed: [0-9]+(_level_[0-9]+)?")
_CODE = re.compile(r"(Q|QID|V)[0-9]+([_.#]\w+)*")


def count(rows: Sequence[Row], is_sparse: bool) -> int:
    """2 or 3 if so many of these tidy rows are surely a header; else 0. A sparse first row may be a title.

    The first sign that is seen decides. Most rest on the second row's *own* cells, which no row repeats.
    """
    for depth in (3, 2):
        if len(rows) >= depth and _is_import_ids(rows[depth - 1]):
            return depth if sum(map(bool, rows[0])) >= sum(map(bool, rows[depth - 1])) else 0
    if len(rows) < 3 or sum(map(bool, rows[0])) < 2:
        return 0
    first, second, *body = rows
    columns = list(zip(*body, strict=True))
    if has_header([first, *body]) is False:
        return 0
    own = [(a, b) for a, b, column in zip(first, second, columns, strict=True) if b and b not in column]
    responses = any(a and b in ("Response", "Open-Ended Response") for a, b in own)
    # A first column of IDs has no second name, unless its cell is merged over both rows.
    over_ids = first[0] and second[0] in ("", first[0]) and len(set(columns[0]) - {""}) == len(body)
    options, gaps, is_long = _has_options(first, second), first.count("") > 1, len(body) > 3
    all_own = len(own) == sum(map(bool, second)) >= 0.75 * len(second)  # A user may have added columns.
    translated = over_ids and len({b for _, b in own}) < len(own)  # "Response", in another language.
    respelled = any(" " in b and _bare(a) == _bare(b) and " " not in a for a, b in own)  # StartDate
    asks = 2 * sum("?" in b and " " in b for _, b in own) > len(own) and not any("?" in a for a in first)
    groups = accumulate(map(bool, first))  # Each column counts the questions up to its own.
    parted = len(set(second)) < len(set(zip(groups, second, strict=True))) == len(second)
    spans = gaps and all(second) and (parted or sum(a.endswith("?") for a in first) > 1)
    signs = [
        ("options beside a column of IDs", True, over_ids and (responses or (options and gaps and is_long))),
        ("answers", False, _answers(second, columns) or any(cells.number(b) is not None for _, b in own)),
        ("SurveyMonkey's word Response", True, responses),
        (
            "few options beside IDs",
            True,
            over_ids and options and (is_long or first[0].casefold().endswith("id")),
        ),
        ("questions that span their options", True, spans and has_header(rows[1:])),
        ("a title, or no second row of names", False, is_sparse or not own or first == second),
        (
            "names of their own",
            bool(has_header(rows[1:])),
            (translated and is_long) or (all_own and gaps and options),
        ),
        (
            "questions below codes",
            True,
            all_own and all(first) and (respelled or asks or "ResponseID" in second),
        ),
    ]
    return 2 * next((is_header for _, is_header, is_seen in signs if is_seen), False)


def may_go_on(rows: Sequence[Row]) -> bool:
    """Whether the row below the header `rows[0]` could belong to it."""
    first, second, *body = rows
    if len(rows) > 10 and has_header(rows[1:]):
        return True
    return (
        len(body) > 1 and _has_options(first, second) and not _answers(second, list(zip(*body, strict=True)))
    )


def named(grid: Grid, header: Sequence[Row]) -> Grid:
    """`grid` with the names that the rows of its header give."""
    grid = replace(grid, header_rows=1 if grid.origin.header else len(header))
    if len(header) <= 1:
        return replace(grid, header=tuple(header[0]) if header else None)
    rows = [[cells.tidy(text) for text in row] for row in header if not _is_import_ids(row)]
    rows = [["" if _FILLER.fullmatch(text) else text for text in row] for row in rows]
    coded = len(rows) == 2 and all(rows[0]) and (len(header) > 2 or grid.origin.header or _asks(*rows))
    for level, row in enumerate(rows[:-1]):
        for j in range(1, len(row)):
            if not row[j] and all(above[j] == above[j - 1] for above in rows[:level]):
                row[j] = row[j - 1] if any(below[j] for below in rows[level + 1 :]) else ""
    joined = tuple(
        " - ".join({_bare(t): t for t in parts if t}.values()) for parts in zip(*rows, strict=True)
    )
    grid = replace(grid, header=joined, aliases=tuple(map(tuple, rows)))
    if not coded:
        return grid
    counts = Counter(rows[1])
    questions = (q if q and counts[q] == 1 else both for q, both in zip(rows[1], joined, strict=True))
    return replace(grid, questions=tuple(questions))


def _asks(codes: Row, questions: Row) -> bool:
    return all(questions) and (any(map(_CODE.fullmatch, codes)) or any("?" in text for text in questions))


def _is_import_ids(row: Row) -> bool:
    return any(map(_IMPORT_ID.match, row))


def _has_options(first: Row, second: Row) -> bool:
    """Whether the first row has gaps after a name, and the second names those columns."""
    gaps = [b for a, b in zip(first[1:], second[1:], strict=True) if not a or a.startswith("Unnamed: ")]
    return bool(first[0] and gaps) and all(gaps)


def _answers(row: Row, columns: Sequence[Row]) -> bool:
    """Whether over a quarter of a row's cells are answers that others gave. An option comes back alone."""
    given = [
        weigh(text, column).recurs and len(set(column) - {""}) > 1
        for text, column in zip(row, columns, strict=True)
        if text
    ]
    return 4 * sum(given) > len(given)


def _bare(text: str) -> str:
    return text.replace(" ", "").casefold()
