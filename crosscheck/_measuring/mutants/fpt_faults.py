"""The real `fpt`, with a stage switched off."""

from fptsolve import Problem, Result
from fptsolve.fpt import _driver


class NoHypergraph:
    """Is `fpt` without its hypergraph stage: the centers are refined seeds, never edited."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def solve(self) -> Result:
        return _driver.solve(self.problem, max_steps=10_000, max_cover=0)
