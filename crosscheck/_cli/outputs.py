"""Checking the files that a command will write, before it spends any time."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path

from fptsolve import InputError


def check_outputs(source: str | Path, outputs: Mapping[str, Path | None]) -> None:
    """Refuse a flag's path if it is the input or another output, by any name, or cannot be written."""
    taken: dict[str, str] = {}
    for flag, path in outputs.items():
        if path is None:
            continue
        target = os.path.realpath(path)
        if target in taken:
            raise InputError(f"{flag} {path}: {taken[target]} writes the same file; choose another name")
        taken[target] = flag
        fault = _fault(source, path)
        if fault:
            raise InputError(f"{flag} {path}: {fault}")


def _fault(source: str | Path, path: Path) -> str | None:
    target = Path(os.path.realpath(path))
    if str(path) == "-" or (path.exists() and not path.is_file()):
        return "not a regular file; give the name of a file"
    if target.exists() and _is_source(source, target):
        return "this is the input, which is never written over; choose another name"
    folder = next(parent for parent in target.parents if parent.exists())
    if not folder.is_dir():
        return f"{folder} is not a folder"
    if not os.access(folder, os.W_OK | os.X_OK) or (target.exists() and not os.access(target, os.W_OK)):
        return "no permission to write there"
    return None


def _is_source(source: str | Path, target: Path) -> bool:
    try:
        status = os.fstat(sys.stdin.fileno()) if str(source) == "-" else Path(source).stat()
    except OSError:  # Reading will say why.
        return False
    return os.path.samestat(status, target.stat())
