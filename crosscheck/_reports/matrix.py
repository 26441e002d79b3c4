"""The picture of a solved table: rows ordered by cluster, with mismatches and outliers marked.

A large table is drawn by an even sample of each cluster's rows, so that the page stays small.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len

from crosscheck._reports import words
from crosscheck._reports.answer import Answer, Array
from crosscheck._reports.html import Markup, figure, key, section, tag
from crosscheck._text import printable

_MAX_ROWS, _MAX_COLUMNS, _MAX_CELLS, _MAX_BLOCKS = 450, 150, 30_000, 16
_WIDTH, _GUTTER, _GAP = 994, 104, 8
_SLANT = 5.0
"""How far up and to the right one letter of a slanted name reaches."""
_SHADES = 6
_MISMATCH, _LOST, _BLANK = 2 * _SHADES, 2 * _SHADES + 1, -1
_PAINTS = [f"{kind} s{shade}" for kind in ("kept", "dropped") for shade in range(_SHADES)] + [
    "miss",
    "miss lost",
]


@dataclass(frozen=True)
class _Block:
    """`size` rows that belong together, of which `rows` are drawn."""

    label: str
    size: int
    rows: Array
    center: list[str | None] | None


def matrix_section(answer: Answer) -> Markup:
    columns = _choose_columns(answer)
    blocks = _choose_rows(answer, min(_MAX_ROWS, _MAX_CELLS // len(columns)))
    rows = np.concatenate([block.rows for block in blocks])
    paints, shades = _paint(answer, rows, columns)
    total_rows, total_columns = answer.problem.data.shape
    caption = "The rows of each cluster, the best fitting first. Each mismatch costs 1."
    if (answer.idle_columns & ~answer.dropped_columns).any():
        caption += " The columns with grey names were not chosen."
    if len(rows) < total_rows:
        noun = "rows" if answer.legend.copies is None else "copies of rows"
        caption += f" Shown: {len(rows):,} of {total_rows:,} {noun}, spread evenly over each cluster."
    if len(columns) < total_columns:
        caption += f" Shown: {len(columns):,} of {total_columns:,} columns, the most telling first."
    entries = [
        *shades,
        *([("miss", "1 added"), ("miss lost", "1 lost")] if answer.has_ones else [("miss", "mismatch")]),
    ]
    entries += [("tied", "tied row: it fits another cluster as well")] * bool(answer.tied_rows.any())
    entries += [("dropped s3", "dropped")] * bool(answer.solution.outliers)
    entries += [("blank", "missing")] * bool((paints == _BLANK).any())
    return section("The table", caption, key(entries), _draw(answer, blocks, columns, paints))


def _choose_columns(answer: Answer) -> Array:
    """The most telling first, and last those that have no say."""
    kept, dropped = np.array(answer.telling_columns, np.int64), np.flatnonzero(answer.idle_columns)
    dropped = dropped[: max(_MAX_COLUMNS // 3, _MAX_COLUMNS - len(kept))]
    return np.concatenate([kept[: _MAX_COLUMNS - len(dropped)], dropped])


def _choose_rows(answer: Answer, most: int) -> list[_Block]:
    count = len(answer.sizes)
    named = count if count <= _MAX_BLOCKS else _MAX_BLOCKS - 1
    groups = {f"Cluster {cluster + 1}": answer.clusters == cluster for cluster in range(named)}
    groups |= {f"{count - named:,} others": answer.clusters >= named, "Outliers": answer.dropped_rows}
    groups["No answer"] = answer.blank_rows
    blocks, telling = [], answer.telling_columns
    keys = np.stack([answer.mismatches[:, telling].sum(axis=1), answer.tied_rows, answer.clusters])
    for cluster, (label, members) in enumerate(groups.items()):
        rows = np.flatnonzero(members)
        if len(rows):
            share = min(len(rows), max(10, most * len(rows) // len(members)))
            share = min(share, 10) if members is answer.blank_rows else share
            ordered = rows[np.lexsort(keys[:, rows])]
            drawn = ordered[((np.arange(share) + 0.5) * len(rows) / share).astype(np.int64)]
            patterns = ~answer.mismatches[drawn][:, telling[:_MAX_COLUMNS]].T[::-1]
            gaps = (answer.problem.data[drawn] < 0).sum(axis=1)
            order = np.lexsort((gaps, *patterns, *keys[:, drawn]))
            center = answer.center(cluster) if cluster < named and answer.has_centers else None
            center = center and [None if answer.is_thin(cluster, j) else v for j, v in enumerate(center)]
            blocks.append(_Block(label, len(rows), drawn[order], center))
    return blocks


def _paint(answer: Answer, rows: Array, columns: Array) -> tuple[Array, list[tuple[str, str]]]:
    """The index into `_PAINTS` of each cell, and the key to the shades."""
    data = answer.problem.data[np.ix_(rows, columns)]
    values = [
        {symbol: answer.legend.value(j, symbol) or "" for symbol in np.unique(column[column >= 0]).tolist()}
        for j, column in zip(columns.tolist(), data.T, strict=True)
    ]
    common = list(
        dict.fromkeys(v for column in sorted(values, key=len, reverse=True) for v in column.values())
    )
    shared = len(common) <= _SHADES  # Then a value has one shade in every column.
    paints = np.full(data.shape, _BLANK)
    for x, column in enumerate(values):
        scale = common if shared else list(column.values())
        for symbol, value in column.items():
            paints[data[:, x] == symbol, x] = _shade(scale.index(value), len(scale))
    dropped = answer.dropped_rows[rows, None] | answer.dropped_columns[columns]
    paints[dropped & (data >= 0)] += _SHADES
    paints[answer.mismatches[np.ix_(rows, columns)]] = _MISMATCH
    paints[(paints == _MISMATCH) & (data == 1) & answer.has_ones] = _LOST
    if not shared:
        return paints, [("ramp", "the values of each column")]
    return paints, [(_PAINTS[_shade(i, len(common))], words.shortened(v, 40)) for i, v in enumerate(common)]


def _shade(index: int, count: int) -> int:
    return index % _SHADES if count > _SHADES else round(index * (_SHADES - 1) / max(1, count - 1))


def _draw(answer: Answer, blocks: list[_Block], columns: Array, paints: Array) -> Markup:
    dropped = answer.idle_columns[columns]
    short = words.short_names(list(map(printable, answer.legend.columns)), 36)
    names = [short[j] for j in columns]
    reaches = [8 + _SLANT * cell_len(name) for name in names]
    room = _WIDTH - _GUTTER - 2 * _GAP * bool(dropped.any())
    # Each slanted name must end inside the picture.
    cell = min(110.0, room / len(columns), *((room - reach) / (j + 0.5) for j, reach in enumerate(reaches)))
    centers = np.arange(len(columns)) + 0.5 + dropped * 2 * _GAP / cell  # In units of a cell's width.
    height = min(20.0, max(1.3, 440 / len(paints)))
    top = 10 + max(reaches)
    xs = (_GUTTER + cell * centers).tolist()
    parts = list(_column_names(names, xs, dropped.tolist(), top - 7))
    ends = np.cumsum([len(block.rows) for block in blocks])
    for block, own in zip(blocks, np.split(paints, ends[:-1]), strict=True):
        values = _center_values(block, columns, room=int(cell / 6.8))
        if any(values):
            parts += [tag("text", "value", v, x=x, y=top + 11) for v, x in zip(values, xs, strict=True) if v]
            top += 17
        placed = f"translate({_GUTTER} {top:.1f}) scale({cell:.3f} {height:.3f})"
        parts += [
            tag("text", "strong", block.label, x=0, y=top + 11),
            tag("text", "muted", answer.legend.size(block.size), x=0, y=top + 26),
            tag("g", "cells", _cells(own, centers), transform=placed, stroke_width=1 - min(0.1, 2 / cell)),
            *_row_tips(answer, block.rows, top, height, cell * (centers[-1] + 0.5)),
        ]
        if answer.tied_rows[block.rows].any():
            strokes = (
                f"M{_GUTTER - 7} {top + i * height:.1f}v{height:.1f}"
                for i in np.flatnonzero(answer.tied_rows[block.rows])
            )
            parts.append(tag("path", "tied", d="".join(strokes)))
        top += max(26, height * len(block.rows)) + _GAP
    return figure(_WIDTH, top, "The table, ordered by cluster", parts)


def _column_names(names: list[str], xs: list[float], dropped: list[bool], y: float) -> Iterator[Markup]:
    last = -np.inf
    for name, x, is_dropped in zip(names, xs, dropped, strict=True):
        if x - last >= 17:  # Closer than this, slanted names overlap.
            last = x
            yield tag("text", "muted" * is_dropped, name, transform=f"translate({x:.1f} {y:.1f}) rotate(-45)")


def _cells(paints: Array, centers: NDArray[np.float64]) -> list[Markup]:
    """One path for each paint, with a vertical stroke for each run of it down a column."""
    strokes = defaultdict(list)
    for center, column in zip(centers.tolist(), paints.T, strict=True):
        starts = np.flatnonzero(np.diff(column, prepend=_BLANK - 1))
        for start, length in zip(starts.tolist(), np.diff(starts, append=len(column)).tolist(), strict=True):
            strokes[int(column[start])].append(f"M{round(center, 2):g} {start}v{length}")
    return [
        tag("path", _PAINTS[paint], d="".join(path)) for paint, path in strokes.items() if paint != _BLANK
    ]


def _center_values(block: _Block, columns: Array, room: int) -> list[str]:
    """What to write above a block: its center, if columns of `room` letters can show it."""
    values = [block.center[j] or "" for j in columns] if block.center else []
    legible = room >= 5 or (room >= 2 and all(len(value) <= room for value in values))
    return [words.shortened(value, room) for value in values] if legible else []


def _row_tips(answer: Answer, rows: Array, top: float, height: float, width: float) -> Iterator[Markup]:
    for i, row in enumerate(rows.tolist()):
        fit = "outlier" if answer.dropped_rows[row] else f"cost {answer.row_costs[row]:,}"
        tip = f"{words.shortened(answer.legend.row(row), 80)}: {fit}{', tied' * bool(answer.tied_rows[row])}"
        yield tag(
            "rect", "hover", tag("title", "", tip), x=_GUTTER, y=top + i * height, width=width, height=height
        )
