"""The targets for real tables at any k, and the plot of gap against k.

    python benchmarks/dual.py DATA [SOLVER] [FILTER] [--share SHARE]
    python benchmarks/dual.py DATA --plot docs/dual.png

DATA holds known.csv and the folders uci, bmf and surveys. FILTER is a pattern for the cases' names,
which start with their group: known, proven, curve, selection, near, mushroom, survey, flat, rows, boolean,
search or agree. Each case has the seconds of its target, times SHARE. A gap is a share of the cost.
The exit code is 1 if a target is missed. The whole list takes about 45 minutes on two cores.
"""

import argparse
import csv
import re
import sys
import time
import tracemalloc
from functools import cache, partial
from itertools import product
from pathlib import Path

import numpy as np

import crosscheck
from fptsolve import BooleanRank, Clustering

TABLES = {
    "zoo": ("uci/zoo.data", "1 18"),
    "votes": ("uci/house-votes-84.data", "1"),
    "soybean": ("uci/soybean-small.data", "36"),
    "tumor": ("uci/primary-tumor.data", "1"),
    "spect": ("uci/SPECT.test", "1"),
    "lymphography": ("uci/lymphography.data", "1"),
    "breast-cancer": ("uci/breast-cancer-wisconsin.data", "1 11"),
    "mushroom": ("uci/agaricus-lepiota.data", "1"),
    "tic-tac-toe": ("uci/tic-tac-toe.data", "10"),
    "car": ("uci/car.data", "7"),
    "steak": ("surveys/steak.csv", "1"),
    "flying": ("surveys/flying.csv", "1"),
    "starwars": ("surveys/starwars.csv", "1"),
}
SMALL = "zoo", "votes", "soybean", "tumor"


@cache
def read(file, ignore="", missing="category"):
    options = {"header": False, "missing": missing} if not file.startswith("surveys") else {}
    if "groceries" in file:
        options = {"layout": "baskets"}
    return crosscheck.read_table(ARGUMENTS.data / file, ignore=list(map(int, ignore.split())), **options)


def pose(table, k, outliers=0, problem="clustering"):
    """A share of outliers is one of the rows."""
    posed = read(*TABLES[table]).problem(problem, k=k)
    return posed.replace(outliers=int(outliers * len(posed.data)) if outliers < 1 else outliers)


def pose_known(row):
    sizes = {key: int(row[key]) for key in ("k", "rank", "outliers") if row[key]}
    return read(row["file"], row["ignore"], row["missing"]).problem(row["problem"], **sizes)


def solve(problem, seconds, solver=None, **options):
    started = time.perf_counter()
    result = crosscheck.solve(problem, solver or ARGUMENTS.solver, seconds * ARGUMENTS.share, **options)
    seconds = time.perf_counter() - started
    if result.solution and not crosscheck.verify(problem, result).ok:
        sys.exit(f"{result.solver} returned an invalid solution")
    return result, seconds


def gap(result):
    return 1 - result.lower_bound / result.cost if result.cost else float(result.cost is None)


def describe(result, seconds):
    return f"{result.lower_bound} to {result.cost}, gap {gap(result):.2%}, {seconds:.2f} s"


def within(make, most, seconds, optimum=None):
    result, used = solve(make(), seconds)
    return gap(result) <= most and optimum in (None, result.cost), describe(result, used)


def curve(table, outliers):
    problem, started = pose(table, 10, outliers), time.perf_counter()
    found = crosscheck.frontier(problem, "k", solver=ARGUMENTS.solver, time_limit=30 * ARGUMENTS.share)
    proven = sum(result.status == "optimal" for result in found.points.values())
    return proven == 10, f"{proven} of 10 points, {time.perf_counter() - started:.2f} s"


def more_rows(table, k, most):
    """Time and peak memory until the gap is `most`, on rows drawn with 5% of entries from other rows."""

    def stop_there(cost, bound):
        if bound >= (1 - most) * cost:
            raise KeyboardInterrupt

    data, draws, figures = pose(table, k).data, np.random.default_rng(0), []
    for n in len(data), 10 * len(data):
        own, other = data[draws.integers(len(data), size=(2, n))]
        problem = Clustering(np.where(draws.random(own.shape) < 0.05, other, own), k=k)
        result, seconds = solve(problem, 300, progress=stop_there)
        tracemalloc.start()
        solve(problem, 300, progress=stop_there)
        figures.append((seconds, tracemalloc.get_traced_memory()[1] / 1e6))
        tracemalloc.stop()
    (short, small), (long, large) = figures
    met = gap(result) <= most and long <= 15 * short and large <= 15 * small
    return met, f"{short:.2f} s and {small:.0f} MB, then {long:.2f} s and {large:.0f} MB"


def boolean(make, lower, upper):
    """Beside the published figures, a cover by the commonest columns."""
    problem = make()
    ones = np.sort((problem.data == 1).sum(0))
    upper = min(upper, ones[: -problem.rank].sum())
    result, seconds = solve(problem, 30)
    met = result.solution is not None and result.cost <= upper and result.lower_bound >= lower
    return met, f"{describe(result, seconds)}; wanted {lower} to {upper}"


