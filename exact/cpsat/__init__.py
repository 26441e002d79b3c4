"""The problems as models for OR-Tools' CP-SAT, each written from its definition."""

from exact.cpsat._export import write_model
from exact.cpsat._solve import solve

__all__ = ["solve", "write_model"]
