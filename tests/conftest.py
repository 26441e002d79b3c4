import subprocess
import sys

import pytest

COMPILED = ("fptsolve.fpt", "fptsolve.search", "fptsolve.dual", "crosscheck._solvers.certifying.evidence")


def pytest_sessionstart(session):
    """Compile the kernels once and side by side, before pytest-xdist starts workers that would each do it."""
    if not hasattr(session.config, "workerinput"):
        runs = [subprocess.Popen([sys.executable, "-c", f"import {m}; {m}.prepare()"]) for m in COMPILED]
        assert [run.wait() for run in runs] == [0] * len(runs)


@pytest.fixture(autouse=True)
def _terminal_width(monkeypatch):
    """Output wraps to the terminal, and pytest-xdist gives its workers one of 80 columns."""
    monkeypatch.setenv("COLUMNS", "100")
