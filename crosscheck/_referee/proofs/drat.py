"""Checking a refutation with dratify, which shares no code with the prover.

No step may need the RAT rule. dratify 0.1.10 keeps a literal true after its reason is deleted, and then takes
its negation for RAT, which refutes satisfiable formulas. Unit propagation is sound whatever is deleted.
"""

import math
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from itertools import pairwise
from types import ModuleType
from typing import Any

from crosscheck._referee.proofs.cnf1 import Cnf
from crosscheck._referee.proofs.limits import Deadline, OutOfReach, Rejected
from fptsolve._errors import MissingExtraError, import_extra

Step = tuple[bool, tuple[int, ...]]
"""Whether it is a deletion, and its literals as dratify numbers them."""

MAX_STEPS = 3_000_000
_SAMPLE_SECONDS = 3
_SEGMENT = 2_000  # Lemmas that the native engine takes without a look at the clock.


def load_dratify() -> ModuleType:
    return import_extra("dratify", "proofs")


def native_engine() -> ModuleType | None:
    """dratify's checker in Rust, where it is installed."""
    with suppress(MissingExtraError):
        return import_extra("cdclkit_native", "proofs")
    return None


def check_refutation(cnf: Cnf, lines: Iterable[str], deadline: Deadline) -> int:
    """The number of steps, if each follows by unit propagation and the last is the empty clause."""
    formula = load_dratify().CNF()
    for clause in cnf.clauses:
        deadline.check()
        formula.add_dimacs(clause)
    steps, numbers = _parse(lines, cnf.variables, deadline)
    if engine := native_engine():
        failed = _natively(engine, cnf.variables, formula.clauses, steps, deadline)
    else:
        failed = _in_python(formula, steps, deadline)
    if failed is not None:
        raise Rejected(f"line {numbers[failed]}: this clause does not follow by unit propagation")
    if steps[-1:] != [(False, ())]:
        raise Rejected("it ends before the empty clause")
    return len(steps)


def _parse(lines: Iterable[str], variables: int, deadline: Deadline) -> tuple[list[Step], list[int]]:
    """The steps up to the empty clause, and the number of each one's line."""
    parse, steps, numbers = load_dratify().parse_proof, [], []
    known = list(range(2 * variables))  # The steps share these objects, which saves most of their memory.
    for number, line in enumerate(lines, 1):
        deadline.check()
        try:
            for kind, literals in parse(line):
                steps.append((kind == "d", tuple(dict.fromkeys(known[literal] for literal in literals))))
                numbers.append(number)
                if kind != "d" and not literals:
                    return steps, numbers
        except ValueError:
            raise Rejected(f"line {number}: not a clause that ends in 0") from None
        except IndexError:
            raise Rejected(f"line {number}: the CNF has only {variables} variables") from None
        if len(steps) > MAX_STEPS:
            raise OutOfReach(f"the proof has more than {MAX_STEPS:,} steps")
    return steps, numbers


def _in_python(formula: Any, steps: list[Step], deadline: Deadline) -> int | None:
    """The first step that fails. It gives up once its pace shows that it will not end in time."""
    checker = load_dratify().DRATChecker(formula, check_rat=False)
    lemmas = sum(not deletion for deletion, _ in steps)  # Deletions take next to no time.
    start, done = time.monotonic(), 0
    for index, (deletion, literals) in enumerate(steps):
        deadline.check()
        deadline.show(f"checking step {index:,} of {len(steps):,}")
        if not checker.check_step("d" if deletion else "a", literals):
            return index
        done, spent = done + (not deletion), time.monotonic() - start
        needed = spent * (lemmas - done) / max(done, 1)
        if spent > _SAMPLE_SECONDS and needed > 1.25 * deadline.left:
            raise OutOfReach(f"checking needs about {needed:,.0f} s more; give a greater --time-limit")
    return None


def _natively(
    engine: ModuleType, variables: int, clauses: list[tuple[int, ...]], steps: list[Step], deadline: Deadline
) -> int | None:
    """The first step that fails. Each segment takes the lemmas before it as given: another checks those."""

    def segment(start: int, end: int) -> int | None:
        given = clauses + [literals for deletion, literals in steps[:start] if not deletion]
        deletions = [step for step in steps[:start] if step[0]]
        todo = deletions + steps[start:end]
        refuted, _, taken, *_, failed, _ = engine.check_proof(variables, given, todo, check_rat=False)
        passed = refuted or (failed == -1 and taken == len(todo))
        return None if passed else start + max(0, int(taken) - len(deletions) - 1)

    lemmas = [index for index, (deletion, _) in enumerate(steps) if not deletion]
    jobs = [partial(segment, *ends) for ends in pairwise([0, *lemmas[_SEGMENT::_SEGMENT], len(steps)])]
    with deadline.pool() as pool:
        for first in range(0, len(jobs), 2 * deadline.threads):
            deadline.show(f"checking step {jobs[first].args[0]:,} of {len(steps):,}")
            batch = jobs[first : first + 2 * deadline.threads]
            if failures := [index for index in pool.run(batch, math.inf) if index is not None]:
                return failures[0]
    return None
