"""A case to measure, and the lists of cases. A case is a recipe, so that another process can build it too.

`known.csv` beside this file lists our cases on public tables, and `tables.csv` says how to read each table,
where to get it and whose it is. No table ships with the package.
"""

import csv
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

import crosscheck
from crosscheck._cases import planted
from fptsolve import InputError, Problem, from_dict

KNOWN = Path(__file__).with_name("known.csv")
SIGNAL = (17, 38, 59, 80, 99)
"""The columns of `signal` that tell its clusters apart."""

_REQUIRED = ("file", "ignore", "missing", "problem", "k", "rank", "outliers", "lower", "upper")
_SIZES = ("k", "rank", "outliers", "features")
_READING = ("ignore", "missing", "header_rows", "layout", "missing_values")

Row = Mapping[str, str]


@dataclass(frozen=True)
class Benchmark:
    """Attributes:
    lower, upper: what was known of the optimum beforehand.
    x: its place in a sweep, whose later cases are harder.
    group: the cases of a group share a row of the printed table.
    seconds, gap: the target, if it has one, is a gap of at most this share within that time.
        A share of 1 allows any gap.
    """

    suite: str
    name: str
    recipe: dict[str, Any]
    lower: int | None = None
    upper: int | None = None
    x: int | None = None
    group: str | None = None
    seconds: float | None = None
    gap: float = 0.0

    @property
    def is_proven(self) -> bool:
        return self.lower is not None and self.lower == self.upper

    def allows(self, gap: float) -> bool:
        return min(gap, 1) <= self.gap


def build(recipe: Mapping[str, Any]) -> Problem:
    rest = dict(recipe)
    if family := rest.pop("family", None):
        if "style" in rest:
            rest["style"] = planted.STYLES[rest["style"]]
        problem: Problem = (planted.HARD.get(family) or getattr(planted, family))(**rest)
        return problem
    if made := rest.pop("data", None):
        return from_dict({"data": signal() if made == "signal" else planted.uniform(*made), **rest})
    options = {key: rest.pop(key) for key in _READING if key in rest}
    table = _read(rest.pop("file"), tuple(options.pop("ignore")), **options)
    if rest["problem"] == "feature-selection" and "features" in rest:
        rest["outliers"] = len(table.used) - rest.pop("features")
    return table.problem(rest.pop("problem"), **rest)


@lru_cache(32)
def _read(file: str, ignore: tuple[int, ...], header_rows: int = 0, **options: Any) -> "crosscheck.Table":
    return crosscheck.read_table(file, ignore=ignore, header_rows=header_rows, **options)


def signal() -> planted.Symbols:
    """1,000 rows in 3 clusters: 5 columns follow them, 5 are nearly constant, and 90 are noise."""
    draws = np.random.default_rng(0)
    data, clusters = draws.integers(3, size=(1000, 100)), draws.integers(3, size=(1000, 1))
    data[:, SIGNAL] = np.where(draws.random((1000, 5)) < 0.8, clusters, data[:, SIGNAL])
    data[:, :5] = draws.random((1000, 5)) < 0.02
    return data


@cache
def tables() -> dict[str, Row]:
    return {row["file"]: row for _, row in _rows(KNOWN.with_name("tables.csv"), ())}


def listed(path: Path, folder: Path) -> Iterator[Benchmark]:
    """The cases of a list, whose tables are in `folder`. A row's `target` becomes its group."""
    for line, row in _rows(path, _REQUIRED):
        try:
            yield on_table(folder, {**tables()[row["file"]], **row} if path == KNOWN else row)
        except ValueError as error:
            raise InputError(f"{path}: line {line}: expected whole numbers ({error})") from error


def on_table(folder: Path, row: Row, **more: Any) -> Benchmark:
    """The case that a row of a list describes. `more` stands for further cells."""
    cells = {key: value for key, value in {**row, **more}.items() if str(value).strip()}
    sizes = {key: int(cells[key]) for key in _SIZES if key in cells}
    lower, upper = (int(cells[key]) if key in cells else None for key in ("lower", "upper"))
    recipe: dict[str, Any] = {key: cells[key] for key in _READING if key in cells} | sizes
    recipe |= {"file": str(folder / row["file"]), "problem": cells.get("problem", "")}
    recipe["ignore"] = [int(number) for number in row["ignore"].split()]
    if "header_rows" in cells:
        recipe["header_rows"] = int(cells["header_rows"])
    name = " ".join([row["file"], recipe["problem"], *(f"{key}={n}" for key, n in sizes.items() if n)])
    seconds = float(cells["seconds"]) if "target" in cells and "seconds" in cells else None
    gap = int(cells.get("gap", 0)) / 100 if seconds else 0.0
    return Benchmark("", name, recipe, lower, upper, None, cells.get("target"), seconds, gap)


def lacking(folder: Path, file: str) -> str | None:
    """Why one of our public tables cannot be used, if it cannot, and where to get it."""
    table = tables()[file]
    shape, why = (int(table["rows"]), int(table["columns"])), "is missing"
    if (folder / file).exists():
        found = build(on_table(folder, table, problem="clustering", k=1).recipe).data.shape
        if found == shape:
            return None
        why = "reads as {} × {}, not {} × {}".format(*found, *shape)
    return f"{folder / file} {why}. Get it from {table['source']}. Credit: {table['credit']}."


def _rows(path: Path, required: tuple[str, ...]) -> Iterator[tuple[int, Row]]:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        reader = csv.DictReader(file, restval="")
        if missing := [name for name in required if name not in (reader.fieldnames or ())]:
            raise InputError(f"{path}: line 1: the columns {', '.join(missing)} are missing")
        yield from ((reader.line_num, row) for row in reader)
