"""Short forms of large values, for `repr` and for notebooks."""

import reprlib
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from numpy.typing import NDArray

_ROWS, _COLUMNS = 8, 20

_short = reprlib.Repr()
_short.maxtuple = _short.maxlist = 6
_short.maxstring, _short.maxother = 120, 1000


def size(data: NDArray[Any]) -> str:
    return " × ".join(f"{length:,}" for length in data.shape)


def keywords(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={_short.repr(value)}" for key, value in values.items() if value is not None)


def page(title: str, table: str) -> str:
    return f"<div><b>{escape(title)}</b>{table}</div>"


def facts(values: Mapping[str, Any]) -> str:
    shown = {key: v if isinstance(v, str) else _short.repr(v) for key, v in values.items() if v is not None}
    return _table(shown.items())


def grid(data: NDArray[Any], missing: int) -> str:
    """The top left corner of a matrix."""
    more = ["…"] * (data.shape[1] > _COLUMNS)
    rows = [["?" if v == missing else str(v) for v in row] + more for row in data[:_ROWS, :_COLUMNS].tolist()]
    return _table(rows + [["…"] * len(rows[0])] * (len(data) > _ROWS))


def _table(rows: Iterable[Iterable[str]]) -> str:
    lines = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows)
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"
