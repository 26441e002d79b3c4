"""What a run covered and what each solver did. Its size does not grow with the number of cases."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import fptsolve
from crosscheck._harness.findings.finding import typed
from crosscheck._harness.judging.check import CHECKERS, CaseCheck
from crosscheck._solvers.specs import SolverSpec
from fptsolve import InputError, Problem, Result
from fptsolve import _validate as validate

MICROSECONDS = 1_000_000

_COUNTERS = (
    *("cases", "compared", "positive", "questions", "time", "harness", "families", "tags", "relations"),
    *("answered", "unproven", "unchecked", "unknown", "unsupported", "failed", "skipped"),
    *("measured", "optimal", "excess", "real-size"),
)

Counts = Counter[tuple[str, ...]]


class Worst(NamedTuple):
    """The case in which a solution was furthest above the optimum, and the solver's `seed`, if any."""

    excess: int
    problem: Problem
    seed: int | None

    def rank(self) -> tuple[object, ...]:
        """A full order, so that the same case wins however the run is spread out."""
        return self.excess, -self.problem.data.size, repr(self.problem.to_dict()), self.seed or 0


@dataclass
class Tally:
    """Numbers under keys such as ("answered", problem, solver). Tallies merge in any order.

    Attributes:
        sums: counts, and times in microseconds.
        peaks: the largest values seen.
        worst: by solver.
        reasons: for each user's solver, one reason why it did not answer.
    """

    sums: Counts = field(default_factory=Counter)
    peaks: Counts = field(default_factory=Counter)
    worst: dict[str, Worst] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)

    def add(self, check: CaseCheck) -> None:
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
        for name, worst in other.worst.items():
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
            if isinstance(cost, int) and (optimum := evidence.optimum()) is not None:
                key, excess = (evidence.problem.name, solver.name), cost - optimum
                self.sums["measured", *key] += 1
                self.sums["optimal", *key] += not excess
                self.sums["excess", *key] += excess
                if excess:
                    self.peaks["excess", *key] = max(self.peaks["excess", *key], excess)
                    self._keep(solver.name, Worst(excess, evidence.problem, question.options.get("seed")))

    def _keep(self, name: str, worst: Worst) -> None:
        if worst.excess >= (kept := self.worst.get(name, worst)).excess:
            self.worst[name] = max(kept, worst, key=Worst.rank)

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
            "worst": {
                name: {"excess": excess, "instance": problem.to_dict(), "seed": seed}
                for name, (excess, problem, seed) in self.worst.items()
            },
            "reasons": self.reasons,
        }

    @classmethod
    def from_dict(cls, document: object) -> Self:
        parts = validate.keys("tally", document, ("sums", "peaks", "worst", "reasons"), ("sums", "peaks"))
        worst, reasons = (typed(f"tally.{key}", parts.get(key, {}), dict) for key in ("worst", "reasons"))
        return cls(
            _counts("tally.sums", parts["sums"]),
            _counts("tally.peaks", parts["peaks"]),
            {name: _worst(case) for name, case in worst.items()},
            {name: typed("tally.reasons", reason, str) for name, reason in reasons.items()},
        )


def _worst(document: object) -> Worst:
    keys = ("excess", "instance", "seed")
    values = validate.keys("tally.worst", document, keys, keys)
    return Worst(
        validate.integer("tally.worst.excess", values["excess"], least=0),
        fptsolve.from_dict(values["instance"]),
        None if values["seed"] is None else validate.integer("tally.worst.seed", values["seed"]),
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
