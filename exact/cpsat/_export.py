"""The model as a file, for CP-SAT in any language."""

import math
import os
import tempfile
from pathlib import Path

from ortools.sat.python.cp_model_helper import CpModelProto, CpSatHelper

from exact.cpsat._merging import merge
from exact.cpsat._models import by_entry, most_cost
from fptsolve import Problem

_BINARY_SUFFIXES = (".pb", ".bin")


def write_model(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a `CpModelProto` whose least objective value is the least cost within the budget.

    The file is binary if its name ends in `.pb` or `.bin`, and text otherwise.

    Raises:
        ValueError: the model is too large to build. Nothing is written.
    """
    model = by_entry(problem, merge(problem, math.inf), math.inf)
    model.confine(0, most_cost(problem))
    binary = Path(path).suffix.lower() in _BINARY_SUFFIXES
    Path(path).write_bytes(_serialized(model.proto) if binary else str(model.proto).encode())


def _serialized(proto: CpModelProto) -> bytes:
    """OR-Tools gives the binary form only as a file, and does not say why it could not write one."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "model.pb")
        if not CpSatHelper.write_model_to_file(proto, str(file)):
            raise OSError(f"could not write the temporary file {file}")
        return file.read_bytes()
