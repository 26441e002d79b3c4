"""The files of a certificate, and the check that they prove what `result.json` claims."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any, TypeVar

from crosscheck._files import load, parse_json, replacing, write_json
from crosscheck._referee.proofs.checker import check_refutation, paced
from crosscheck._referee.proofs.cnf1 import Cnf
from crosscheck._referee.proofs.encoding1 import COUNTS, encode
from crosscheck._referee.proofs.limits import Deadline, Rejected
from crosscheck._referee.verifier import verify
from fptsolve import InputError, Problem, Result, Status, from_dict
from fptsolve import _validate as validate

T = TypeVar("T")

INDEX, INSTANCE, RESULT, CNF, PROOF = FILES = (
    "certificate.json",
    "instance.json",
    "result.json",
    "cheaper.cnf",
    "proof.drat",
)
_KEYS = ("format", "encoding", "count_by", "sha256")
_LONGEST_LINE = 1 << 24  # Far more than a clause of all the variables that a CNF may have.


@dataclass(frozen=True)
class Certified:
    """A claim that has been checked, and the size of its proof."""

    problem: Problem
    result: Result
    variables: int
    clauses: int
    steps: int


def excluded_cost(problem: Problem, result: Result) -> int:
    """The greatest cost that `result` says no solution has, once the rest of its claim is verified."""
    if errors := verify(problem, result).errors:
        raise Rejected(errors[0])
    if result.status == Status.OPTIMAL and result.cost is not None:
        return result.cost - 1
    if result.status == Status.INFEASIBLE and problem.budget is not None:
        return max(problem.budget, result.lower_bound - 1)
    raise Rejected(f"status: {result.status} is no claim to prove; expected optimal or infeasible")


def write(folder: Path, problem: Problem, result: Result, count_by: str, cnf: Cnf, proof: list[str]) -> None:
    write_json(folder / INSTANCE, problem.to_dict())
    write_json(folder / RESULT, result.to_dict())
    for name, lines in ((CNF, cnf.dimacs()), (PROOF, (f"{line}\n" for line in proof))):
        with replacing(folder / name) as temporary, temporary.open("w", encoding="ascii") as file:
            file.writelines(lines)
    digests = {name: digest(folder / name) for name in FILES[1:]}
    write_json(folder / INDEX, {"format": 1, "encoding": 1, "count_by": count_by, "sha256": digests})


def check(folder: Path, deadline: Deadline, expected: Problem | None = None) -> Certified:
    """Raises `Rejected`, `OutOfReach`, or `InputError` if `folder` holds no certificate that we can read."""
    if not (folder / INDEX).is_file():
        raise InputError(f"{folder}: not a certificate; it has no {INDEX}")
    index = load(folder / INDEX, _index)
    # The digests only tell that files were changed. All that follows holds even if they were forged.
    for name in FILES[1:]:
        if not (folder / name).is_file():
            raise Rejected(f"{name}: missing")
        if digest(folder / name) != index["sha256"][name]:
            raise Rejected(f"{name}: changed since it was written; its SHA-256 is not the one in {INDEX}")
    problem = _read(folder / INSTANCE, from_dict)
    if expected is not None and problem != expected:
        raise Rejected(f"{INSTANCE}: this certificate is for another instance")
    result = _read(folder / RESULT, Result.from_dict)
    with _blaming(RESULT):
        most = excluded_cost(problem, result)
    cnf = encode(problem, most, index["count_by"], deadline)
    # The stored CNF is never used, but other checkers will be given it.
    with _blaming(CNF):
        for number, (stored, rebuilt) in enumerate(zip_longest(_lines(folder / CNF), cnf.dimacs()), 1):
            deadline.check()
            if stored != rebuilt:
                raise Rejected(f"line {number}: not the CNF that {INSTANCE} and {RESULT} give")
    with _blaming(PROOF):
        steps = check_refutation(cnf, paced(lambda: _lines(folder / PROOF), deadline), deadline)
    return Certified(problem, result, cnf.variables, len(cnf.clauses), steps)


def digest(path: Path) -> str:
    """The SHA-256 of a file without its carriage returns, which Git may add."""
    total = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            total.update(block.replace(b"\r", b""))
    return total.hexdigest()


def _index(document: Any) -> dict[str, Any]:
    validate.format_version(document)
    if isinstance(document, dict) and repr(document.get("encoding", 1)) != "1":
        raise InputError(f"encoding: unknown encoding {validate.show(document['encoding'])}; expected 1")
    index = validate.keys("certificate", document, allowed=_KEYS, required=_KEYS)
    if index["count_by"] not in COUNTS:
        raise InputError(f"count_by: expected {' or '.join(COUNTS)}, got {validate.show(index['count_by'])}")
    validate.keys("sha256", index["sha256"], allowed=FILES[1:], required=FILES[1:])
    return index


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except (Rejected, InputError) as error:
        raise Rejected(f"{name}: {error}") from error


def _read(path: Path, build: Callable[[Any], T]) -> T:
    with _blaming(path.name):
        return build(parse_json(path.read_bytes()))


def _lines(path: Path) -> Iterator[str]:
    with path.open(encoding="ascii", errors="replace") as file:
        while line := file.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise Rejected("a line is too long to be a clause")
            yield line
