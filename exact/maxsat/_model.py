"""The formula of an instance. Its hard clauses are always satisfiable, and its optimum is the least cost."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from exact._knobs import MAXSAT
from exact.maxsat._centers import encode_centers
from exact.maxsat._clock import Clock
from exact.maxsat._factors import encode_boolean, encode_subspaces
from exact.maxsat._fit import Fit
from exact.maxsat._formula import Formula, WcnfFormat, check_format
from exact.maxsat._table import Table, TooLarge, merge
from fptsolve import BooleanRank, Problem


@dataclass(frozen=True)
class Model:
    """`decode` turns the true literals of an assignment into a fit that costs at most their weight."""

    formula: Formula
    decode: Callable[[set[int]], Fit]


def clause_estimate(table: Table) -> int:
    """Roughly how many clauses the model has, known before any is made."""
    rows, columns, problem = len(table.cells), len(table.cells.T), table.problem
    if table.has_centers:
        a_cell, choices = 1, 4 * min(problem.alphabet, rows) * columns
        choices += sum(map(len, table.relations or ()))
    elif isinstance(problem, BooleanRank):
        a_cell, choices = 2 * table.rank, 0
    else:
        a_cell = problem.alphabet + 2 * (table.rank - 1) * problem.alphabet**2
        choices = 4 * problem.alphabet * table.rank * (rows + columns)
    counted = min(table.features or problem.outliers, len(table.droppable.group))
    copies = int(table.droppable.copies.clip(max=counted).sum())
    counter = 2 * copies * counted if counted < copies else 0
    dropping = counter + copies * (rows if table.drops_columns else columns)
    return table.k * (rows * columns * a_cell + choices + 5 * rows) + dropping


def too_large(clauses: int, limit: int) -> TooLarge:
    return TooLarge(f"the MaxSAT model needs about {clauses:,} clauses; the limit is {limit:,}")


def encode(table: Table, clock: Clock) -> Model:
    if (clauses := clause_estimate(table)) > MAXSAT.max_clauses:
        raise too_large(clauses, MAXSAT.max_clauses)
    formula = Formula(clock)
    if table.has_centers:
        decode = encode_centers(formula, table)
    elif isinstance(table.problem, BooleanRank):
        decode = encode_boolean(formula, table)
    else:
        decode = encode_subspaces(formula, table)
    # One idle soft clause: some solvers fail without any, and the format of 2022 has no header, so that
    # only a mention of the last variable tells a solver how many there are.
    formula.penalty(1)
    return Model(formula, decode)


def write_model(problem: Problem, path: str | os.PathLike[str], *, wcnf_format: WcnfFormat = "2022") -> None:
    """Write a WCNF file whose optimum is the least cost whatever the budget.

    It is in the format of the MaxSAT Evaluation 2022, or with `wcnf_format="legacy"` has a `p wcnf` header.

    Raises:
        ValueError: the model is too large to build. Nothing is written.
    """
    check_format(wcnf_format)
    formula = encode(merge(problem), Clock()).formula
    rows, columns = problem.data.shape
    with Path(path).open("w", encoding="ascii") as file:
        file.write(f"c {problem.name}, {rows} rows, {columns} columns; the optimum is the least cost\n")
        if problem.budget is not None:
            file.write(f"c the budget is not encoded: it is met if the optimum is at most {problem.budget}\n")
        file.writelines(formula.wcnf(wcnf_format))
