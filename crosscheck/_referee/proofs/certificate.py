"""The files of a certificate, and the check that they prove what `result.json` claims."""

import hashlib
import importlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from crosscheck._files import load, parse_json, replacing, write_json
from crosscheck._referee.proofs.cnf1 import Cnf
from crosscheck._referee.proofs.drat import check_refutation, load_dratify
from crosscheck._referee.proofs.encoding1 import COUNTS, encode
from crosscheck._referee.proofs.limits import Deadline, OutOfReach, Rejected
from crosscheck._referee.verifier import verify
from fptsolve import InputError, Problem, Result, Status, from_dict
from fptsolve import _validate as validate

T = TypeVar("T")

INDEX, INSTANCE, RESULT, PROOF, CNF, DRAT = FILES = (
    "certificate.json",
    "instance.json",
    "result.json",
    "proof.json",
    "cheaper.cnf",
    "proof.drat",
)
METHODS = {"ring": (PROOF,), "dual": (PROOF,), "drat": (CNF, DRAT)}
"""The files that each has beside the instance and the result."""

MAX_ENTRIES = 5_000_000
_MAX_BYTES = {INDEX: 1 << 16, INSTANCE: 1 << 27, RESULT: 1 << 27, PROOF: 1 << 27, CNF: 1 << 28, DRAT: 1 << 28}
_MAX_VALUES = 4 * MAX_ENTRIES
_SIZES = {b",": 1, b'"': 1, b"[": 2, b"{": 2, b":": 4}  # What these stand for, in values of 40 bytes.
_LONGEST_LINE = 1 << 24  # Far more than a clause of all the variables that a CNF may have.


@dataclass(frozen=True)
class Certified:
    """A claim that has been checked: no solution costs less than `bound`.

    Attributes:
        steps: of the refutation, or the nodes of the trees that were walked.
        variables, clauses: of the CNF, if the method has one.
    """

    problem: Problem
    result: Result
    bound: int
    method: str
    steps: int
    variables: int | None = None
    clauses: int | None = None


def claimed_bound(problem: Problem, result: Result) -> int:
    """The cost below which `result` says there is no solution, once the rest of its claim is verified."""
    if errors := verify(problem, result).errors:
        raise Rejected(errors[0])
    if result.status == Status.OPTIMAL and result.cost is not None:
        return result.cost
    if result.status == Status.INFEASIBLE and problem.budget is not None:
        return max(problem.budget + 1, result.lower_bound)
    return max(0, result.lower_bound)


def write(
    folder: Path,
    problem: Problem,
    result: Result,
    keys: Mapping[str, Any],
    files: Mapping[str, Iterable[str]],
) -> None:
    """`keys` are the method and its settings, and `files` the text of its proof."""
    write_json(folder / INSTANCE, problem.to_dict())
    write_json(folder / RESULT, result.to_dict())
    for name, lines in files.items():
        with replacing(folder / name) as temporary, temporary.open("w", encoding="ascii") as file:
            file.writelines(lines)
    digests = {name: digest(folder / name) for name in (INSTANCE, RESULT, *files)}
    if large := [name for name in digests if _is_too_large(folder / name)]:
        raise OutOfReach(f"{large[0]} would be larger than a certificate's may be")
    write_json(folder / INDEX, {"format": 2, **keys, "sha256": digests})


def check(folder: Path, deadline: Deadline, expected: Problem | None = None) -> Certified:
    """Raises `Rejected`, `OutOfReach`, or `InputError` if `folder` holds no certificate that we can read."""
    deadline.show("checking the files")
    index = _read_index(folder)
    method = index["method"]
    # The digests only tell that files were changed. All that follows holds even if they were forged.
    for name in (INSTANCE, RESULT, *METHODS[method]):
        deadline.check()
        if not (folder / name).is_file():
            raise Rejected(f"{name}: missing")
        if _is_too_large(folder / name):
            raise Rejected(f"{name}: larger than a certificate's may be")
        if digest(folder / name) != index["sha256"][name]:
            raise Rejected(f"{name}: changed since it was written; its SHA-256 is not the one in {INDEX}")
    problem = _read(folder / INSTANCE, from_dict)
    if expected is not None and problem != expected:
        raise Rejected(f"{INSTANCE}: this certificate is for another instance")
    if problem.data.size > MAX_ENTRIES:
        raise Rejected(f"{INSTANCE}: the data has more than {MAX_ENTRIES:,} entries")
    result = _read(folder / RESULT, Result.from_dict)
    with _blaming(RESULT):
        bound = claimed_bound(problem, result)
        settled = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        if not settled and (index["format"] == 1 or bound == 0):
            raise Rejected(f"status: {result.status} is no claim to prove; expected optimal or infeasible")
    if method != "drat":
        nodes = check_proof(problem, method, bound, _read(folder / PROOF, lambda proof: proof), deadline)
        return Certified(problem, result, bound, method, nodes)
    load_dratify()
    deadline.show("checking the CNF")
    cnf = encode(problem, bound - 1, index["count_by"], deadline)
    _compare(folder / CNF, cnf, deadline)
    with _blaming(DRAT):
        steps = check_refutation(cnf, _lines(folder / DRAT), deadline)
    return Certified(problem, result, bound, method, steps, cnf.variables, len(cnf.clauses))


