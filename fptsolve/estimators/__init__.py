"""scikit-learn estimators that say whether their fit is the best there is. They need the `sklearn` extra."""

from fptsolve._errors import import_extra as _import_extra

_import_extra("sklearn", "sklearn")

from fptsolve.estimators._clusters import FeatureSelector, KModes, SparseKModes  # noqa: E402
from fptsolve.estimators._factors import BooleanFactorization, GFFactorization  # noqa: E402

__all__ = ["BooleanFactorization", "FeatureSelector", "GFFactorization", "KModes", "SparseKModes"]
