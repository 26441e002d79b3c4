"""The fixed-parameter algorithms of Bandyapadhyay, Fomin, Golovach and Simonov, "Parameterized Complexity of
Feature Selection for Categorical Data Clustering" (MFCS 2021): exact, for small optima on data of any size.

docs/internals/fpt.md maps the paper to these modules and justifies each departure from it.
"""

from collections.abc import Callable

from fptsolve import _compiling
from fptsolve._problems import Problem
from fptsolve._results import Result
from fptsolve.fpt import _driver

__all__ = ["prepare", "solve", "solve_color_coding"]


def prepare(problem: Problem | None = None) -> None:
    """Load or compile the kernels that `problem` needs, or all. A solve would, outside its time limit."""
    _compiling.prepare(["fpt"], problem)


def solve(
    problem: Problem,
    time_limit: float | None = None,
    *,
    max_steps: int | None = None,
    threads: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Result:
    """Solve any of the six problems deterministically. Missing entries are unsupported.

    `max_steps` limits the work in the same way on every machine; a step takes about a microsecond.
    `threads` defaults to FPTSOLVE_THREADS, or else all cores, and does not change the answer.
    `progress(cost, lower_bound)` is called whenever either improves, once there is a solution.

    >>> import fptsolve
    >>> result = solve(fptsolve.Clustering([[1, 0, 0], [0, 1, 0], [0, 0, 1]], k=1))
    >>> result.cost, result.solution.centers
    (3, ((0, 0, 0),))
    """
    return _driver.solve(problem, time_limit, max_steps=max_steps, threads=threads, progress=progress)


def solve_color_coding(
    problem: Problem, time_limit: float | None = None, *, seed: int = 0, max_steps: int | None = None
) -> Result:
    """Solve `Clustering` by the paper's random colorings, drawn from `seed`.

    A solution is always real. The result's `error_bound`, at most 1e-9, bounds the probability that its
    lower bound is false, and is 0 if every coloring was perfect.
    """
    return _driver.solve(problem, time_limit, max_steps=max_steps, seed=seed, color_coding=True)