def check_proof(problem: Problem, method: str, bound: int, proof: object, deadline: Deadline) -> int:
    """The number of nodes, if this `ring` or `dual` proof shows that no solution costs less than `bound`."""
    with _blaming(PROOF):
        stated = proof.get("bound") if isinstance(proof, dict) else None
        if type(stated) is not int or stated != bound:
            raise Rejected(f"bound: expected {bound}, as is claimed, got {validate.show(stated)}")
        if bound <= 0:  # No cost is negative.
            return 0
        if bound > problem.data.size:
            raise Rejected(f"bound: more than the {problem.data.size} entries can cost")
        return int(checker(method).check(problem, proof, deadline))


def checker(method: str) -> ModuleType:
    """That of `ring` or `dual`. They import Numba, so they are loaded late."""
    return importlib.import_module(f"crosscheck._referee.proofs.{method}")


def digest(path: Path) -> str:
    """The SHA-256 of a file without its carriage returns, which Git may add."""
    total = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            total.update(block.replace(b"\r", b""))
    return total.hexdigest()


def stored_files(folder: Path) -> set[str]:
    """The files of the certificate in `folder`: none without one, and all if its index is broken."""
    try:
        return {INDEX, *_read_index(folder)["sha256"]}
    except InputError:
        return set(FILES) if (folder / INDEX).exists() else set()


def _read_index(folder: Path) -> dict[str, Any]:
    if not (folder / INDEX).is_file():
        raise InputError(f"{folder}: not a certificate; it has no {INDEX}")
    if _is_too_large(folder / INDEX):
        raise InputError(f"{folder}: not a certificate; its {INDEX} is too large")
    return load(folder / INDEX, _index)


def _index(document: Any) -> dict[str, Any]:
    first = validate.format_version(document, latest=2) == 1
    method = document.get("method") if isinstance(document, dict) and not first else "drat"
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(
            f"method: expected one of {', '.join(METHODS)} in format 2, got {validate.show(method)}"
        )
    if isinstance(document, dict) and repr(document.get("encoding", 1)) != "1":
        raise InputError(f"encoding: unknown encoding {validate.show(document['encoding'])}; expected 1")
    keys = ["format", *["method"] * (not first), *["encoding", "count_by"] * (method == "drat"), "sha256"]
    index = validate.keys("certificate", document, allowed=keys, required=keys)
    if method == "drat" and index["count_by"] not in COUNTS:
        raise InputError(f"count_by: expected {' or '.join(COUNTS)}, got {validate.show(index['count_by'])}")
    names = (INSTANCE, RESULT, *METHODS[method])
    validate.keys("sha256", index["sha256"], allowed=names, required=names)
    return index | {"method": method}


def _is_too_large(path: Path) -> bool:
    if path.stat().st_size > _MAX_BYTES[path.name]:
        return True
    # Three bytes of JSON can take 70 of memory, so its values are counted too.
    content = path.read_bytes() if path.suffix == ".json" else b""
    return sum(size * content.count(mark) for mark, size in _SIZES.items()) > _MAX_VALUES


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except (Rejected, InputError) as error:
        raise Rejected(f"{name}: {error}") from error


def _read(path: Path, build: Callable[[Any], T]) -> T:
    with _blaming(path.name):
        return build(parse_json(path.read_bytes()))


def _compare(path: Path, cnf: Cnf, deadline: Deadline) -> None:
    """The stored CNF is never used, but other checkers will be given it."""
    with _blaming(CNF):
        for number, (stored, rebuilt) in enumerate(zip_longest(_lines(path), cnf.dimacs()), 1):
            deadline.check()
            if stored != rebuilt:
                raise Rejected(f"line {number}: not the CNF that {INSTANCE} and {RESULT} give")


def _lines(path: Path) -> Iterator[str]:
    with path.open(encoding="ascii", errors="replace") as file:
        while line := file.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise Rejected("a line is too long to be a clause")
            yield line
