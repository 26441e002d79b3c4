"""One solve or one certificate, called as a user would call it, with the kernels loaded beforehand."""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import psutil

import crosscheck
from crosscheck._cases import planted
from crosscheck._measuring.bench.cases import build
from crosscheck._solvers import registry
from crosscheck._solvers.certifying.drafts import WRITERS, compile_for
from fptsolve import Clustering, Problem, Result, Solution, SparseClustering, Status
from fptsolve._errors import import_extra
from fptsolve._solving import records

KMODES, CERTIFY = "kmodes", "certify"

_GRACE = 120
"""Seconds beyond the limit, for imports and for building the instance."""


@dataclass(frozen=True)
class Measurement:
    """Attributes:
    status: a result's status; "done" for a command; or "wrong", "failed" or "skipped".
    gap: the share of the cost that is not proven. In sparse clustering, it is a share of the gain.
    remark: further figures, in words.
    """

    status: str
    cost: int | None = None
    lower_bound: int | None = None
    seconds: float | None = None
    peak_megabytes: int | None = None
    reason: str | None = None
    gap: float = 1.0
    remark: str | None = None

    @property
    def is_proof(self) -> bool:
        return self.status == "optimal"


@cache
def prepare(name: str) -> None:
    """Do now what only a first call does: import, and load or compile kernels."""
    if name == KMODES:
        import_extra("kmodes.kmodes", "bench")
    elif name == CERTIFY:
        prepare("auto")
        for method in WRITERS:
            compile_for(method)
    else:
        records.prepare(name)
        for other in name, *records.SOLVERS[name].shares_code_with:
            crosscheck.solve(planted.noisy_clusters(), other, 1, max_steps=1000)


def solved(problem: Problem, name: str, limit: float, **options: Any) -> tuple[Measurement, Result | None]:
    prepare(name)
    began = time.perf_counter()
    try:
        result = _kmodes(problem) if name == KMODES else crosscheck.solve(problem, name, limit, **options)
    except registry.WrongAnswerError as error:
        return Measurement("wrong", reason=str(error)), None
    except Exception as error:  # It is shown as a fault, and the other cases still run.
        return Measurement("failed", reason=f"{type(error).__name__}: {error}"), None
    seconds = time.perf_counter() - began
    if result.interrupted and not options:
        raise KeyboardInterrupt
    found = Measurement(result.status, result.cost, result.lower_bound, seconds, reason=result.reason)
    if name == KMODES and (errors := crosscheck.verify(problem, result).errors):
        return replace(found, status="wrong", reason=errors[0]), None
    return replace(found, gap=gap(result.cost, result.lower_bound, one_cluster(problem))), result


def one_cluster(problem: Problem) -> int | None:
    """In sparse clustering, the cost from which gains are counted."""
    return crosscheck.solve(problem.replace(k=1)).cost if isinstance(problem, SparseClustering) else None


def gap(cost: int | None, bound: int, base: int | None) -> float:
    return 1.0 if cost is None else (cost - bound) / max(1, cost if base is None else base - cost)


def certified(problem: Problem, limit: float) -> Measurement:
    """The time is for solving, writing the proof and checking it."""
    prepare(CERTIFY)
    with tempfile.TemporaryDirectory() as folder:
        made = crosscheck.certify(problem, folder, time_limit=limit)
    if not made:
        status = "wrong" if made.verdict == "rejected" else "unknown"
        return Measurement(status, seconds=made.seconds, reason=made.reason)
    return Measurement("optimal", made.cost, made.lower_bound, made.seconds, gap=0.0, remark=made.method)


def in_own_process(recipe: dict[str, Any], solver: str, limit: float) -> Measurement:
    """As `solved`, with a peak memory that is its own."""
    order, command = json.dumps([recipe, solver, limit]), [sys.executable, "-m", __name__]
    try:
        done = subprocess.run(command, input=order, capture_output=True, text=True, timeout=limit + _GRACE)
    except subprocess.TimeoutExpired:
        return Measurement("failed", reason="it ignored the time limit")
    if done.returncode:
        return failure(done.returncode, done.stderr)
    return Measurement(**json.loads(done.stdout.splitlines()[-1]))


def failure(code: int, errors: str) -> Measurement:
    return Measurement("failed", reason=(errors.splitlines() or [f"exit code {code}"])[-1])


def _kmodes(problem: Problem) -> Result:
    """The package with its defaults. It has no time limit and proves no bound."""
    if not isinstance(problem, Clustering) or problem.outliers or problem.has_unknowns:
        return Result(
            Status.UNSUPPORTED, reason="it takes only clustering, without outliers or missing cells"
        )
    model = import_extra("kmodes.kmodes", "bench").KModes(problem.k, random_state=0).fit(problem.data)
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
    ordered, *how = json.load(sys.stdin)
    measured, _ = solved(build(ordered), *how)
    print(json.dumps(asdict(replace(measured, peak_megabytes=_peak_bytes() // 10**6))))
