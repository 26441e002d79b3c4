"""The errors that are the caller's to fix."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """Bad input. The message is one line that names the place and the cause. It is a `ValueError`.

    >>> import fptsolve
    >>> fptsolve.Clustering([[0]], k=0)
    Traceback (most recent call last):
    fptsolve._errors.InputError: k: expected a whole number of at least 1, got 0
    """


class MissingExtraError(ImportError):
    """An optional dependency is not installed. The message names the extra that brings it."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which extra of this distribution installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs the '{extra}' extra ({error}): "
            f"in a checkout of fptsolve, run pip install '.[{extra}]'"
        ) from error
