"""The suites: which cases each has, how they are measured, and with which solvers and limit by default."""

import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from crosscheck._cases import planted
from crosscheck._measuring.bench import commands, trials
from crosscheck._measuring.bench.cases import KNOWN, Benchmark, listed, on_table, tables
from crosscheck._measuring.bench.compare import Comparison
from crosscheck._measuring.bench.measure import KMODES
from fptsolve._solving.records import IN_AUTO, SOLVERS

Cases = Iterator[Benchmark]

_NOISE = {
    "clustering": (128, 128, 128),
    "feature-selection": (256, 64, 32),
    "constrained-clustering": (512, 128, 128),
    "low-rank": (256, 128, 128),
    "boolean-rank": (128, 128, 64),
    "projective-clustering": (128, 64, 64),
}
"""The wrong entries on 200 × 30, at k or rank 2, 3 and 4."""
_FOR_MODELS = (
    "bmf/zoo.txt low-rank rank=2",
    "uci/house-votes-84.data clustering k=3",
    "uci/zoo.data clustering k=2",
    "uci/zoo.data clustering k=3",
    "uci/zoo.data feature-selection k=2 outliers=4",
)
_SMALL = "zoo.data", "house-votes-84.data", "primary-tumor.data", "SPECT.test", "lymphography.data"
_TARGETS = {
    "quick": "sparse clustering, to prove in 0.5 to 9 s",
    "harder": "sparse clustering, to prove in 30 s",
    "ten": "sparse clustering of surveys, 10 features",
}


@dataclass(frozen=True)
class Suite:
    """Attributes:
    cases: from the folder of tables.
    is_usual: whether it runs when no suite is named. These are the suites that measure peak memory.
    shown: the columns of its table, if not all.
    """

    cases: Callable[[Path], Iterable[Benchmark]]
    trial: Callable[[Benchmark, trials.Settings], Comparison] = trials.side_by_side
    solvers: tuple[str, ...] = (*(name for name, each in SOLVERS.items() if each.is_practical), KMODES)
    limit: float = 10.0
    needs_tables: bool = False
    is_usual: bool = False
    shown: tuple[str, ...] = ()


def _made(label: str, group: str | None = None, x: int | None = None, /, **recipe: Any) -> Benchmark:
    return Benchmark("", label, recipe, x=x, group=group)


def _budget(_: Path) -> Cases:
    for noise in 2, 4, 8, 16, 32, 64, 128, 256, 512:
        yield _made(f"noise {noise}", None, noise, family="noisy_clusters", noise=noise)


def _rows(_: Path) -> Cases:
    for rows in 30, 60, 200, 600, 2_000, 6_000, 20_000, 60_000, 200_000:
        yield _made(f"{rows} rows", None, rows, family="clustering", rows=rows)


def _planted(_: Path) -> Cases:
    yield _made("clustering", family="clustering")
    yield _made("clustering, 10 times the rows", family="clustering", rows=200_000)
    yield from (_made(f"feature-selection k={k}", family="feature_selection", k=k) for k in (2, 3))
    yield from (_made(name, family=name.replace("-", "_")) for name in ("low-rank", "boolean-rank"))


def _families(_: Path) -> Cases:
    for (name, noises), k, seed in product(_NOISE.items(), (2, 3, 4), range(3)):
        sizes = {"rows": 200, "columns": 30, "k": k, "noise": noises[k - 2], "seed": seed}
        group = f"{name}, {min(noises)} to {max(noises)} wrong entries".replace("128 to 128", "128")
        yield _made(
            f"{name} k={k} noise={noises[k - 2]} seed={seed}", group, family="binary", name=name, **sizes
        )
    for family, seed in product(planted.HARD, range(3)):
        yield _made(f"{family} seed={seed}", "outliers near the centers", family=family, seed=seed)
    for name, style in product(
        ("clustering", "feature-selection", "low-rank", "boolean-rank"), planted.STYLES
    ):
        yield _made(f"large {name} {style}", f"large {name}", family=name.replace("-", "_"), style=style)


def own_list(folder: Path) -> Path | None:
    return path if (path := folder / "known.csv").exists() else None


