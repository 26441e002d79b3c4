"""The speed of a campaign, the harness's share of it, its memory, and what Dask adds.

    python benchmarks/campaign.py [--cases 2000] [--jobs 2] [--dask]

With --dask, the same cases also run on a scheduler and one worker of `jobs` threads on this machine.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

RELAYED_CASES = 6000
IDLE_SECONDS = 15


def start(*words: object, **options: Any) -> psutil.Popen:
    return psutil.Popen([sys.executable, "-m", *map(str, words)], stderr=subprocess.DEVNULL, **options)


def megabytes(root: psutil.Process) -> float:
    total = 0
    with suppress(psutil.Error):
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.Error):
                total += process.memory_info().rss
    return total / 2**20


def cpu(process: psutil.Process) -> float:
    return float(sum(process.cpu_times()[:2]))


def campaign(directory: Path, cases: int, *flags: object) -> tuple[dict[str, Any], list[float], float]:
    """A run's summary, its memory every second, and the share of a core that its first process takes."""
    output = directory / "summary.json"
    with output.open("w") as file:
        run = start(
            "crosscheck", "run", "--seed", 1, "--cases", cases, "--json", *flags, stdout=file, cwd=directory
        )
    memory, clocks = [], []
    while run.poll() is None:
        if (directory / "crosscheck-out").exists():  # The solvers are loaded.
            memory.append(megabytes(run))
            clocks.append((time.monotonic(), cpu(run)))
        time.sleep(1)
    shutil.rmtree(directory / "crosscheck-out")
    (start_time, start_cpu), (end_time, end_cpu) = clocks[0], clocks[-2]  # The last may see it closing.
    return json.loads(output.read_text()), memory[:-1], (end_cpu - start_cpu) / (end_time - start_time)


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


def report(name: str, summary: dict[str, Any]) -> None:
    cases, share = summary["cases"], summary["harness_share"]
    solving = sum(solver["seconds"] for solver in summary["solvers"].values())
    print(
        f"{name}: {cases} cases, {len(summary['findings'])} findings, "
        f"{summary['compared'] / cases:.2%} compared, "
        f"{cases / summary['seconds']:.1f} cases/s, "
        f"{1000 * solving / (1 - share) / cases:.1f} ms of CPU a case, harness {share:.1%}"
    )
    print(f"  real-size: {summary['real_size']}")
    for finding in summary["findings"]:  # Their files go with the scratch folder.
        print(json.dumps(finding))


def on_dask(directory: Path, cases: int, threads: int) -> None:
    """The scheduler and the client are one process each, so their cost a case caps any cluster's speed.

    That cost is taken with `brute` alone: batches then come fast enough to tell it from the cost of idling.
    """
    with cluster(directory, threads) as (address, scheduler, worker):
        report("dask", campaign(directory, cases, "--scheduler", address)[0])
        servers = {"scheduler": scheduler, "worker": worker}
        started, before = time.monotonic(), {role: cpu(server) for role, server in servers.items()}
        summary, _, share = campaign(directory, RELAYED_CASES, "--scheduler", address, "--solvers", "brute")
        passed, after = time.monotonic() - started, {role: cpu(server) for role, server in servers.items()}
        time.sleep(IDLE_SECONDS)
        seconds = {"client": share * summary["seconds"]}
        for role, server in servers.items():
            idling = (cpu(server) - after[role]) * passed / IDLE_SECONDS
            seconds[role] = after[role] - before[role] - idling
    for role, spent in seconds.items():
        print(f"  {role}: {1000 * spent / RELAYED_CASES:.2f} ms of CPU a case")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--dask", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        directory, cases = Path(name), arguments.cases
        summary, memory, _ = campaign(directory, cases, "--jobs", arguments.jobs)
        report("local", summary)
        for solver, counts in summary["solvers"].items():
            answered, milliseconds = counts["answered"] / cases, 1000 * counts["seconds"] / cases
            print(f"  {solver}: answered {answered:.1%}, {milliseconds:.1f} ms a case")
        least = min(p["solvers"]["fpt"]["answered"] / p["cases"] for p in summary["problems"].values())
        print(f"  fpt answered at least {least:.1%} of each problem")
        quarters = [max(memory[len(memory) * q // 4 : 1 + len(memory) * (q + 1) // 4]) for q in range(4)]
        print("  peak MB of all processes in each quarter:", *(f"{peak:.0f}" for peak in quarters))
        if arguments.dask:
            on_dask(directory, cases, arguments.jobs)


if __name__ == "__main__":
    main()
