"""The answers of `solve` and `frontier` as lines of plain text that fit the terminal."""

import re
import shutil
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len, chop_cells

from crosscheck._reports import points, remarks, words
from crosscheck._reports.answer import Answer
from crosscheck._reports.legend import Legend
from crosscheck._solvers.frontier.curve import Frontier
from crosscheck._tables.names import shortened_apart
from crosscheck._text import printable
from fptsolve import Problem, Result, SparseClustering, Status

_MAX_NAMES = 100
_MAX_COLUMNS = 60
_MAX_CLUSTERS = 24
_CLUSTER_WIDTH = 19
"""The least room for a cluster's values, where questions get lines of their own."""


def _width() -> int:
    """`COLUMNS`, or the terminal's; 100 for a file or pipe."""
    return max(40, shutil.get_terminal_size((100, 24)).columns)


def wrapped(text: str, indent: int = 2, width: int = 0) -> list[str]:
    """Broken between clauses, or else words. `textwrap` would miscount Chinese characters."""
    width, lines = width or _width(), [""]
    for clause in re.findall(r" *[^ ].*?(?:[,;.](?= )|$)", printable(text)):
        for part in [clause] if 2 * cell_len(clause) <= width else re.findall(r" *[^ ]+", clause):
            if cell_len(lines[-1] + part) <= width:
                lines[-1] += part
            else:
                lines += [" " * indent + piece for piece in chop_cells(part.lstrip(" "), width - indent)]
    return [line.rstrip() for line in lines if line] or [""]


def solve_lines(
    problem: Problem, result: Result, answer: Answer | None, legend: Legend | None = None
) -> Iterator[str]:
    status, claim = str(result.status), words.claim(problem, result)
    if result.status == Status.FEASIBLE:
        status = f"gap {words.gap(result.cost or 0, result.lower_bound, words.gain_from(problem))} ({status})"
    cost = "" if result.cost is None else f"cost {result.cost:,}, "
    time = words.duration(result.seconds)
    lines = [
        words.question(problem),
        "",
        f"{status}: {cost}lower bound {result.lower_bound:,} ({result.solver}, {time})",
        legend.qualified(claim) if legend else claim,
    ]
    if answer is not None:
        lines += [*remarks.remarks(answer, result), *_lists(answer)]
    for line in lines:
        yield from wrapped(line)
    if answer is not None:
        yield from _centers(answer)
        yield from _profiles(answer)


def _lists(answer: Answer) -> Iterator[str]:
    problem, outliers = answer.problem, answer.solution.outliers
    if problem.outliers:
        names, total = answer.legend.few_outliers(problem, outliers, _MAX_NAMES, 60)
        listed = words.listed(names, _MAX_NAMES, total)
        yield from ("", f"{words.outlier_heading(problem)} ({len(outliers):,}): {listed or 'none'}")
    if isinstance(problem, SparseClustering):
        total = len(answer.telling_columns)
        listed = words.listed(remarks.gains(answer, _MAX_NAMES, 60), _MAX_NAMES, total)
        yield from ("", f"Chosen columns ({total:,}), each with its gain: {listed or 'none'}")
        yield from filter(None, [remarks.unchosen(answer)])
    if answer.factors:
        yield ""
    for factor in answer.factors[:_MAX_NAMES]:
        size = answer.legend.size(int((factor.coefficients != 0).sum()))
        yield f"{factor.name} ({size}): {words.listed(answer.entry_names(factor, 60), _MAX_NAMES)}"
    if answer.factors and answer.has_centers:
        yield from ("", "Rows with the same factors form a cluster:")
        for c in range(min(len(answer.sizes), _MAX_CLUSTERS)):
            errors = "; 1s added {:,}, lost {:,}".format(*answer.added_and_lost[c]) if answer.has_ones else ""
            size = answer.legend.size(answer.sizes[c])
            yield f"cluster {c + 1} ({size}): {remarks.makeup(answer, c)}{errors}"


