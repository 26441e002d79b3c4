"""`fptsolve.solve`."""

from typing import Any

from fptsolve._problems import Problem
from fptsolve._results import Result
from fptsolve._solving import options as checks
from fptsolve._solving.records import IN_AUTO, SOLVERS


def solve(problem: Problem, time_limit: float | None = None, **options: Any) -> Result:
    """The cheapest solution of `problem`, or at a limit the best that was found, with a proven lower bound.

    >>> import fptsolve
    >>> result = fptsolve.solve(fptsolve.Clustering([[0, 0], [0, 1], [1, 1], [1, 1]], k=2), time_limit=10)
    >>> result.status == "optimal", result.cost
    (True, 1)

    The solvers of this package work on it side by side. `crosscheck.solve` also brings in CP-SAT, recounts
    the answer, and can run one solver alone. Ctrl-C returns the best answer so far.

    Args:
        problem: such as `fptsolve.Clustering(rows, k=3)`.
        time_limit: in seconds. Compiling, which happens once, does not count.

    Keyword Args:
        threads: how many cores to use. By default the environment variable FPTSOLVE_THREADS, or else all.
        max_steps: a limit on each solver's work that does not depend on the clock. A step takes about a
            microsecond.
        weights: a whole number of copies for each row. The cost and `outliers` then count copies, and the
            solution's outliers are the rows of which no copy is kept.
        start: an earlier result for the same data, or its solution. Its k, rank or outliers may be smaller.
        known_bound: a cost that you have proven no solution to be below. It is taken on trust.
        progress: a function that is called with the best cost and the lower bound when either improves.
    """
    from fptsolve._solving import race

    checks.require_problem(problem)
    own = [solver for solver in IN_AUTO if solver.module.startswith("fptsolve.")]
    options = checks.checked(SOLVERS["auto"], problem, options)
    return race.solve(problem, checks.seconds(time_limit), own, **options)
