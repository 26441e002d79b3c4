"""The commands and the claims of docs/internals/errata.md."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import crosscheck
from crosscheck._harness.findings import saved
from crosscheck._measuring.mutants import CONTROLS, MUTANTS, paper_clustering
from crosscheck._measuring.mutants.paper_clustering import Colourful, PaperNearestRow
from fptsolve import Clustering, FeatureSelection

DOCS = Path(__file__).parents[4] / "docs"
ALL, *EACH = map(
    shlex.split, re.findall(r"^crosscheck (.*)", (DOCS / "internals/errata.md").read_text("utf-8"), re.M)
)


@pytest.fixture
def replay(command):
    shutil.copytree(DOCS / "errata", "docs/errata")
    return command


def test_each_stored_instance_and_each_literal_reading_has_a_command():
    assert {Path(words[1]).name for words in EACH} == {path.name for path in (DOCS / "errata").iterdir()}
    assert {words[-1].split(":")[1] for words in EACH} == {n for n in MUTANTS if n.startswith("paper_")}


@pytest.mark.parametrize("words", EACH, ids=lambda words: Path(words[1]).stem)
def test_the_replay_convicts_the_literal_reading(replay, words):
    code, summary = replay(*words)
    stored = saved.read(Path(words[1])).finding
    assert (code, [finding["solver"] for finding in summary["findings"]]) == (1, [stored.solver.name])
    assert summary["findings"][0]["kind"] == stored.fault.kind


def test_our_solvers_are_right_on_them_all(replay):
    code, summary = replay(*ALL)
    assert (code, summary["solvers"]["fpt"]["answered"]) == (0, len(EACH))


def test_the_reduction_leaves_clusters_empty_where_feature_selection_has_none():
    problem = FeatureSelection([[0, 0, 1, 1], [1, 1, 0, 0]], k=2)
    assert [crosscheck.solve(problem.replace(k=k), "brute").cost for k in (1, 2)] == [4, 0]
    for name in "paper_full_clusters", "paper_first_clusters":
        assert MUTANTS[name](problem.replace(budget=0)).status == "infeasible"
    assert CONTROLS["constrained"](problem.replace(budget=0)).cost == 0


def test_the_nearest_row_of_a_colour_is_not_the_cheapest():
    problem = Clustering([[0, 0, 0, 0]] * 5 + [[0, 0, 1, 0]] * 3 + [[1, 1, 0, 0]], k=1)
    classes = (((0, 5),), ((1, 3), (2, 1)))
    assert [(found.members, found.cost) for found in Colourful(problem).restricted(classes, 2)] == [
        ((0, 2), 2)
    ]
    assert PaperNearestRow(problem).restricted(classes, 2) == []


class Heaviest(Colourful):
    """Keeps the selection with the most copies for each set of colours and cost."""

    def restricted(self, classes, budget):
        weights = dict(row for colour in classes for row in colour)
        found = super().restricted(classes, budget)
        found.sort(key=lambda composite: sum(weights[at] for at in composite.members))
        return list({composite.cost: composite for composite in found}.values())


def test_the_heaviest_selection_is_not_enough(monkeypatch):
    heavy, p, q, light = [0] * 6, [1] * 6, [1] * 5 + [0], [1, 1, 0, 0, 0, 0]
    problem = Clustering([heavy] * 10 + [p] * 2 + [q] * 2 + [light], k=2, outliers=1, budget=2)
    monkeypatch.setattr(paper_clustering, "_perfect_family", lambda *_: [[[0, 1], [2, 3], [], []]])
    assert Colourful(problem).decide(2)[0] == 2
    assert Heaviest(problem).decide(2) is None
    for solver in ("search", "fpt", "fpt-color-coding"):
        result = crosscheck.solve(problem, solver)
        assert (result.cost, result.solution.outliers) == (2, (14,))
