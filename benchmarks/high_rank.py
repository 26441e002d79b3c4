"""How soon `search` matches what is known of Boolean rank 5 and 10: the target is 30 seconds on two cores.

    python benchmarks/high_rank.py DATA [--only REGEX] [--time-limit SECONDS]

DATA is the folder of docs/benchmarks.md. A run stops once its cost and its bound are as good as the published
ones and a greedy cover; `--full` lets it go on. A file `surveys/groceries.csv`, with one basket a line, is
run against the greedy cover alone. The exit code is 1 if a target is missed.
"""

import argparse
import csv
import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import crosscheck
from fptsolve import BooleanRank, search

RANKS = (5, 10)


def cases(folder: Path) -> Iterator[tuple[str, BooleanRank, int, float]]:
    """Each with its published bound and cost."""
    for row in csv.DictReader((folder / "known.csv").read_text().splitlines()):
        if row["problem"] == "boolean-rank" and int(row["rank"]) in RANKS:
            problem = BooleanRank(np.loadtxt(folder / row["file"]), rank=int(row["rank"]))
            yield Path(row["file"]).stem, problem, int(row["lower"]), int(row["upper"])
    if (path := folder / "surveys" / "groceries.csv").exists():
        baskets = [set(row) for row in csv.reader(path.read_text().splitlines())]
        items = sorted(set().union(*baskets) - {""})
        data = np.array([[item in basket for item in items] for basket in baskets])
        for rank in RANKS:
            yield path.stem, BooleanRank(data, rank=rank), 0, np.inf


def greedy_cost(data: NDArray[np.int64], rank: int) -> int:
    """Add the best factor each time. The candidates are each column with those that it mostly implies."""
    ones = (data > 0).astype(float)
    implied = ones.T @ ones / np.maximum(ones.sum(axis=0), 1)[:, None]
    candidates = np.vstack([np.eye(len(implied)), *(implied >= level for level in (0.3, 0.5, 0.7, 0.9))])
    worth, cost = ones - (data == 0), ones.sum()
    for _ in range(rank):
        gains = np.maximum(worth @ candidates.T, 0)
        best = gains.sum(axis=0).argmax()
        cost -= gains[:, best].sum()
        worth[np.ix_(gains[:, best] > 0, candidates[best] > 0)] = 0
    return int(cost)


def run(name: str, problem: BooleanRank, lower: int, upper: float, time_limit: float, full: bool) -> bool:
    greedy = greedy_cost(problem.data, problem.rank)

    def met(cost: int | None, bound: int) -> bool:
        return cost is not None and cost <= min(upper, greedy) and bound >= max(lower, 1)

    def watch(cost: int, bound: int) -> None:
        if met(cost, bound) and not full:
            raise KeyboardInterrupt

    began = time.process_time()
    result = search.solve(problem, time_limit, progress=watch)
    print(
        f"{name}, rank {problem.rank}: {result.lower_bound} to {result.cost} in {result.seconds:.1f} s "
        f"({time.process_time() - began:.1f} s of CPU); published {lower} to {upper}, greedy {greedy}",
        flush=True,
    )
    return crosscheck.verify(problem, result).ok and met(result.cost, result.lower_bound)


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", default="", help="matched against names such as 'zoo 10'")
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--full", action="store_true")
    options = parser.parse_args()
    search.prepare()
    chosen = [case for case in cases(options.data) if re.search(options.only, f"{case[0]} {case[1].rank}")]
    outcomes = [run(*case, options.time_limit, options.full) for case in chosen]
    return int(not all(outcomes))


if __name__ == "__main__":
    sys.exit(main())
