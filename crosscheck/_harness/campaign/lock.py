"""Keeping a second campaign out of a directory in which one is running."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fptsolve import InputError


@contextmanager
def locked(state_path: Path) -> Iterator[None]:
    """Hold the lock on a campaign's state. The system frees it however we end, `kill -9` included."""
    path = state_path.with_name(f".{state_path.name}.lock")
    new_folders = [folder for folder in path.parents if not folder.exists()]
    while (descriptor := _acquire(path)) is None:
        pass
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
            for folder in new_folders:  # A run that wrote nothing leaves nothing.
                folder.rmdir()
        os.close(descriptor)


def _acquire(path: Path) -> int | None:
    """None if the last holder removed the file just now, so that its lock would keep nobody out."""
    import fcntl  # Windows has none, and must get as far as saying so.

    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise InputError(
            f"another campaign is running in {path.parent}; wait, or choose another --out"
        ) from None
    except OSError:  # Some network file systems have no locks.
        return descriptor
    with suppress(FileNotFoundError):
        if os.path.samestat(os.fstat(descriptor), path.stat()):
            return descriptor
    os.close(descriptor)
    return None
