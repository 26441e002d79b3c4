"""Figures of whole commands, from the start of the process to its end: reading, campaigns and start-up."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from crosscheck._cases import planted
from crosscheck._measuring.bench.cases import Benchmark
from crosscheck._measuring.bench.compare import Comparison
from crosscheck._measuring.bench.measure import Measurement, failure
from crosscheck._measuring.bench.trials import Settings

_READ = "import crosscheck; crosscheck.read_table('table.csv').problem('clustering', k=2)"
_ANSWERS = ("strongly agree", "agree", "neutral", "disagree", "no, not at all", "très bien", "")


def reading(case: Benchmark, _: Settings) -> Comparison:
    rows, is_survey, draws = case.recipe["rows"], case.recipe["survey"], np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(f"q{j}" for j in range(20))
            for start in range(0, rows, 10_000):
                values = np.array(_ANSWERS if is_survey else ("0", "1"), object)
                block = draws.choice(values, (min(10_000, rows - start), 20))
                if is_survey:
                    block[:, 0] = [f"R{start + i:07}" for i in range(len(block))]
                writer.writerows(block.tolist())
        run, _output = _timed(folder, "-c", _READ)
        return Comparison(
            case, {"read": replace(run, remark=f"a file of {path.stat().st_size / 1e6:.0f} MB")}
        )


def campaign(case: Benchmark, settings: Settings) -> Comparison:
    chosen = ["--solvers", ",".join(settings.solvers)] if settings.solvers else []
    words = ["run", "--seed", "1", "--time", str(settings.limit), "--json", *chosen]
    with tempfile.TemporaryDirectory() as folder:
        _timed(folder, "-m", "crosscheck", "prepare")
        run, output = _timed(folder, "-m", "crosscheck", *words)
    found = json.loads(output or "{}")
    if found.get("findings"):
        run = replace(run, reason=f"it has findings; to see them, run: crosscheck {' '.join(words)}")
    elif cases := found.get("cases"):
        real = found["real_size"]
        solving = sum(solver["seconds"] for solver in found["solvers"].values())
        remark = (
            f"{cases} cases, {cases / found['seconds']:.1f} a second, "
            f"{1000 * solving / (1 - found['harness_share']) / cases:.0f} ms of CPU each, "
            f"{found['harness_share']:.0%} of that in the harness, {found['compared'] / cases:.1%} compared, "
            f"{real['two_proofs']} of the {real['cases']} of real size with two proofs"
        )
        run = replace(run, remark=remark)
    return Comparison(case, {"run": run})


def start_up(case: Benchmark, _: Settings) -> Comparison:
    """The same command twice, with a kernel cache that is empty at first. The usual cache is left alone."""
    runs = {}
    with tempfile.TemporaryDirectory() as cache:
        for name in "first time", "second time":
            with tempfile.TemporaryDirectory() as folder:
                for file, data in (
                    ("tiny", planted.uniform(8, 5)),
                    ("table", planted.flipped(300, 16, 4, 900)),
                ):
                    np.savetxt(Path(folder, f"{file}.csv"), data, "%d", ",")
                words = case.recipe["command"].split()
                runs[name], _output = _timed(folder, "-m", "crosscheck", *words, NUMBA_CACHE_DIR=cache)
    return Comparison(case, runs)


def _timed(folder: str, *words: str, **environment: str) -> tuple[Measurement, str]:
    """Run Python in `folder`. The memory is that of all its processes, looked at five times a second."""
    began, peak, pipe = time.perf_counter(), 0, subprocess.PIPE
    with psutil.Popen(
        [sys.executable, *words],
        cwd=folder,
        env=os.environ | environment,
        stdout=pipe,
        stderr=pipe,
        text=True,
    ) as process:
        while True:
            with suppress(psutil.Error):
                family = process, *process.children(recursive=True)
                peak = max(peak, sum(each.memory_info().rss for each in family))
            with suppress(subprocess.TimeoutExpired):
                output, errors = process.communicate(timeout=0.2)
                break
    done = Measurement("done", seconds=time.perf_counter() - began, peak_megabytes=peak // 10**6)
    return failure(process.returncode, errors) if process.returncode else done, output
