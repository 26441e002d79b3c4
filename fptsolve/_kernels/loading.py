"""One kernel: the types of its arguments, and its machine code, from the disk if it is there."""

from collections.abc import Callable
from functools import cached_property
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numba
import numpy as np

from fptsolve._kernels import internals
from fptsolve._kernels.cache import Shelf
from fptsolve._kernels.waiting import compiling

Signature = tuple[Any, ...]

KERNELS: dict[str, "Kernel"] = {}
"""Those that have been imported, by their full names."""


class Kernel:
    def __init__(self, function: Callable[..., Any], dispatcher: Any) -> None:
        self.module, self.name = function.__module__, f"{function.__module__}.{function.__name__}"
        self.dispatcher = dispatcher
        self._function, self._shelf = function, Shelf(self.module)
        # A call with types that are new to the dispatcher comes to its `compile`.
        self._compile, dispatcher.compile = dispatcher.compile, self.load
        KERNELS[self.name] = self

    @cached_property
    def signature(self) -> Signature:
        """The types that its annotations give."""
        return _fields(self._function)

    @property
    def is_stored(self) -> bool:
        return self._read(self.signature) is not None

    @property
    def can_be_stored(self) -> bool:
        return bool(internals.target() and self._shelf.writable)

    def file_name(self, signature: Signature) -> str:
        return self._shelf.file_name(self.name, (internals.target(), _layout(signature)))

    def load(self, signature: Signature) -> Any:
        """Make it ready for these types: from its file, or else by compiling it and writing that."""
        with internals.compiler():
            if signature not in self.dispatcher.overloads and (content := self._read(signature)):
                internals.restore(self.dispatcher, content)
            if signature not in self.dispatcher.overloads:
                with compiling():
                    internals.compile_quickly(lambda: self._compile(signature))
                if self.can_be_stored and (content := internals.saved(self.dispatcher, signature)):
                    self._shelf.write(self.file_name(signature), content)
            return self._compile(signature)  # It only looks the code up by now.

    def _read(self, signature: Signature) -> bytes | None:
        return self._shelf.read(self.file_name(signature))


def _fields(owner: Any) -> Signature:
    """Numba's types for the arguments of a function, or for the fields of a NamedTuple."""
    hints = get_type_hints(owner, include_extras=True)
    return tuple(_type(f"{owner.__name__}: {name}", hint) for name, hint in hints.items() if name != "return")


def _type(place: str, hint: Any) -> Any:
    if hint in (bool, int, float):
        return numba.from_dtype(np.dtype(hint))
    if get_origin(hint) is Annotated:
        array, axes = get_args(hint)
        entry = get_args(array)[-1]  # NumPy spells it as the scalar type, or as a dtype of that.
        return numba.types.Array(numba.from_dtype(np.dtype((get_args(entry) or [entry])[0])), axes, "C")
    if hasattr(hint, "_fields"):
        return numba.types.BaseTuple.from_types(_fields(hint), hint)
    raise TypeError(f"{place}: a kernel needs an exact type from fptsolve/_kernels/arrays.py, not {hint}")


def _layout(kind: Any) -> Any:
    """A type with the names of its fields, which its own name leaves out."""
    parts = kind if isinstance(kind, tuple) else getattr(kind, "types", ())
    return repr(kind), getattr(kind, "fields", ()), [_layout(part) for part in parts]
