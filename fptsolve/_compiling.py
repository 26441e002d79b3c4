"""Getting the kernels of several solvers ready at once, before any clock starts.

A *name* is "fpt", "search" or "dual", or the full name of any other module or package that has kernels.
"""

from collections.abc import Iterable
from importlib import import_module

from fptsolve._kernels.cache import Shelf, modules_with_kernels
from fptsolve._problems import Problem

_SOLVERS = {"fpt": "_compiled", "search": "_compile", "dual": "_kernels"}
"""Where each has its `needs(problem, module)`: whether solving the problem may call that module's kernels."""

_LOADED: set[str] = set()


def prepare(names: Iterable[str], problem: Problem | None = None, *, load: bool = True) -> None:
    """Load the kernels that the problem needs, or all. Those not on disk are compiled side by side.

    Any thread may call it. Without `load` it only sees to it that the files are there.
    """
    if modules := [module for module in modules_for(names, problem) if module not in _LOADED]:
        from fptsolve._kernels import building

        building.build(building.kernels_of(modules), load=load)
        _LOADED.update(modules if load else ())


def is_compiled(name: str, problem: Problem | None = None) -> bool:
    """A guess that is quick, as it leaves Numba unimported. It takes no note of a new Numba or processor."""
    return all(Shelf(module).has_files for module in modules_for([name], problem))


def modules_for(names: Iterable[str], problem: Problem | None = None) -> list[str]:
    modules = []
    for name in names:
        if name not in _SOLVERS:
            modules += modules_with_kernels(name)
            continue
        for module in modules_with_kernels(f"fptsolve.{name}"):
            home = f"fptsolve.{name}.{_SOLVERS[name]}"
            if problem is None or import_module(home).needs(problem, module.rpartition(".")[2]):
                modules.append(module)
    return modules
