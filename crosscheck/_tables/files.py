"""The bytes of a file, unpacked and within the size limit."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from crosscheck._tables.sheet import MAX_BYTES, check_size
from fptsolve import InputError

_OPENERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}


def source_name(path: str | Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def name_of(source: str | os.PathLike[str] | IO[Any]) -> str:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return os.fspath(name) if isinstance(name, str | os.PathLike) else "the open file"


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Put the name of a file or flag before any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source_name(path)}: {error}") from error


def load(source: str | os.PathLike[str] | IO[Any], member: str | None = None) -> tuple[bytes, str]:
    """The unpacked content and its suffix. `member` chooses among the files of a zip archive."""
    content, name = _read(source), Path(name_of(source)).name.lower()
    try:
        if opener := next((opener for mark, opener in _OPENERS.items() if re.match(mark, content)), None):
            with opener(io.BytesIO(content)) as file:
                content = file.read(MAX_BYTES + 1)
        elif content.startswith(b"PK\x03\x04"):
            content, name = _unzipped(content, name, member)
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        kind = "xlsx or zip" if content.startswith(b"PK") else "a compressed file"
        raise InputError(f"cannot read it as {kind} ({error}); save or fetch it again") from error
    check_size(len(content), MAX_BYTES, "bytes, unpacked")
    return content, Path(re.sub(r"\.(gz|bz2|xz)$", "", name)).suffix.lower()


def _read(source: str | os.PathLike[str] | IO[Any]) -> bytes:
    try:
        if not isinstance(source, str | os.PathLike):
            return _rest(source)
        if str(source) == "-":
            return _rest(sys.stdin.buffer)
        check_size(Path(source).stat().st_size, MAX_BYTES, "bytes")
        with Path(source).open("rb") as file:
            return _rest(file)
    except InputError:
        raise
    except UnicodeError as error:
        raise InputError(f"cannot decode it ({error}); open it with 'rb', or give its path") from error
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from error


def _rest(file: IO[Any]) -> bytes:
    """Text becomes UTF-8. A stream without a buffer may give less than it is asked for."""
    pieces, size = [], 0
    while piece := file.read(MAX_BYTES + 1 - size):
        pieces.append(piece.encode() if isinstance(piece, str) else piece)
        check_size(size := size + len(pieces[-1]), MAX_BYTES, "bytes")
        if isinstance(file, io.BufferedReader):  # It gave all. A terminal would wait for a second Ctrl-D.
            break
    return b"".join(pieces)


def _unzipped(content: bytes, name: str, member: str | None) -> tuple[bytes, str]:
    """The content and name of the one file in an archive. A workbook, which is an archive too, stays."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = [entry for entry in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX/)", entry)]
        if "mimetype" in names or any(entry.startswith("xl/") for entry in names):
            return content, name
        if member not in names and (member is not None or len(names) != 1):
            listed = ", ".join(map(repr, names[:20])) or "no file"
            raise InputError(f"this zip archive holds {listed}; choose one with --member NAME")
        entry = archive.getinfo(member or names[0])
        check_size(entry.file_size, MAX_BYTES, "bytes, unpacked")
        with archive.open(entry) as file:
            return file.read(entry.file_size), entry.filename
