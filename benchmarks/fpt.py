"""Time `fpt` on the planted families of docs/fpt.md, in every style: `python benchmarks/fpt.py [NAME...]`."""

import sys
import time
import tracemalloc
from functools import partial

import crosscheck
from crosscheck._bench import planted
from fptsolve import fpt

TIME_LIMIT = 20

FAMILIES = {
    "clustering": planted.clustering,
    "clustering-alphabet-4": partial(planted.clustering, alphabet=4),
    "clustering-200000": partial(planted.clustering, 200_000),
    "features-k2": partial(planted.feature_selection, k=2),
    "features-k3": planted.feature_selection,
    "features-k3-alphabet-4": partial(planted.feature_selection, alphabet=4),
    "rank-2": planted.low_rank,
    "rank-2-field-3": partial(planted.low_rank, field=3),
    "boolean-rank-2": planted.boolean_rank,
}


def main(names: list[str]) -> None:
    for name in names or FAMILIES:
        for label, style in planted.STYLES.items():
            problem = FAMILIES[name](style=style)
            start = time.process_time()
            result = fpt.solve(problem, TIME_LIMIT)
            seconds = time.process_time() - start
            valid = "" if crosscheck.verify(problem, result).ok else "INVALID"
            print(
                f"{name:24}{label:32}{result.status:10}{result.lower_bound:3}{seconds:7.2f} s {valid}",
                flush=True,
            )
        problem = FAMILIES[name]()
        tracemalloc.start()
        fpt.solve(problem, TIME_LIMIT)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{name:24}plain: {peak / 1e6:.0f} MB beside {problem.data.nbytes / 1e6:.0f} MB of data")


if __name__ == "__main__":
    main(sys.argv[1:])
