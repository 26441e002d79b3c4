"""Solvers with one deliberate fault each, on which the harness itself is measured."""

import re
from dataclasses import dataclass

from crosscheck._measuring.mutants import (
    data_faults,
    model_faults,
    paper_clustering,
    paper_constrained,
    search_faults,
)
from crosscheck._measuring.mutants.deepening import Deepening
from crosscheck._measuring.mutants.dual_faults import EagerPrices
from crosscheck._measuring.mutants.fpt_faults import NoHypergraph
from crosscheck._measuring.mutants.textbook import Textbook
from fptsolve import Problem, Result, Status
from fptsolve._problems import PAPER_PROBLEMS

_Algorithm = type[Textbook | Deepening | NoHypergraph | EagerPrices]


@dataclass(frozen=True)
class Mutant:
    """A solver. It keeps to a small, fixed amount of work in place of the time limit."""

    algorithm: _Algorithm

    @property
    def fault(self) -> str:
        return self.algorithm.__doc__ or ""

    def __call__(self, problem: Problem, time_limit: float | None = None) -> Result:
        if problem.name not in PAPER_PROBLEMS:  # A wrong answer there would not be its one fault.
            return Result(Status.UNSUPPORTED, reason="the mutants take only the paper's problems")
        return self.algorithm(problem).solve()


def _by_name(*algorithms: _Algorithm) -> dict[str, Mutant]:
    return {
        re.sub(r"\B([A-Z])", r"_\1", algorithm.__name__).lower(): Mutant(algorithm)
        for algorithm in algorithms
    }


_SOUND = (paper_constrained.Constrained, paper_clustering.Colourful, Textbook)

CONTROLS = _by_name(*_SOUND)
"""The solvers without the faults."""

MUTANTS = _by_name(
    NoHypergraph, EagerPrices, *(faulty for sound in _SOUND for faulty in sound.__subclasses__())
)

__all__ = ["CONTROLS", "MUTANTS", "data_faults", "model_faults", "search_faults"]
