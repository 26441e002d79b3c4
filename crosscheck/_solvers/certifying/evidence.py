"""A checked lower bound in memory, with no files: evidence for campaigns."""

from crosscheck._referee.proofs.certificate import check_proof, checker
from crosscheck._referee.proofs.limits import Deadline, OutOfReach, Rejected
from crosscheck._solvers.certifying.drafts import WRITERS, proof_of
from fptsolve import Problem, Solution


class RefutedProof(Exception):
    """The checker rejects a proof that a solver wrote, so one of the two is at fault."""


def prepare() -> None:
    """Compile the checkers' kernels."""
    for method in WRITERS:
        checker(method).prepare()


def certified_bound(
    problem: Problem,
    method: str,
    bound: int,
    solution: Solution | None,
    *,
    time_limit: float | None = None,
    max_steps: int | None = None,
    threads: int | None = None,
) -> int | None:
    """`bound` or less, where a checked `ring` or `dual` proof shows that no solution is cheaper; else None.

    The writer and the checker each have `max_steps`, and they share `time_limit`.
    """
    deadline = Deadline(time_limit, max_steps=max_steps, threads=threads)
    try:
        proof = proof_of(problem, method, bound, solution, deadline.within(deadline.left / 2))
        check_proof(problem, method, proof["bound"], proof, deadline)
    except OutOfReach:
        return None
    except Rejected as error:
        raise RefutedProof(f"the {method} proof of {proof['bound']} is rejected: {error}") from error
    return int(proof["bound"])
