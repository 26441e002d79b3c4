"""What a run covered and what each solver did. Its size does not grow with the number of cases."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import fptsolve
from crosscheck._harness.campaign.plan import Plan
from crosscheck._harness.findings.finding import (
    Finding,
    Key,
    Origin,
    typed,
    witness_from_dict,
    witness_to_dict,
)
from crosscheck._harness.judging.check import CHECKERS, CaseCheck
from crosscheck._harness.judging.evidence import Fault, Kind, Witness
from crosscheck._solvers.answers import BareClaim
from crosscheck._solvers.specs import SolverSpec
from fptsolve import InputError, Problem, Result
from fptsolve import _validate as validate

MICROSECONDS = 1_000_000

_COUNTERS = (
    *("cases", "compared", "positive", "questions", "time", "harness", "families", "tags", "relations"),
    *("answered", "unproven", "unchecked", "unknown", "unsupported", "failed", "skipped"),
    *("measured", "optimal", "excess", "real-size", "wrong", "exact", "missed"),
)
_NO_WRONG_ANSWER = (Kind.CRASH, Kind.HANG, Kind.BAD_OUTPUT, Kind.SLOW)
_ONLY_EXACT_FITS = f"{10**15}%"
"""As `max_gap`, it allows any excess but one over an optimum of 0."""

Counts = Counter[tuple[str, ...]]


class Worst(NamedTuple):
    """A case in which a solution was above the optimum, the solver's `seed`, if any, and a best solution."""

    excess: int
    problem: Problem
    seed: int | None
    witness: Witness | None = None

    def rank(self) -> tuple[object, ...]:
        """A full order, so that the same case wins however the run is spread out."""
        return self.excess, -self.problem.data.size, repr(self.problem.to_dict()), self.seed or 0

    def size(self) -> tuple[object, ...]:
        return self.problem.data.size, *self.rank()

    def to_dict(self) -> dict[str, Any]:
        evidence = {"evidence": witness_to_dict(self.witness)} if self.witness else {}
        return {"excess": self.excess, "instance": self.problem.to_dict(), "seed": self.seed, **evidence}


