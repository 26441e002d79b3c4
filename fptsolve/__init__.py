"""Six problems of categorical clustering and low-rank approximation, and their results.

The solvers are in `fptsolve.fpt` and `fptsolve.search`; `crosscheck.solve` reaches every solver by name.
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
]
