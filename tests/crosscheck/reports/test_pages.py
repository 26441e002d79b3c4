import re
from html.parser import HTMLParser

import numpy as np
import pytest

import crosscheck
import fptsolve
from crosscheck._cases import make_case
from crosscheck._reports import frontier, legend, solve, terminal
from crosscheck._reports.answer import Answer
from crosscheck._reports.campaign import page
from fptsolve._problems import PROBLEMS

MARKED_UP = "<script>\"'&"


class Page(HTMLParser):
    """The elements and the text of a page, which must be well nested and fetch nothing."""

    def __init__(self, source):
        super().__init__()
        self.elements, self.text, self.open = [], "", []
        self.feed(source)
        assert not self.open
        assert not re.search(r"url\(|@import", source)

    def handle_starttag(self, tag, attributes):
        assert tag != "script"
        assert not {"src", "href"} & dict(attributes).keys()
        self.elements.append((tag, dict(attributes)))
        self.open += [tag] * (tag != "meta")

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        self.text += f" {data}"

    def painted(self, paint):
        """How many cells of the matrix have that paint."""
        paths = [a["d"] for tag, a in self.elements if tag == "path" and a["class"].startswith(paint)]
        return sum(map(int, re.findall(r"v(\d+)", "".join(paths))))


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_picture_marks_just_the_mismatches_and_outliers(name):
    marked = 0
    for index in range(25):
        problem = make_case(0, index, [name]).problem
        result = crosscheck.solve(problem, "brute", max_steps=500_000)
        if result.solution is None:
            continue
        names = legend.of_instance("case.json", problem)
        answer = Answer(problem, result.solution, names)
        assert answer.column_costs.sum() == answer.costs.sum() == result.cost
        page = Page(solve.render(problem, result, names, answer))
        dropped = (
            np.take(problem.data, result.solution.outliers, axis=int(name == "feature-selection"))
            if result.solution.outliers
            else np.empty(0)
        )
        assert (page.painted("miss"), page.painted("dropped")) == (result.cost, (dropped >= 0).sum())
        assert f"cost {result.cost}," in "".join(terminal.solve_lines(problem, result, answer))
        marked += result.cost
    assert marked


@pytest.mark.parametrize("name", ["feature-selection", "clustering", "boolean-rank", "projective-clustering"])
def test_everything_dropped(name):
    keys = {"boolean-rank": {"rank": 1}, "projective-clustering": {"k": 1, "rank": 1}}.get(name, {"k": 1})
    problem = fptsolve.from_dict({"problem": name, "data": [[0, 1], [1, 0]], "outliers": 2, **keys})
    parts = {
        "feature-selection": {"labels": [0, 0], "centers": [[None, None]]},
        "clustering": {"labels": [-1, -1], "centers": []},
        "boolean-rank": {"basis": [], "coefficients": [[], []]},
        "projective-clustering": {"labels": [-1, -1], "bases": [], "coefficients": [[], []]},
    }
    result = fptsolve.Result("optimal", cost=0, solution=fptsolve.Solution(outliers=[0, 1], **parts[name]))
    names = legend.of_instance("case.json", problem)
    answer = Answer(problem, result.solution, names)
    assert Page(solve.render(problem, result, names, answer)).painted("dropped") == 4
    assert "(2): " in "".join(terminal.solve_lines(problem, result, answer))


@pytest.mark.parametrize("shape", [(100_000, 10), (40, 5_000)])
def test_a_large_table_gets_a_small_page(shape):
    data = np.random.default_rng(0).integers(0, 3, shape)
    labels = np.arange(len(data)) % 30
    problem = fptsolve.Clustering(data, k=30)
    solution = fptsolve.Solution(labels=labels, centers=data[:30])
    result = fptsolve.Result("feasible", cost=int((data != data[labels]).sum()), solution=solution)
    names = legend.of_instance("large.json", problem)
    source = solve.render(problem, result, names, Answer(problem, solution, names))
    assert len(source) < 400_000
    assert f"of {max(shape):,} " in Page(source).text


def test_the_frontier_page_shows_each_point_and_the_budget():
    problem = fptsolve.FeatureSelection([[0, 0, 0], [1, 1, 0], [1, 0, 1], [0, 1, 1]], k=1, budget=2)
    names = legend.of_instance(MARKED_UP, problem)
    page = Page(frontier.render(crosscheck.frontier(problem, up_to=3, solver="brute"), names))
    points = [a for tag, a in page.elements if a.get("class") == "point exact"]
    (ring,) = (a for tag, a in page.elements if a.get("class") == "ring")
    assert len(points) == 4
    assert ring["cx"] == points[2]["cx"]
    assert MARKED_UP in page.text
    assert "at most 2: 2 columns; proven" in page.text


def test_the_campaign_page_shows_times_coverage_and_each_finding():
    tally = {"answered": 7, "unknown": 1, "unsupported": 0, "failed": 2, "seconds": 1.25, "slowest": 0.5}
    finding = {
        "solver": MARKED_UP,
        "kind": "suboptimal",
        "message": "claims 2",
        "count": 12,
        "stage": "shrunk",
        "instance": {"problem": "clustering", "data": [[0, None], [1, 1]], "k": 1},
        "evidence": {"cost": 1, "source": "brute"},
        "answers": {
            "brute": {"status": "optimal", "cost": 1},
            MARKED_UP: {"status": "crash", "reason": "a\nb"},
        },
        "replay": "crosscheck replay x.json",
    }
    summary = {
        **{"seed": 7, "cases": 10, "compared": 8, "seconds": 5.1, "verdict": "findings", "shard": None},
        "solvers": {MARKED_UP: tally},
        "problems": {
            "clustering": {"cases": 10, "compared": 8, "positive": 6, "solvers": {MARKED_UP: tally}}
        },
        "coverage": {
            "families": {"planted": 9},
            "tags": {"alphabet: 3": 4, "rows: 65-256": 1, "rows: 9-64": 2, "relations: one tuple": 1},
            "relations": {"transpose": 3},
        },
        "findings": [finding],
        "expected": [{**finding, "kind": "hang", "evidence": None, "replay": None}],
    }
    text = Page(page.render(summary)).text
    for part in (
        f"{MARKED_UP}: suboptimal",
        f"Expected: {MARKED_UP}: hang",
        "0 ?\n1 1",
        "replay x.json",
        "1.25 s",
        "planted",
        "alphabet",
    ):
        assert part in text
    assert text.index("9-64") < text.index("65-256")
    assert text.index("one tuple") < text.index("Related instances") < text.index("transpose")
