"""Findings and plain instances on disk: reading them, naming them, and whose solvers may be run again."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import fptsolve
from crosscheck._files import load
from crosscheck._harness.findings.finding import Finding
from crosscheck._solvers.specs import SolverSpec
from fptsolve import Problem


@dataclass(frozen=True)
class Saved:
    path: Path
    problem: Problem
    finding: Finding | None


def read(path: Path) -> Saved:
    def build(document: object) -> Saved:
        if isinstance(document, Mapping) and "instance" in document:
            finding = Finding.from_dict(document)
            return Saved(path, finding.problem, finding)
        return Saved(path, fptsolve.from_dict(document), None)  # type: ignore[arg-type]

    return load(path, build)


def files(paths: Iterable[Path]) -> Iterator[Path]:
    """The paths, with each directory replaced by the JSON files under it."""
    for path in paths:
        yield from sorted(filter(Path.is_file, path.rglob("*.json"))) if path.is_dir() else [path]


def file_name(finding: Finding) -> str:
    """The same for the same fault on the same instance, so that no other finding is ever overwritten."""
    return name_for(finding.solver.name, finding.fault.kind, [*finding.key, finding.problem.to_dict()])


def name_for(solver: str, kind: str, identity: object) -> str:
    solver = re.sub(r"[^A-Za-z0-9]+", "-", solver)[-60:].strip("-") or "solver"
    return f"{solver}-{kind}-{_digest(identity)[:8]}.json"


def vouch_for(solver: SolverSpec) -> None:
    """Record that this user has run `solver` in this directory."""
    if solver.runs_users_code and not solver.pickled:
        with suppress(OSError, RuntimeError):  # Without a home, replaying needs the solver named.
            _marker(solver).parent.mkdir(parents=True, exist_ok=True)
            _marker(solver).touch()


def is_vouched_for(solver: SolverSpec) -> bool:
    """A file can name any program. Unasked, we run only what this user has run here before."""
    with suppress(OSError, RuntimeError):
        return not solver.runs_users_code or _marker(solver).exists()
    return False


def _marker(solver: SolverSpec) -> Path:
    home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    return home / "fptsolve" / "solvers" / _digest([solver.to_dict(), str(Path.cwd())])


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()
