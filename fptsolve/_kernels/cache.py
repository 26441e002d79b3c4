"""Compiled kernels on disk. Numba's own cache can run stale code, and crashes on a damaged file.

Nothing here imports Numba, and no trouble with a file ever fails a solve.
"""

import ast
import hashlib
import os
import stat
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path

_INERT = {f"fptsolve._kernels.{name}" for name in ("building", "cache", "loading", "waiting")}
"""These put nothing into a kernel's code."""

_MONTH = 30 * 24 * 3600


class Shelf:
    """The files of one module's kernels. Each starts with a checksum.

    A kernel freezes the steps, constants and tuple layouts that it can see, so its file is named after the
    *edition*: the source of every module that it imports, directly or not. No name or content depends on
    where the package is installed, so a folder of kernels can go to another machine.
    """

    def __init__(self, module: str) -> None:
        self._module = module
        self._edition = _digest(repr(sorted(_sources(module).items())).encode()).hex()[:16]

    @cached_property
    def _folders(self) -> tuple[list[Path], Path | None]:
        """Those to read, which end with the first that can be written to; and that one."""
        readable = []
        for folder in _candidates(self._module):
            readable.append(folder)
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                if os.access(folder, os.W_OK | os.X_OK):
                    return readable, folder
        return readable, None

    @property
    def writable(self) -> Path | None:
        return self._folders[1]

    @property
    def has_files(self) -> bool:
        pattern = f"{self._module}.*.{sys.implementation.cache_tag}.{self._edition}.*.nbc"
        return any(any(folder.glob(pattern)) for folder in self._folders[0] if os.access(folder, os.R_OK))

    def file_name(self, kernel: str, variant: object) -> str:
        ending = _digest(repr(variant).encode()).hex()[:16]
        return f"{kernel}.{sys.implementation.cache_tag}.{self._edition}.{ending}.nbc"

    def read(self, name: str) -> bytes | None:
        for folder in self._folders[0]:
            with suppress(OSError):
                content = (folder / name).read_bytes()
                if content[:32] == _digest(name.encode() + content[32:]):
                    return content[32:]
        return None

    def write(self, name: str, content: bytes) -> None:
        if not (folder := self.writable):
            return
        draft = folder / f"{uuid.uuid4().hex}.tmp"
        with suppress(OSError):  # A full disk.
            try:
                draft.write_bytes(_digest(name.encode() + content) + content)
                draft.replace(folder / name)
            finally:
                draft.unlink(missing_ok=True)
            # Away from the code, another edition may be that of another installation, so it has a month.
            oldest = time.time() - (0 if folder.name == "__pycache__" else _MONTH)
            for other in folder.glob(f"{name.rsplit('.', 3)[0]}.*.nbc"):
                if self._edition not in other.name and other.stat().st_mtime <= oldest:
                    other.unlink()


def _candidates(module: str) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "fptsolve").absolute()
    else:
        yield _place(module).parent / "__pycache__"
    with suppress(RuntimeError):  # There is no home folder.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "fptsolve", "kernels")
    with suppress(OSError, AttributeError):
        folder = Path(tempfile.gettempdir(), f"fptsolve-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        # The files are run, so a folder that someone else could have filled will not do.
        facts = folder.lstat()
        if stat.S_ISDIR(facts.st_mode) and facts.st_uid == os.getuid() and not facts.st_mode & 0o022:
            yield folder


@cache
def modules_with_kernels(name: str) -> list[str]:
    """The module of that name, or those in the package of that name that define kernels."""
    if not (place := _place(name)).is_dir():
        return [name]
    paths = [path for path in sorted(place.rglob("*.py")) if b"\n@kernel" in path.read_bytes()]
    return [".".join([name, *path.relative_to(place).with_suffix("").parts]) for path in paths]


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def _sources(module: str) -> dict[str, bytes]:
    """The digest of `module`, and of each module of ours or of its own package that it reaches by imports."""
    found: dict[str, bytes] = {}
    waiting, ours = [module], ("fptsolve", module.split(".")[0])
    while waiting:
        name = waiting.pop()
        if name not in found and name not in _INERT and name.split(".")[0] in ours:
            found[name], imports = _read(name)
            waiting += imports
    return found


def _place(module: str) -> Path:
    """Where the module's source would be, less its suffix."""
    top = __import__(module.split(".")[0])
    return Path(next(iter(getattr(top, "__path__", [top.__file__])))).parent.joinpath(*module.split("."))


@cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """The digest of a module's source and the names that it imports; nothing if the name is no module's."""
    place = _place(module)
    path = next(filter(Path.is_file, [place.with_suffix(".py"), place / "__init__.py"]), None)
    source, imports = path.read_bytes() if path else b"", []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):  # `ruff` forbids relative imports.
            imports += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
    return _digest(source), imports
