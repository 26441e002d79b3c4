"""Stopping, and the ways in which OR-Tools misleads its caller."""

import _thread
import dataclasses
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from crosscheck._referee.verifier import verify
from exact.cpsat import _running, _solve, _stages, solve
from fptsolve import Clustering

RANDOM = np.random.default_rng(0)
SMALL = Clustering(RANDOM.integers(0, 2, (10, 8)), k=2)
FEW_ROWS = Clustering(RANDOM.integers(0, 2, (28, 20)), k=3)
MANY_ROWS = Clustering(RANDOM.integers(0, 2, (60, 12)), k=3)


@pytest.mark.parametrize(("problem", "steps"), [(FEW_ROWS, 30_000), (MANY_ROWS, 300_000)])
def test_a_stopped_solve_has_a_solution_and_a_bound_and_one_worker_repeats_them(problem, steps):
    first, second = (solve(problem, workers=1, max_steps=steps) for _ in range(2))
    assert (first.status, first.reason) == ("feasible", "work limit")
    assert 0 < first.lower_bound < first.cost
    assert verify(problem, first).ok
    assert dataclasses.replace(first, seconds=0) == dataclasses.replace(second, seconds=0)


def test_the_local_search_keeps_a_short_step_limit(monkeypatch):
    monkeypatch.setattr(_running, "_outcome", lambda response, interrupted: response.deterministic_time)
    model = _solve.by_entry(SMALL, _solve.merge(SMALL, np.inf), np.inf)
    assert _running.run(model.proto, "num_workers:1 use_ls_only:true", 5_000, 1, np.inf) < 0.01


@pytest.mark.parametrize("shape", [(2000, 60), (60, 20)])  # Known beforehand, and found while building.
def test_a_model_larger_than_the_step_limit_is_not_built(shape, monkeypatch):
    monkeypatch.setattr(_solve, "run", None)
    result = solve(Clustering(RANDOM.integers(0, 2, shape), k=3), max_steps=4_000)
    assert (result.status, result.reason, result.lower_bound) == ("unknown", "work limit", 0)


def test_no_values_are_read_without_a_solution():
    result = solve(MANY_ROWS, max_steps=20_000)
    assert (result.status, result.cost, result.solution) == ("unknown", None, None)
    assert result.lower_bound > 0


def test_running_out_within_a_budget_is_not_infeasible():
    result = solve(MANY_ROWS.replace(budget=150), max_steps=20_000)
    assert result.status == "unknown"
    assert result.lower_bound <= 150


@pytest.mark.parametrize("workers", [1, 2, 8])
@pytest.mark.parametrize("seconds", [-1, 0, 0.4])
def test_a_time_limit_stops_the_solve(seconds, workers):
    result = solve(MANY_ROWS, seconds, workers=workers)
    assert result.status in ("feasible", "unknown")
    assert result.reason == "time limit"
    assert verify(MANY_ROWS, result).ok


def test_a_deadline_that_has_just_passed_does_not_invalidate_the_model():
    model = _solve.by_entry(MANY_ROWS, _solve.merge(MANY_ROWS, np.inf), np.inf)
    outcome = _running.run(model.proto, "num_workers:1", np.inf, 1, deadline=0)
    assert (outcome.closed, outcome.assignment, outcome.bound) == (False, None, 0)


def test_a_solve_that_ignores_the_clock_is_left_behind():
    release = threading.Event()
    stuck = SimpleNamespace(solve=lambda _: release.wait(), stop_search=lambda: None)
    try:
        assert _running._watched(stuck, None, deadline=0) == _running.Outcome()
    finally:
        release.set()


def test_ctrl_c_returns_the_best_so_far(monkeypatch):
    def interrupting(*arguments):
        threading.Timer(0.05, _thread.interrupt_main).start()
        return watched(*arguments)

    watched = _running._watched
    monkeypatch.setattr(_running, "_watched", interrupting)
    result = solve(FEW_ROWS)
    assert (result.status, result.reason) == ("feasible", "interrupted")
    assert verify(FEW_ROWS, result).ok


def test_ctrl_c_still_reaches_python_after_a_solve():
    script = (
        "import signal, fptsolve, exact.cpsat\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "exact.cpsat.solve(fptsolve.Clustering([[0, 0], [0, 1], [1, 1]], k=2))\n"
        f"try: signal.raise_signal({int(signal.SIGINT)})\n"
        "except KeyboardInterrupt: print('caught')"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["caught"]


def test_solves_off_the_main_thread():
    with ThreadPoolExecutor(2) as pool:
        assert {result.status for result in pool.map(solve, [SMALL] * 3)} == {"optimal"}


@pytest.mark.parametrize(
    ("setting", "requested", "count"), [("1", 4, 1), ("3", 2, 2), ("", 64, 8), ("0", 4, 1)]
)
def test_the_number_of_workers_is_capped(monkeypatch, setting, requested, count):
    monkeypatch.setenv("FPTSOLVE_THREADS", setting)
    assert _stages.worker_count(requested) == count


@pytest.mark.parametrize(
    ("lie", "message"),
    [({"closed": True, "assignment": None}, "always has one"), ({"bound": 10**6}, "above the cost")],
)
def test_a_self_contradiction_of_cp_sat_is_an_error_and_no_claim(monkeypatch, lie, message):
    monkeypatch.setattr(_solve, "run", lambda *a: dataclasses.replace(_running.run(*a), **lie))
    with pytest.raises(RuntimeError, match=message):
        solve(Clustering([[0, 0], [0, 1], [1, 1]], k=2))
