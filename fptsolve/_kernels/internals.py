"""All that we use of Numba's private names. Each use only saves time, and is left out if it fails.

So a Numba that has changed them still compiles every kernel, more slowly or anew in each process.
tests/fptsolve/test_kernels.py fails when that happens.
"""

import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from importlib import import_module
from typing import Any, NamedTuple

import llvmlite
import numba
from llvmlite import binding

from fptsolve._kernels.waiting import say

_FAILURES: list[Exception] = []


@contextmanager
def optional() -> Iterator[None]:
    """Leave the block at any error, and tell the user of the first."""
    try:
        yield
    except Exception as error:
        if not _FAILURES:
            say(
                f"fptsolve: Numba {numba.__version__} has changed inside, so kernels may compile slowly or"
                f" on every start; the answers are the same ({type(error).__name__}: {str(error)[:100]!r})"
            )
        _FAILURES.append(error)


def dispatcher(function: Callable[..., Any], **shortcuts: bool) -> Any:
    """Numba's wrapper of a function. It compiles once for each tuple of argument types."""
    # Without the runtime (`_nrt`) a call does not count references to its arrays, and cannot allocate.
    options = {}
    for name, value in {"_nrt": False, "no_cfunc_wrapper": True, **shortcuts}.items():
        with optional():
            getattr(_core("cpu").CPUTargetOptions, name)
            options[name] = value
    with compiler():
        made = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with optional():  # Numba would compile it again for each constant that it is called with.
        resolve, plain = made.get_call_template, numba.types.unliteral
        made.get_call_template = lambda kinds, named: resolve(tuple(map(plain, kinds)), named)
    return made


@contextmanager
def compiler() -> Iterator[None]:
    """Hold the compiler. Kernels cannot run uncompiled, so NUMBA_DISABLE_JIT is only for other code."""
    with ExitStack() as stack:
        with optional():
            stack.enter_context(_core("compiler_lock").global_compiler_lock)
            stack.enter_context(_swapped(numba.config, "DISABLE_JIT", 0))
        yield


def compile_quickly(compile_: Callable[[], object]) -> None:
    """Call `compile_`, with machine code only for what Python calls. Hold `compiler()` meanwhile.

    Numba would optimize each step and make its machine code, and then do both again in each of its callers.
    """
    try:
        with ExitStack() as stack:
            context = _context()
            codegen, executable = context.codegen(), context.get_executable

            def get_executable(library: Any, function: Any, environment: Any) -> Any:
                wrapper = function.llvm_cpython_wrapper_name
                if not any(each.name == wrapper for each in library._final_module.functions):
                    return [].append  # Numba files a step under some built-in function, and never calls it.
                if library._finalized:
                    raise RuntimeError("a kernel was finished as if it were a step")
                library.entries = wrapper, function.llvm_func_name
                return executable(library, function, environment)

            stack.enter_context(_swapped(codegen, "_library_class", _lean(codegen._library_class)))
            stack.enter_context(_swapped(context, "get_executable", get_executable))
            arrays = import_module("numba.np.arrayobj")
            stack.enter_context(_swapped(arrays, "make_array", partial(_array_fields, arrays.make_array)))
            compile_()
            return
    except Exception as error:
        failure = error
    compile_()  # An error in the kernel itself comes again here.
    with optional():
        raise failure


@cache
def _lean(library: Any) -> Any:
    """Numba's unit of LLVM code, but it stays as it was written unless it is a kernel's."""

    class Lean(library):
        entries: tuple[str, ...] = ()
        """In a kernel, the names of the wrapper that Python calls and of the kernel itself."""

        def add_ir_module(self, module: Any) -> None:
            for function in module.functions:
                if function.name.startswith("_ZN7cpython"):  # A wrapper unpacks arguments, at great length.
                    function.attributes.add("noinline")
                    function.attributes.add("optnone")
            super().add_ir_module(module)

        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

        def _optimize_final_module(self) -> None:
            if not self.entries:
                return
            for function in self._final_module.functions:
                if function.name not in self.entries and not function.is_declaration:
                    function.linkage = "internal"  # So LLVM drops the fields of tuples that a step ignores.
            tuning = binding.create_pipeline_tuning_options(min(2, numba.config.OPT))  # 3 is no faster.
            tuning.loop_vectorization, tuning.slp_vectorization = True, False
            passes = binding.create_pass_builder(self._codegen._tm, tuning)
            passes.getModulePassManager().run(self._final_module, passes)

        def _finalize_final_module(self) -> None:
            if self.entries:
                super()._finalize_final_module()
            self._finalized = True

    for name in ("_optimize_functions", "_optimize_final_module", "_finalize_final_module"):
        getattr(library, name)
    return Lean


@cache
def _array_fields(make_array: Callable[[Any], Any], kind: Any) -> Callable[..., Any]:
    """To read an array's shape or address, Numba first copies all its fields to the stack, at every index."""
    copied = make_array(kind)

    def fields(context: Any, builder: Any, value: Any = None, ref: Any = None) -> Any:
        if value is None or ref is not None or not isinstance(kind, numba.types.Array):
            return copied(context, builder, value, ref)
        return _Fields(context.data_model_manager[kind], builder, value)

    return fields


class _Fields(NamedTuple):
    """Being a tuple, it refuses a write, and then the kernel is compiled in Numba's own way."""

    model: Any
    builder: Any
    value: Any

    def __getattr__(self, field: str) -> Any:
        return self.builder.extract_value(self.value, self.model.get_field_position(field))

    def _getvalue(self) -> Any:
        return self.value


@cache
def target() -> tuple[object, ...] | None:
    """All that machine code depends on beside its source, or None if that cannot be told."""
    with optional():
        processor = _core("registry").cpu_target.target_context.codegen().magic_tuple()
        return numba.__version__, llvmlite.__version__, processor, numba.config.OPT, numba.config.BOUNDSCHECK
    return None


def saved(kernel: Any, signature: Any) -> bytes | None:
    """The machine code of a compiled kernel."""
    with optional():
        compiled = kernel.overloads[signature]
        if not compiled.library.has_dynamic_globals:  # Such addresses hold only in this process.
            return bytes(_core("serialize").dumps(compiled._replace(type_annotation=None)._reduce()))
    return None


def restore(kernel: Any, content: bytes) -> None:
    """Give a kernel the machine code from `saved`. Hold `compiler()` meanwhile."""
    with optional():
        context = _context()
        compiled = _core("compiler").CompileResult._rebuild(context, *pickle.loads(content))
        context.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
        kernel.add_overload(compiled)


def _context() -> Any:
    """Numba's own way to a usable context imports its whole library, which takes most of a second."""
    context = _core("registry").cpu_target.target_context
    _core("runtime").rtsys.initialize(context)
    return context


def _core(module: str) -> Any:
    return import_module(f"numba.core.{module}")


@contextmanager
def _swapped(owner: object, name: str, value: object) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)
