"""The sizes that certificates reach: `python benchmarks/proofs.py [WORD]`, for the rows that hold WORD."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import crosscheck
from crosscheck._cases.planted import flipped, uniform
from crosscheck._referee.proofs.limits import OutOfReach
from crosscheck._solvers.certifying.making import certify
from fptsolve import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    LowRank,
    ProjectiveClustering,
)

SECONDS = 60


def instances():
    for shape in (14, 10), (200, 5), (8, 40), (18, 12):
        yield "uniform, k = 2", Clustering(uniform(*shape), k=2)
    yield "uniform, k = 3", Clustering(uniform(12, 8), k=3)
    yield "uniform, k = 2, 2 outliers", FeatureSelection(uniform(12, 10), k=2, outliers=2)
    relations = [[(0, 1), (1, 0), (1, 1)]] * 8
    yield "uniform, k = 2", ConstrainedClustering(uniform(12, 8), k=2, relations=relations)
    yield "uniform, rank 2", LowRank(uniform(10, 8), rank=2)
    yield "uniform, rank 2, GF(3)", LowRank(uniform(7, 6, 3), rank=2, field=3)
    yield "uniform, rank 2", BooleanRank(uniform(10, 8), rank=2)
    yield "uniform, k = 2, rank 2", ProjectiveClustering(uniform(10, 7), k=2, rank=2)
    yield "planted, k = 3", Clustering(flipped(300, 30, 3, 100), k=3)
    yield "planted, k = 3, 3 outliers", Clustering(flipped(100, 20, 3, 20), k=3, outliers=3)
    yield "planted, k = 5", Clustering(flipped(20_000, 200, 5, 12), k=5)
    yield "planted, k = 2, 2 outliers", FeatureSelection(flipped(200, 20, 2, 40), k=2, outliers=2)
    yield "planted, rank 3", LowRank(flipped(200, 30, 3, 30, lambda sums: sums % 2), rank=3)
    yield "planted, rank 3", BooleanRank(flipped(200, 30, 3, 30, np.sign), rank=3)


def main():
    crosscheck.solve(Clustering(uniform(30, 12), k=2), "search")  # Compiles, if it has to.
    print("| problem | data | size | optimum | clauses | proof steps | CPU seconds |")
    print("|---|---|---|---|---|---|---|")
    for data, problem in instances():
        rows, columns = problem.data.shape
        row = f"| {problem.name} | {data} | {rows:,} × {columns} |"
        if not all(word in row for word in sys.argv[1:]):
            continue
        start = time.process_time()
        with tempfile.TemporaryDirectory() as folder:
            try:
                made = certify(problem, Path(folder), "auto", SECONDS)
                cells = f"{made.result.cost} | {made.clauses:,} | {made.steps:,}"
            except OutOfReach:
                cells = "out of reach | |"
        print(f"{row} {cells} | {time.process_time() - start:.1f} |", flush=True)


if __name__ == "__main__":
    main()
