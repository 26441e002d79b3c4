"""What to attach to a report of a fault in PySAT, or in an external MaxSAT solver."""

import platform
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import pysat
from pysat.examples import rc2
from pysat.formula import WCNF

from exact._knobs import MAXSAT
from exact._reducing import reduced, with_each_changed, with_fewer
from exact.maxsat._clock import Clock
from exact.maxsat._external import ask, command_words
from exact.maxsat._formula import Clause, Formula, WcnfFormat
from exact.maxsat._model import encode
from exact.maxsat._protocol import ExternalSolverError
from exact.maxsat._rc2 import rc2_options
from exact.maxsat._table import TooLarge, merge
from fptsolve import Problem

_RC2_SCRIPT = """\
# Usage: python THIS_FILE MODEL.wcnf
# fptsolve differs in two ways: it gives the SAT solver budgets of propagations and calls it again until it
# answers, and it switches minz on after {minimize_from} steps of work.
import sys

from pysat.examples.rc2 import {name}
from pysat.formula import WCNF

with {name}(WCNF(from_file=sys.argv[1]), **{options}) as rc2:
    print("unsatisfiable" if rc2.compute() is None else rc2.cost)
"""

_REDUCED = '''\
# {solver} is wrong on this formula (Python {python}, python-sat {pysat}).
# Expected: the optimum {cost}, which this assignment has: {assignment}
# Actual: {actual}
FORMULA = """\\
{wcnf}"""
print("expected: {cost}\\nactual:", flush=True)
{run}'''

_RUN_RC2 = """
from pysat.examples.rc2 import {name}
from pysat.formula import WCNF

with {name}(WCNF(from_string=FORMULA), **{options}) as rc2:
    print("unsatisfiable" if rc2.compute() is None else rc2.cost)
"""

_RUN_PROGRAM = """
import subprocess
import tempfile

with tempfile.NamedTemporaryFile("w", suffix=".wcnf") as file:
    print(FORMULA, end="", file=file, flush=True)
    print("exit status", subprocess.run([*{words}, file.name]).returncode)
"""

_MOST_CLAUSES = 20_000
"""Of a formula that is worth reducing."""


class _Clauses(NamedTuple):
    hard: tuple[Clause, ...]
    weights: tuple[tuple[int, int], ...]

    @property
    def used(self) -> list[int]:
        return sorted({abs(literal) for clause in self.hard for literal in clause} | {*dict(self.weights)})

    def formula(self) -> Formula:
        formula = Formula(Clock())
        formula.hard, formula.weights, formula.variables = [*self.hard], dict(self.weights), self.used[-1]
        return formula

    def wcnf(self) -> WCNF:
        return WCNF(from_string="".join(self.formula().wcnf("2022")))


class _Wrong(NamedTuple):
    """`cause` is the same wherever the solver is wrong in the same way."""

    cause: str
    actual: str


