"""Getting the kernels ready before any clock starts."""

import functools
import math
import sys

import numpy as np

from fptsolve._problems import Clustering
from fptsolve.search._crew import Crew
from fptsolve.search._first import first_fit
from fptsolve.search._task import merge


@functools.cache
def prepare() -> None:
    """Load the kernels from the disk cache or, the first time, compile them and say so on standard error."""
    from numba.core import event

    from fptsolve.search import _audit, _local, _ring, _rounds, _sides, _walks  # noqa: F401

    class Announcer(event.Listener):
        def on_start(self, _: object) -> None:
            _announce()

        def on_end(self, _: object) -> None:
            pass

    task, _ = merge(Clustering([[0, 0], [0, 1], [1, 1]], k=2), np.ones(3, np.int64))
    with event.install_listener("numba:compile", Announcer()), Crew(1, math.inf) as crew:
        local = _local.local_search(task, crew)
        assert local is not None
        side = _sides.build_side(local.book, False, crew)
        assert side is not None
        local.resume(first_fit(task), 0, 0)
        ring = _ring.Ring(side, np.arange(2), np.ones(2))
        _walks.attempt(ring, 1, 1000, crew)
        _walks.forecast(ring, 1, 1, 0, crew)


@functools.cache
def _announce() -> None:
    print("fptsolve: compiling the search kernels, which takes about 20 s, once", file=sys.stderr, flush=True)
