"""From an instance to a checked certificate: which method to try, and for how long."""

import dataclasses
import math
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from crosscheck._referee.proofs import certificate
from crosscheck._referee.proofs.certificate import Certified
from crosscheck._referee.proofs.drat import load_dratify
from crosscheck._referee.proofs.limits import Deadline, OutOfReach, Rejected
from crosscheck._solvers.certifying.drafts import WRITERS, Draft, compile_for, draft, plain_drafts
from crosscheck._solvers.registry import WrongAnswerError, solve
from fptsolve import InputError, MissingExtraError, Problem, Result, SparseClustering, Status
from fptsolve._validate import show

_SOLVING, _FIRST_GUESS, _WRITING, _TRIAL = 1 / 3, 3 / 4, 2 / 5, 1 / 20  # Of the time that is left.
_SECOND_OPINION, _LONGEST_TRIAL = 2.0, 10.0  # Seconds.
_PLAIN_STEPS = 100_000
_MORE_TIME, _OR_BOUND = "give a greater --time-limit", ", or --bound (bound=True in Python)"


def make(
    problem: Problem, folder: Path, solver: str, method: str, or_bound: bool, deadline: Deadline
) -> Certified:
    """Write a certificate into `folder`, which is not touched unless the check succeeds."""
    methods = _methods(problem, method)
    if problem.data.size > certificate.MAX_ENTRIES:
        raise OutOfReach(f"the data has more than {certificate.MAX_ENTRIES:,} entries")
    deadline.show("solving")
    with deadline.paused():  # The solver's own count leaves out its compiling.
        try:
            result = solve(problem, solver, max(deadline.left * _SOLVING, min(deadline.left / 2, 2)))
        except WrongAnswerError as error:
            raise Rejected(str(error)) from error
    deadline = deadline.within(deadline.left - result.seconds)
    if result.interrupted:
        raise KeyboardInterrupt
    is_settled = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
    if not is_settled and not or_bound:
        known = "" if result.cost is None else f"; it lies between {result.lower_bound} and {result.cost}"
        raise OutOfReach(
            f"{result.solver} did not find the optimum ({result.reason}){known}; {_MORE_TIME}{_OR_BOUND}"
        )
    if not isinstance(problem, SparseClustering):  # There `dual` has a case to check for each set of columns.
        methods.sort(key=lambda name: name not in WRITERS or WRITERS[name].name != result.solver)
    # The stage is on the folder's own file system, so that its files can be renamed into place.
    nearest = next(place for place in (folder, *folder.parents) if place.exists())
    with tempfile.TemporaryDirectory(prefix=".certificate-", dir=nearest) as stage:
        attempts = _Attempts(problem, result, Path(stage), deadline)
        if method == "auto" and result.solver == "enumeration" and attempts.goal > 0:
            attempts.prove_plainly()
        if is_settled:
            attempts.prove_all(methods, share=0.5 if or_bound else 1)
        if or_bound:
            attempts.prove_part(methods)
        if attempts.best is None:
            if is_settled and solver != "auto" and attempts.goal > 0:
                _doubt(problem, result, attempts.goal, deadline)
            advice = _MORE_TIME + ("" if or_bound else _OR_BOUND)
            raise OutOfReach(
                "; ".join([*(f"{name}: {why}" for name, why in attempts.failures.items()), advice])
            )
        certified, made = attempts.best
        folder.mkdir(parents=True, exist_ok=True)
        earlier = certificate.stored_files(folder)
        for name in earlier - certificate.stored_files(made):  # Those of another method.
            (folder / name).unlink(missing_ok=True)
        for path in sorted(made.iterdir()):
            path.replace(folder / path.name)
    return certified


def _methods(problem: Problem, method: str) -> list[str]:
    """Those that can be tried."""
    methods = [name for name, solver in WRITERS.items() if solver.takes(problem)]
    if method not in ("auto", *WRITERS, "drat"):
        raise InputError(f"method: expected auto, {', '.join(WRITERS)} or drat, got {show(method)}")
    if method in WRITERS and method not in methods:
        raise InputError(
            f"the method {method} is for {', '.join(WRITERS[method].problems)}, not {problem.name}"
        )
    if method == "drat":
        load_dratify()
    if method != "auto":
        return [method]
    with suppress(MissingExtraError):
        load_dratify()
        methods.append("drat")
    return methods


