"""The page of `crosscheck solve`."""

import dataclasses
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from crosscheck._files import write_text
from crosscheck._referee.verifier import verify
from crosscheck._reports import html, remarks, words
from crosscheck._reports.answer import Answer
from crosscheck._reports.html import Content, Markup, tag
from crosscheck._reports.legend import Legend, of_instance, of_table
from crosscheck._reports.matrix import matrix_section
from crosscheck._tables.names import shortened_apart
from crosscheck._tables.table import Table
from fptsolve import InputError, Problem, Result, SparseClustering, Status
from fptsolve._solving.front import solve
from fptsolve._solving.records import SOLVERS
from fptsolve._validate import show

_MAX_NAMES = 100
_MAX_OUTLIERS = 50
_MAX_COLUMNS = 200
_MAX_CLUSTERS = 16
_MAX_FACTORS = 40
_DOUBTING_STEPS = 20_000


def report(
    problem: Problem, result: Result, path: str | os.PathLike[str], table: Table | None = None
) -> None:
    """Write the page of `crosscheck solve --report`: one HTML file, with no script and nothing to fetch.

    The solution is recounted, and a short search tries to beat the lower bound. A result that fails either
    check raises `InputError`, and nothing is written. Only `certify` can prove a bound to a reader.

    Args:
        problem: what was solved.
        result: its result, from any solver.
        path: the file to write or replace.
        table: what `read_table` returned, if `problem` came from it. The page then shows the table's own
            names and values in place of numbers.

    >>> import crosscheck, fptsolve, pathlib, tempfile
    >>> problem = fptsolve.Clustering([[0, 0], [0, 1], [1, 1]], k=2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = pathlib.Path(folder, "answer.html")
    ...     report(problem, crosscheck.solve(problem), page)
    ...     "Proven: no solution is cheaper." in page.read_text(encoding="utf-8")
    True
    """
    errors = verify(problem, result).errors
    if not isinstance(path, str | os.PathLike) or Path(path).is_dir():
        raise InputError(
            f"path: expected the name of a file to write, such as 'answer.html', got {show(path)}"
        )
    legend = _legend(problem, table, Path(path).stem)
    if errors:
        raise InputError(f"result: it is no true result of this problem, so it gets no report ({errors[0]})")
    answer = Answer(problem, result.solution, legend) if result.solution else None
    write_report(Path(path), problem, _doubted(problem, result), legend, answer)


def _legend(problem: Problem, table: Table | None, title: str) -> Legend:
    if table is None:
        return of_instance(title, problem, "a matrix")
    if not isinstance(table, Table):
        raise InputError(f"table: expected what crosscheck.read_table returns, got a {type(table).__name__}")
    try:
        is_its_source = table.problem(problem.name, **problem._parameters()) == problem
    except InputError:
        is_its_source = False
    if not is_its_source:
        raise InputError("table: the problem holds other data; make it with this table's `problem` method")
    return of_table(title, table, problem)


def _doubted(problem: Problem, result: Result) -> Result:
    """A recount says nothing of the bound. It may be a stranger's, or that of a smaller k."""
    bound = result.lower_bound
    if result.status == Status.INFEASIBLE:
        bound = max(bound, (problem.budget or 0) + 1)
    if not bound:
        return result
    other = solve(problem.replace(budget=None), max_steps=_DOUBTING_STEPS)
    if other.cost is not None and other.cost < bound:
        raise InputError(
            f"result: it claims that no solution of this problem costs less than {bound:,}, but one costs "
            f"{other.cost:,}, so it gets no report"
        )
    if other.lower_bound >= bound or result.solver in SOLVERS or words.is_unconfirmed(result):
        return result
    return dataclasses.replace(result, solver=f"{result.solver} (unconfirmed)".lstrip())


def write_report(path: Path, problem: Problem, result: Result, legend: Legend, answer: Answer | None) -> None:
    """`report` for a result that has been checked."""
    write_text(path.resolve(), render(problem, result, legend, answer))


def render(problem: Problem, result: Result, legend: Legend, answer: Answer | None) -> str:
    figures: list[tuple[str, Content]] = [
        ("Cost", "none" if result.cost is None else result.cost),
        ("Lower bound", result.lower_bound),
    ]
    claim = legend.qualified(words.claim(problem, result))
    if result.status == Status.FEASIBLE:
        gap = words.gap(result.cost or 0, result.lower_bound, words.gain_from(problem))
        figure, _, unit = gap.partition(" ")
        figures, claim = [("Gap", [figure, tag("span", "muted", unit)]), *figures], f"Gap {gap}. {claim}"
    figures += [
        *(_matches(answer) if answer else ()),
        (f"Time ({result.solver})", words.duration(result.seconds)),
    ]
    status = "Unproven" if result.status == Status.FEASIBLE else result.status.capitalize()
    notes, caveat = remarks.notes(answer) if answer else [], ""
    proven = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
    if proven and words.is_unconfirmed(result):
        caveat = "on the solver's word"
    elif proven and (legend.rounded or notes):
        caveat = "for the rounded weights" if legend.rounded else "but see the note below"
    said = list(remarks.remarks(answer, result)) if answer else []
    return html.page(
        legend.source,
        words.question(problem),
        claim,
        html.tiles(
            [status, tag("span", "muted", caveat)], "good" if proven and not caveat else "open", figures
        ),
        html.section("In short", "", html.items([*(f"Note: {note}." for note in notes), *said]))
        if said or notes
        else None,
        html.with_what_was_read(legend.summary, legend.notes, _sections(answer) if answer else None),
    )


