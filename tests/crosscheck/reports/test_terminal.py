import io
import sys
import threading

import numpy as np
import pytest
from rich.cells import cell_len

import crosscheck
import fptsolve
from crosscheck._cli import live_gap
from crosscheck._reports import frontier, legend, solve, terminal
from crosscheck._reports.answer import Answer

PROBLEM = fptsolve.Clustering([[0, 0, 1], [0, 1, 1], [0, None, 0], [1, 1, 0], [0, 0, 0]], k=2)
SOLUTION = fptsolve.Solution(labels=[0, 0, 1, 1, 1], centers=[[0, 0, 1], [0, 1, 0]])
UNPROVEN = fptsolve.Result("feasible", cost=3, lower_bound=2, solution=SOLUTION)
NAMES = legend.of_instance("case.json", PROBLEM)


def test_shares_and_the_order_of_columns():
    answer = Answer(PROBLEM, SOLUTION, NAMES)
    assert (answer.answered.tolist(), answer.agreeing.tolist()) == (
        [[4, 3, 4], [1, 1, 1]],
        [[3, 2, 3], [1, 1, 1]],
    )
    assert (answer.single_costs.tolist(), answer.telling_columns) == ([1, 2, 2], [1, 2, 0])


def test_an_unproven_answer_leads_with_its_gap():
    assert list(terminal.solve_lines(PROBLEM, UNPROVEN, None))[2].startswith("gap 33.4%")
    assert '"claim">Gap 33.4%' in solve.render(PROBLEM, UNPROVEN, NAMES, None)


def test_unproven_points_do_not_look_proven():
    found = crosscheck.frontier(PROBLEM, up_to=1, solver="brute")
    found.points.update({0: UNPROVEN, 1: UNPROVEN})
    assert "≤ 3" in "".join(terminal.frontier_lines(found, NAMES))
    page = frontier.render(found, NAMES)
    assert ('"curve guess"' in page, '"curve"' in page, "proven optimum" in page) == (True, False, False)


@pytest.mark.parametrize("width", [40, 80, 100])
@pytest.mark.parametrize("k", [1, 3, 7])
def test_the_answer_fits_the_terminal(tmp_path, monkeypatch, width, k):
    monkeypatch.setenv("COLUMNS", str(width))
    header = [f"{'Please say how much you like ' * 5}{what}?" for what in ("tea", "cake", "緑茶")]
    rows = [[f"{'とても' * i} very much indeed {i}"] * 3 for i in range(14)]
    (tmp_path / "t.csv").write_text("\n".join(map(",".join, [header, *rows])), encoding="utf-8")
    table = crosscheck.read_table(tmp_path / "t.csv")
    problem = table.problem("clustering", k=k, outliers=2)
    labels = [-1, -1, *(np.arange(12) % k).tolist()]
    solution = fptsolve.Solution(outliers=[0, 1], labels=labels, centers=problem.data[-k:])
    answer = Answer(problem, solution, legend.of_table("t.csv", table, problem))
    lines = list(
        terminal.solve_lines(problem, fptsolve.Result("feasible", cost=9, solution=solution), answer)
    )
    assert max(map(cell_len, lines)) <= width
    assert all(any(what in line for line in lines) for what in ("tea?", "cake?", "緑茶?"))


@pytest.mark.parametrize("time_limit", [None, 5])
def test_a_terminal_says_when_a_proof_is_far_off(monkeypatch, time_limit):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(live_gap, "_PATIENCE", 0.01)
    with live_gap.live_gap(time_limit) as show:
        show("solving", 100, 60)
        for thread in threading.enumerate():
            if thread.name.endswith("(watch)"):
                thread.join(30)
    assert ("far off: the gap is 40%" in screen.getvalue()) == (time_limit is None)


def test_a_table_without_any_answer():
    problem = fptsolve.Clustering([[None], [None]], k=1)
    result = crosscheck.solve(problem, "brute")
    names = legend.of_instance("case.json", problem)
    answer = Answer(problem, result.solution, names)
    assert (answer.details()["clusters"], answer.added_columns()["cluster"]) == ([], [None, None])
    assert "2 rows with no answer" in "".join(terminal.solve_lines(problem, result, answer))
    assert "No answer" in solve.render(problem, result, names, answer)
