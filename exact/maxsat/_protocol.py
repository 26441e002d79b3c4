"""Reading the `s`, `o` and `v` lines of the MaxSAT Evaluation, and checking them against the formula."""

import re
from dataclasses import dataclass

from exact.maxsat._formula import Formula

_EXIT_CODES = {b"OPTIMUM FOUND": 30, b"UNSATISFIABLE": 20, b"SATISFIABLE": 10, b"UNKNOWN": 0}
_LINE = re.compile(rb"\n([sov])[ \t]([^\n]*)")
_INTEGER = re.compile(rb"[-+]?[0-9]{1,18}")


class ExternalSolverError(RuntimeError):
    """An external MaxSAT solver crashed, broke the protocol or made a claim that is false."""

    stderr: str = ""
    """All that it wrote to its standard error."""


@dataclass(frozen=True)
class Answer:
    """An assignment that satisfies the hard clauses: its true literals and its recounted weight."""

    true: set[int]
    weight: int
    claims_optimum: bool


def read_answer(output: bytes, exit_code: int | None, formula: Formula) -> Answer | None:
    """None for an honest "unknown". `exit_code` is None if the solver was told to stop."""
    lines: dict[bytes, list[bytes]] = {b"s": [], b"o": [], b"v": []}
    for match in _LINE.finditer(b"\n" + output):
        lines[match[1]].append(match[2].strip())
    status = _status(lines[b"s"], exit_code)
    if not lines[b"v"]:
        if status != b"UNKNOWN":
            raise ExternalSolverError("printed no v line; it may need a flag for that, as rc2.py needs -vv")
        return None
    true = _assignment(b" ".join(lines[b"v"]).split(), formula.variables)
    for clause in formula.hard:
        if true.isdisjoint(clause):
            raise ExternalSolverError(f"gave an assignment that breaks the hard clause {list(clause[:9])}")
    weight = sum(weight for variable, weight in formula.weights.items() if variable in true)
    if lines[b"o"] and (claimed := _integer(lines[b"o"][-1], "o")) != weight:
        raise ExternalSolverError(f"claimed the cost {claimed}, but its assignment costs {weight}")
    return Answer(true, weight, status == b"OPTIMUM FOUND")


def _status(lines: list[bytes], exit_code: int | None) -> bytes:
    if not lines and exit_code is not None:
        raise ExternalSolverError("printed no s line")
    status = lines[-1] if lines else b"UNKNOWN"
    if status not in _EXIT_CODES:
        raise ExternalSolverError(f"printed the unknown status {_shown(status)}")
    if b"UNSATISFIABLE" in lines:
        raise ExternalSolverError("claimed that the hard clauses are unsatisfiable, which they never are")
    if exit_code not in (None, 0, _EXIT_CODES[status]):  # Solvers older than the exit codes always give 0.
        raise ExternalSolverError(f"printed {_shown(status)} but exited with {exit_code}")
    return status


def _assignment(words: list[bytes], variables: int) -> set[int]:
    """The last assignment, from 0/1 strings or lists of literals, on any number of lines.

    The two cannot be confused: there are at least two variables, so a list holds 2 or -2.
    """
    bits = b"".join(words)
    if not bits.strip(b"01"):
        if not bits or len(bits) % variables:
            raise ExternalSolverError(f"gave {len(bits)} values for {variables} variables")
        return {v if bit == ord("1") else -v for v, bit in enumerate(bits[-variables:], 1)}
    true: set[int] = set()
    for word in reversed(words):
        literal = _integer(word, "v")
        if abs(literal) > variables:
            raise ExternalSolverError(f"gave the literal {literal} for {variables} variables")
        if literal in true or -literal in true:  # An earlier assignment ends here.
            break
        if literal:
            true.add(literal)
    return true | {-v for v in range(1, variables + 1) if v not in true}


def _integer(word: bytes, kind: str) -> int:
    if not _INTEGER.fullmatch(word):
        raise ExternalSolverError(f"printed {_shown(word)} for a number in its {kind} line")
    return int(word)


def _shown(text: bytes) -> str:
    return ascii(text[:40].decode(errors="replace"))
