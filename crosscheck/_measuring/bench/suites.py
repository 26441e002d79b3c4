"""What `crosscheck bench` measures. A benchmark is a recipe, so that each process builds its own."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crosscheck._cases import planted
from fptsolve import InputError, Problem

_KNOWN_COLUMNS = ("file", "ignore", "missing", "problem", "k", "rank", "outliers", "lower", "upper")


@dataclass(frozen=True)
class Benchmark:
    suite: str
    name: str
    recipe: dict[str, Any]
    lower: int | None = None
    upper: int | None = None
    """What was known beforehand."""
    x: int | None = None
    """Its place in a sweep, whose later benchmarks are harder."""


def build(recipe: dict[str, Any]) -> Problem:
    arguments = dict(recipe)
    if "family" in arguments:
        problem: Problem = getattr(planted, arguments.pop("family"))(**arguments)
        return problem
    from crosscheck._tables.reading import read_table

    table = read_table(
        arguments.pop("file"), ignore=arguments.pop("ignore"), missing=arguments.pop("missing"), header=False
    )
    return table.problem(arguments.pop("problem"), **arguments)


def generated(suite: str) -> Iterator[Benchmark]:
    if suite == "budget":
        for noise in (2, 4, 8, 16, 32, 64, 128, 256, 512):
            yield Benchmark(suite, f"noise {noise}", {"family": "noisy_clusters", "noise": noise}, x=noise)
    elif suite == "rows":
        for rows in (30, 60, 200, 600, 2_000, 6_000, 20_000, 60_000, 200_000):
            yield Benchmark(suite, f"{rows} rows", {"family": "clustering", "rows": rows}, x=rows)
    else:
        yield Benchmark(suite, "clustering", {"family": "clustering"})
        yield Benchmark(suite, "clustering, 10 times the rows", {"family": "clustering", "rows": 200_000})
        for k in (2, 3):
            yield Benchmark(suite, f"feature-selection k={k}", {"family": "feature_selection", "k": k})
        yield Benchmark(suite, "low-rank", {"family": "low_rank"})
        yield Benchmark(suite, "boolean-rank", {"family": "boolean_rank"})


def known(folder: Path) -> Iterator[Benchmark]:
    """The rows of `known.csv`: suite "proven" where its bounds meet, and "open" elsewhere."""
    path = folder / "known.csv"
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        reader = csv.DictReader(file, restval="")
        if missing := [name for name in _KNOWN_COLUMNS if name not in (reader.fieldnames or ())]:
            raise InputError(f"{path}: line 1: the columns {', '.join(missing)} are missing")
        for row in reader:
            try:
                numbers = {key: int(row[key]) for key in _KNOWN_COLUMNS[4:] if row[key].strip()}
                ignore = [int(number) for number in row["ignore"].split()]
            except ValueError as error:
                raise InputError(
                    f"{path}: line {reader.line_num}: expected whole numbers ({error})"
                ) from error
            lower, upper = numbers.pop("lower", None), numbers.pop("upper", None)
            name = " ".join([row["file"], row["problem"], *(f"{key}={n}" for key, n in numbers.items() if n)])
            recipe = {"file": str(folder / row["file"]), "ignore": ignore, "missing": row["missing"]}
            suite = "proven" if lower is not None and lower == upper else "open"
            yield Benchmark(suite, name, {**recipe, "problem": row["problem"], **numbers}, lower, upper)
