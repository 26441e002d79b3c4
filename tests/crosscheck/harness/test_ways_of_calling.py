"""Campaigns catch faults in what users call: `auto`, weights, starts, stopped runs and frontiers."""

import dataclasses
import inspect
import textwrap

import pytest

from crosscheck._cases import make_case
from crosscheck._harness.judging import policy
from crosscheck._harness.judging.evidence import Evidence
from crosscheck._referee import brute
from crosscheck._solvers import hosted
from crosscheck._solvers.calling.ways import FalseClaim
from crosscheck._solvers.frontier import curve
from crosscheck._solvers.frontier.points import Points
from crosscheck._solvers.frontier.tracer import Tracer
from fptsolve import InputError
from fptsolve._solving import records
from fptsolve._solving.enumeration import _Table
from fptsolve._solving.race import _Race


def is_caught(name, solve, cases):
    """Whether a solver goes wrong on the questions that a campaign draws for it."""
    for index in range(cases):
        problem = make_case(1, index).problem
        if (truth := brute.solve(problem, max_steps=500_000)).cost is None:
            continue
        budget = (None, truth.cost, max(0, truth.cost - 1))[index % 3]
        options = policy.options_for(name, index, again=True) | policy.drawn_knobs(name, index)
        try:
            answer = hosted.call(name, solve, problem.replace(budget=budget), 100, **options)
        except (FalseClaim, AssertionError, InputError):
            return True
        evidence = Evidence(problem)
        evidence.add_answer("brute", truth)
        if evidence.judge(name, budget, answer):
            return True
    return False


def test_the_real_auto_is_not():
    assert not is_caught("auto", records.named("auto").load(), 150)


@pytest.mark.parametrize(
    ("owner", "method", "right", "wrong"),
    [
        (_Race, "is_settled", "self.bound > self.problem.budget", "self.bound >= self.problem.budget"),
        (
            _Race,
            "result",
            "if self.is_settled(",
            "if all(e.is_done for e in self.entrants) or self.is_settled(",
        ),
        (Tracer, "at_least", "lower_bound > budget", "lower_bound >= budget"),
        (curve, "_conclude", "result.cost == 0", "result.cost >= 0"),
        (curve, "_range", "range(columns - last,", "range(columns - last + 1,"),
        (Points, "_carry", "bound if target <= source else 0", "bound"),
        (_Table, "completed", "0, self.weights,", "0, 1 + 0 * self.weights,"),
    ],
)
def test_a_fault_in_auto_or_frontier_is_caught(monkeypatch, owner, method, right, wrong):
    function = getattr(owner, method)
    source, names = textwrap.dedent(inspect.getsource(function)), dict(function.__globals__)
    assert right in source
    exec(source.replace(right, wrong), names)
    monkeypatch.setattr(owner, method, names[method])
    assert is_caught("auto", records.named("auto").load(), 1500)


@pytest.mark.parametrize(
    ("option", "spoil"),
    [
        ("start", lambda result: {"lower_bound": result.lower_bound + 1}),
        ("known_bound", lambda result: {"lower_bound": result.lower_bound + 1}),
        ("max_steps", lambda result: {"lower_bound": 0}),
        ("progress", lambda result: {"status": "optimal"} if result.interrupted and result.solution else {}),
    ],
)
def test_a_fault_that_needs_an_option_is_caught(option, spoil):
    def solve(problem, time_limit, **options):
        result = records.named("search").load()(problem, time_limit, **options)
        return dataclasses.replace(result, **spoil(result)) if options.get(option) else result

    assert is_caught("search", solve, 1500)
