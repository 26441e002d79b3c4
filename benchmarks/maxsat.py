"""`maxsat`: its cost on a campaign's cases, its reach, and how well it keeps a time limit on large data."""

import time

from crosscheck._cases import make_case
from crosscheck._cases.planted import uniform
from exact import maxsat
from fptsolve import BooleanRank, Clustering, LowRank


def campaign(cases=1200, steps=6_000):
    problems = [make_case(1, index).problem for index in range(cases)]
    start = time.process_time()
    proven = sum(maxsat.solve(problem, 1, max_steps=steps).status == "optimal" for problem in problems)
    print(f"{proven} of {cases} cases proven, {(time.process_time() - start) / cases * 1000:.1f} ms each")


def show(problem, limit):
    start = time.process_time()
    result = maxsat.solve(problem, limit)
    print(
        f"{problem.name} {problem.data.shape}, limit {limit} s: {result.status}, cost {result.cost}, "
        f"bound {result.lower_bound}, {result.seconds:.2f} s ({time.process_time() - start:.2f} s of CPU)"
    )


if __name__ == "__main__":
    campaign()
    show(Clustering(uniform(14, 10), k=2), 30)
    show(LowRank(uniform(10, 8), rank=2), 30)
    show(BooleanRank(uniform(10, 8), rank=2), 30)
    for shape in (5_000, 100), (20_000, 200), (500_000, 20), (1_000_000, 20):
        show(Clustering(uniform(*shape), k=2), 0.5)
