import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

from crosscheck._cli.main import main
from crosscheck._harness.backends.local import LocalBackend
from crosscheck._harness.campaign.driver import run_campaign
from crosscheck._harness.campaign.plan import Plan
from crosscheck._solvers.specs import solver_specs

HERE = Path(__file__).parent


@pytest.fixture(autouse=True)
def _workplace(tmp_path, monkeypatch):
    """Each test works in a directory of its own, and can name the solvers of suspects.py."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("PYTHONPATH", str(HERE), prepend=":")
    monkeypatch.syspath_prepend(HERE)


@pytest.fixture(scope="session")
def _backend():
    with LocalBackend(jobs=1) as backend:
        yield backend


@pytest.fixture
def campaign(_backend):
    """Run a small campaign on a lane that stays warm from test to test."""

    def run(*suspects, ours=("brute",), problems=("clustering",), cases=40, stop_at_first=False, **plan):
        solvers = solver_specs([*ours, *(f"suspects:{name}" for name in suspects)])
        return run_campaign(Plan(1, solvers, problems, cases, **plan), _backend, stop_at_first=stop_at_first)

    return run


@pytest.fixture
def cli(capsys):
    """Run a command line with --json; return its exit code, its document and its standard error."""

    def run(*words):
        try:
            code = main([*map(str, words), "--json"])
        except SystemExit as stop:
            code = stop.code
        output, errors = capsys.readouterr()
        return code, json.loads(output or "null"), errors

    return run


@pytest.fixture
def spawn():
    """Start `python -m ...`, to be killed at the end of the test at the latest."""
    started = []

    def start(*words, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True, **options}
        started.append(subprocess.Popen([sys.executable, "-m", *map(str, words)], **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        with process:  # Closes its pipes and waits.
            pass


@pytest.fixture(scope="session")
def until():
    def wait(condition):
        for _ in range(6000):
            if condition():
                return
            time.sleep(0.02)
        pytest.fail("the condition never came true")

    return wait


@pytest.fixture(scope="session")
def essence():
    """What must not depend on how a campaign was spread out or cut up."""

    def of(summary):
        keys = ("solver", "kind", "cause", "count", "instance", "origin", "stage")
        findings = [{key: finding[key] for key in keys} for finding in summary["findings"]]
        return summary["cases"], summary["compared"], summary["coverage"], findings

    return of
