"""MaxSAT when it is stopped or out of its depth, and the traps of PySAT that it must avoid."""

import signal
import threading
import tracemalloc

import numpy as np
import pytest

import crosscheck
from exact import maxsat
from exact.maxsat import _rc2
from exact.maxsat._clock import Clock
from exact.maxsat._formula import Formula
from exact.maxsat._model import encode
from exact.maxsat._table import merge
from fptsolve import BooleanRank, Clustering, FeatureSelection, LowRank, ProjectiveClustering

RNG = np.random.default_rng(0)
SMALL = RNG.integers(0, 2, (6, 5))
MEDIUM = Clustering(RNG.integers(0, 2, (12, 8)), k=2)
HARD = Clustering(RNG.integers(0, 2, (40, 30)), k=3)
HUGE = 10**30


@pytest.mark.parametrize(
    "problem",
    [
        Clustering(SMALL, k=HUGE, alphabet=2**62),
        Clustering(SMALL, k=1, outliers=HUGE, budget=HUGE),
        FeatureSelection(SMALL, k=1, outliers=HUGE),
        LowRank(SMALL, rank=HUGE, field=2**31 - 1),
        LowRank(np.outer([1, 2, 3], [5, 6, 7]), rank=1, field=2**31 - 1),
        BooleanRank(SMALL, rank=HUGE),
        ProjectiveClustering(SMALL, k=HUGE, rank=HUGE),
    ],
)
def test_huge_parameters_that_make_the_cost_zero(problem):
    result = maxsat.solve(problem)
    assert (result.status, result.cost) == ("optimal", 0)
    assert crosscheck.verify(problem, result).ok


@pytest.mark.parametrize(
    "problem",
    [
        LowRank(SMALL, rank=2, field=2**31 - 1),
        BooleanRank(RNG.integers(0, 2, (200, 200)), rank=100),
        Clustering(RNG.integers(0, 2, (600, 40)), k=500),
        Clustering(np.zeros((500_001, 1), int), k=2),
    ],
)
def test_a_model_beyond_reach_is_refused_before_it_is_built(problem, tmp_path):
    tracemalloc.start()
    result = maxsat.solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status == "unsupported"
    assert "MaxSAT model" in result.reason
    assert peak < 50e6
    with pytest.raises(ValueError, match="MaxSAT model"):
        maxsat.write_model(problem, tmp_path / "model.wcnf")
    assert not list(tmp_path.iterdir())


def test_bounds_hold_wherever_the_search_stops():
    """RC2's own interrupt can leave `cost` above the optimum, when it comes during core exhaustion."""
    optimum = crosscheck.solve(MEDIUM, "brute").cost
    results = [maxsat.solve(MEDIUM, max_steps=steps) for steps in (0, *(int(1.4**e) for e in range(20, 42)))]
    bounds = [result.lower_bound for result in results]
    assert bounds == sorted(bounds)
    assert len(set(bounds)) > 5
    assert (results[0].reason, results[-1].status) == ("step limit", "optimal")
    for result in results:
        assert result.lower_bound <= optimum <= result.cost
        assert crosscheck.verify(MEDIUM, result).ok


def test_a_step_limit_gives_the_same_result_every_time():
    first, second = (maxsat.solve(HARD, max_steps=40_000) for _ in range(2))
    assert (first.solution, first.lower_bound) == (second.solution, second.lower_bound)


@pytest.mark.parametrize("limit", [0, 0.2])
def test_a_time_limit_is_not_taken_for_infeasibility(limit):
    """`RC2.compute` returns None for both."""
    result = maxsat.solve(HARD.replace(budget=200), limit)
    assert (result.status, result.reason) == ("unknown", "time limit")
    assert maxsat.solve(HARD, limit).status in ("feasible", "unknown")


def test_ctrl_c_gives_the_best_so_far_and_works_twice(monkeypatch):
    """On the main thread PySAT would raise an error of its own, and leave SIGINT blocked."""
    process_core = _rc2._SlicedRC2.process_core

    def press(self):
        process_core(self)
        if self.cost >= 20 and not hasattr(self, "pressed"):
            self.pressed = True
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    monkeypatch.setattr(_rc2._SlicedRC2, "process_core", press)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        for _ in range(2):
            result = maxsat.solve(HARD, 60)
            assert (result.status, result.reason) == ("feasible", "interrupted")
            assert result.lower_bound > 0
            assert crosscheck.verify(HARD, result).ok
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    "problem", [Clustering([[None]], k=1), Clustering([[0]] * 3, k=1, outliers=2), LowRank(SMALL, rank=2)]
)
def test_the_formula_holds_nothing_that_pysat_misreads(problem):
    """A weight of 0 is hard to PySAT; it fails on NumPy integers, and without soft clauses."""
    formula = encode(merge(problem), Clock()).formula
    numbers = [*formula.weights, *formula.weights.values(), *(x for clause in formula.hard for x in clause)]
    assert set(map(type, numbers)) == {int}
    assert min(formula.weights.values()) > 0
    assert max(formula.weights) == formula.variables
    hard, weights = list(formula.hard), dict(formula.weights)
    _, true = _rc2.minimize(formula, lambda bound, steps: None)
    assert (formula.hard, formula.weights) == (hard, weights)  # RC2 changes the formula that it is given.
    # A SAT solver leaves out the variables above the highest one that it has seen.
    assert {abs(literal) for literal in true} >= set(range(1, formula.variables + 1))


@pytest.mark.parametrize("length", range(9))
def test_the_counter_is_exact_at_every_bound(length):
    """It stands in for `CardEnc`, which mishandles trivial bounds."""
    for bound in range(1, length + 2):
        formula = Formula(Clock())
        literals = formula.fresh(length)
        formula.at_most(literals, bound)
        for literal in literals:
            formula.add((literal, formula.penalty(1)))
        formula.penalty(1)
        assert _rc2.minimize(formula, lambda bound, steps: None)[0] == max(length - bound, 0)
