"""Problems of categorical clustering and low-rank approximation, and exact solvers for them.

>>> import fptsolve
>>> result = fptsolve.solve(fptsolve.Clustering([[0, 0], [0, 1], [1, 1]], k=2))
>>> result.cost
1

`fptsolve.estimators` has the same for scikit-learn, and `crosscheck` reads tables and certifies answers.
"""

from fptsolve._errors import InputError, MissingExtraError
from fptsolve._problems import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    LowRank,
    Problem,
    ProjectiveClustering,
    SparseClustering,
    from_dict,
)
from fptsolve._results import Result, Solution, Status
from fptsolve._solving.front import solve
from fptsolve._version import __version__

__all__ = [
    "BooleanRank",
    "Clustering",
    "ConstrainedClustering",
    "FeatureSelection",
    "InputError",
    "LowRank",
    "MissingExtraError",
    "Problem",
    "ProjectiveClustering",
    "Result",
    "Solution",
    "SparseClustering",
    "Status",
    "__version__",
    "from_dict",
    "solve",
]
