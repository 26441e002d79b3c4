"""Proofs as their writers give them, before any check."""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from crosscheck._referee.proofs import certificate
from crosscheck._referee.proofs.cnf1 import Cnf
from crosscheck._referee.proofs.drat import native_engine
from crosscheck._referee.proofs.encoding1 import COUNTS, encode
from crosscheck._referee.proofs.limits import Deadline, OutOfReach, Rejected
from crosscheck._solvers.certifying.prover import Refutation, refute
from fptsolve import Problem, Solution
from fptsolve._solving.records import SOLVERS, find

WRITERS = {solver.proof: solver for solver in SOLVERS.values() if solver.proof}

_SHORT_PROOF = 300_000  # Propagations. Such a proof is checked in a second or so.
_PYTHON_SLOWER = 8  # Glucose gets this much less time where dratify has no native engine.


class Draft(NamedTuple):
    """That no solution costs less than `bound`. The rest is as in `certificate.write`."""

    bound: int
    keys: dict[str, Any]
    files: dict[str, Iterable[str]]


def compile_for(method: str, problem: Problem | None = None) -> None:
    if method in WRITERS:
        WRITERS[method].prepare(problem)
        certificate.checker(method).prepare()


def proof_of(
    problem: Problem, method: str, bound: int, solution: Solution | None, deadline: Deadline
) -> dict[str, Any]:
    """A `ring` or `dual` proof of `bound`, or of as much as the solver can prove in time."""
    deadline.show(f"writing a {method} proof")
    if bound <= 0:
        return {"bound": 0}
    proof: dict[str, Any] | None = find(f"{WRITERS[method].module}._proof:prove")(
        problem,
        bound,
        solution,
        None if deadline.left == math.inf else deadline.left,
        threads=deadline.threads,
        max_steps=deadline.max_steps,
        progress=lambda _, proven: deadline.show(f"writing a {method} proof: {proven:,} of {bound:,}"),
    )
    if proof is None or proof["bound"] <= 0:
        raise OutOfReach("no proof was found in the time")
    return proof


def draft(
    problem: Problem, method: str, bound: int, solution: Solution | None, deadline: Deadline, *, or_less: bool
) -> Draft:
    if method == "drat":
        return _drat_draft(problem, bound, deadline, or_less)
    proof = proof_of(problem, method, bound, solution, deadline)
    if proof["bound"] < bound and not or_less:
        raise OutOfReach(f"the proof reached only {proof['bound']} of {bound}")
    return _written(method, proof)


def plain_drafts(problem: Problem, bound: int) -> Iterator[Draft]:
    """Guesses at a `ring` proof that need no solver, and so no compiling. The checker tells if one holds."""
    side, count = min(zip(("rows", "columns"), problem.data.shape, strict=True), key=lambda pair: pair[1])
    empty = {
        "bound": bound,
        "side": side,
        "lines": [],
        "weights": [],
        "shares": [],
        "floors": [],
        "penalty": 0,
    }
    yield _written("ring", empty | {"aside": 0})  # Each column is bounded alone.
    # With the whole bound as the first share, the ring is one plain search of every line.
    ring = {"lines": [*range(count)], "weights": [1] * count, "shares": [bound] + [0] * (count - 1)}
    yield _written("ring", empty | {"aside": None} | ring)


def _written(method: str, proof: dict[str, Any]) -> Draft:
    text = json.dumps(proof, separators=(",", ":"))
    return Draft(proof["bound"], {"method": method}, {certificate.PROOF: [text, "\n"]})


def _drat_draft(problem: Problem, bound: int, deadline: Deadline, or_less: bool) -> Draft:
    if not native_engine():
        deadline = deadline.within(max(1, deadline.left / _PYTHON_SLOWER))
    deadline.show("writing a drat proof")
    proven = 0 if or_less else bound
    count_by, cnf, refutation = _refutation(problem, proven, deadline)
    # Glucose cannot tell how far it has come, so it is asked for more until it fails or finds a solution.
    with suppress(OutOfReach, Rejected):
        while proven < bound:
            count_by, cnf, refutation = _refutation(
                problem, higher := min(bound, proven * 5 // 4 + 1), deadline
            )
            proven = higher
    files = {certificate.CNF: cnf.dimacs(), certificate.DRAT: (f"{line}\n" for line in refutation.lines)}
    return Draft(proven, {"method": "drat", "encoding": 1, "count_by": count_by}, dict(files))


def _refutation(problem: Problem, bound: int, deadline: Deadline) -> tuple[str, Cnf, Refutation]:
    """The cheaper proof of the two ways to count. Finding both costs less than checking the dearer."""
    best, failures = None, []
    for n, count_by in enumerate(COUNTS):
        to_beat = best[2].propagations if best else math.inf
        if to_beat <= _SHORT_PROOF:
            break
        share = deadline.within(deadline.left / (len(COUNTS) - n))
        try:
            cnf = encode(problem, bound - 1, count_by, share)
            refutation = refute(cnf, share, to_beat)
        except OutOfReach as error:
            failures.append(error)
            continue
        if refutation.propagations < to_beat:
            best = count_by, cnf, refutation
    if best is None:
        raise failures[0]
    return best