def _doubt(problem: Problem, result: Result, bound: int, deadline: Deadline) -> None:
    """A proof may be missing because the claim is false."""
    cheaper = problem.replace(budget=bound - 1)
    other = solve(cheaper, "auto", min(deadline.left, _SECOND_OPINION))
    if other.interrupted:
        raise KeyboardInterrupt
    if other.solution is not None:
        raise Rejected(f"the answer of {result.solver} is false: a cheaper solution exists")


class _Attempts:
    """Keeps the certificate with the highest bound, and why each method last failed."""

    def __init__(self, problem: Problem, result: Result, stage: Path, deadline: Deadline) -> None:
        self.problem, self.result, self.stage, self.deadline = problem, result, stage, deadline
        without_solution = result.lower_bound if problem.budget is None else problem.budget + 1
        self.goal = min(problem.data.size, without_solution) if result.cost is None else result.cost
        self.best: tuple[Certified, Path] | None = None
        self.failures: dict[str, str] = {}

    def prove_plainly(self) -> None:
        """Try proofs with no plan. A tiny problem needs none, and planning would compile a solver."""
        for proof in plain_drafts(self.problem, self.goal):
            with self.deadline.paused(), suppress(OutOfReach, Rejected):
                folder = self._write(proof)
                deadline = Deadline(self.deadline.left, max_steps=_PLAIN_STEPS, threads=1)
                self.best = certificate.check(folder, deadline, self.problem), folder
                return

    def prove_all(self, methods: list[str], share: float) -> None:
        """Who proved the optimum is no sure sign of whose proof is quick to check, so each gets a trial."""
        spare, rivals = (
            (1 - share) * min(self.deadline.left, 1e9),
            [name for name in methods if name in WRITERS],
        )
        trial = min(share * self.deadline.left * _TRIAL, _LONGEST_TRIAL)
        tries = [(method, trial) for method in rivals if len(rivals) > 1]
        for method, most in [*tries, *((method, math.inf) for method in methods)]:
            if self.best is None:
                seconds = min(most, max(0.0, self.deadline.left - spare))
                self._attempt(method, seconds * _WRITING, seconds, or_less=False)

    def prove_part(self, methods: list[str]) -> None:
        """`ring` and `dual` each get their share, since a short run does not tell which will prove more."""
        for n, method in enumerate(methods):
            if self._is_done() or (method == "drat" and self.best):
                return
            share = self.deadline.left * (_FIRST_GUESS if set(methods[n + 1 :]) - {"drat"} else 1)
            # A trial gives a bound to fall back on, and tells how long a writer may take before a check.
            trial = share * _TRIAL
            spent = self._attempt(method, trial, share / 2, or_less=True)
            if not self._is_done():
                writing = min(_WRITING, 0.7 * trial / max(spent, 1e-3))
                self._attempt(method, (share - spent) * writing, share - spent, or_less=True)

    def _is_done(self) -> bool:
        return self.best is not None and self.best[0].bound >= self.goal

    def _attempt(self, method: str, to_write: float, in_all: float, *, or_less: bool) -> float:
        """The seconds that it took."""
        if self.goal > 0:
            with self.deadline.paused():
                compile_for(method, self.problem)
        start, deadline = time.monotonic(), self.deadline.within(in_all)
        try:
            deadline.check()
            try:
                writing = deadline.within(to_write)
                proof = draft(self.problem, method, self.goal, self.result.solution, writing, or_less=or_less)
            except Rejected as error:  # Glucose found a solution.
                raise Rejected(f"the answer of {self.result.solver} is false: {error}") from error
            if proof.bound <= (self.best[0].bound if self.best else 0) and or_less:
                raise OutOfReach("no bound above 0 was proven")
            folder = self._write(proof)
            del proof
            self.best = certificate.check(folder, deadline, self.problem), folder
        except OutOfReach as error:
            self.failures[method] = str(error).partition("; ")[0]
        return time.monotonic() - start

    def _write(self, proof: Draft) -> Path:
        folder = Path(tempfile.mkdtemp(dir=self.stage))
        certificate.write(folder, self.problem, self._claim(proof.bound), proof.keys, proof.files)
        return folder

    def _claim(self, bound: int) -> Result:
        """The result, less all that will not be proven."""
        if self.result.cost is not None:
            status = Status.OPTIMAL if bound >= self.result.cost else Status.FEASIBLE
        else:
            is_past = self.problem.budget is not None and bound > self.problem.budget
            status = Status.INFEASIBLE if is_past else Status.UNKNOWN
        return dataclasses.replace(
            self.result, status=status, lower_bound=bound, reason=None, details={}, error_bound=None
        )