def upstream_files(
    problem: Problem,
    *,
    command: str | None = None,
    wcnf_format: WcnfFormat = "2022",
    reduce_for: float = 0.0,
    cause_of: Callable[[BaseException], str] = repr,
    **_: Any,
) -> dict[str, str]:
    """By file suffix, the formula that `solve` builds and, for RC2, a script with its settings.

    Args:
        reduce_for: seconds in which to cut the formula down to a script, if the solver is wrong on it.
        cause_of: tells one failure of the solver from another.
    """
    end = time.monotonic() + reduce_for
    try:
        formula = encode(merge(problem), Clock()).formula
    except TooLarge:
        return {}
    files = {".wcnf": "".join(formula.wcnf(wcnf_format))}
    words = None if command is None else command_words(command)
    name = "RC2Stratified" if MAXSAT.rc2_stratification else "RC2"
    options = rc2_options() | {"minz": not MAXSAT.rc2_minimize_from}
    if not words:
        files[".rc2.py"] = _RC2_SCRIPT.format(
            name=name, options=options, minimize_from=MAXSAT.rc2_minimize_from
        )

    failures = ExternalSolverError if words else Exception

    def fault(clauses: _Clauses) -> _Wrong | None:
        if not (best := _best(clauses)):
            return None
        try:
            claim = _of_program(clauses, words, wcnf_format) if words else _of_rc2(clauses, name, options)
        except failures as error:
            return _Wrong(cause_of(error), f"it {error}" if words else repr(error))
        return None if claim is None or claim <= best[0] else _Wrong("optimum", f"it calls {claim} optimal")

    clauses = _Clauses(tuple(formula.hard), tuple(formula.weights.items()))
    if reduce_for and len(clauses.hard) <= _MOST_CLAUSES and (first := fault(clauses)):
        clauses = reduced(clauses, _MOVES, lambda other: first.cause in (fault(other) or ())[:1], end)
        if (last := fault(clauses)) and (best := _best(clauses)):
            files[".reduced.py"] = _REDUCED.format(
                solver=repr(command) if words else name,
                python=platform.python_version(),
                pysat=pysat.__version__,
                cost=best[0],
                assignment=" ".join(map(str, best[1])),
                actual=" ".join(last.actual.split()),
                wcnf=(wcnf := "".join(clauses.formula().wcnf(wcnf_format))),
                run=_RUN_PROGRAM.format(words=words)
                if words
                else _RUN_RC2.format(name=name, options=options),
            )
            files[".reduced.wcnf"] = wcnf
    return files


def _best(clauses: _Clauses) -> tuple[int, list[int]] | None:
    """A cheapest assignment, checked and counted here. None if the formula is unlike one of ours."""
    if len(clauses.used) < 2 or not clauses.hard or not clauses.weights or not all(clauses.hard):
        return None
    with rc2.RC2(clauses.wcnf(), solver="minisat22") as solver:
        if (model := solver.compute()) is None:
            return None
    true = {variable if variable in model else -variable for variable in clauses.used}
    if any(map(true.isdisjoint, clauses.hard)):
        return None
    return sum(weight for variable, weight in clauses.weights if variable in true), sorted(true, key=abs)


def _of_program(clauses: _Clauses, words: Sequence[str], wcnf_format: WcnfFormat) -> int | None:
    """The optimum that it claims."""
    answer = ask(words, clauses.formula(), wcnf_format)
    return None if isinstance(answer, str) or not answer.claims_optimum else answer.weight


def _of_rc2(clauses: _Clauses, name: str, options: dict[str, Any]) -> int:
    with getattr(rc2, name)(clauses.wcnf(), **options) as solver:
        if solver.compute() is None:
            raise ValueError("it calls the hard clauses unsatisfiable")
        return int(solver.cost)


def _fewer_clauses(clauses: _Clauses) -> Iterator[_Clauses]:
    yield from (clauses._replace(weights=fewer) for fewer in with_fewer(clauses.weights))
    yield from (clauses._replace(hard=fewer) for fewer in with_fewer(clauses.hard))


def _smaller_clauses(clauses: _Clauses) -> Iterator[_Clauses]:
    yield from (clauses._replace(hard=hard) for hard in with_each_changed(clauses.hard, with_fewer))
    lighter = with_each_changed(clauses.weights, lambda soft: [(soft[0], w) for w in (1, 2) if w < soft[1]])
    yield from (clauses._replace(weights=weights) for weights in lighter)


def _renumbered(clauses: _Clauses) -> Iterator[_Clauses]:
    new = {sign * old: sign * number for number, old in enumerate(clauses.used, 1) for sign in (1, -1)}
    hard = tuple(tuple(new[literal] for literal in clause) for clause in clauses.hard)
    yield _Clauses(hard, tuple((new[variable], weight) for variable, weight in clauses.weights))


_MOVES = (_fewer_clauses, _renumbered, _smaller_clauses)
