"""What the solvers did on a case, and the Markdown table of many cases."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from crosscheck._measuring.bench.cases import Benchmark
from crosscheck._measuring.bench.measure import KMODES, Measurement
from crosscheck._text import printable


@dataclass(frozen=True)
class Comparison:
    """`misses` are the targets that were not met, in words. It is None if the case has no target."""

    benchmark: Benchmark
    measurements: dict[str, Measurement]
    misses: list[str] | None = None

    def ratio(self, solver: str) -> float | None:
        """Its time over that of the quickest proof. If it was stopped, the ratio is at least this."""
        proofs = [each.seconds for each in self.measurements.values() if each.is_proof and each.seconds]
        own = self.measurements[solver]
        timed = own.is_proof or own.reason == "time limit"
        return own.seconds / min(proofs) if proofs and own.seconds and timed else None

    @property
    def faults(self) -> list[str]:
        """Failures, and bounds that contradict a solution or what was known."""
        own, known = self.measurements, self.benchmark
        faults = [
            f"{name}: {each.reason}" for name, each in own.items() if each.status in ("wrong", "failed")
        ]
        costs = {name: each.cost for name, each in own.items()} | {"the known value": known.upper}
        bounds = {name: each.lower_bound for name, each in own.items()} | {"the known value": known.lower}
        return faults + [
            f"{claimant} claims at least {bound}, but {finder} has {cost}"
            for claimant, bound in bounds.items()
            for finder, cost in costs.items()
            if bound is not None and cost is not None and cost < bound
        ]

    def to_dict(self) -> dict[str, Any]:
        solvers = {
            name: {**asdict(each), "ratio": self.ratio(name)} for name, each in self.measurements.items()
        }
        return {**asdict(self.benchmark), "solvers": solvers, "faults": self.faults, "misses": self.misses}

    def __str__(self) -> str:
        figures = "; ".join(f"{name} {cell(name, [each])}" for name, each in self.measurements.items())
        marks = " MISSED" * bool(self.misses) + " FAULT" * bool(self.faults)
        return f"{self.benchmark.suite}: {self.benchmark.name}: {figures}{marks}"


def cell(name: str, runs: Sequence[Measurement]) -> str:
    """The figures of one run, or the worst of several."""
    proofs = [each.seconds or 0 for each in runs if each.is_proof]
    if len(runs) > 1:
        if len(proofs) == len(runs):
            return f"all in at most {_time(max(proofs))}"
        rest = [each for each in runs if not each.is_proof]
        gap, seconds = max(each.gap for each in rest), max(each.seconds or 0 for each in rest)
        proven = f"{len(proofs)} in at most {_time(max(proofs))}; " if proofs else ""
        return f"{proven}{len(rest)} with a gap of at most {gap:.1%} after at most {_time(seconds)}"
    (run,) = runs
    if run.seconds is None or run.status in ("unsupported", "wrong"):
        return run.status
    if run.status == "done":
        text = _time(run.seconds)
    elif run.is_proof or name == KMODES:
        text = f"{run.cost} in {_time(run.seconds)}"
    else:
        share = "" if run.cost is None else f" (gap {run.gap:.1%})"
        text = f"{_between(run.lower_bound, run.cost) or 'nothing'}{share} after {_time(run.seconds)}"
    memory = f"{run.peak_megabytes} MB" if run.peak_megabytes else None
    return ", ".join(filter(None, [text, memory, run.remark]))


def table(comparisons: Sequence[Comparison], shown: Sequence[str] = ()) -> Iterator[str]:
    """A row for each group and a column for each solver that is `shown` (by default all); then the misses."""
    names = shown or [*dict.fromkeys(name for each in comparisons for name in each.measurements)]
    groups: dict[str, list[Comparison]] = {}
    for each in comparisons:
        groups.setdefault(each.benchmark.group or each.benchmark.name, []).append(each)
    rows = []
    for label, group in groups.items():
        first, is_one = group[0].benchmark, len(group) == 1
        row = {"case": first.name if is_one else f"{label} ({len(group)} cases)"}
        row["known"] = _between(first.lower, first.upper) if is_one and not first.group else ""
        for name in names:
            runs = [each.measurements[name] for each in group if name in each.measurements]
            row[name] = cell(name, runs) if runs else ""
        rows.append(row | {"targets met": _met(group)})
    columns = [key for key in rows[0] if any(row[key] for row in rows)]
    for cells in columns, ["---"] * len(columns), *([row[key] for key in columns] for row in rows):
        yield "| " + " | ".join(printable(text).replace("|", "\\|") for text in cells) + " |"
    yield ""
    yield summary(comparisons, names)
    for each in comparisons:
        for word, texts in ("Missed", each.misses or ()), ("FAULT", each.faults):
            yield from (printable(f"- {word}, {each.benchmark.name}: {text}.") for text in texts)


def summary(comparisons: Sequence[Comparison], names: Sequence[str]) -> str:
    sentences = [f"Cases measured: {len(comparisons)}."]
    for name in names:
        runs = [each.measurements[name] for each in comparisons if name in each.measurements]
        if times := [each.seconds or 0 for each in runs if each.is_proof]:
            median, worst = _time(statistics.median(times)), _time(max(times))
            sentences.append(f"`{name}` proves {len(times)}, in {median} at the median and {worst} at most.")
    return " ".join(sentences + [f"Targets met: {met}." for met in [_met(comparisons)] if met])


def _met(comparisons: Sequence[Comparison]) -> str:
    met = [not each.misses and not each.faults for each in comparisons if each.misses is not None]
    return f"{sum(met)} of {len(met)}" if met else ""


def _between(lower: int | None, upper: int | None) -> str:
    if upper is None:
        return f"at least {lower}" if lower else ""
    return str(upper) if lower == upper else f"{lower or 0} to {upper}"


def _time(seconds: float) -> str:
    return f"{seconds:.{3 if seconds < 0.1 else 2 if seconds < 10 else 0}f} s"