@dataclass
class Tally:
    """Numbers under keys such as ("answered", problem, solver). Tallies merge in any order.

    Attributes:
        sums: counts, and times in microseconds.
        peaks: the largest values seen.
        worst: by solver, the case of the greatest excess.
        missed: by solver, the smallest case in which it missed an exact fit.
        reasons: for each user's solver, one reason why it did not answer.
    """

    sums: Counts = field(default_factory=Counter)
    peaks: Counts = field(default_factory=Counter)
    worst: dict[str, Worst] = field(default_factory=dict)
    missed: dict[str, Worst] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)

    def add(self, check: CaseCheck, faults: Iterable[Key]) -> None:
        name, best, sums = check.evidence.problem.name, check.evidence.best, self.sums
        outcomes = {solver: check.outcome(solver) for solver in check.record}
        times = {}
        for solver, exchanges in check.record.items():
            time = times[solver] = round(MICROSECONDS * sum(exchange.reply.seconds for exchange in exchanges))
            sums[outcomes[solver], name, solver.name] += 1
            sums["time", name, solver.name] += time
            sums["questions", name] += len(exchanges)
            if time > self.peaks["time", name, solver.name]:
                self.peaks["time", name, solver.name] = time
            if solver.runs_users_code:
                self._add_users_answer(check, solver)
        sums.update(("wrong", name, key.solver) for key in faults if key.kind not in _NO_WRONG_ANSWER)
        sums["cases", name] += 1
        sums["compared", name] += check.is_compared(outcomes)
        sums["positive", name] += bool(best and best.cost)
        if check.subject.real_size:
            proofs = check.proofs()
            sums["real-size", "cases"] += 1
            sums["real-size", "two_proofs"] += len(proofs) >= 2
            sums["real-size", "two_solvers"] += len(proofs - {*CHECKERS.values()}) >= 2
            sums["real-size", "certified"] += bool(proofs & {*CHECKERS.values()})
            sums["real-size", "time"] += sum(times.values())
        for relation in {relative.name for relative, _ in check.relatives}:
            sums["relations", relation] += 1

    def merge(self, other: "Tally") -> None:
        self.sums.update(other.sums)
        self.peaks |= other.peaks
        for name, worst in (*other.worst.items(), *other.missed.items()):
            self._keep(name, worst)
        self.reasons = other.reasons | self.reasons

    def _add_users_answer(self, check: CaseCheck, solver: SolverSpec) -> None:
        """Its gap or its reason, from the question without a budget."""
        evidence = check.evidence
        if untold := check.subject.terms.untold(solver, evidence.problem):
            self.reasons.setdefault(solver.name, f"its command has no {{{untold[0]}}}")
        for (_, _, question), reply in check.record[solver]:
            if question.problem is not evidence.problem or not isinstance(answer := reply.answer, Result):
                continue
            if answer.reason:
                self.reasons.setdefault(solver.name, answer.reason)
            cost = answer.solution and evidence.add_solution(solver.name, answer.solution)
            cost = answer.cost if isinstance(answer, BareClaim) and answer.status == "feasible" else cost
            if isinstance(cost, int) and (optimum := evidence.optimum()) is not None and cost >= optimum:
                key, excess = (evidence.problem.name, solver.name), cost - optimum
                self.sums["measured", *key] += 1
                self.sums["optimal", *key] += not excess
                self.sums["excess", *key] += excess
                self.sums["exact", *key] += not optimum
                if excess:
                    self.sums["missed", *key] += not optimum
                    self.peaks["excess", *key] = max(self.peaks["excess", *key], excess)
                    seed = question.options.get("seed")
                    self._keep(solver.name, Worst(excess, evidence.problem, seed, evidence.best))

    def _keep(self, name: str, worst: Worst) -> None:
        if worst.excess >= (kept := self.worst.get(name, worst)).excess:
            self.worst[name] = max(kept, worst, key=Worst.rank)
        kept = self.missed.get(name, worst)
        if worst.witness and not worst.witness.cost and worst.problem.data.size <= kept.problem.data.size:
            self.missed[name] = min(kept, worst, key=Worst.size)

    def examples(self, plan: Plan) -> list[Finding]:
        """For each heuristic, the case to shrink as a gap: an exact fit that it missed, or else its worst."""
        examples = []
        for solver in plan.solvers if plan.max_gap is None else ():
            case = self.missed.get(solver.name) or self.worst.get(solver.name)
            if case and case.witness and self.is_heuristic(solver.name):
                example = Finding(
                    solver,
                    Fault(Kind.GAP, case.problem.name, ""),
                    case.problem,
                    Origin(None, None, "worst", case.problem.data.size),
                    plan.time_limit,
                    {} if case.seed is None else {"seed": case.seed},
                    case.witness,
                    terms=replace(plan.terms, max_gap="0" if case.witness.cost else _ONLY_EXACT_FITS),
                )
                examples.append(example)
        return examples

    def total(self, what: str) -> int:
        return sum(value for key, value in self.sums.items() if key[0] == what)

    def is_heuristic(self, solver: str) -> bool:
        return any(n for key, n in self.sums.items() if key[0] == "unproven" and key[-1] == solver)

    def breakdown(self, what: str) -> dict[str, int]:
        return {key[-1]: value for key, value in sorted(self.sums.items()) if key[0] == what}

    def to_dict(self) -> dict[str, Any]:
        return {
            "sums": [[*key, n] for key, n in sorted(self.sums.items())],
            "peaks": [[*key, n] for key, n in sorted(self.peaks.items())],
            "worst": {name: case.to_dict() for name, case in self.worst.items()},
            "missed": {name: case.to_dict() for name, case in self.missed.items()},
            "reasons": self.reasons,
        }

    @classmethod
    def from_dict(cls, document: object) -> Self:
        optional = ("worst", "missed", "reasons")
        parts = validate.keys("tally", document, ("sums", "peaks", *optional), ("sums", "peaks"))
        worst, missed, reasons = (typed(f"tally.{key}", parts.get(key, {}), dict) for key in optional)
        return cls(
            _counts("tally.sums", parts["sums"]),
            _counts("tally.peaks", parts["peaks"]),
            {name: _worst(case) for name, case in worst.items()},
            {name: _worst(case) for name, case in missed.items()},
            {name: typed("tally.reasons", reason, str) for name, reason in reasons.items()},
        )


def _worst(document: object) -> Worst:
    keys = ("excess", "instance", "seed")
    values = validate.keys("tally.worst", document, (*keys, "evidence"), keys)
    problem = fptsolve.from_dict(values["instance"])
    return Worst(
        validate.integer("tally.worst.excess", values["excess"], least=0),
        problem,
        None if values["seed"] is None else validate.integer("tally.worst.seed", values["seed"]),
        witness_from_dict(problem, values["evidence"]) if "evidence" in values else None,
    )


def _counts(place: str, rows: object) -> Counts:
    counts: Counts = Counter()
    for row in typed(place, rows, list):
        if len(typed(place, row, list)) < 2:
            raise InputError(f"{place}: expected a key and a number, got {validate.show(row)}")
        if row[0] not in _COUNTERS:
            raise InputError(f"{place}: unknown counter {validate.show(row[0])}")
        counts[tuple(typed(place, word, str) for word in row[:-1])] = validate.integer(place, row[-1], 0)
    return counts
