"""Filling the cache of kernels before the hosts start, each of which would compile on one thread."""

import sys
from collections.abc import Sequence

from crosscheck._harness.isolation.process import Process
from crosscheck._solvers.specs import SolverSpec
from fptsolve._compiling import is_compiled
from fptsolve._solving.records import SOLVERS

_CHECKERS = "crosscheck._referee.proofs"
_CODE = "import sys; sys.path[:] = sys.argv[1:]; import fptsolve._compiling as c; c.prepare({}, load=False)"


class Compilation:
    """In a process of its own, if any kernel is missing. Should it fail, each host compiles its own."""

    def __init__(self, solvers: Sequence[SolverSpec]) -> None:
        names = sorted({name for solver in solvers for name in solver.kernels})
        names += [_CHECKERS] * any(SOLVERS[name].proof for name in names)
        self._process = None
        if not all(map(is_compiled, names)):
            self._process = Process([sys.executable, "-c", _CODE.format(names), *map(str, sys.path)])

    def is_running(self, wait: float = 0) -> bool:
        if self._process:
            self._process.drain()
            if self._process.status(wait) is not None:
                self.stop()
        return self._process is not None

    def stop(self) -> None:
        if self._process:
            self._process.kill()
        self._process = None