def _matches(answer: Answer) -> Iterator[tuple[str, Content]]:
    """A share of matching cells may need no clusters at all, so their gain leads."""
    counted = int((answer.problem.data >= 0)[~answer.dropped_rows][:, ~answer.dropped_columns].sum())
    if not counted:
        return
    cost, single = int(answer.costs.sum()), answer.single_cost
    own, plain = words.percent(counted - cost, counted), words.percent(counted - single, counted)
    if remarks.has_gain(answer):
        rates = tag("span", "muted", f"{own} match, against {plain}")
        yield "Gain over one cluster", [words.counted(single - cost, "cell"), rates]
    else:
        yield "Cells that match", [own, tag("span", "muted", f"with one cluster: {plain}")]


def _sections(answer: Answer) -> Iterator[Markup]:
    outliers = answer.solution.outliers
    if answer.problem.outliers:
        names, total = answer.legend.few_outliers(answer.problem, outliers, _MAX_OUTLIERS, 120)
        caption = "--json names them all." if len(names) < total else ""
        heading = words.outlier_heading(answer.problem)
        yield html.section(heading, caption if outliers else "None.", html.chips(names, total))
    if isinstance(answer.problem, SparseClustering):
        yield _chosen(answer)
    if answer.factors:
        yield _factors(answer)
    centers = [_centers(answer)] if len(answer.sizes) and answer.shown_columns else []
    profiles = [_profiles(answer)] if len(answer.sizes) and answer.legend.profiles else []
    picture = matrix_section(answer)
    yield from [*profiles, picture, *centers] if answer.factors else [*centers, *profiles, picture]


def _chosen(answer: Answer) -> Markup:
    columns, names = answer.telling_columns, words.short_names(answer.legend.columns, 120)
    if not columns:
        return html.section("Chosen columns", "None: all clusters have the same center.")
    largest = max(0, int(answer.gains[columns[0]]))
    rows: Iterator[list[Content]] = (
        [names[j], html.bar(int(answer.gains[j]), answer.gains[j], largest)] for j in columns[:_MAX_COLUMNS]
    )
    caption = (
        "A column's gain is how many more of its cells match than with one cluster. "
        f"{remarks.unchosen(answer)}{_shown(_MAX_COLUMNS, len(columns), 'first')}"
    )
    table = html.table(["Column", html.bar_heading("Gain")], rows, "<<")
    return html.section("Chosen columns", caption, tag("div", "gains", table))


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
    size = "Rows" if answer.legend.copies is None else "Weight"
    parts = [html.table(["", size, "Columns"], rows, "<><")]
    if answer.has_centers:
        errors = ["1s added", "1s lost"] if answer.has_ones else ["Cost"]
        counts = answer.added_and_lost if answer.has_ones else answer.costs[:, None]
        groups: Iterator[list[Content]] = (
            [f"Cluster {c + 1}", int(answer.sizes[c]), remarks.makeup(answer, c), *counts[c].tolist()]
            for c in range(min(len(answer.sizes), _MAX_FACTORS))
        )
        said = "Rows with the same factors form a cluster." + _shown(
            _MAX_FACTORS, len(answer.sizes), "largest"
        )
        parts += [
            tag("h3", "", said),
            html.table(["", size, "Made of", *errors], groups, "<><" + ">" * len(errors)),
        ]
    return html.section("Factors", caption, parts)


def _profiles(answer: Answer) -> Markup:
    shown, tables = min(len(answer.sizes), _MAX_CLUSTERS), []
    names = words.short_names([profile.name for profile in answer.legend.profiles], 60)
    for profile, name in zip(answer.legend.profiles, names, strict=True):
        counts = profile.counts(answer.clusters, len(answer.sizes))
        lines = [*counts[:shown].tolist(), counts.sum(axis=0).tolist()]
        titles = [*(f"Cluster {c + 1}" for c in range(shown)), "All"]
        header = [
            [title, tag("span", "muted", f"of {sum(line):,}")]
            for title, line in zip(titles, lines, strict=True)
        ]
        bars = (
            [html.bar(text, count, sum(line)) for text, count in zip(words.shares(line), line, strict=True)]
            for line in lines
        )
        rows = zip(shortened_apart(profile.values, 60), *bars, strict=True)
        tables.append(html.table([name, *header], rows, "<" * (shown + 2)))
    caption = "These columns had no say in the clusters. Shares are of those who answered."
    caption += _shown(shown, len(answer.sizes), "largest clusters")
    return html.section("Profile", caption, tag("div", "profile", tables))


def _centers(answer: Answer) -> Markup:
    clusters = range(min(len(answer.sizes), 6 if answer.factors else _MAX_CLUSTERS) * answer.has_centers)
    centers = [answer.center(cluster) for cluster in clusters]
    headings = [
        [
            f"Cluster {cluster + 1}",
            tag("span", "muted", answer.legend.size(answer.sizes[cluster])),
            [tag("span", "muted", remarks.size_range(answer, cluster))] * bool(answer.tied_rows.any()),
            tag("span", "muted", f"cost {answer.costs[cluster]:,}"),
        ]
        for cluster in clusters
    ]
    names, columns = words.short_names(answer.legend.columns, 90), answer.shown_columns
    largest = max(answer.single_costs[columns].max(), answer.column_costs[columns].max(), 1)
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
    order, _, noun = which.partition(" ")
    return f" Shown: the {order} {f'{most} {noun}'.strip()} of {total:,}." if total > most else ""
