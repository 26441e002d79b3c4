"""Reading JSON files with one-line errors, and writing files atomically."""

import json
import os
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from fptsolve import InputError
from fptsolve._validate import show

T = TypeVar("T")


def read_bytes(path: str | Path) -> bytes:
    """The content of a file; the path `-` is standard input."""
    try:
        return sys.stdin.buffer.read() if str(path) == "-" else Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error


def parse_json(content: bytes | str) -> Any:
    """One JSON document, in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        return json.loads(content, object_pairs_hook=_without_repeats, parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: broken JSON: {error.msg}") from error
    except RecursionError as error:
        raise InputError("the JSON is nested too deeply") from error
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start}: not Unicode text; save the JSON as UTF-8") from error
    except InputError:
        raise
    except ValueError as error:  # Python refuses integers of thousands of digits.
        raise InputError("a number in the JSON has too many digits") from error


def load(path: str | Path, build: Callable[[Any], T]) -> T:
    """`build` applied to the JSON document in a file, with the file's name before any error."""
    content = read_bytes(path)
    try:
        return build(parse_json(content))
    except InputError as error:
        raise InputError(f"{'standard input' if str(path) == '-' else path}: {error}") from error


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A temporary file to write, which replaces `path` whole if the block succeeds and else disappears."""
    target = Path(path)
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, f"cannot write it: {error.strerror}", str(target)) from error
    finally:
        if temporary.exists():
            temporary.unlink()


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace")


def write_json(path: str | Path, document: object) -> None:
    write_text(path, json.dumps(document) + "\n")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise InputError(f"the key {show(key)} occurs twice")
        document[key] = value
    return document


def _refuse_constant(name: str) -> NoReturn:
    raise InputError(f"{name} is not JSON; write null for a missing entry")
