"""The real `dual`, with a rule that prunes too much."""

from unittest import mock

from crosscheck._solvers import knobs
from fptsolve import Problem, Result, dual


class EagerPrices:
    """Is `dual` without its local search, and prunes the solutions that would be better by just 1."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def solve(self) -> Result:
        from fptsolve.dual._prices import Prices  # It imports Numba, which the other mutants do without.

        need = Prices.need
        with (
            knobs.turned({"dual.heuristics": False}),
            mock.patch.object(Prices, "need", lambda prices, target: need(prices, target - 1)),
        ):
            return dual.solve(self.problem, threads=1, max_steps=10_000)