def _known(is_proven: bool, folder: Path) -> Cases:
    cases = listed(own_list(folder) or KNOWN, folder)
    return (replace(case, group=None) for case in cases if case.is_proven == is_proven)


def _optima(folder: Path) -> Cases:
    for case in listed(KNOWN, folder):
        if case.is_proven and not case.group:
            yield replace(case, group=case.name.split()[0])


def _gaps(folder: Path) -> Cases:
    return (case for case in listed(KNOWN, folder) if not case.is_proven and not case.group)


def _grid(folder: Path) -> Cases:
    for (file, table), k in product(tables().items(), range(2, 7)):
        case, kind = partial(on_table, folder, table, k=k), file.partition("/")[0]
        yield case(problem="clustering", target=f"{kind}, clustering")
        for kept in (int(table["columns"]) * quarters // 4 for quarters in (1, 2, 3)):
            yield case(problem="feature-selection", features=kept, target=f"{kind}, feature selection")


def _columns(folder: Path) -> Cases:
    yield from (replace(case, group=_TARGETS.get(case.group)) for case in listed(KNOWN, folder) if case.group)
    for file, k in product(_SMALL, range(2, 7)):
        table, target = tables()[f"uci/{file}"], f"feature selection on {file}"
        for kept in range(1, int(table["columns"])):
            yield on_table(
                folder, table, problem="feature-selection", k=k, features=kept, target=target, seconds=10
            )
    signal = _made("5 signal columns of 100", data="signal", problem="sparse-clustering", k=3, features=5)
    yield replace(signal, seconds=5, gap=1.0)


def _models(folder: Path) -> Cases:
    yield _made("random 14 × 10 clustering k=2", data=[14, 10], problem="clustering", k=2)
    yield _made("random 10 × 8 boolean-rank rank=2", data=[10, 8], problem="boolean-rank", rank=2)
    yield from (case for case in listed(KNOWN, folder) if case.name in _FOR_MODELS)


def _reading(_: Path) -> Cases:
    yield _made("0/1 matrix", rows=1_000_000, survey=False)
    yield _made("survey with IDs", rows=1_000_000, survey=True)


def _start_up(_: Path) -> Cases:
    for command in (
        "solve tiny.csv --problem clustering --k 2",
        "solve table.csv --problem clustering --k 4",
        "run --seed 1 --cases 50",
        "prepare",
    ):
        yield _made(f"crosscheck {command}", command=command)


SUITES = {
    "budget": Suite(_budget, is_usual=True),
    "rows": Suite(_rows, is_usual=True),
    "planted": Suite(_planted, is_usual=True),
    "proven": Suite(partial(_known, True), needs_tables=True, is_usual=True),
    "open": Suite(partial(_known, False), needs_tables=True, is_usual=True),
    "optima": Suite(_optima, trials.with_certificate, ("auto",), needs_tables=True),
    "gaps": Suite(_gaps, solvers=("auto",), limit=5, needs_tables=True),
    "auto": Suite(
        _grid,
        trials.against_its_solvers,
        tuple(
            each.name for each in sorted(IN_AUTO, key=lambda each: not each.proof)
        ),  # Likely winners first.
        limit=1,
        needs_tables=True,
        shown=("auto",),
    ),
    "columns": Suite(_columns, trials.to_target, ("auto",), limit=60, needs_tables=True),
    "models": Suite(_models, solvers=("auto", "cpsat", "maxsat", KMODES), needs_tables=True),
    "families": Suite(_families, solvers=("fpt", "auto"), limit=5),
    "reading": Suite(_reading, commands.reading, ()),
    "campaign": Suite(lambda _: [_made("crosscheck run")], commands.campaign, (), limit=60),
    "start-up": Suite(_start_up, commands.start_up, ()),
}


def sample(cases: list[Benchmark], most: int, seed: int) -> list[Benchmark]:
    """At most so many of each group, in their order. A larger sample of the same seed holds the smaller."""
    groups: dict[str, list[Benchmark]] = {}
    for case in sorted(cases, key=lambda case: random.Random(f"{seed} {case.name}").random()):
        groups.setdefault(case.group or case.name, []).append(case)
    return [case for case in cases if case in groups[case.group or case.name][:most]]
