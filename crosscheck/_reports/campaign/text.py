"""A campaign's summary as plain text."""

import json
import math
import re
import shutil
import textwrap
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from crosscheck._cases import DESCRIPTIONS
from crosscheck._text import printable

Document = Mapping[str, Any]

_WIDTH = 110
_MAX_ROWS, _MAX_COLUMNS = 16, 40


def render(summary: Document, *, coverage: bool = False) -> str:
    sections = [
        *map(finding_lines, summary["findings"]),
        [f"expected: {headline(finding)}" for finding in summary["expected"]],
        gap_lines(summary),
        _coverage(summary) if coverage else (),
        _outcomes(summary),
        _conclusion(summary),
    ]
    return "\n\n".join(text for text in map(join, sections) if text)


def join(lines: Iterable[str]) -> str:
    return "\n".join(map(printable, lines))


def headline(finding: Document) -> str:
    return (
        f"{finding['solver']}: {finding['kind']} ({finding['cause']}), in {counted(finding['count'], 'case')}"
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def finding_lines(finding: Document) -> Iterator[str]:
    yield f"FINDING {headline(finding)}"
    message = finding["message"] if finding["kind"] == "flaky" else f"it {finding['message']}"
    lines = [
        *(message[:1].upper() + message[1:]).splitlines(),
        *_instance(finding["instance"]),
        *_answers(finding),
        _provenance(finding),
    ]
    if finding["options"]:
        lines.append(f"options: {pairs(finding['options'])}")
    if finding["replay"]:
        lines.append(f"replay: {finding['replay']}")
    elif finding["path"]:
        lines.append(f"saved: {finding['path']}")
    if finding.get("repeat"):
        lines.append(f"without fptsolve: {finding['repeat']}")
    if files := finding.get("files"):
        stem = finding["path"].removesuffix(".json")
        lines.append(f"files to send: {stem}{', '.join(file.removeprefix(stem) for file in files)}")
    yield from (f"  {line}" for line in lines)


def _instance(instance: Document) -> Iterator[str]:
    data = instance["data"]
    keys = {k: v for k, v in instance.items() if k not in ("format", "problem", "data", "relations")}
    yield f"{instance['problem']}, {len(data)} × {len(data[0])}, {pairs(keys)}"
    yield from _matrix(data)
    if "relations" in instance:
        yield f"relations: {_shorten(instance['relations'])}"


def _matrix(data: Sequence[Sequence[int | None]]) -> Iterator[str]:
    """Up to a screenful. A long run of equal rows takes one line."""
    runs: list[tuple[Sequence[int | None], int]] = []
    for row, copies in groupby(data):
        count = len(list(copies))
        runs += [(row, count)] if count > 3 else [(row, 1)] * count
    width = max(len(str(value or 0)) for row in data for value in row)
    for row, count in runs[:_MAX_ROWS]:
        cells = [("?" if value is None else str(value)).rjust(width) for value in row[:_MAX_COLUMNS]]
        cells += ["..."] * (len(row) > _MAX_COLUMNS) + [f"  ({count} times)"] * (count > 1)
        yield "    " + " ".join(cells)
    if hidden := sum(count for _, count in runs[_MAX_ROWS:]):
        yield f"    ... and {counted(hidden, 'more row')}"


def _answers(case: Document) -> Iterator[str]:
    recounts = case.get("recounts", {})
    return _table([[n, _answer(answer, recounts.get(n))] for n, answer in case["answers"].items()], str.ljust)


def _answer(answer: Document, recount: int | str | None) -> str:
    status, cost = answer["status"], answer.get("cost")
    if "said" in answer:
        return f"says {answer['said']}" + (f" ({answer['reason']})" if answer.get("reason") else "")
    if answer.get("solution"):
        claim = status if cost is None else f"{status}, cost {cost}"
        if recount not in (None, cost):
            claim += " (invalid)" if isinstance(recount, str) else f" (recounted: {recount})"
        return f"{claim}: {_shorten(pairs(answer['solution']))}"
    if answer.get("reason"):
        return f"{status}: {_shorten(answer['reason'].splitlines()[0])}"
    return f"{status}, lower bound {answer['lower_bound']}" if answer.get("lower_bound") else str(status)


def _provenance(finding: Document) -> str:
    origin = finding["origin"]
    source = (
        "a replayed instance"
        if origin["index"] is None
        else f"case {origin['index']} of seed {origin['seed']}"
    )
    stage = {"shrunk": "shrunk from", "confirmed": "partly shrunk from", "seen": "first seen in"}[
        finding["stage"]
    ]
    return f"{stage} {source} ({origin['family']}, {origin['entries']:,} entries)"


def _outcomes(summary: Document) -> Iterator[str]:
    totals = summary["solvers"]
    rows = [["answered", "cases", "optimum>0", *totals]]
    for name, problem in summary["problems"].items():
        answered = (solver["answered"] for solver in problem["solvers"].values())
        rows.append([name, *(f"{n:,}" for n in (problem["cases"], problem["positive"], *answered))])
    positive = sum(problem["positive"] for problem in summary["problems"].values())
    rows.append(
        ["all", *(f"{n:,}" for n in (summary["cases"], positive, *(s["answered"] for s in totals.values())))]
    )
    others = {
        "  of those, unproven": [s["unproven"] for s in totals.values()],
        "  of those, unchecked": [s["unchecked"] for s in totals.values()],
        "wrong answers": [s["wrong"] for s in totals.values()],
        "unknown": [s["unknown"] - s["skipped"] for s in totals.values()],
        "not asked": [s["skipped"] for s in totals.values()],
        "unsupported": [s["unsupported"] for s in totals.values()],
        "failed to answer": [s["failed"] for s in totals.values()],
    }
    rows += [[label, "", "", *(f"{n:,}" for n in counts)] for label, counts in others.items() if any(counts)]
    rows.append(["CPU seconds", "", "", *(f"{solver['seconds']:.1f}" for solver in totals.values())])
    return _table(rows, str.rjust)


def _coverage(summary: Document) -> Iterator[str]:
    coverage = defaultdict(dict, summary["coverage"])
    for heading, counts in (("families", coverage["families"]), ("related instances", coverage["relations"])):
        if counts:
            yield f"{heading} (cases with each)"
            digits = len(f"{max(counts.values()):,}")
            rows = [[f"  {name}", f"{n:{digits},}", DESCRIPTIONS.get(name, "")] for name, n in counts.items()]
            yield from _table(rows, str.ljust)
    groups: dict[str, dict[str, int]] = defaultdict(dict)
    for tag, count in coverage["tags"].items():
        group, _, value = tag.partition(": ")
        groups[group][value] = count
    if not groups:
        return
    yield "sizes and traits (cases with each)"
    indent = max(map(len, groups)) + 4
    width = max(60, min(_WIDTH, shutil.get_terminal_size((_WIDTH, 0)).columns))
    for group, counts in groups.items():
        # No-break spaces keep each item on one line.
        items = ", ".join(
            f"{value} ({count:,})".replace(" ", "\xa0")
            for value, count in sorted(counts.items(), key=_natural)
        )
        lines = textwrap.wrap(
            items,
            width,
            initial_indent=f"  {group}".ljust(indent),
            subsequent_indent=" " * indent,
            break_on_hyphens=False,
        )
        yield from (line.replace("\xa0", " ") for line in lines)


def _natural(item: tuple[str, int]) -> tuple[int, str]:
    number = re.match(r"\d*", item[0])
    return int(number[0] or 0) if number else 0, item[0]


def gap_lines(summary: Document, strict: str = "--max-gap 0") -> Iterator[str]:
    for name, solver in summary["solvers"].items():
        if gap := solver.get("gap"):
            yield (
                f"{name} is optimal in {percent(gap['optimal'])} of {counted(gap['cases'], 'case')} with a "
                f"proven optimum; its excess is {gap['mean']:.3g} on average and {gap['worst']:,} at worst"
            )
            if gap.get("path"):
                yield f"  the worst case: {worst_case(gap)}"
            if gap["exact_fits_missed"]:
                advice = "" if summary["max_gap"] else f"; {strict} makes that a finding"
                yield f"  {missed_fits(gap)}{advice}"
            if shrunk := gap.get("shrunk"):
                where = f": {worst_case(shrunk)}" if shrunk["path"] else ""
                yield f"  {shrunk_case(gap)}{where}"
                yield from (f"    {line}" for line in (*_instance(shrunk["instance"]), *_answers(shrunk)))


def shrunk_case(gap: Document) -> str:
    if gap["exact_fits_missed"]:
        return "a missed exact fit, shrunk"
    is_exact = not gap["shrunk"]["evidence"]["cost"]
    return "the worst case, shrunk" + " to an exact fit that it missed" * is_exact


def missed_fits(gap: Document) -> str:
    cases = counted(gap["exact_fits"], "case")
    return f"it missed an exact fit in {gap['exact_fits_missed']:,} of the {cases} with an optimum of 0"


def worst_case(gap: Document) -> str:
    return str(gap["path"]) + ("" if gap["seed"] is None else f", with the seed {gap['seed']}")


def percent(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{math.floor(round(1000 * share, 6)) / 10:g}%"


def too_few_answers(summary: Document, name: str) -> str:
    solver = summary["solvers"][name]
    return (
        f"{name} gave a checked answer in {solver['answered'] - solver['unchecked']:,} of "
        f"{counted(summary['cases'], 'case')}, and {percent(summary['require_answers'])} are required"
    )


def why_inconclusive(summary: Document) -> str:
    causes = [too_few_answers(summary, name) for name in summary.get("too_few_answers", ())]
    return "; ".join(causes) or "no case had answers from two independent solvers"


def caveats(summary: Document, only: Collection[str] | None = None) -> Iterator[str]:
    """What a reader might otherwise take the verdict to cover. `only` names the solvers of interest."""
    for name, solver in summary["solvers"].items():
        if only is not None and name not in only:
            continue
        if summary["cases"] and not solver["answered"]:
            reason = f" ({solver['reason']})" if "reason" in solver else ""
            yield f"warning: {name} answered no case{reason}, so this run says nothing of its answers"
        if solver["unchecked"]:
            yield (
                f"warning: in {counted(solver['unchecked'], 'case')}, {name} claims a cost that no solver "
                "could reach and no two could rule out"
            )
    if summary["complete"] is False and summary["verdict"] != "interrupted":
        yield "warning: the time ran out before the last case; --resume carries on"


def _conclusion(summary: Document) -> Iterator[str]:
    cases = summary["cases"]
    yield from caveats(summary)
    if (real := summary.get("real_size")) and real["cases"]:
        twice = f"{real['two_proofs']:,} with two independent proofs"
        yield f"{counted(real['cases'], 'real-size case')}: {twice}"
    replayed = f", after {counted(summary['replayed'], 'saved file')}" if summary["replayed"] else ""
    yield (
        f"seed {summary['seed']}: {counted(cases, 'case')} ({summary['compared']:,} compared, "
        f"{counted(summary['questions'], 'solver call')}) in {summary['seconds']:.1f} s{replayed}"
    )
    found = counted(len(summary["findings"]), "finding")
    yield {
        "clean": "no new findings" if summary["expected"] else "no findings",
        "findings": found,
        "inconclusive": f"inconclusive: {why_inconclusive(summary)}",
        "interrupted": f"interrupted with {found}; --resume carries on",
    }[summary["verdict"]]


def _table(rows: Sequence[Sequence[str]], justify: Callable[[str, int], str]) -> Iterator[str]:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for label, *cells in rows:
        yield "  ".join([label.ljust(widths[0]), *map(justify, cells, widths[1:])]).rstrip()


def pairs(values: Document) -> str:
    return " ".join(f"{key}={json.dumps(value, separators=(',', ':'))}" for key, value in values.items())


def _shorten(value: object) -> str:
    text = str(value)
    return text if len(text) <= _WIDTH else text[:_WIDTH] + "..."
