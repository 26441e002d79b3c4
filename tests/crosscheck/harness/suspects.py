"""Solvers, honest and faulty, that the tests name as `suspects:function`."""

import ctypes
import dataclasses
import itertools
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import crosscheck

_calls = itertools.count(1)
_hoard = []


def honest(problem, time_limit=None):
    return crosscheck.solve(problem, "brute", max_steps=300_000)


def chatty(problem, *, time_limit=None):
    """Right, but badly behaved."""
    result = honest(problem).to_dict()
    print("noise" * 10_000)
    os.write(1, b"\xff\x00")
    sys.stdin.read()
    sys.stdout = None
    problem.data.flags.writeable = True
    problem.data[:] = 0
    object.__setattr__(problem, "outliers", 99)
    if result["solution"]:
        result["solution"]["note"] = "mine"
    return {**result, "nodes": object(), "seconds": "quick"}


def gives_up(problem, time_limit=None):
    return {"status": "unknown", "reason": "no idea"}


def heuristic(problem, time_limit=None):
    result = one_outlier_short(problem)
    return (
        dataclasses.replace(result, status="feasible", lower_bound=0)
        if result.solution
        else gives_up(problem)
    )


def only_decides(problem, time_limit=None):
    return {"status": "unsupported"} if problem.budget is None else honest(problem)


def only_clustering(problem, time_limit=None):
    assert problem.name == "clustering"
    return honest(problem)


def one_outlier_short(problem, time_limit=None):
    return honest(problem.replace(outliers=max(problem.outliers - 1, 0)))


def strict_budget(problem, time_limit=None):
    result = honest(problem)
    return {"status": "infeasible"} if problem.budget and result.cost == problem.budget else result


def lax_budget(problem, time_limit=None):
    return honest(problem.replace(budget=None))


def content_with_budget(problem, time_limit=None):
    """Calls any solution within the budget optimal."""
    result = one_outlier_short(problem)
    return result if problem.budget is not None and result.solution else honest(problem)


def miscounts(problem, time_limit=None):
    result = honest(problem)
    return dataclasses.replace(result, cost=result.cost - 1, lower_bound=0) if result.cost else result


def one_outlier_more(problem, time_limit=None):
    return honest(problem.replace(outliers=problem.outliers + 1))


def overstates_bound(problem, time_limit=None):
    return {"status": "unknown", "lower_bound": 1}


def returns_nothing(problem, time_limit=None):
    return None


def raises(problem, time_limit=None):
    return honest(problem) if problem.outliers < 2 else 1 / 0


def raises_when_tall(problem, time_limit=None):
    return gives_up(problem) if len(problem.data) <= 256 else 1 / 0


def raises_at_times(problem, time_limit=None):
    return honest(problem) if next(_calls) % 5 else 1 / 0


def raises_once_warm(problem, time_limit=None):
    return honest(problem) if next(_calls) != 60 else 1 / 0


def exits(problem, time_limit=None):
    sys.exit(0)


def by_outliers(problem, time_limit=None):
    """Misbehaves in the way that the number of outliers selects."""
    match problem.outliers:
        case 1:
            ctypes.string_at(0)
        case 2:
            os._exit(0)
        case 3:
            time.sleep(1000)
        case 4:
            while True:
                print("x" * 10_000)
        case 5:
            for _ in range(100):
                _hoard.append(b"x" * 10_000_000)
                time.sleep(0.005)
        case 6:
            if os.fork():
                os._exit(3)
            time.sleep(1000)
        case 7:
            os.fork()
        case 8:
            for descriptor in (4, 5):
                os.write(descriptor, b"\0\0\0\2no")
        case 9:
            import slow_to_import  # noqa: F401
        case 10:
            shared = b"x" * 60_000_000
            for _ in range(4):
                if not os.fork():
                    time.sleep(0.4)
                    os._exit(len(shared))
            os.wait()
    return honest(problem)


def hangs(problem, time_limit=None):
    time.sleep(1000)


def spawns_and_hangs(problem, time_limit=None):
    """Leaves a child and an orphaned daemon, says so, and hangs in native code."""
    child = subprocess.Popen(["sleep", "1000"])
    daemon = subprocess.Popen(
        ["sh", "-c", "sleep 1000 & echo $!"], stdout=subprocess.PIPE, start_new_session=True
    )
    Path("pids.tmp").write_text(f"{os.getpid()} {child.pid} {int(daemon.stdout.readline())}")
    Path("pids.tmp").rename("pids")
    ctypes.PyDLL(None).sleep(1000)


def waits_at_the_gate(problem, time_limit=None):
    """`strict_budget`, except that it stops once it has a finding saved, until the file `open` exists."""
    while not Path("open").exists() and next(_calls) > 60 and any(Path("out").glob("*.json")):
        Path("waiting").touch()
        time.sleep(0.02)
    return strict_budget(problem)


def minds_the_order(problem, time_limit=None):
    """Never uses its outliers if the last row starts with 0, so the order of the rows changes its optimum."""
    return honest(problem if problem.data[-1, 0] else problem.replace(outliers=0))


def number(problem):
    result = honest(problem.replace(budget=None))
    return np.int64(result.cost) if result.solution else result


def number_too_low(problem):
    return number(problem.replace(outliers=problem.outliers + 1))


def number_too_high(problem):
    return number(problem.replace(outliers=0))


def decides(problem, time_limit=None, slack=0):
    """It cannot do without a budget."""
    result = honest(problem.replace(budget=problem.budget + slack))
    return result if result.status == "unsupported" else result.status == "optimal"


def yes_too_soon(problem):
    return decides(problem, slack=1)


def no_too_long(problem):
    return problem.budget > 0 and decides(problem, slack=-1)


def low_when_tall(problem):
    return 0 if len(problem.data) > 40 else gives_up(problem)


def wrong_on_some_seeds(problem, time_limit, *, seed):
    return number(problem) if seed % 5 else 10**6


def slow_when_wide(problem, time_limit=None):
    time.sleep(0.08 * (problem.data.shape[1] > 2))
    return gives_up(problem)


def records(problem, *, solve=number_too_low):
    """Notes each question in a file."""
    with Path("questions").open("a") as file:
        print(json.dumps(problem.to_dict()), file=file)
    return solve(problem)


def only_zeros(problem):
    rows, columns = problem.data.shape
    return np.zeros((rows, 1)), np.zeros((1, columns))


def loses_last_factor(problem):
    """Only where the fit is exact."""
    best = honest(problem.replace(budget=None))
    if not best.solution:
        return best
    left, right = np.array(best.solution.coefficients), np.array(best.solution.basis)
    if best.cost == 0 and (used := np.flatnonzero(left.any(axis=0))).size:
        left[:, used[-1]] = 0
    return left, right


def one_too_many(problem):
    return min(number(problem) + 1, problem.data.size)
