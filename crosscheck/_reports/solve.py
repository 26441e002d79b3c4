"""The page of `crosscheck solve`."""

from collections.abc import Iterator

import numpy as np

from crosscheck._reports import html, words
from crosscheck._reports.answer import Answer
from crosscheck._reports.html import Content, Markup, tag
from crosscheck._reports.legend import Legend
from crosscheck._reports.matrix import matrix_section
from crosscheck._tables.names import shortened_apart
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
    claim = words.claim(problem, result)
    if result.status == Status.FEASIBLE:
        gap = words.gap(result.cost or 0, result.lower_bound)
        figures, claim = [("Gap", gap), *figures], f"Gap {gap}. {claim}"
    if answer is not None:
        counted = (problem.data >= 0)[~answer.dropped_rows][:, ~answer.dropped_columns].sum()
        if counted:
            figures.append(
                ("Cells that match", f"{np.floor(1000 * (1 - (result.cost or 0) / counted)) / 10:g}%")
            )
    figures.append((f"Time ({result.solver})", words.duration(result.seconds)))
    proven = result.status in (Status.OPTIMAL, Status.INFEASIBLE) and not words.is_unconfirmed(result)
    status = "Unproven" if result.status == Status.FEASIBLE else result.status.capitalize()
    notes = [*(answer.notes if answer else ()), *legend.notes]
    return html.page(
        legend.source,
        words.question(problem),
        claim,
        html.tiles(status, "good" if proven else "open", figures),
        html.with_what_was_read(legend.summary, notes, _sections(answer) if answer else None),
    )


def _sections(answer: Answer) -> Iterator[Markup]:
    outliers = answer.solution.outliers
    if answer.problem.outliers:
        names, total = answer.legend.few_outliers(answer.problem, outliers, _MAX_OUTLIERS, 120)
        caption = "--json names them all." if len(names) < total else ""
        heading = words.outlier_heading(answer.problem)
        yield html.section(heading, caption if outliers else "None.", html.chips(names, total))
    if answer.factors:
        yield _factors(answer)
    if len(answer.sizes) and answer.shown_columns:
        yield _centers(answer)
    yield matrix_section(answer)


def _factors(answer: Answer) -> Markup:
    rows: Iterator[list[Content]] = (
        [
            tag("span", "unbroken", factor.name.capitalize()),
            int(np.count_nonzero(factor.coefficients)),
            html.chips(answer.entry_names(factor, 80)[:_MAX_NAMES], len(factor.entries)),
        ]
        for factor in answer.factors[:_MAX_FACTORS]
    )
    caption = "Each row is rebuilt from some of these." + _shown(_MAX_FACTORS, len(answer.factors), "first")
    return html.section(
        "Factors",
        caption,
        html.table(["", "Rows" if answer.legend.copies is None else "Weight", "Columns"], rows, "<><"),
    )


def _centers(answer: Answer) -> Markup:
    clusters = range(min(len(answer.sizes), 6 if answer.factors else _MAX_CLUSTERS) * answer.has_centers)
    centers = [answer.center(cluster) for cluster in clusters]
    headings = [
        [
            f"Cluster {cluster + 1}",
            tag("span", "muted", answer.legend.size(answer.sizes[cluster])),
            tag("span", "muted", f"cost {answer.costs[cluster]:,}"),
        ]
        for cluster in clusters
    ]
    names, columns = shortened_apart(answer.legend.columns, 90), answer.shown_columns
    largest = max(answer.single_costs[columns].max(), answer.column_costs.max(), 1)
    rows = []
    for j in columns[:_MAX_COLUMNS]:
        values = shortened_apart([center[j] or "" for center in centers], 90)
        cost, single = int(answer.column_costs[j]), int(answer.single_costs[j])
        bars = tag("span", "costs", (tag("i", "", style=f"width:{n / largest:.1%}") for n in (single, cost)))
        cells = (_value(answer, cluster, j, values) for cluster in clusters)
        whole = words.shortened(answer.legend.columns[j], 600)
        name = whole if whole == names[j] else tag("span", "", names[j], title=whole)
        rows.append(
            [name, *cells, [tag("span", "unbroken", cost, tag("span", "muted", f" of {single:,}")), bars]]
        )
    caption = "First the columns that tell the clusters apart, whose cost falls most from k = 1."
    if centers:
        caption += (
            " Below each value, its share of those in the cluster who answered. It is grey if most did not"
            " answer, and bold if no other cluster has it."
        )
    if answer.blank_rows.any():
        caption += f" {answer.blank_words}."
    caption += _shown(min(len(columns), _MAX_COLUMNS), len(answer.telling_columns), "first columns")
    caption += _shown(len(centers), len(answer.sizes), "largest clusters") if centers else ""
    header = ["Column", *headings, ["Cost", tag("span", "muted", "of its cost at k = 1")]]
    table = tag("div", "centers", html.table(header, rows, "<" * len(header)))
    return html.section("The clusters" if centers else "Cost by column", caption, table)


def _value(answer: Answer, cluster: int, column: int, values: list[str]) -> Markup:
    answered, value = int(answer.answered[cluster, column]), values[cluster]
    if not answered:
        return tag("span", "thin", "no answer")
    others = [other for c, other in enumerate(values) if c != cluster and not answer.is_thin(c, column)]
    tone = "thin" if answer.is_thin(cluster, column) else "own" * (bool(others) and value not in others)
    share = words.share(int(answer.agreeing[cluster, column]), answered)
    return tag("span", tone, value, tag("span", "muted share", share))


def _shown(most: int, total: int, which: str) -> str:
    return f" Shown: the {most} {which} of {total:,}." if total > most else ""
