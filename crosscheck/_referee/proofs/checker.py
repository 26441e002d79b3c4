"""Checking a refutation with dratify, which shares no code with the prover."""

import time
from collections.abc import Callable, Iterable, Iterator
from types import ModuleType

from crosscheck._referee.proofs.cnf1 import Cnf
from crosscheck._referee.proofs.limits import Deadline, OutOfReach, Rejected
from fptsolve._errors import import_extra

_SAMPLE_SECONDS = 3


def load_dratify() -> ModuleType:
    return import_extra("dratify", "proofs")


def check_refutation(cnf: Cnf, lines: Iterable[str], deadline: Deadline) -> int:
    """The number of steps, if each follows by unit propagation and one is the empty clause."""
    dratify = load_dratify()
    formula = dratify.CNF()
    for clause in cnf.clauses:
        deadline.check()
        formula.add_dimacs(clause)
    # No RAT steps. dratify 0.1.10 keeps a literal true after its reason is deleted, and then takes its
    # negation for RAT, which refutes satisfiable formulas. Unit propagation is sound whatever is deleted.
    checker = dratify.DRATChecker(formula, check_rat=False)
    for number, line in enumerate(lines, 1):
        deadline.check()
        try:
            steps = dratify.parse_proof(line)
        except ValueError:
            raise Rejected(f"line {number}: not a clause that ends in 0") from None
        for kind, literals in steps:
            if any(abs(dratify.to_dimacs(literal)) > cnf.variables for literal in literals):
                raise Rejected(f"line {number}: the CNF has only {cnf.variables} variables")
            if not checker.check_step(kind, literals):
                raise Rejected(f"line {number}: this clause does not follow by unit propagation")
            if checker.result.reached_empty:
                return int(checker.result.steps)
    raise Rejected("it ends before the empty clause")


def paced(read: Callable[[], Iterable[str]], deadline: Deadline) -> Iterator[str]:
    """The lines of a proof, until their pace shows that they will not all be checked in time."""
    lemmas = 0
    for line in read():
        deadline.check()
        lemmas += not line.startswith("d")  # Deletions take next to no time.
    start, done = time.monotonic(), 0
    for line in read():
        yield line
        done, spent = done + (not line.startswith("d")), time.monotonic() - start
        needed = spent * (lemmas - done) / max(done, 1)
        if spent > _SAMPLE_SECONDS and needed > 1.25 * deadline.left:
            raise OutOfReach(f"checking needs about {needed:,.0f} s more; give a greater --time-limit")
