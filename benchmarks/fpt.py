"""Measure `fpt` for docs/fpt.md: `python benchmarks/fpt.py [PART...] [--only REGEX]`.

| part | what it runs, with no budget given |
|---|---|
| targets | the least noise that each cell of `reach` must prove in 10 s, and large projective clustering |
| reach | each problem at k or rank 2 to 4, doubling the noise until a seed is left open |
| hard | the families with junk near the centers, in 20 s, and the hard style of the large families, in 10 s |
| styles | the large families, in every style |
| scaling | clustering and low rank on ten times the rows |

Times are wall seconds on all cores. `--steps` replaces the time limits, for the same answers anywhere.
"""

import argparse
import re
import statistics
import sys
import tracemalloc
from functools import partial

import crosscheck
from crosscheck._cases import planted
from crosscheck._solvers.registry import prepare
from fptsolve import Problem, Result

TARGETS = {
    "clustering": (128, 64, 64),
    "feature-selection": (64, 64, 32),
    "constrained-clustering": (256, 32, 32),
    "low-rank": (128, 32, 32),
    "boolean-rank": (32, 32, 32),
    "projective-clustering": (32, 32, 32),
}
"""The noise on 200 × 30, at k or rank 2, 3 and 4."""

MOST_NOISE = 1_024
"""A fifth of the entries."""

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

HARD_STYLE = planted.Style(near=3, sizes="small", flips=4)
"""Junk that is nearer to the large cluster than the noise is, and so competes for the other centers."""


def solve(label: str, problem: Problem, seconds: float) -> Result:
    limits = {"max_steps": options.steps} if options.steps else {"time_limit": seconds}
    result = crosscheck.solve(problem, options.solver, **limits)
    if result.solution and not crosscheck.verify(problem, result).ok:
        sys.exit(f"{label}: invalid solution")
    print(
        f"{label:60}{result.status:9}{result.lower_bound:5}{result.cost!s:>7}{result.seconds:7.2f} s",
        flush=True,
    )
    return result


def over_seeds(label: str, make: partial[Problem], seconds: float) -> None:
    if re.search(options.only, label):
        summarize(
            label, [solve(f"{label}, seed {seed}", make(seed=seed), seconds) for seed in range(options.seeds)]
        )


def summarize(label: str, results: list[Result], more: str = "") -> None:
    seconds, proven = (
        [result.seconds for result in results],
        sum(result.status == "optimal" for result in results),
    )
    times = f"median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s"
    print(f"== {label}: {proven} of {len(results)} proven; {times}{more}")


def megabytes(problem: Problem) -> float:
    """The most that a solve allocates, beside the data."""
    tracemalloc.start()
    crosscheck.solve(problem, options.solver, 30)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def cells() -> list[tuple[str, int, int]]:
    return [(name, k, noise) for name, noises in TARGETS.items() for k, noise in enumerate(noises, 2)]


def targets() -> None:
    for name, k, noise in cells():
        over_seeds(f"{name} {k}, noise {noise}", partial(planted.binary, name, 200, 30, k, noise), 10)
    large = partial(planted.binary, "projective-clustering", 2_000, 100, 4, 64)
    over_seeds("projective-clustering 4, 2,000 × 100", large, 10)


def reach() -> None:
    for name, k, noise in cells():
        if re.search(options.only, label := f"{name} {k}"):
            while noise <= MOST_NOISE and all(
                solve(
                    f"{label}, noise {noise}, seed {seed}",
                    planted.binary(name, 200, 30, k, noise, seed=seed),
                    10,
                ).status
                == "optimal"
                for seed in range(options.seeds)
            ):
                noise *= 2
            print(f"== {label}: open at noise {noise}" if noise <= MOST_NOISE else f"== {label}: all proven")


def hard() -> None:
    for name, make in planted.HARD.items():
        over_seeds(name, make, 20)
    for name in "clustering", "features-k3", "rank-2", "boolean-rank-2":
        over_seeds(f"{name}, hard style", partial(FAMILIES[name], style=HARD_STYLE), 10)


def styles() -> None:
    for name, make in FAMILIES.items():
        if re.search(options.only, name):
            results = [
                solve(f"{name} {label}", make(style=style), 30) for label, style in planted.STYLES.items()
            ]
            summarize(name, results, f"; plain {megabytes(make()):.0f} MB")


def scaling() -> None:
    labels = "plain", "concentrated-noise", "sparse-junk-concentrated-noise", "near-junk"
    families = {
        f"clustering {label}": partial(planted.clustering, style=planted.STYLES[label]) for label in labels
    }
    families["low-rank"] = lambda rows: planted.binary("low-rank", rows, 60, 3, 12, junk=0.5)
    for name, make in families.items():
        for rows in (20_000, 200_000) if re.search(options.only, name) else ():
            problem = make(rows)
            seconds = solve(f"{name}, {rows:,} rows", problem, 60).seconds
            print(f"== {name}, {rows:,} rows: {seconds:.2f} s and {megabytes(problem):.0f} MB")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (targets, reach, hard, styles, scaling)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="default: all")
    parser.add_argument("--only", default="", metavar="REGEX", help="the labels to run")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--steps", type=int)
    parser.add_argument("--solver", default="fpt")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no part is named {min(unknown)}")
    prepare(options.solver)
    for part in options.parts or parts:
        parts[part]()
