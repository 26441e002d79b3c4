"""The page of `crosscheck frontier`."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from crosscheck._reports import html, points, words
from crosscheck._reports.html import Content, Markup, tag
from crosscheck._reports.legend import Legend
from crosscheck._solvers.frontier.curve import Frontier
from fptsolve import Result, Status

_WIDTH, _HEIGHT = 994, 420
_LEFT, _RIGHT, _TOP, _BOTTOM = 76, 940, 26, 368
_MAX_MARKS, _MAX_LABELS, _MAX_ROWS, _MAX_NAMES = 120, 20, 200, 20
_TONES = {Status.OPTIMAL: "good", Status.INFEASIBLE: "muted"}


@dataclass(frozen=True)
class _Axes:
    first: int
    last: int
    lowest: int
    highest: int

    def x(self, value: int) -> float:
        return _LEFT + 24 + (_RIGHT - _LEFT - 48) * (value - self.first) / max(1, self.last - self.first)

    def y(self, cost: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * (cost - self.lowest) / (self.highest - self.lowest)


def render(frontier: Frontier, legend: Legend) -> str:
    figures: list[tuple[str, Content]] = []
    if frontier.problem.budget is not None:
        least = "none" if frontier.fewest is None else words.amount(frontier, frontier.fewest)
        figures += [("Budget", frontier.problem.budget), ("Least within it", least)]
    if frontier.suggested is not None:
        figures.append(("Suggested k (advice)", frontier.suggested if frontier.suggested > 1 else "none"))
    settled = sum(result.status in (Status.OPTIMAL, Status.INFEASIBLE) for result in frontier.points.values())
    figures += [
        ("Points proven", f"{settled:,} of {len(frontier.points):,}"),
        ("Time", words.duration(frontier.seconds)),
    ]
    status = ("Proven", "good") if frontier.proven else ("Unproven", "open")
    if frontier.proven and legend.rounded:
        status = ("Proven for rounded weights", "open")
    sections = [_curve(frontier), _points(frontier, legend)] if frontier.points else None
    return html.page(
        legend.source,
        words.question(frontier.problem, frontier.over),
        legend.qualified(words.frontier_claim(frontier)),
        html.tiles(*status, figures),
        html.with_what_was_read(legend.summary, legend.notes, sections),
    )


def _axis_name(frontier: Frontier) -> str:
    if frontier.over == "outliers":
        return f"{words.outlier_noun(frontier.problem)}s dropped"
    return words.selection_heading(frontier.problem).lower() if frontier.over == "features" else frontier.over


def _curve(frontier: Frontier) -> Markup:
    results, budget, single = frontier.points, frontier.problem.budget, words.gain_from(frontier.problem)
    shuffled = {k: cost for k, cost in (frontier.shuffled or {}).items() if k in results}
    costs = [round(cost) for cost in shuffled.values()] + ([] if budget is None else [budget])
    highest = max(1, *costs, *(r.cost or r.lower_bound * 5 // 4 for r in results.values()))
    highest = min(highest, max(1, frontier.problem.data.size))  # A budget may be astronomical.
    lowest = min([*costs, *(result.lower_bound for result in results.values())])
    lowest = lowest if highest > lowest > highest / 2 else 0  # Else the curve would look flat.
    step = _step(highest - lowest, 6)
    axes = _Axes(min(results), max(results), lowest // step * step, step * math.ceil(highest / step))
    parts = [*_grid(axes, step, _axis_name(frontier)), *_line(frontier, axes)]
    entries = [("exact", "proven optimum")] * any(r.status == Status.OPTIMAL for r in results.values())
    if any(result.status != Status.OPTIMAL for result in results.values()):
        entries.append(("unproven", "unproven: the optimum is in this range"))
    if shuffled:
        line = "L".join(f"{axes.x(k):.1f} {axes.y(cost):.1f}" for k, cost in shuffled.items())
        parts.append(tag("path", "curve shuffled", d=f"M{line}"))
        entries.append(("shuffled", "the same table with each column shuffled"))
        entries += [("chosen", "the suggested k")] * (frontier.suggested != 1 and budget is None)
    if budget is not None and budget <= axes.highest:
        parts.append(tag("line", "budget", x1=_LEFT, x2=_RIGHT, y1=axes.y(budget), y2=axes.y(budget)))
        entries.append(("chosen", "the budget, and the least value within it"))
    every = math.ceil(len(results) / _MAX_MARKS)
    for i, (value, result) in enumerate(results.items()):
        if i % every == 0 or value == frontier.fewest or result.status != Status.OPTIMAL:
            parts.append(_mark(frontier, axes, value, result, single))
    heading = f"Cost against {_axis_name(frontier)}"
    caption = words.suggestion(frontier) + f" The scale starts at {axes.lowest:,}." * bool(axes.lowest)
    return html.section(heading, caption, html.key(entries), html.figure(_WIDTH, _HEIGHT, heading, parts))


def _step(span: int, most: int) -> int:
    """The least of 1, 2, 5, 10, 20, ... that cuts `span` into at most `most` parts."""
    power = 10 ** max(0, len(str(span // most)) - 1)
    return int(next(power * factor for factor in (1, 2, 5, 10) if power * factor * most >= span))


def _grid(axes: _Axes, step: int, name: str) -> Iterator[Markup]:
    for cost in range(axes.lowest, axes.highest + 1, step):
        yield tag("line", "grid", x1=_LEFT, x2=_RIGHT, y1=axes.y(cost), y2=axes.y(cost))
        yield tag("text", "muted", cost, x=_LEFT - 10, y=axes.y(cost) + 4, text_anchor="end")
    stride = _step(axes.last - axes.first, 20)
    for value in range(stride * math.ceil(axes.first / stride), axes.last + 1, stride):
        yield tag("text", "muted", value, x=axes.x(value), y=_BOTTOM + 22, text_anchor="middle")
    yield tag("text", "", name, x=(_LEFT + _RIGHT) / 2, y=_HEIGHT - 6, text_anchor="middle")
    yield tag("text", "", "cost", x=_LEFT - 10, y=11, text_anchor="end")


def _line(frontier: Frontier, axes: _Axes) -> Iterator[Markup]:
    """Solid only between proven points that are neighbours."""
    solved = [(value, result) for value, result in frontier.points.items() if result.cost is not None]
    strokes: dict[str, str] = defaultdict(str)
    for pair in pairwise(solved):
        (x0, y0), (x1, y1) = ((axes.x(value), axes.y(result.cost or 0)) for value, result in pair)
        stroke = f"M{x0:.1f} {y0:.1f}L{x1:.1f} {y1:.1f}"
        proven = pair[1][0] == pair[0][0] + 1 and all(result.status == Status.OPTIMAL for _, result in pair)
        strokes["curve" if proven else "curve guess"] += stroke
        strokes["area"] += f"{stroke}V{_BOTTOM}H{x0:.1f}z" * proven
    return (tag("path", kind, d=path) for kind, path in strokes.items() if path)


def _mark(frontier: Frontier, axes: _Axes, value: int, result: Result, single: int | None) -> Markup:
    x, low = axes.x(value), axes.y(result.lower_bound)
    status = words.point_status(result, single)
    tip = f"{words.amount(frontier, value)}: {status}, lower bound {result.lower_bound:,}"
    parts = [tag("title", "", tip)]
    if result.status != Status.OPTIMAL:
        high = _TOP if result.cost is None else axes.y(result.cost)
        dashes = "2 5" if result.cost is None else "none"
        parts.append(tag("path", "range", d=f"M{x - 6:.1f} {low:.1f}h12"))
        parts.append(tag("path", "range", d=f"M{x:.1f} {low:.1f}V{high:.1f}", stroke_dasharray=dashes))
    labelled = axes.last - axes.first <= _MAX_LABELS
    if result.cost is None and labelled:
        parts.append(tag("text", "cost", f"≥ {result.lower_bound:,}", x=x + 10, y=low + 4))
    if result.cost is not None:
        y, chosen = axes.y(result.cost), value == frontier.fewest
        chosen |= frontier.problem.budget is None and value == frontier.suggested != 1
        kind = "exact" if result.status == Status.OPTIMAL else "unproven"
        parts.append(tag("circle", f"point {kind}", cx=x, cy=y, r=5.5 if len(frontier.points) < 60 else 4))
        if chosen:
            parts.append(tag("circle", "ring", cx=x, cy=y, r=9.5))
        if chosen or labelled:
            parts.append(
                tag("text", "cost strong" if chosen else "cost", words.point_cost(result), x=x + 4, y=y - 13)
            )
    return tag("g", "", parts)


def _points(frontier: Frontier, legend: Legend) -> Markup:
    every = math.ceil(len(frontier.points) / _MAX_ROWS)
    header, *figures = points.figures(frontier)
    rows: list[list[Content]] = []
    for (*numbers, status), result in list(zip(figures, frontier.points.values(), strict=True))[::every]:
        chips = html.chips(*points.names(frontier, result, legend, _MAX_NAMES, 60))
        rows.append([*numbers, tag("span", f"unbroken {_TONES.get(result.status, 'open')}", status), chips])
    headings = [*(name if name == "k" else name.capitalize() for name in header), points.heading(frontier)]
    table = html.table(headings, rows, ">" * (len(header) - 1) + "<<")
    return html.section(
        "The points", f"Shown: one in {every}." if every > 1 else "", tag("div", "points", table)
    )
