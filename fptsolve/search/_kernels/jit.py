"""How kernels are compiled and cached."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.types import unliteral

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the runtime (`_nrt`) a call does not count references to its arrays, and cannot allocate.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_EDITION = hashlib.sha256(_SOURCES).hexdigest()[:8]


def step(function: Function, *, forceinline: bool = False) -> Function:
    """A function that only kernels call."""
    dispatcher = numba.njit(no_cpython_wrapper=True, forceinline=forceinline, **_OPTIONS)(function)
    # numba would compile it again for each constant that it is called with.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: resolve(tuple(map(unliteral, types)), named)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """A step that is too hot to be a call."""
    return step(function, forceinline=True)


def kernel(function: Function) -> Function:
    """A function that Python calls, cached beside the code or else in the user's cache folder."""
    # numba notices a change only in the kernel's own file. The name keys the cache to all its steps' files.
    function.__qualname__ += f"_{_EDITION}"
    dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # Neither folder is writable, so every process compiles.
        dispatcher._cache = _QuickCache(function)
    return cast(Function, dispatcher)


class _QuickCache(FunctionCache):
    """A cache that can never fail a solve, and that loads without importing numba's whole library.

    That import takes most of a second, and kernels that allocate nothing need none of it.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except AttributeError:  # A numba with other internals.
            return super().load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):  # A damaged cache: start it afresh.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # A full disk.
            super().save_overload(signature, compiled)
