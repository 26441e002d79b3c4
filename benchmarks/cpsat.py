"""CPU time of `cpsat` on one worker: a campaign's cases, then uniform 12 × 10 matrices."""

import time

import numpy as np

import fptsolve
from crosscheck._cases import make_case
from exact.cpsat import solve


def timed(problem, **options):
    started = time.process_time()
    result = solve(problem, 60, workers=1, **options)
    return result, time.process_time() - started


def main():
    runs = [timed(make_case(1, i).problem, presolve=i // 6 % 2, max_steps=80_000) for i in range(1200)]
    proven = sum(result.status == "optimal" for result, _ in runs)
    times = 1000 * np.array([seconds for _, seconds in runs])
    print(
        f"{proven} of {len(runs)} cases proven: median {np.median(times):.1f} ms, mean {times.mean():.1f} ms"
    )
    data = np.random.default_rng(1).integers(0, 2, (12, 10))
    pairs = [(0, 0), (0, 1), (1, 1)]
    for problem in (
        fptsolve.FeatureSelection(data, k=2, outliers=1),
        fptsolve.Clustering(data, k=2, outliers=1),
        fptsolve.ConstrainedClustering(data, k=2, outliers=1, relations=[pairs] * 10),
        fptsolve.LowRank(data, rank=2, outliers=1),
        fptsolve.BooleanRank(data, rank=2, outliers=1),
        fptsolve.ProjectiveClustering(data, k=2, rank=1, outliers=1),
    ):
        result, seconds = timed(problem)
        print(f"{problem.name}: {result.status}, cost {result.cost}, {seconds:.2f} s")


if __name__ == "__main__":
    main()
