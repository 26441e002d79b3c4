"""The referee: solve by name, verify a result, and cross-check solvers against each other."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from crosscheck._harness.assertion import assert_correct
    from crosscheck._referee.verifier import verify
    from crosscheck._solvers.frontier.curve import frontier
    from crosscheck._solvers.registry import solve
    from crosscheck._tables.reading import read_table

__all__ = ["assert_correct", "frontier", "read_table", "solve", "verify"]

# Imported on first use, so that `crosscheck --help` does not wait for NumPy.
_HOMES = {
    "assert_correct": "crosscheck._harness.assertion",
    "frontier": "crosscheck._solvers.frontier.curve",
    "read_table": "crosscheck._tables.reading",
    "solve": "crosscheck._solvers.registry",
    "verify": "crosscheck._referee.verifier",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'crosscheck' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
