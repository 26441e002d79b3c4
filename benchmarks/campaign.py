"""The speed of a campaign, the harness's share of it, its memory, and what Dask adds.

    python benchmarks/campaign.py [--cases 2000] [--jobs 2] [--dask]

With --dask, the same cases also run on a scheduler and one worker of `jobs` threads on this machine.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil


def start(*words: object, **options: Any) -> psutil.Popen:
    return psutil.Popen([sys.executable, "-m", *map(str, words)], stderr=subprocess.DEVNULL, **options)


def megabytes(root: psutil.Process) -> float:
    total = 0
    with suppress(psutil.Error):
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.Error):
                total += process.memory_info().rss
    return total / 2**20


def campaign(directory: Path, cases: int, *flags: object) -> tuple[dict[str, Any], list[float]]:
    """The summary of a run, and the memory of its processes every two seconds."""
    output = directory / "summary.json"
    with output.open("w") as file:
        run = start(
            "crosscheck", "run", "--seed", 1, "--cases", cases, "--json", *flags, stdout=file, cwd=directory
        )
    memory = []
    while run.poll() is None:
        memory.append(megabytes(run))
        time.sleep(2)
    return json.loads(output.read_text()), memory


@contextmanager
def cluster(directory: Path, threads: int) -> Iterator[tuple[str, psutil.Process, psutil.Process]]:
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    file = directory / "scheduler.json"
    with ExitStack() as stack:
        scheduler = stack.enter_context(
            start("dask", "scheduler", *local, "--port", 0, "--scheduler-file", file)
        )
        stack.callback(scheduler.terminate)
        while not (file.exists() and file.read_text().endswith("}")):
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        worker = stack.enter_context(
            start("dask", "worker", address, *local, "--nthreads", threads, "--no-nanny")
        )
        stack.callback(worker.terminate)
        time.sleep(5)
        yield address, scheduler, worker


def cpu(process: psutil.Process) -> float:
    return float(sum(process.cpu_times()[:2]))


def report(name: str, summary: dict[str, Any]) -> None:
    cases, share = summary["cases"], summary["harness_share"]
    solving = sum(solver["seconds"] for solver in summary["solvers"].values())
    print(
        f"{name}: {cases} cases, {len(summary['findings'])} findings, "
        f"{cases / summary['seconds']:.1f} cases/s, "
        f"{1000 * solving / (1 - share) / cases:.1f} ms of CPU a case, harness {share:.1%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--dask", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        directory, cases = Path(name), arguments.cases
        summary, memory = campaign(directory, cases, "--jobs", arguments.jobs)
        report("local", summary)
        for solver, counts in summary["solvers"].items():
            answered, milliseconds = counts["answered"] / cases, 1000 * counts["seconds"] / cases
            print(f"  {solver}: answered {answered:.1%}, {milliseconds:.1f} ms a case")
        least = min(p["solvers"]["fpt"]["answered"] / p["cases"] for p in summary["problems"].values())
        print(f"  fpt answered at least {least:.1%} of each problem")
        quarters = [max(memory[: 1 + len(memory) * quarter // 4]) for quarter in (1, 2, 3, 4)]
        print("  peak MB of all processes by the end of each quarter:", *(f"{peak:.0f}" for peak in quarters))
        if arguments.dask:
            with cluster(directory, arguments.jobs) as (address, scheduler, worker):
                before = cpu(scheduler), cpu(worker)
                report("dask", campaign(directory, cases, "--scheduler", address)[0])
                for role, process, idle in zip(
                    ("scheduler", "worker"), (scheduler, worker), before, strict=True
                ):
                    print(f"  {role}: {1000 * (cpu(process) - idle) / cases:.2f} ms of CPU a case")


if __name__ == "__main__":
    main()
