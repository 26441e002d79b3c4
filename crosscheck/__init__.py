"""Read a table, solve it, report and certify the answer; and check solvers against each other.

>>> import crosscheck, fptsolve
>>> problem = fptsolve.Clustering([[0, 0], [0, 1], [1, 1]], k=2)
>>> result = crosscheck.solve(problem)
>>> result.cost, crosscheck.verify(problem, result).verdict
(1, 'valid')
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from crosscheck._harness.assertion import assert_correct
    from crosscheck._referee.verifier import Verdict, verify
    from crosscheck._reports.solve import report
    from crosscheck._solvers.certifying.api import Certification, certify, check_certificate
    from crosscheck._solvers.frontier.curve import Frontier, frontier
    from crosscheck._solvers.registry import solve
    from crosscheck._tables.reading import read_table
    from crosscheck._tables.table import Table

__all__ = [
    "Certification",
    "Frontier",
    "Table",
    "Verdict",
    "assert_correct",
    "certify",
    "check_certificate",
    "frontier",
    "read_table",
    "report",
    "solve",
    "verify",
]

# Imported on first use, so that `crosscheck --help` does not wait for NumPy.
_HOMES = {
    "_harness.assertion": ["assert_correct"],
    "_referee.verifier": ["Verdict", "verify"],
    "_reports.solve": ["report"],
    "_solvers.certifying.api": ["Certification", "certify", "check_certificate"],
    "_solvers.frontier.curve": ["Frontier", "frontier"],
    "_solvers.registry": ["solve"],
    "_tables.reading": ["read_table"],
    "_tables.table": ["Table"],
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"crosscheck.{home}"), name)
    raise AttributeError(f"module 'crosscheck' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
