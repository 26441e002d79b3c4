"""Whatever a solver does costs one question, and leaves no process behind."""

import json
import math
import re
import shlex
import signal
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from crosscheck._harness.isolation import watch
from crosscheck._harness.isolation.messages import Failure, Limits, Question
from crosscheck._harness.isolation.runners import runner_for
from crosscheck._solvers.specs import SolverSpec
from fptsolve import Clustering

LIMITS = Limits(0.1, 0.5, 200)
UNKNOWN = shlex.quote(json.dumps({"status": "unknown", "mine": 1}))


def ask(runner, outliers=0, rows=2):
    problem = Clustering([[0, 1]] * rows, k=1, outliers=outliers)
    return runner.ask([Question(problem, {})], LIMITS, math.inf)[0].answer


def command(script):
    return runner_for(SolverSpec("mine", shlex.join(["sh", "-c", script])))


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture
def hosted():
    runner = runner_for(SolverSpec("suspects:by_outliers"))
    yield runner
    runner.stop()


@pytest.mark.parametrize(
    ("outliers", "kind", "cause"),
    [
        (1, "crash", "Segmentation fault in suspects.py:LINE in by_outliers; killed by SIGSEGV"),
        (2, "crash", "exit status 0"),
        (3, "hang", "time limit"),
        (4, "hang", "time limit"),
        (5, "crash", "memory"),
        (6, "crash", "exit status 3"),
        (8, "bad-output", "channel"),
    ],
)
def test_a_host_that_dies_costs_one_question(hosted, outliers, kind, cause):
    failure = ask(hosted, outliers)
    assert (failure.kind, re.sub(r":\d+", ":LINE", failure.cause)) == (kind, cause)
    assert ask(hosted).cost == 0


def test_replies_that_our_solver_held_back_survive_its_death():
    small = [Question(Clustering([[0], [1]] * copies, k=1), {}) for copies in (1, 2)]
    endless = Clustering(np.random.default_rng(0).integers(2, size=(80, 60)), k=4)
    runner = runner_for(SolverSpec("maxsat"))
    try:  # With a negative grace it is killed as hung long before its time limit.
        replies = runner.ask([*small, Question(endless, {}), *small], Limits(100, -99.5, 2000), math.inf)
    finally:
        runner.stop()
    assert [reply.answer.cost for reply in replies[:-1]] == [1, 2]
    assert replies[-1].answer.kind == "hang"


def test_a_fork_that_returns_does_not_answer_the_next_question(hosted):
    assert len(ask(hosted, 7, rows=3).solution.labels) == 3
    assert len(ask(hosted, rows=4).solution.labels) == 4


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux tells which pages are shared")
def test_memory_that_forks_share_counts_once(hosted):
    question = Question(Clustering([[0]], k=1, outliers=10), {})
    assert hosted.ask([question], LIMITS._replace(seconds=60), math.inf)[0].answer.cost == 0


def test_a_slow_import_inside_a_call_is_no_hang(hosted):
    Path("slow_to_import.py").write_text("import time; time.sleep(1.5)")
    assert ask(hosted, 9).cost == 0


@pytest.mark.parametrize(
    ("is_linux", "share_of_a_core", "is_hang"),
    [(True, 0, False), (True, 0.1, False), (True, 1, True), (False, 0.001, True), (False, 0.05, False)],
)
def test_waiting_for_a_core_is_not_charged(monkeypatch, is_linux, share_of_a_core, is_hang):
    """Only Linux tells waiting from sleeping: macOS says that every process is running."""
    now = 0.0
    monkeypatch.setattr(psutil, "LINUX", is_linux)
    monkeypatch.setattr(time, "monotonic", lambda: now)
    monkeypatch.setattr(watch, "usage", lambda pid: (now * share_of_a_core, 1, True))
    clock = watch.Watch(0, LIMITS, math.inf)
    for _ in range(20):
        now += 0.2
        verdict = clock.check()
    assert isinstance(verdict, Failure) == is_hang


@pytest.mark.parametrize(
    ("script", "kind", "cause"),
    [
        ("echo oops >&2; exit 7", "crash", "oops; exit status 7"),
        ("kill -ABRT $$", "crash", "killed by SIGABRT"),
        ("sleep 1000", "hang", "time limit"),
        ("exec >&-; sleep 1000", "hang", "time limit"),
        ("yes", "bad-output", "flood"),
        ("true", "bad-output", "not JSON"),
        (f"echo starting; echo {UNKNOWN}", "bad-output", "not JSON"),
        ("""echo '{"status": "done"}'""", "bad-output", "status"),
        ("""echo '{"status": "infeasible"}'; exit 1""", "crash", "exit status 1"),
    ],
)
def test_a_command_that_fails(script, kind, cause):
    assert ask(command(script))[:2] == (kind, cause)


def test_a_command_gets_the_instance_and_its_time_limit():
    script = f"cat > instance; echo $CROSSCHECK_TIME_LIMIT {{time_limit}} > limits; echo {UNKNOWN}; exit 3"
    assert ask(command(script), rows=50_000).status == "unknown"
    assert len(json.loads(Path("instance").read_text())["data"]) == 50_000
    assert Path("limits").read_text() == "0.1 0.1\n"


def test_a_command_need_not_read_and_its_children_die_with_it(until):
    assert ask(command(f"sleep 1000 & echo $! > pid; echo {UNKNOWN}"), rows=50_000).status == "unknown"
    until(lambda: not is_alive(int(Path("pid").read_text())))


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux lets a process adopt orphaned daemons")
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_no_process_outlives_the_run(spawn, until, number):
    run = spawn(
        "crosscheck", "run", "--solvers", "suspects:spawns_and_hangs", "--time-limit", 999, "--jobs", 1
    )
    until(Path("pids").exists)
    pids = {*map(int, Path("pids").read_text().split())}
    pids |= {child.pid for child in psutil.Process(run.pid).children(recursive=True)}
    run.send_signal(number)
    assert run.wait() == (130 if number == signal.SIGINT else -9)
    until(lambda: not any(map(is_alive, pids)))


def test_the_run_time_cuts_a_solve_short_without_blame(cli):
    code, summary, _ = cli(
        "run", "--solvers", "suspects:hangs", "--time-limit", 999, "--time", 0.5, "--jobs", 1
    )
    assert (code, summary["cases"], summary["findings"]) == (3, 0, [])