def beside_search(row):
    problem = pose_known(row)
    (theirs, before), (ours, after) = solve(problem, 60, "search"), solve(problem, 60)
    met = theirs.status != "optimal" or (
        ours.cost == ours.lower_bound == theirs.cost and after < 1.2 * before + 0.1
    )
    return met, f"{describe(ours, after)}; search {describe(theirs, before)}"


def agree(make):
    first, second = (solve(make(), 10, solver)[0] for solver in ("search", "dual"))
    both = first.status == second.status == "optimal"
    met = first.lower_bound <= second.cost and second.lower_bound <= first.cost
    return met, f"two proofs of {first.cost}" if both else f"search {first.status}, dual {second.status}"


def cases():
    with (ARGUMENTS.data / "known.csv").open() as file:
        known = list(csv.DictReader(file))
    for row in known:
        make, size = partial(pose_known, row), row["k"] or row["rank"]
        name = f"{Path(row['file']).stem} {row['problem']} {size} outliers={row['outliers']}"
        if row["lower"] == row["upper"] and row["source"] == "dual":
            yield f"known {name}", partial(within, make, 0, 5, int(row["upper"]))
        elif row["lower"] == row["upper"]:
            yield f"search {name}", partial(beside_search, row)
        if row["problem"] == "boolean-rank" and size in ("5", "10"):
            yield f"boolean {name}", partial(boolean, make, int(row["lower"]), int(row["upper"]))
    for rank in 5, 10:
        make = partial(lambda rank: read("surveys/groceries.csv").problem(BooleanRank.name, rank=rank), rank)
        yield f"boolean groceries {rank}", partial(boolean, make, 0, np.inf)
    for table, share in product(SMALL, (0, 0.05)):
        yield f"curve {table} outliers={share:.0%}", partial(curve, table, share)
        for k in range(2, 11):
            make, name = partial(pose, table, k, share), f"{table} k={k} outliers={share:.0%}"
            yield f"proven {name}", partial(within, make, 0, 10)
            if k <= 5:
                yield f"agree {name}", partial(agree, make)
    for table, k, drops in product(SMALL, range(2, 8), (1, 2, 3)):
        make = partial(pose, table, k, drops, "feature-selection")
        yield f"selection {table} k={k} drops={drops}", partial(within, make, 0, 30)
    for group, table, ks, most, seconds in [
        *(("near", table, range(2, 11), 0.01, 30) for table in ("spect", "lymphography", "breast-cancer")),
        ("mushroom", "mushroom", [3], 0, 60),
        ("mushroom", "mushroom", range(4, 9), 0.05, 60),
        ("survey", "steak", range(3, 7), 0.03, 60),
        ("survey", "flying", range(3, 7), 0.05, 60),
        ("survey", "starwars", range(3, 7), 0.08, 60),
        *(("flat", table, range(2, 9), 0.06, 10) for table in ("tic-tac-toe", "car")),
    ]:
        for k in ks:
            yield f"{group} {table} k={k}", partial(within, partial(pose, table, k), most, seconds)
    for table, k, most in ("votes", 6, 0.01), ("tumor", 8, 0.02), ("mushroom", 5, 0.05):
        yield f"rows {table} k={k} to {most:.0%}", partial(more_rows, table, k, most)


def plot(path):
    """Each solver has two million steps. `kmodes` proves nothing, so it is given the best bound."""
    import matplotlib.pyplot as plt
    from kmodes.kmodes import KModes

    ks = range(2, 11)
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True, layout="constrained")
    for panel, table in zip(panels, ("votes", "tumor"), strict=True):
        gaps = {"search": [], "kmodes": [], "dual": []}
        for k in ks:
            problem = pose(table, k)
            search, dual = (
                crosscheck.solve(problem, solver, max_steps=2_000_000) for solver in ("search", "dual")
            )
            cost = KModes(n_clusters=k, random_state=0).fit(problem.data).cost_
            found = gap(search), 1 - max(search.lower_bound, dual.lower_bound) / cost, gap(dual)
            for line, value in zip(gaps.values(), found, strict=True):
                line.append(100 * value)
            print(table, k, *(f"{value:.2%}" for value in found), flush=True)
        for (name, line), marker in zip(gaps.items(), "s^o", strict=True):
            panel.plot(ks, line, marker=marker, label=name)
        panel.set(title=Path(TABLES[table][0]).stem, xlabel="k")
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("gap, % of the cost")
    panels[0].legend()
    figure.savefig(path, dpi=110)


def main():
    chosen = [(name, run) for name, run in cases() if re.search(ARGUMENTS.filter, name)]
    for solver in {ARGUMENTS.solver, "search", "dual"}:  # Loading kernels is not timed.
        crosscheck.solve(Clustering(np.eye(4), k=2), solver)
    if ARGUMENTS.plot:
        return plot(ARGUMENTS.plot)
    missed = 0
    for name, run in chosen:
        met, text = run()
        missed += not met
        print(f"{'ok    ' if met else 'MISSED'} {name}: {text}", flush=True)
    print(f"{len(chosen) - missed} of {len(chosen)} targets met")
    return int(missed > 0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("solver", nargs="?", default="auto")
    parser.add_argument("filter", nargs="?", default="")
    parser.add_argument("--share", type=float, default=1)
    parser.add_argument("--plot", type=Path)
    ARGUMENTS = parser.parse_args()
    sys.exit(main())
