"""Running the solvers side by side, and the table of what they did."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from crosscheck._measuring.bench.measure import KMODES, Measurement, measure
from crosscheck._measuring.bench.suites import Benchmark
from crosscheck._text import printable


@dataclass(frozen=True)
class Comparison:
    benchmark: Benchmark
    measurements: dict[str, Measurement]

    def ratio(self, solver: str) -> float | None:
        """Its time over that of the quickest proof. If it was stopped, the ratio is at least this."""
        proofs = [
            each.seconds for each in self.measurements.values() if each.status == "optimal" and each.seconds
        ]
        own = self.measurements[solver]
        timed = own.status == "optimal" or own.reason == "time limit"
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
        return {**asdict(self.benchmark), "solvers": solvers, "faults": self.faults}

    def lines(self) -> Iterator[str]:
        known = self.benchmark
        bounds = "" if known.upper is None else f" (known: {known.lower or '?'} to {known.upper})"
        yield printable(f"{known.suite}: {known.name}{bounds}")
        for name, each in self.measurements.items():
            ratio = self.ratio(name)
            shown = ratio and f"{'' if each.status == 'optimal' else '>'}{ratio:.1f}"
            seconds = each.seconds and f"{each.seconds:.3f}"
            yield row(name, each.status, each.cost, each.lower_bound, seconds, each.peak_megabytes, shown)
        yield from (printable(f"  FAULT {fault}") for fault in self.faults)


def row(solver: str, status: str, *figures: object) -> str:
    return f"  {solver:<17}{status:<12}" + "".join(f"{'-' if each is None else each:>10}" for each in figures)


HEADER = row("solver", "status", "cost", "bound", "seconds", "peak MB", "ratio")


def compare(
    benchmarks: Iterable[Benchmark], solvers: Sequence[str], time_limit: float
) -> Iterator[Comparison]:
    """One at a time, so that each has the machine to itself. A solver leaves a sweep at its first miss."""
    beaten: set[tuple[str, str]] = set()
    for benchmark in benchmarks:
        measurements = {}
        for solver in solvers:
            skip = (benchmark.suite, solver) in beaten
            found = measurements[solver] = (
                Measurement("skipped") if skip else measure(benchmark, solver, time_limit)
            )
            if benchmark.x is not None and found.status != ("feasible" if solver == KMODES else "optimal"):
                beaten.add((benchmark.suite, solver))
        yield Comparison(benchmark, measurements)
