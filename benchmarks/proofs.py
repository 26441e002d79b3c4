"""Certify the known optima: `python benchmarks/proofs.py DATA [WORD ...]`, for the rows that hold each WORD.

DATA is the folder of `known.csv`; the word `generated` in its place takes instances that are made here. The
targets are a check within 10 times the solve or 2 s, and a ring proof under 100 kB. The exit code is 1 if a
row is not certified or misses one.
"""

import argparse
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np

import crosscheck
from crosscheck._cases.planted import flipped, uniform
from crosscheck._measuring.bench import suites
from crosscheck._referee.proofs import certificate
from crosscheck._referee.proofs.limits import Deadline, OutOfReach
from crosscheck._solvers.certifying.drafts import WRITERS, compile_for
from crosscheck._solvers.certifying.making import certify
from fptsolve import BooleanRank, Clustering, FeatureSelection, LowRank, ProjectiveClustering


def generated():
    yield "uniform 14 × 10, clustering k=2", Clustering(uniform(14, 10), k=2)
    yield "uniform 18 × 12, clustering k=2", Clustering(uniform(18, 12), k=2)
    yield "uniform 7 × 6, low-rank rank=2 field=3", LowRank(uniform(7, 6, 3), rank=2, field=3)
    yield (
        "uniform 10 × 7, projective-clustering k=2 rank=2",
        ProjectiveClustering(uniform(10, 7), k=2, rank=2),
    )
    yield "planted 300 × 30, clustering k=3", Clustering(flipped(300, 30, 3, 100), k=3)
    yield "planted 20,000 × 200, clustering k=5", Clustering(flipped(20_000, 200, 5, 12), k=5)
    yield (
        "planted 200 × 20, feature-selection k=2",
        FeatureSelection(flipped(200, 20, 2, 40), k=2, outliers=2),
    )
    yield "planted 200 × 30, boolean-rank rank=3", BooleanRank(flipped(200, 30, 3, 30, np.sign), rank=3)


def cases(data, is_wanted):
    """Each with its known optimum, if it has one."""
    if data == "generated":
        yield from ((name, problem, None) for name, problem in generated() if is_wanted(name))
        return
    for row in suites.known(Path(data)):
        if row.suite == "proven" and is_wanted(row.name):
            yield row.name, suites.build(row.recipe), row.upper


def measure(problem, known, method, seconds, clock):
    """The cells of a row after its name, and whether it meets the targets."""
    marks = []  # Each report of progress starts with the name of its phase.
    deadline = Deadline(seconds, show=lambda text: marks.append((text.split()[0], clock())))
    with tempfile.TemporaryDirectory() as name:
        try:
            made = certify(problem, Path(name), "auto", method, False, deadline)
        except OutOfReach as error:
            return ["", "", "", "", "", "", f"no: {error}"], False
        deadline.show("done")
        size = sum(Path(name, file).stat().st_size for file in certificate.METHODS[made.method]) / 1000
    assert known in (None, made.bound), f"{made.bound} is certified, but {known} is listed"
    spent = dict.fromkeys(["solving", "writing", "checking"], 0.0)
    for (phase, start), (_, end) in pairwise(marks):
        spent[phase] += end - start
    meets = spent["checking"] <= max(2, 10 * spent["solving"]) and (made.method != "ring" or size < 100)
    verdict = "yes" if meets else "yes; misses a target"
    return [made.bound, made.method, *(f"{s:.2f}" for s in spent.values()), f"{size:,.1f}", verdict], meets


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("words", nargs="*")
    parser.add_argument("--skip", action="append", default=[], help="leave out the rows that hold this")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--time-limit", type=float, default=60, help="for each row")
    parser.add_argument("--cpu", action="store_true", help="give CPU seconds in place of the wall clock's")
    arguments = parser.parse_args()
    clock = time.process_time if arguments.cpu else time.perf_counter
    for method in WRITERS:
        compile_for(method)
    crosscheck.solve(Clustering(uniform(30, 12), k=2))  # Loads the other solvers.
    print("| case | optimum | method | solve s | write s | check s | proof kB | certified |")
    print("|---|--:|---|--:|--:|--:|--:|---|")

    def is_wanted(name):
        return all(word in name for word in arguments.words) and not any(s in name for s in arguments.skip)

    missed = False
    for name, problem, known in cases(arguments.data, is_wanted):
        cells, meets = measure(problem, known, arguments.method, arguments.time_limit, clock)
        print(f"| {name} | {' | '.join(map(str, cells))} |", flush=True)
        missed |= not meets
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
