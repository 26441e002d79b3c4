"""Any setting gives right answers, and the settings together expose faults in the paths of large tables."""

import dataclasses
from functools import cache

import pytest

import crosscheck
from crosscheck._cases import make_case
from crosscheck._solvers.knobs import choices, draw, turned
from fptsolve import Clustering, search
from fptsolve.search._jobs import Slice
from fptsolve.search._proving import planner, ring, walks


@cache
def case(index):
    problem = make_case(21, index).problem
    return problem, crosscheck.solve(problem, "brute", max_steps=100_000).cost


def solve_under(knobs, index):
    """Whether it ended in a proof. Raises AssertionError at any false claim."""
    problem, optimum = case(index)
    if optimum is None:
        return False
    with turned(knobs):
        result = search.solve(problem, max_steps=5000, threads=1 + index % 2)
    assert crosscheck.verify(problem, result).ok
    assert result.lower_bound <= optimum <= result.cost
    assert result.status != "optimal" or result.cost == optimum
    return result.status == "optimal"


def test_any_setting_gives_right_answers():
    assert sum(solve_under(draw(["search", "threads"], index), index) for index in range(250)) > 125


def test_every_value_is_tried():
    values = [(name, value) for name, own in choices("search").items() for value in set(own)]
    rounds = {"search.first_effort": 0, "search.withhold": True}
    assert sum(solve_under(rounds | dict([pair]), index) for index, pair in enumerate(values)) > 50


def high_floors(draw):
    def faulty(self, fit):
        drawn = draw(self, fit)
        return dataclasses.replace(drawn, floors=drawn.floors + (drawn.floors > 0))

    return faulty


FAULTS = {
    "blocks": (ring.Ring, "ends", lambda ends: lambda r, c: ends(r, c) - (len(r.order) > r.rotations)),
    "floors": (planner.Planner, "_draw", high_floors),
    "jobs": (walks, "explore", lambda go: lambda s, r, f, part, n, *rest: go(s, r, f, part % 1, n, *rest)),
    "goal": (ring.Ring, "routes", lambda routes: lambda r, goal: routes(r, max(1, goal - 1))),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_a_path_of_large_instances_shows_on_small_ones(fault, monkeypatch):
    owner, name, spoil = FAULTS[fault]
    monkeypatch.setattr(owner, name, spoil(getattr(owner, name)))
    with pytest.raises(AssertionError):
        for index in range(1000):
            solve_under(draw(["search", "threads"], index), index)


def test_the_audit_raises_at_a_false_optimum():
    problem = Clustering([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0], [1, 1, 1]], k=2)
    assert search.solve(problem, audit=3).details["audited"]
    with pytest.MonkeyPatch.context() as patch, pytest.raises(AssertionError, match="proved the bound"):
        patch.setattr(walks, "explore", lambda *_: lambda _: Slice(0, True, walks.Outcome(walks.NONE, None)))
        search.solve(problem, audit=3)
