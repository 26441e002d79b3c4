"""Time `fpt` on the planted families of docs/fpt.md, in every style: `python benchmarks/fpt.py [NAME...]`.

A name is a family, `scaling` or `hard`.
"""

import statistics
import sys
import time
import tracemalloc
from functools import partial

import crosscheck
from crosscheck._cases import planted
from fptsolve import Problem, Result, fpt

TIME_LIMIT = 30

FAMILIES = {
    "clustering": planted.clustering,
    "clustering-alphabet-4": partial(planted.clustering, alphabet=4),
    "features-k2": partial(planted.feature_selection, k=2),
    "features-k3": planted.feature_selection,
    "features-k3-alphabet-4": partial(planted.feature_selection, alphabet=4),
    "rank-2": planted.low_rank,
    "rank-2-field-3": partial(planted.low_rank, field=3),
    "boolean-rank-2": planted.boolean_rank,
}

HARD = planted.Style(near=3, sizes="small", flips=4)
"""Junk that is nearer to the large cluster than the noise is, and so competes for the other centers."""


def timed(label: str, problem: Problem) -> tuple[float, Result]:
    start = time.process_time()
    result = fpt.solve(problem, TIME_LIMIT)
    seconds = time.process_time() - start
    if not crosscheck.verify(problem, result).ok:
        sys.exit(f"{label}: invalid solution")
    print(f"{label:56}{result.status:10}{result.lower_bound:3}{seconds:7.2f} s", flush=True)
    return seconds, result


def megabytes(problem: Problem) -> float:
    """The most that a solve allocates, beside the data."""
    tracemalloc.start()
    fpt.solve(problem, TIME_LIMIT)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def family(name: str) -> None:
    runs = [timed(f"{name} {label}", FAMILIES[name](style=style)) for label, style in planted.STYLES.items()]
    seconds = [seconds for seconds, _ in runs]
    proven = sum(result.status == "optimal" for _, result in runs)
    print(
        f"== {name}: {proven} of {len(runs)} proven; median {statistics.median(seconds):.2f} s, "
        f"worst {max(seconds):.2f} s; plain {megabytes(FAMILIES[name]()):.0f} MB"
    )


def scaling() -> None:
    for label in "plain", "concentrated-noise", "sparse-junk-concentrated-noise", "near-junk":
        figures = []
        for rows in 20_000, 200_000:
            problem = planted.clustering(rows, style=planted.STYLES[label])
            seconds, _ = timed(f"clustering {label}, {rows:,} rows", problem)
            figures.append(f"{seconds:.2f} s and {megabytes(problem):.0f} MB")
        print(f"== {label}: {figures[0]}; ten times the rows, {figures[1]}")


def hard() -> None:
    for name in "clustering", "features-k3", "rank-2", "boolean-rank-2":
        timed(f"== {name}, hard", FAMILIES[name](style=HARD))


if __name__ == "__main__":
    for name in sys.argv[1:] or [*FAMILIES, "scaling", "hard"]:
        {"scaling": scaling, "hard": hard}.get(name, partial(family, name))()
