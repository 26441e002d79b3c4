"""The decorators that compile a function. Each compiles when it is first called."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import config
from numba.core.compiler_lock import global_compiler_lock
from numba.core.types import unliteral

from fptsolve._kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the runtime (`_nrt`) a call does not count references to its arrays, and cannot allocate.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """A function that Python calls. It is cached on disk."""
    dispatcher = _with_jit(numba.njit(**_OPTIONS))(function)
    dispatcher.compile = _with_jit(dispatcher.compile)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def step(function: Function, *, forceinline: bool = False) -> Function:
    """A function that only kernels call."""
    dispatcher = _with_jit(numba.njit(no_cpython_wrapper=True, forceinline=forceinline, **_OPTIONS))(function)
    # numba would compile it again for each constant that it is called with.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: resolve(tuple(map(unliteral, types)), named)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """A step that is too hot to be a call."""
    return step(function, forceinline=True)


def _with_jit(action: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Our kernels use intrinsics and cannot run uncompiled, so NUMBA_DISABLE_JIT applies only to others."""

    def enabled(argument: Any) -> Any:
        with global_compiler_lock:
            disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
            try:
                return action(argument)
            finally:
                config.DISABLE_JIT = disabled

    return enabled
