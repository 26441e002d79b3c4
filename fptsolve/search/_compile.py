"""Getting the kernels ready before any clock starts."""

import functools
import math
import sys
from typing import Any

import numpy as np

from fptsolve._problems import Clustering
from fptsolve.search._crew import Crew
from fptsolve.search._first import first_fit
from fptsolve.search._task import merge


@functools.cache
def prepare() -> None:
    """Load the kernels from the disk cache or, the first time, compile them and say so on standard error."""
    from numba.core import event

    class Announcer(event.Listener):
        @functools.cache  # noqa: B019  # Once only.
        def announce(self) -> None:
            print(
                "fptsolve: compiling the search kernels; this takes about 20 s, once",
                file=sys.stderr,
                flush=True,
            )

        def on_start(self, _: Any) -> None:
            self.announce()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        _run_each_kernel()


def _run_each_kernel() -> None:
    from fptsolve.search import _audit, _local, _planner, _ring, _rounds, _sides  # noqa: F401

    task, _ = merge(Clustering([[0, 0], [0, 1], [1, 1]], k=2), np.ones(3, np.int64))
    with Crew(1, math.inf) as crew:
        fit, local = first_fit(task), _local.local_search(task, crew)
        assert local is not None
        local.improve(fit, 0, 0, 0)
        side = _sides.build_side(local.book, False, crew)
        assert side is not None
        ring = _planner.ring_like(side, fit, np.arange(2), np.arange(0), np.zeros(1, np.int64))
        _ring.attempt(ring, 1, 1000, crew)
        _ring.forecast(ring, 1, 1, 0, crew)
