"""The hot loops. `layout` has their arrays and `calls` the way to them; the other modules import Numba.

`_constrained/seeds.py` defines seeds, radii and keys. Each bound here assumes that a tuple is the one which
leads to the solution chosen there, and that this solution is within the budget.
"""

from fptsolve._problems import PAPER_PROBLEMS, Clustering, FeatureSelection, Problem
from fptsolve.fpt._knobs import KNOBS


def needs(problem: Problem, module: str) -> bool:
    if problem.name not in PAPER_PROBLEMS or problem.has_unknowns:
        return False
    if isinstance(problem, Clustering | FeatureSelection) and (
        isinstance(problem, Clustering) or not problem.outliers
    ):
        few = (
            problem.k <= KNOBS.few_centers and (int(problem.data.max()) + 1) ** problem.k <= KNOBS.seed_tuples
        )
        return few or module == "cover"  # Only with few centers does clustering go by seeds.
    return module != "cover"
