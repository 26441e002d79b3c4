"""From an instance to a checked certificate. Nothing here is trusted."""

import dataclasses
import math
import tempfile
from pathlib import Path

from crosscheck._referee.proofs import certificate
from crosscheck._referee.proofs.cnf1 import Cnf
from crosscheck._referee.proofs.encoding1 import COUNTS, encode
from crosscheck._referee.proofs.limits import Deadline, OutOfReach, Rejected
from crosscheck._solvers.certifying.prover import Refutation, refute
from crosscheck._solvers.registry import solve
from fptsolve import Problem, Result, Status

_MAX_ENTRIES = 5_000_000
_SHORT_PROOF = 1_000  # Conflicts. Such a proof is checked in a second or so.


def certify(problem: Problem, folder: Path, solver: str, seconds: float) -> certificate.Certified:
    """Write a certificate into `folder`, which is not touched unless the check succeeds."""
    if problem.data.size > _MAX_ENTRIES:
        raise OutOfReach(f"the data has more than {_MAX_ENTRIES:,} entries")
    # What a solver cannot settle in a small part of the time is far beyond a refutation.
    result = solve(problem, solver, max(seconds / 10, min(seconds / 2, 2)))
    deadline = Deadline(seconds - result.seconds)
    result = _claim(problem, result)
    try:
        count_by, cnf, refutation = _prove(problem, certificate.excluded_cost(problem, result), deadline)
    except Rejected as error:
        raise Rejected(f"the answer of {result.solver} is false: {error}") from error
    # The stage is on the folder's own file system, so that its files can be renamed into place.
    nearest = next(place for place in (folder, *folder.parents) if place.exists())
    with tempfile.TemporaryDirectory(prefix=".certificate-", dir=nearest) as stage:
        certificate.write(Path(stage), problem, result, count_by, cnf, refutation.lines)
        del cnf, refutation
        certified = certificate.check(Path(stage), deadline, problem)
        folder.mkdir(parents=True, exist_ok=True)
        for name in certificate.FILES:
            Path(stage, name).replace(folder / name)
    return certified


def _claim(problem: Problem, result: Result) -> Result:
    """`result`, less all that will not be proven."""
    if result.interrupted:
        raise KeyboardInterrupt
    if result.status not in (Status.OPTIMAL, Status.INFEASIBLE):
        known = "" if result.cost is None else f"; it lies between {result.lower_bound} and {result.cost}"
        raise OutOfReach(f"{result.solver} did not find the optimum ({result.reason}){known}")
    bound = result.cost if result.status == Status.OPTIMAL else (problem.budget or 0) + 1
    return dataclasses.replace(result, lower_bound=bound, details={}, error_bound=None)


def _prove(problem: Problem, most: int, deadline: Deadline) -> tuple[str, Cnf, Refutation]:
    """The shorter proof of the two ways to count. Finding both costs far less than checking the longer."""
    best, failures = None, []
    for count_by in COUNTS:
        to_beat = best[2].conflicts if best else math.inf
        if to_beat <= _SHORT_PROOF:
            break
        try:
            cnf = encode(problem, most, count_by, deadline)
            refutation = refute(cnf, deadline, to_beat)
        except OutOfReach as error:
            failures.append(error)
            continue
        if refutation.conflicts < to_beat:
            best = count_by, cnf, refutation
    if best is None:
        raise failures[0]
    return best
