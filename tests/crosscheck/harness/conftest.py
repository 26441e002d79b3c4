import json
import subprocess
import sys
import time
from concurrent.futures import Future
from pathlib import Path

import pytest

from crosscheck._cli.main import main
from crosscheck._harness.backends.local import LocalBackend
from crosscheck._harness.campaign.driver import run_campaign
from crosscheck._harness.campaign.plan import Plan
from crosscheck._harness.isolation import host, runners
from crosscheck._harness.isolation.messages import Reply
from crosscheck._harness.judging.pool import SolverPool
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


class InlineRunner:
    """A function called in this process, as its host would call it."""

    def __init__(self, spec):
        self.family, self._solver = {0}, spec.load()
        self.takes_seed = getattr(self._solver, "takes_seed", False)

    def start(self):
        pass

    def wait_ready(self, megabytes, deadline):
        pass

    def stop(self):
        pass

    def ask(self, questions, limits, deadline):
        replies = []
        for problem, options in questions:
            start = time.monotonic()
            answer = host._call(self._solver, problem, time_limit=limits.seconds, **options)
            replies.append(Reply(answer, time.monotonic() - start, 0))
        return replies


@pytest.fixture
def inline(monkeypatch):
    """Campaigns start no worker and no host, which are most of their cost."""

    def runner_for(spec):
        return runners.runner_for(spec) if spec.is_command else InlineRunner(spec)

    def submit(backend, order):
        future = Future()
        future.set_result(order.perform(pool))
        return future

    pool = SolverPool()
    monkeypatch.setattr("crosscheck._harness.judging.pool.runner_for", runner_for)
    monkeypatch.setattr(LocalBackend, "submit", submit)
    monkeypatch.setattr(sys, "path", [*sys.path])
    return LocalBackend(jobs=1)


@pytest.fixture
def campaign(request):
    """Run a small campaign: `inline`, or `isolated` on a worker that stays warm from test to test."""

    def run(
        *suspects,
        ours=("brute",),
        problems=("clustering",),
        cases=40,
        stop_at_first=False,
        isolated=False,
        **plan,
    ):
        solvers = solver_specs([*ours, *(f"suspects:{name}" for name in suspects)])
        backend = request.getfixturevalue("_backend" if isolated else "inline")
        return run_campaign(Plan(1, solvers, problems, cases, **plan), backend, stop_at_first=stop_at_first)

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
