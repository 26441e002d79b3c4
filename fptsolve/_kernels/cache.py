"""Compiled kernels on disk. Numba's own cache can run stale code, and crashes on a damaged file."""

import ast
import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, config, runtime, serialize


class KernelCache(caching.NullCache):
    """A file for each signature, beside the code or else in the user's cache folder. It never fails a solve.

    A kernel freezes the steps, constants and tuple layouts that it can see, so its file is named after the
    source of every module that it imports, directly or not. The file starts with a checksum.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module = function.__module__
        self._name = f"{self._module.rpartition('.')[2]}.{function.__name__}.{sys.implementation.cache_tag}"
        self._edition = _digest(repr(sorted(_sources(self._module).items())).encode()).hex()[:16]
        self._folder: Path | None = None
        with suppress(RuntimeError):  # Neither folder is writable, so every process compiles.
            self._format = caching.CompileResultCacheImpl(function)
            self._folder = Path(self._format.locator.get_cache_path())

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(OSError):
            if path := self._path(signature, context.codegen()):
                content = path.read_bytes()
                if content[:32] == _digest(path.name.encode() + content[32:]):
                    # Numba would import its whole library first, which takes most of a second.
                    runtime.rtsys.initialize(context)
                    return self._format.rebuild(context, pickle.loads(content[32:]))
        _announce(self._module.split(".")[:2][-1].strip("_"))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not (path := self._path(signature, compiled.codegen)) or not self._format.check_cachable(compiled):
            return
        content = serialize.dumps(self._format.reduce(compiled))
        draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
        with suppress(OSError):  # A full disk.
            try:
                draft.write_bytes(_digest(path.name.encode() + content) + content)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
            for other in path.parent.glob(f"{self._name}.*.nbc"):
                if self._edition not in other.name:
                    other.unlink()

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        settings = numba.__version__, codegen.magic_tuple(), config.OPT, config.BOUNDSCHECK
        variant = _digest(repr((settings, _layout(signature))).encode()).hex()[:16]
        return self._folder and self._folder / f"{self._name}.{self._edition}.{variant}.nbc"


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def _layout(kind: Any) -> Any:
    """A type with the names of its fields, which its own name leaves out."""
    parts = kind if isinstance(kind, tuple) else getattr(kind, "types", ())
    return repr(kind), getattr(kind, "fields", ()), [_layout(part) for part in parts]


def _sources(module: str) -> dict[str, bytes]:
    """The digest of `module`, and of each module of ours or of its own package that it reaches by imports."""
    found: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in found and name.split(".")[0] in ("fptsolve", module.split(".")[0]):
            found[name], imports = _read(name)
            waiting += imports
    return found


@cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """The digest of a module's source and the names that it imports; nothing if the name is no module's."""
    top = sys.modules[module.split(".")[0]]
    place = Path(next(iter(getattr(top, "__path__", [top.__file__])))).parent.joinpath(*module.split("."))
    path = next(filter(Path.is_file, [place.with_suffix(".py"), place / "__init__.py"]), None)
    source, imports = path.read_bytes() if path else b"", []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):  # `ruff` forbids relative imports.
            imports += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
    return _digest(source), imports


@cache
def _announce(owner: str) -> None:
    print(
        f"fptsolve: compiling the {owner} kernels, once; this takes some seconds", file=sys.stderr, flush=True
    )
