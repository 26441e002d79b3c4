"""Time against budget and against rows."""

from collections.abc import Sequence
from pathlib import Path

from crosscheck._files import replacing
from crosscheck._measuring.bench.compare import Comparison
from crosscheck._measuring.bench.measure import KMODES
from fptsolve._errors import import_extra

SWEEPS = {
    "budget": ("100 × 20, k = 3, no outliers", "planted cost (the budget needed)"),
    "rows": ("200 columns, k = 5, half outliers, planted cost 12", "rows"),
}


def plot(comparisons: Sequence[Comparison], time_limit: float, path: Path) -> None:
    figure = import_extra("matplotlib.figure", "bench").Figure(figsize=(10, 4), layout="constrained")
    sweeps = [suite for suite in SWEEPS if any(each.benchmark.suite == suite for each in comparisons)]
    for axes, suite in zip(
        figure.subplots(1, len(sweeps), sharey=True, squeeze=False)[0], sweeps, strict=True
    ):
        own = [each for each in comparisons if each.benchmark.suite == suite]
        for number, solver in enumerate(own[0].measurements):
            runs = [(each.benchmark.x, each.measurements[solver]) for each in own]
            done = [
                (x, run.seconds)
                for x, run in runs
                if run.status == "optimal" or (solver == KMODES and run.cost)
            ]
            missed = [
                (x, time_limit)
                for x, run in runs
                if run.status in ("feasible", "unknown") and solver != KMODES
            ]
            label = "kmodes (no proof)" if solver == KMODES else solver
            if done or missed:
                style = ":" if solver in (KMODES, "auto") else "-"
                axes.plot(
                    *zip(*done, *missed, strict=True), style, marker=".", color=f"C{number}", label=label
                )
            if missed:
                axes.plot(*missed[0], "x", color=f"C{number}", markersize=9)
        axes.set(xscale="log", yscale="log", title=SWEEPS[suite][0], xlabel=SWEEPS[suite][1])
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
    figure.supylabel("seconds to a proof (× none)", fontsize="medium")
    with replacing(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:], dpi=100)
