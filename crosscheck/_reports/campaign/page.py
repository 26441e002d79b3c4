"""The page of `crosscheck run`, made from the document that its --json prints."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from crosscheck._cases import DESCRIPTIONS
from crosscheck._reports import html, words
from crosscheck._reports.campaign import text
from crosscheck._reports.html import Content, Markup, tag

Document = Mapping[str, Any]

_TONES = {"clean": "good", "findings": "bad"}
_KINDS = {"families": "Families", "relations": "Related instances"}
_MAX_CHARACTERS = 4000
_MAX_PART = 400
_MAX_MATRIX = 30


def render(summary: Document) -> str:
    figures: list[tuple[str, Content]] = [
        ("Cases", summary["cases"]),
        ("Compared", summary["compared"]),
        ("Real-size, with two proofs", summary.get("real_size", {}).get("two_proofs", 0)),
        ("Findings", len(summary["findings"])),
        ("Time", words.duration(summary["seconds"])),
    ]
    shard = ", shard {}/{}".format(*summary["shard"]) if summary["shard"] else ""
    return html.page(
        "Cross-check",
        f"Seed {summary['seed']}{shard}",
        _claim(summary),
        html.tiles(summary["verdict"].capitalize(), _TONES.get(summary["verdict"], "open"), figures),
        (_finding(finding, expected=False) for finding in summary["findings"]),
        (_finding(finding, expected=True) for finding in summary["expected"]),
        _solvers(summary["solvers"]),
        _gaps(summary["solvers"]),
        _problems(summary["problems"], list(summary["solvers"])),
        _coverage(summary["coverage"], summary["cases"]),
    )


def _claim(summary: Document) -> str:
    compared = words.counted(summary["compared"], "case")
    stopped = " The run was interrupted." if summary["verdict"] == "interrupted" else ""
    if summary["findings"]:
        solvers = list(dict.fromkeys(finding["solver"] for finding in summary["findings"]))
        findings = words.counted(len(summary["findings"]), "finding")
        return f"{findings} against {words.listed(solvers, 5)}.{stopped}"
    if summary.get("too_few_answers"):
        return f"Too little was answered to tell: {text.why_inconclusive(summary)}.{stopped}"
    if summary["verdict"] == "inconclusive":
        return f"Too little was compared to tell: {compared} with two independent answers."
    unexpected = "unexpected " if summary["expected"] else ""
    return f"No {unexpected}disagreement in {compared} with two independent answers.{stopped}"


def _finding(finding: Document, expected: bool) -> Markup:
    instance, evidence = finding["instance"], finding["evidence"]
    heading = f"{'Expected: ' * expected}{finding['solver']}: {finding['kind']}"
    return tag(
        "section",
        "finding expected" if expected else "finding",
        tag("h2", "", heading, " ", tag("span", "muted", words.counted(finding["count"], "case"))),
        tag("p", "caption", tag("b", "", finding.get("cause"))) if finding["kind"] == "crash" else None,
        tag("p", "caption said", words.shortened(finding["message"], _MAX_CHARACTERS)),
        tag("h3", "", _parameters(instance), tag("span", "muted", f" ({finding['stage']})")),
        tag("div", "beside", tag("pre", "", _instance(instance)), _answers(finding)),
        finding["replay"] and tag("pre", "", finding["replay"]),
        finding.get("repeat")
        and [tag("p", "caption", "Without fptsolve:"), tag("pre", "", finding["repeat"])],
        _folded("The instance as JSON", instance),
        evidence and _folded(f"The evidence, from {evidence['source']}", evidence),
    )


def _parameters(instance: Document) -> str:
    keys = [f"{key} = {v}" for key, v in instance.items() if isinstance(v, int) and key != "format"]
    return ", ".join([instance["problem"], *keys])


def _answers(finding: Document) -> Markup:
    rows = []
    for name, answer in finding["answers"].items():
        reason, recount = answer.get("reason") or "", finding.get("recounts", {}).get(name)
        said = "" if reason in finding.get("message", "") else words.shortened(reason, _MAX_CHARACTERS)
        parts = (text.pairs({key: value}) for key, value in (answer.get("solution") or {}).items())
        status = [
            f"says {answer['said']}" if "said" in answer else answer["status"],
            tag("div", "muted said", said),
            [tag("div", "muted said", words.shortened(part, _MAX_PART)) for part in parts],
        ]
        if recount not in (None, answer.get("cost")):
            recount = tag("b", "bad", "invalid" if isinstance(recount, str) else recount)
        solver = tag("b", "bad", name) if name == finding["solver"] else name
        rows.append([solver, status, answer.get("cost"), recount, answer.get("lower_bound")])
    return html.table(["Solver", "Answer", "Cost", "Recount", "Lower bound"], rows, "<<>>>")


def _instance(instance: Document) -> str:
    relations = enumerate(instance.get("relations", ())[:_MAX_MATRIX])
    allowed = [words.shortened(f"column {j} allows {json.dumps(tuples)}", 200) for j, tuples in relations]
    return "\n".join([_matrix(instance["data"]), *allowed])


def _matrix(data: list[list[int | None]]) -> str:
    rows = [
        ["?" if value is None else str(value) for value in row[:_MAX_MATRIX]] for row in data[:_MAX_MATRIX]
    ]
    width = max(len(cell) for row in rows for cell in row)
    lines = [" ".join(cell.rjust(width) for cell in row) for row in rows]
    if max(len(data), len(data[0])) > _MAX_MATRIX:
        lines.append(f"... the top left of {len(data):,} × {len(data[0]):,}")
    return "\n".join(lines)


def _folded(label: str, document: Document) -> Markup:
    shown = words.shortened(json.dumps(document), _MAX_CHARACTERS)
    return tag("details", "", tag("summary", "", label), tag("pre", "", shown))


def _solvers(solvers: Mapping[str, Document]) -> Markup:
    longest = max((tally["seconds"] for tally in solvers.values()), default=0)
    rows = (
        [
            name,
            tally["answered"],
            _bad(tally.get("wrong", 0)),
            tally["unknown"],
            tally["unsupported"],
            _bad(tally["failed"]),
            words.duration(tally["slowest"]),
            html.bar(words.duration(tally["seconds"]), tally["seconds"], longest),
        ]
        for name, tally in solvers.items()
    )
    header = [
        "Solver",
        "Answered",
        "Wrong answers",
        "Unknown",
        "Unsupported",
        "Failed to answer",
        "Slowest case",
    ]
    return html.section("Solvers", "", html.table([*header, html.bar_heading("CPU time")], rows, "<>>>>>><"))


def _bad(count: int) -> Content:
    return tag("b", "bad", count) if count else count


def _gaps(solvers: Mapping[str, Document]) -> Content:
    rows = [
        [
            name,
            gap["cases"],
            text.percent(gap["optimal"]),
            f"{gap['mean']:.3g}",
            gap["worst"],
            [_bad(gap["exact_fits_missed"]), f" of {gap['exact_fits']:,}"],
            text.worst_case(gap) if gap.get("path") else None,
        ]
        for name, tally in solvers.items()
        if (gap := tally.get("gap"))
    ]
    header = ["Solver", "Cases", "Optimal", "Mean gap", "Worst gap", "Exact fits missed", "Worst case"]
    caption = "The excess over the optimum, in the cases where that is proven."
    examples = [
        [
            tag("h3", "", f"{name}: {text.shrunk_case(tally['gap'])} ({_parameters(case['instance'])})"),
            tag(
                "div",
                "beside",
                tag("pre", "", _instance(case["instance"])),
                _answers({**case, "solver": name}),
            ),
        ]
        for name, tally in solvers.items()
        if (case := tally.get("gap", {}).get("shrunk"))
    ]
    return (
        html.section("Heuristics", caption, html.table(header, rows, "<>>>>><"), examples) if rows else None
    )


def _problems(problems: Mapping[str, Document], solvers: list[str]) -> Markup:
    rows = (
        [
            name,
            tally["cases"],
            tally["compared"],
            tally["positive"],
            *(_answered(tally["solvers"].get(solver)) for solver in solvers),
        ]
        for name, tally in problems.items()
    )
    header = ["Problem", "Cases", "Compared", "Optimum > 0", *solvers]
    table = html.table(header, rows, "<" + ">" * (len(header) - 1))
    return html.section("Problems", "Under each solver, the cases that it answered.", table)


def _answered(tally: Document | None) -> Content:
    if tally is None:
        return None
    counts = {"wrong": tally.get("wrong"), "failed to answer": tally["failed"]}
    return [tally["answered"], *(tag("div", "bad", f"{n:,} {what}") for what, n in counts.items() if n)]


def _natural(name: str) -> str:
    """A key by which 9-64 comes before 65-256."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(12), name)


def _coverage(coverage: Mapping[str, Mapping[str, int]], cases: int) -> Markup:
    def bar(count: int) -> Markup:
        return html.bar(count, count, max(cases, count))

    groups: defaultdict[str, list[list[Content]]] = defaultdict(list)
    for name, count in sorted(coverage["tags"].items(), key=lambda item: _natural(item[0])):
        group, _, value = name.rpartition(": ")  # A tag reads "group: value".
        groups[group].append([value, bar(count)])
    traits = (tag("div", "", html.table([group, ""], rows, "<<")) for group, rows in groups.items())
    described = (
        html.table(
            [heading, "", ""],
            ([name, bar(count), DESCRIPTIONS.get(name)] for name, count in coverage[kind].items()),
            "<<<",
        )
        for kind, heading in _KINDS.items()
    )
    folded = tag("details", "", tag("summary", "", "Show them"), tag("div", "columns", traits), described)
    return html.section("Coverage", "The number of cases of each kind, and their share of all.", folded)
