"""One solver on one benchmark, in a process of its own so that its peak memory is its own."""

import json
import subprocess
import sys
import time
from dataclasses import asdict, dataclass
from pathlib import Path

import psutil

from crosscheck._measuring.bench.suites import Benchmark, build
from crosscheck._referee.verifier import verify
from crosscheck._solvers.registry import load, prepare
from fptsolve import Clustering, Problem, Result, Solution, Status
from fptsolve._errors import import_extra

KMODES = "kmodes"

_GRACE = 120
"""Seconds beyond the limit, for imports, building the instance and verifying."""


@dataclass(frozen=True)
class Measurement:
    status: str
    """A result's status, or "wrong", "failed" or "skipped"."""
    cost: int | None = None
    lower_bound: int | None = None
    seconds: float | None = None
    peak_megabytes: int | None = None
    reason: str | None = None


def measure(benchmark: Benchmark, solver: str, time_limit: float) -> Measurement:
    order = json.dumps([benchmark.recipe, solver, time_limit])
    command = [sys.executable, "-m", __name__]
    try:
        done = subprocess.run(
            command, input=order, capture_output=True, text=True, timeout=time_limit + _GRACE
        )
    except subprocess.TimeoutExpired:
        return Measurement("failed", reason="it ignored the time limit")
    if done.returncode:
        return Measurement(
            "failed", reason=(done.stderr.splitlines() or [f"exit code {done.returncode}"])[-1]
        )
    return Measurement(**json.loads(done.stdout.splitlines()[-1]))


def _measure_here(problem: Problem, name: str, time_limit: float) -> Measurement:
    prepare(name)
    if name == KMODES:
        import_extra("kmodes.kmodes", "bench")
    solver = _kmodes if name == KMODES else load(name)
    began = time.perf_counter()
    result = solver(problem, time_limit)
    seconds, peak = time.perf_counter() - began, _peak_bytes() // 10**6
    if result.solution and not (verdict := verify(problem, result)).ok:
        return Measurement("wrong", result.cost, result.lower_bound, seconds, peak, verdict.errors[0])
    return Measurement(result.status, result.cost, result.lower_bound, seconds, peak, result.reason)


def _kmodes(problem: Problem, time_limit: float) -> Result:
    """The package with its defaults. It has no time limit and proves no bound."""
    if not isinstance(problem, Clustering) or problem.outliers or problem.has_unknowns:
        return Result(
            Status.UNSUPPORTED, reason="it takes only clustering, without outliers or unknown entries"
        )
    model = (
        import_extra("kmodes.kmodes", "bench").KModes(n_clusters=problem.k, random_state=0).fit(problem.data)
    )
    solution = Solution(labels=model.labels_, centers=model.cluster_centroids_)
    return Result(Status.FEASIBLE, cost=int(model.cost_), solution=solution)


def _peak_bytes() -> int:
    if sys.platform == "linux":  # Where getrusage would report the parent's peak if that was higher.
        fields = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
        return 1024 * int(fields["VmHWM"].split()[0])
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    recipe, solver_name, limit = json.load(sys.stdin)
    print(json.dumps(asdict(_measure_here(build(recipe), solver_name, limit))))
