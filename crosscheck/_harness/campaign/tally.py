"""What a run covered and what each solver did. Its size does not grow with the number of cases."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Self

from crosscheck._harness.findings.finding import typed
from crosscheck._harness.judging.check import CaseCheck
from fptsolve import InputError
from fptsolve import _validate as validate

MICROSECONDS = 1_000_000

_COUNTERS = (
    *("cases", "compared", "positive", "questions", "time", "harness", "families", "tags", "relations"),
    *("answered", "unproven", "unchecked", "unknown", "unsupported", "failed", "skipped"),
)

Counts = Counter[tuple[str, ...]]


@dataclass
class Tally:
    """Numbers under keys such as ("answered", problem, solver). Tallies merge in any order.

    Attributes:
        sums: counts, and times in microseconds.
        peaks: the largest values seen.
    """

    sums: Counts = field(default_factory=Counter)
    peaks: Counts = field(default_factory=Counter)

    def add(self, check: CaseCheck) -> None:
        name, best, sums = check.evidence.problem.name, check.evidence.best, self.sums
        outcomes = {solver: check.outcome(solver) for solver in check.record}
        for solver, exchanges in check.record.items():
            time = round(MICROSECONDS * sum(exchange.reply.seconds for exchange in exchanges))
            sums[outcomes[solver], name, solver.name] += 1
            sums["time", name, solver.name] += time
            sums["questions", name] += len(exchanges)
            if time > self.peaks["time", name, solver.name]:
                self.peaks["time", name, solver.name] = time
        sums["cases", name] += 1
        sums["compared", name] += check.is_compared(outcomes)
        sums["positive", name] += bool(best and best.cost)
        for relation in {relative.name for relative, _ in check.relatives}:
            sums["relations", relation] += 1

    def merge(self, other: "Tally") -> None:
        self.sums.update(other.sums)
        self.peaks |= other.peaks

    def total(self, what: str) -> int:
        return sum(value for key, value in self.sums.items() if key[0] == what)

    def breakdown(self, what: str) -> dict[str, int]:
        return {key[-1]: value for key, value in sorted(self.sums.items()) if key[0] == what}

    def to_dict(self) -> dict[str, Any]:
        return {name: [[*key, n] for key, n in sorted(counts.items())] for name, counts in vars(self).items()}

    @classmethod
    def from_dict(cls, document: object) -> Self:
        parts = validate.keys("tally", document, ("sums", "peaks"), ("sums", "peaks"))
        return cls(**{name: _counts(f"tally.{name}", rows) for name, rows in parts.items()})


def _counts(place: str, rows: object) -> Counts:
    counts: Counts = Counter()
    for row in typed(place, rows, list):
        if len(typed(place, row, list)) < 2:
            raise InputError(f"{place}: expected a key and a number, got {validate.show(row)}")
        if row[0] not in _COUNTERS:
            raise InputError(f"{place}: unknown counter {validate.show(row[0])}")
        counts[tuple(typed(place, word, str) for word in row[:-1])] = validate.integer(place, row[-1], 0)
    return counts