def _blocks(shown: int, abreast: int) -> list[range]:
    """The clusters in even groups that fit side by side."""
    count = -(-shown // abreast)
    return [range(block * shown // count, (block + 1) * shown // count) for block in range(count)]


def _profiles(answer: Answer) -> Iterator[str]:
    profiles, shown = answer.legend.profiles, min(len(answer.sizes), _MAX_CLUSTERS)
    if not profiles or not shown:
        return
    yield from ("", *wrapped("Profile: these columns had no say in the clusters."))
    room = min(44, _width() - 20)
    names = words.short_names([printable(profile.name) for profile in profiles], room)
    counts = [profile.counts(answer.clusters, len(answer.sizes)) for profile in profiles]
    values = [shortened_apart(list(map(printable, profile.values)), room - 2) for profile in profiles]
    used = max(10, *map(cell_len, names), *(2 + cell_len(value) for own in values for value in own))
    for clusters in _blocks(shown, max(1, (_width() - used) // 12 - 1)):
        rows = [["", *(f"cluster {c + 1}" for c in clusters), "all"]]
        for name, own, table in zip(names, values, counts, strict=True):
            lines = [*table[clusters].tolist(), table.sum(axis=0).tolist()]
            rows.append([name, *(f"of {sum(line):,}" for line in lines)])
            rows += map(list, zip((f"  {value}" for value in own), *map(words.shares, lines), strict=True))
        yield from ("", *_aligned(rows, "<" + ">" * (len(clusters) + 1)))


def _centers(answer: Answer) -> Iterator[str]:
    abreast = _width() // _CLUSTER_WIDTH
    shown = min(len(answer.sizes), _MAX_CLUSTERS)
    if answer.factors and answer.has_centers and shown > abreast:
        shown = 3  # The factors say more than their many combinations.
    columns = answer.shown_columns[:_MAX_COLUMNS]
    for clusters in _blocks(shown, abreast):
        cells = _cells(answer, clusters, columns)
        table = list(_table(answer, clusters, cells))
        yield ""
        yield from table if max(map(cell_len, table)) <= _width() else _stack(answer, clusters, cells)
    if shown and answer.has_centers:
        thin = any(answer.is_thin(c, j) and answer.answered[c, j] for c in range(shown) for j in columns)
        key = "Shares are of those in the cluster who answered" + "; (a value) means that most did not" * thin
        yield from ("", *wrapped(f"{key}."))
    for hidden, noun in (
        (len(answer.sizes) - shown, "smaller cluster"),
        (len(answer.telling_columns) - len(columns), "more column"),
    ):
        if hidden > 0:
            yield from wrapped(f"... and {words.counted(hidden, noun)}; --json gives all")


_Cells = dict[int, list[tuple[str, str]]]
"""By column, each cluster's value and the share that has it."""


def _cells(answer: Answer, clusters: range, columns: list[int]) -> _Cells:
    cells: _Cells = {j: [] for j in columns}
    for c in clusters:
        center = answer.center(c) if answer.has_centers else None
        for j, row in cells.items():
            if center is None or not answer.answered[c, j]:
                row.append(("" if center is None else "(no answer)", ""))
            else:
                value = printable(center[j] or "")
                share = words.share(int(answer.agreeing[c, j]), int(answer.answered[c, j]))
                row.append((f"({value})" if answer.is_thin(c, j) else value, share))
    return cells


def _table(answer: Answer, clusters: range, cells: _Cells) -> Iterator[str]:
    """A line for each column, as short names and values allow."""
    rooms = [max([2, *(cell_len(row[i][0]) for row in cells.values())]) for i in range(len(clusters))]
    rows = [
        ["", *(f"cluster {c + 1}" for c in clusters), "cost", "at k = 1"],
        ["size", *(f"{answer.sizes[c]:,}" for c in clusters), "", ""],
        *[["range", *(remarks.size_range(answer, c).removeprefix("range ") for c in clusters), "", ""]]
        * bool(answer.tied_rows.any()),
        [
            "cost",
            *(f"{answer.costs[c]:,}" for c in clusters),
            f"{answer.costs.sum():,}",
            f"{answer.single_cost:,}",
        ],
        [""] * (len(clusters) + 3),
    ]
    for j, row in cells.items():
        values = (
            f"{_padded(value, room)} {'' if share.startswith('100') else ' '}{share} "
            for (value, share), room in zip(row, rooms, strict=True)
        )
        rows.append(
            [answer.legend.columns[j], *values, f"{answer.column_costs[j]:,}", f"{answer.single_costs[j]:,}"]
        )
    return _aligned(rows, "<" * (len(clusters) + 1) + ">>")


def _stack(answer: Answer, clusters: range, cells: _Cells) -> Iterator[str]:
    """Each question on a line of its own, above the clusters' values."""
    width = _width()
    room = width // len(clusters) - 2

    def line(texts: Sequence[str]) -> str:
        return "".join(f"  {_padded(words.shortened(text, room), room)}" for text in texts).rstrip()

    yield line([f"cluster {c + 1}" for c in clusters])
    yield line([f"size {answer.sizes[c]:,}" for c in clusters])
    if answer.tied_rows.any():
        yield line([remarks.size_range(answer, c) for c in clusters])
    yield line([f"cost {answer.costs[c]:,}" for c in clusters])
    costs = {j: f"cost {answer.column_costs[j]:,} ({answer.single_costs[j]:,} at k = 1)" for j in cells}
    left = width - 2 - max(map(len, costs.values()), default=0)
    names = words.short_names(list(map(printable, answer.legend.columns)), max(8, left))
    for j, row in cells.items():
        yield from ("", _padded(names[j], width - len(costs[j])) + costs[j])
        values = shortened_apart([value for value, _ in row], 3 * room)
        texts = [[f"{value}  {share}"] for value, (_, share) in zip(values, row, strict=True)]
        if any(cell_len(text) > room for (text,) in texts):
            texts = [[*wrapped(value, 0, room), share] for value, (_, share) in zip(values, row, strict=True)]
        yield from map(line, zip_longest(*texts, fillvalue=""))


def frontier_lines(frontier: Frontier, legend: Legend) -> Iterator[str]:
    problem = frontier.problem
    yield from (*wrapped(words.question(problem, frontier.over)), "")
    header, *rows = points.figures(frontier)
    lines = [
        line.removesuffix("|")
        for line in _aligned([[*row, "|"] for row in (header, *rows)], ">" * (len(header) - 1) + "<<")
    ]
    lists = [points.names(frontier, result, legend, 12, 40) for result in frontier.points.values()]
    heading, texts = points.heading(frontier), [words.listed(names, 12, total) for names, total in lists]
    if _width() - len(lines[0]) >= 36 or not heading:
        for line, text in zip(lines, [heading.lower(), *texts], strict=True):
            yield from wrapped(line + text, len(line) if heading else 2)
    else:
        yield from (*(part for line in lines for part in wrapped(line)), "", f"{heading}:")
        for row, text in zip(rows, texts, strict=True):
            yield from wrapped(f"{row[0]:>{len(header[0])}}  {text or 'none'}", len(header[0]) + 2)
    for text in filter(None, (legend.qualified(words.frontier_claim(frontier)), words.suggestion(frontier))):
        yield from ("", *wrapped(text))


def _padded(text: str, width: int) -> str:
    return text + " " * (width - cell_len(text))


def _aligned(rows: Sequence[Sequence[str]], alignments: str) -> Iterator[str]:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = (c + g if a == "<" else g + c for c, g, a in zip(row, gaps, alignments, strict=True))
        yield "  ".join(cells).rstrip()
