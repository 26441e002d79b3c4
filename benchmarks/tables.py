"""Read a CSV of 1,000,000 rows and 20 columns into a problem: the target is 10 seconds and 1.5 GB.

    python benchmarks/tables.py [ROWS]

Each file is read in a fresh process, imports included. The exit code is 1 if a target is missed.
"""

import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

COLUMNS = 20
MAX_SECONDS, MAX_BYTES = 10, 1.5e9
KINDS = {
    "0/1 matrix": ["0", "1"],
    "survey with IDs": ["strongly agree", "agree", "neutral", "disagree", "no, not at all", "très bien", ""],
}
READER = """
import resource, sys, time
import crosscheck
problem = crosscheck.read_table(sys.argv[1]).problem("clustering", k=2)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(*problem.data.shape, time.process_time(), peak)
"""


def write(path: Path, rows: int, values: list[str]) -> None:
    rng = np.random.default_rng(0)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(f"q{j}" for j in range(COLUMNS))
        for start in range(0, rows, 10_000):
            block = rng.choice(np.array(values, object), (min(10_000, rows - start), COLUMNS))
            if len(values) > 2:
                block[:, 0] = [f"R{start + i:07}" for i in range(len(block))]
            writer.writerows(block.tolist())


def main(rows: int) -> int:
    missed = False
    for kind, values in KINDS.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table.csv")
            write(path, rows, values)
            started = time.perf_counter()
            output = subprocess.check_output([sys.executable, "-c", READER, path], text=True)
            seconds = time.perf_counter() - started
            *shape, cpu_seconds, peak = map(float, output.split())
            print(
                f"{kind}: {shape[0]:,.0f} × {shape[1]:.0f}, {path.stat().st_size / 1e6:.0f} MB: "
                f"{seconds:.1f} s ({cpu_seconds:.1f} s of CPU), peak {peak / 1e9:.2f} GB"
            )
        missed |= shape != [rows, COLUMNS] or seconds > MAX_SECONDS or peak > MAX_BYTES
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000))
