"""The decorators that compile a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from fptsolve._kernels.internals import dispatcher
from fptsolve._kernels.loading import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """A function that Python calls. It is compiled from its annotations (see `arrays`), and kept on disk."""
    return cast(Function, Kernel(function, dispatcher(function)).dispatcher)


def step(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, dispatcher(function, no_cpython_wrapper=True))


def inline(function: Function) -> Function:
    """A step that is too hot to be a call."""
    return cast(Function, dispatcher(function, no_cpython_wrapper=True, forceinline=True))
