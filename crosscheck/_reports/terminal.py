"""The answers of `solve` and `frontier` as lines of plain text."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from crosscheck._reports import words
from crosscheck._reports.answer import Answer
from crosscheck._reports.legend import Legend
from crosscheck._solvers.frontier.curve import Frontier
from crosscheck._text import printable
from fptsolve import Problem, Result

_MAX_NAMES = 100
_MAX_COLUMNS = 200
_MAX_CLUSTERS = 24
_CLUSTERS_ABREAST = 6


def solve_lines(problem: Problem, result: Result, answer: Answer | None) -> Iterator[str]:
    yield words.question(problem)
    yield ""
    cost = "" if result.cost is None else f"cost {result.cost:,}, "
    yield (
        f"{result.status}: {cost}lower bound {result.lower_bound:,} "
        f"({result.solver}, {words.duration(result.seconds)})"
    )
    yield words.claim(problem, result)
    if answer is None:
        return
    if problem.outliers:
        outliers = answer.solution.outliers
        names = words.listed(
            answer.legend.outlier_names(problem, outliers[:_MAX_NAMES]), _MAX_NAMES, len(outliers)
        )
        yield from ("", f"{words.outlier_heading(problem)} ({len(outliers):,}): {names or 'none'}")
    if answer.factors:
        yield ""
    for factor in answer.factors[:_MAX_NAMES]:
        rows = words.counted(int((factor.coefficients != 0).sum()), "row")
        yield f"{factor.name} ({rows}): {words.listed(answer.entry_names(factor), _MAX_COLUMNS)}"
    yield from _centers(answer)


def _centers(answer: Answer) -> Iterator[str]:
    kept = [j for j, dropped in enumerate(answer.dropped_columns) if not dropped]
    shown = min(len(answer.sizes), _MAX_CLUSTERS)
    for start in range(0, shown, _CLUSTERS_ABREAST):
        clusters = range(start, min(shown, start + _CLUSTERS_ABREAST))
        centers = [
            answer.center(c) if answer.has_centers else [""] * len(answer.column_costs) for c in clusters
        ]
        rows = [
            ["", *(f"cluster {c + 1}" for c in clusters), "cost"],
            ["size", *(f"{answer.sizes[c]:,}" for c in clusters), ""],
            ["cost", *(f"{answer.costs[c]:,}" for c in clusters), f"{answer.costs.sum():,}"],
            [""] * (len(clusters) + 2),
        ]
        for j in kept[:_MAX_COLUMNS]:
            values = (words.shortened(center[j] or "", 40) for center in centers)
            rows.append(
                [words.shortened(answer.legend.columns[j], 80), *values, f"{answer.column_costs[j]:,}"]
            )
        yield ""
        yield from _aligned(rows, "<" * (len(clusters) + 1) + ">")
    for hidden, noun in (
        (len(answer.sizes) - shown, "smaller cluster"),
        (len(kept) - _MAX_COLUMNS, "more column"),
    ):
        if hidden > 0:
            yield f"... and {words.counted(hidden, noun)}; --json gives all"


def frontier_lines(frontier: Frontier, legend: Legend) -> Iterator[str]:
    problem = frontier.problem
    yield words.question(problem, frontier.over)
    yield ""
    drops = frontier.over == "outliers" or bool(problem.outliers)
    rows = [[frontier.over, "cost", "lower bound", "status", words.outlier_heading(problem).lower() * drops]]
    for value, result in frontier.points.items():
        outliers = result.solution.outliers if result.solution else ()
        names = words.listed(legend.outlier_names(problem, outliers[:12]), 12, len(outliers))
        cost = "" if result.cost is None else f"{result.cost:,}"
        rows.append([f"{value:,}", cost, f"{result.lower_bound:,}", words.point_status(result), names])
    yield from _aligned(rows, ">>><<")
    yield from ("", words.frontier_claim(frontier))


def _aligned(rows: Sequence[Sequence[str]], alignments: str) -> Iterator[str]:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = (c + g if a == "<" else g + c for c, g, a in zip(row, gaps, alignments, strict=True))
        yield "  ".join(cells).rstrip()
