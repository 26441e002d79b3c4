"""The page of `crosscheck solve`."""

from collections.abc import Iterator

import numpy as np

from crosscheck._reports import html, words
from crosscheck._reports.answer import Answer
from crosscheck._reports.html import Content, Markup, tag
from crosscheck._reports.legend import Legend
from crosscheck._reports.matrix import matrix_section
from fptsolve import Problem, Result, Status

_MAX_NAMES = 100
_MAX_OUTLIERS = 50
_MAX_COLUMNS = 200
_MAX_CLUSTERS = 16
_MAX_FACTORS = 40


def render(problem: Problem, result: Result, legend: Legend, answer: Answer | None) -> str:
    figures: list[tuple[str, Content]] = [
        ("Cost", "none" if result.cost is None else result.cost),
        ("Lower bound", result.lower_bound),
    ]
    if answer is not None:
        counted = (problem.data >= 0)[~answer.dropped_rows][:, ~answer.dropped_columns].sum()
        if counted:
            figures.append(
                ("Cells that match", f"{np.floor(1000 * (1 - (result.cost or 0) / counted)) / 10:g}%")
            )
    figures.append((f"Time ({result.solver})", words.duration(result.seconds)))
    proven = result.status in (Status.OPTIMAL, Status.INFEASIBLE) and not words.is_unconfirmed(result)
    status = "Unproven" if result.status == Status.FEASIBLE else result.status.capitalize()
    return html.page(
        legend.source,
        words.question(problem),
        words.claim(problem, result),
        html.tiles(status, "good" if proven else "open", figures),
        html.with_what_was_read(legend.summary, legend.notes, _sections(answer) if answer else None),
    )


def _sections(answer: Answer) -> Iterator[Markup]:
    outliers = answer.solution.outliers
    if answer.problem.outliers:
        names = answer.legend.outlier_names(answer.problem, outliers[:_MAX_OUTLIERS])
        chips = html.chips([words.shortened(name, 120) for name in names], len(outliers))
        caption = "--json names them all." if len(names) < len(outliers) else ""
        yield html.section(words.outlier_heading(answer.problem), caption if outliers else "None.", chips)
    yield matrix_section(answer)
    if answer.factors:
        yield _factors(answer)
    if len(answer.sizes) and not answer.dropped_columns.all():
        yield _centers(answer)


def _factors(answer: Answer) -> Markup:
    rows: Iterator[list[Content]] = (
        [
            tag("span", "unbroken", factor.name.capitalize()),
            int(np.count_nonzero(factor.coefficients)),
            html.chips(answer.entry_names(factor)[:_MAX_NAMES], len(factor.entries)),
        ]
        for factor in answer.factors[:_MAX_FACTORS]
    )
    caption = "Each row is rebuilt from some of these." + _shown(_MAX_FACTORS, len(answer.factors), "first")
    return html.section("Factors", caption, html.table(["", "Rows", "Columns"], rows, "<><"))


def _centers(answer: Answer) -> Markup:
    clusters = range(min(len(answer.sizes), _MAX_CLUSTERS) if answer.has_centers else 0)
    centers = [answer.center(cluster) for cluster in clusters]
    headings = [
        [
            f"Cluster {cluster + 1}",
            tag("span", "muted", words.counted(int(answer.sizes[cluster]), "row")),
            tag("span", "muted", f"cost {answer.costs[cluster]:,}"),
        ]
        for cluster in clusters
    ]
    kept = np.flatnonzero(~answer.dropped_columns)
    costs = answer.column_costs
    rows = (
        [
            words.shortened(answer.legend.columns[j], 120),
            *(words.shortened(center[j] or "", 60) for center in centers),
            html.bar(int(costs[j]), costs[j], costs.max(), "miss"),
        ]
        for j in np.sort(kept[np.argsort(-costs[kept], kind="stable")[:_MAX_COLUMNS]])
    )
    caption = "A column's cost is the number of its mismatches."
    caption += _shown(_MAX_COLUMNS, len(kept), "costliest columns")
    caption += _shown(_MAX_CLUSTERS, len(answer.sizes), "largest clusters") if centers else ""
    table = html.table(["Column", *headings, html.bar_heading("Cost")], rows, "<" * (len(centers) + 2))
    return html.section("Centers and cost by column" if centers else "Cost by column", caption, table)


def _shown(most: int, total: int, which: str) -> str:
    return f" Shown: the {most} {which} of {total:,}." if total > most else ""
