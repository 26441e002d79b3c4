"""Getting the kernels ready before any clock starts."""

import functools
import math

import numpy as np

from fptsolve._kernels.threads import ThreadPool
from fptsolve._problems import BooleanRank
from fptsolve.search._finding.first import first_fit
from fptsolve.search._preparing.task import merge


@functools.cache
def prepare() -> None:
    """Load the kernels from the disk cache or, the first time, compile them and say so on standard error."""
    from fptsolve.search import _rounds  # noqa: F401
    from fptsolve.search._finding.covers import improve_cover
    from fptsolve.search._finding.local import local_search
    from fptsolve.search._proving import isolated, ring, sides, walks

    task, _ = merge(BooleanRank([[1, 0], [0, 1], [1, 1]], rank=1), np.ones(3, np.int64))
    with ThreadPool(1, math.inf) as pool:
        local = local_search(task, pool)
        assert local is not None
        side = sides.build_side(local.book, False, pool)
        assert side is not None
        local.resume(first_fit(task), 0, 0)
        improve_cover(task, first_fit(task), 0, 0, pool)
        isolated.IsolatedSets(task).grow(0, pool)
        pair = ring.Ring(side, np.arange(2), np.ones(2))
        walks.attempt(pair, 1, 1000, pool)
        walks.forecast(pair, 1, 1, 0, pool)
