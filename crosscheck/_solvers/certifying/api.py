"""`certify` and `check_certificate`, which the command calls too."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from crosscheck._referee.proofs import certificate
from crosscheck._referee.proofs.certificate import Certified
from crosscheck._referee.proofs.limits import Deadline, OutOfReach, Rejected
from crosscheck._solvers.certifying.making import make
from fptsolve import InputError, Problem, Status
from fptsolve import _validate as validate
from fptsolve._solving.options import require_problem, seconds

Show = Callable[[str], object]


@dataclass(frozen=True)
class Certification:
    """What `certify` or `check_certificate` found. It is true only if the verdict is "certified".

    >>> import crosscheck, fptsolve, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     outcome = crosscheck.certify(fptsolve.Clustering([[0], [1]], k=2), folder)
    >>> outcome
    Certification(verdict='certified', status='optimal', cost=0, lower_bound=0)

    Attributes:
        verdict: "certified"; "rejected" if the claim or its proof is false; or "inconclusive" if a limit
            came first, which says nothing about the claim.
        path: the certificate's folder.
        status, cost, lower_bound: the claim that is certified, as in a result. Otherwise they are None.
        method: the kind of proof: "ring", "dual" or "drat".
        reason: why it is not certified.
    """

    verdict: Literal["certified", "rejected", "inconclusive"]
    path: Path
    status: Status | None = None
    cost: int | None = None
    lower_bound: int | None = None
    method: str | None = None
    reason: str | None = None
    seconds: float = 0.0
    _certified: Certified | None = field(default=None, compare=False)

    def __bool__(self) -> bool:
        return self.verdict == "certified"

    def __repr__(self) -> str:
        claim = f"status='{self.status}', cost={self.cost}, lower_bound={self.lower_bound}"
        return f"Certification(verdict='{self.verdict}', {claim if self else f'reason={self.reason!r}'})"

    def to_dict(self) -> dict[str, Any]:
        """What `crosscheck certify --json` prints."""
        found: dict[str, Any] = {"reason": self.reason}
        if proof := self._certified:
            found = {"status": str(self.status), "cost": self.cost, "path": str(self.path)}
            found |= {"variables": proof.variables, "clauses": proof.clauses, "proof_steps": proof.steps}
            found |= {"method": self.method, "lower_bound": self.lower_bound}
        return {"format": 1, "verdict": self.verdict, **found, "seconds": self.seconds}

    def __str__(self) -> str:
        if not self._certified:
            return f"{self.verdict}: {self.reason}"
        problem = self._certified.problem
        claim = {
            "optimal": f"the optimum is {self.cost}",
            "infeasible": f"no solution is within the budget of {problem.budget}",
            "feasible": f"this solution costs {self.cost}, and none costs less than {self.lower_bound}",
        }.get(str(self.status), f"no solution costs less than {self.lower_bound}")
        keys = (key for key in ("k", "rank", "field", "features", "outliers") if hasattr(problem, key))
        sizes = [" × ".join(map(str, problem.data.shape)), *(f"{k} = {getattr(problem, k)}" for k in keys)]
        return f"certified: {claim} ({', '.join([problem.name, *sizes])})"


def certify(
    problem: Problem,
    out: str | os.PathLike[str],
    *,
    solver: str = "auto",
    method: str = "auto",
    bound: bool = False,
    time_limit: float | None = 60.0,
    progress: Show | None = None,
) -> Certification:
    """Solve `problem`, and write a proof of its optimum that anyone can check without trusting a solver.

    >>> import crosscheck, fptsolve, tempfile
    >>> problem = fptsolve.Clustering([[0, 0], [0, 1], [1, 1]], k=2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     print(crosscheck.certify(problem, folder))
    certified: the optimum is 1 (clustering, 3 × 2, k = 2, outliers = 0)

    Args:
        problem: the problem to solve.
        out: the folder for the certificate. It is written only after the proof has passed its check.
        solver: finds the optimum, and is not trusted.
        method: "ring" for a small k or rank, "dual" for a larger k, or "drat" for a small optimum. "auto"
            tries them in turn.
        bound: if the optimum cannot be proven in time, certify the best solution and a lower bound.
        time_limit: seconds for all the work, or None for no limit.
        progress: a function that is told in a few words how far the work has come.
    """
    require_problem(problem)
    folder, deadline = validate.path("out", out), _deadline(time_limit, progress)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and a certificate is a folder; choose another name")
    for name in certificate.FILES:
        if (folder / name).exists() and name not in certificate.stored_files(folder):
            raise InputError(f"{folder}: its {name} is no part of a certificate; choose another folder")
    return _outcome(folder, lambda: make(problem, folder.resolve(), solver, method, bound, deadline))


def check_certificate(
    path: str | os.PathLike[str],
    problem: Problem | None = None,
    *,
    time_limit: float | None = None,
    progress: Show | None = None,
) -> Certification:
    """Check a stored certificate. No solver runs.

    >>> import crosscheck, fptsolve, tempfile
    >>> problem = fptsolve.Clustering([[0, 0], [0, 1], [1, 1]], k=2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = crosscheck.certify(problem, folder)
    ...     crosscheck.check_certificate(folder, problem).verdict
    'certified'

    Args:
        path: the certificate's folder, or its certificate.json.
        problem: if given, the certificate is rejected unless it is about this very problem.
        time_limit: in seconds.
        progress: as in `certify`.
    """
    if problem is not None:
        require_problem(problem)
    folder, deadline = validate.path("path", path), _deadline(time_limit, progress)
    folder = folder.parent if folder.name == certificate.INDEX and not folder.is_dir() else folder
    return _outcome(folder, lambda: certificate.check(folder, deadline, problem))


def _deadline(time_limit: object, progress: Show | None) -> Deadline:
    return Deadline(seconds(time_limit), show=progress or (lambda _: None))


def _outcome(folder: Path, work: Callable[[], Certified]) -> Certification:
    start = time.perf_counter()
    try:
        proof = work()
    except Rejected as error:
        return Certification("rejected", folder, reason=str(error), seconds=time.perf_counter() - start)
    except OutOfReach as error:
        return Certification("inconclusive", folder, reason=str(error), seconds=time.perf_counter() - start)
    claim = proof.result.status, proof.result.cost, proof.bound, proof.method
    return Certification("certified", folder, *claim, None, time.perf_counter() - start, proof)
