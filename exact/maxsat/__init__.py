"""A MaxSAT model of each problem, solved by RC2 or by any solver of the MaxSAT Evaluation."""

from exact.maxsat._model import write_model
from exact.maxsat._protocol import ExternalSolverError
from exact.maxsat._solve import solve

__all__ = ["ExternalSolverError", "solve", "write_model"]
