"""The solvers of a run, described in plain values that travel to workers and into files."""

import pickle
import shlex
import shutil
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Self

import cloudpickle

from crosscheck._solvers import hosted, registry, users
from crosscheck._solvers.commands import Command
from fptsolve import InputError
from fptsolve import _validate as validate

DEFAULT_SOLVERS = ("fpt", "fpt-color-coding", "search", "dual", "cpsat", "maxsat", "brute")


@dataclass(frozen=True)
class SolverSpec:
    """One of our solvers, a user's `module:function`, a user's command, or a function given as an object.

    Attributes:
        command: the program; for `maxsat`, the one that replaces RC2.
        pickled: the function, where it was given as an object.
        maxsat_format: "legacy" for a MaxSAT program that needs a `p wcnf` header.
    """

    name: str
    command: str | None = None
    pickled: bytes | None = field(default=None, repr=False)
    maxsat_format: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"solver: expected a name, got {validate.show(self.name)}")
        if self.maxsat_format not in (None, "legacy"):
            raise InputError(f"maxsat_format: expected legacy, got {validate.show(self.maxsat_format)}")
        if self.maxsat_format and (self.name != "maxsat" or self.command is None):
            raise InputError("--maxsat-format needs --maxsat-command")
        if self.command is not None:
            self._program()
            if self.is_ours and self.name != "maxsat":
                raise InputError(f"{self.name} is one of our solvers; give the command another name")
        elif not self.is_ours and ":" not in self.name:
            raise InputError(
                f"unknown solver {validate.show(self.name)}; the solvers are {', '.join(registry.SOLVERS)}, "
                "and your own as module:function"
            )

    @property
    def is_ours(self) -> bool:
        return self.name in registry.SOLVERS

    @property
    def is_command(self) -> bool:
        return self.command is not None and not self.is_ours

    @property
    def runs_users_code(self) -> bool:
        return self.command is not None or not self.is_ours

    @property
    def is_prover(self) -> bool:
        """Whether its lower bounds count as a proof beside another's. Others may share code or use chance."""
        return not self.runs_users_code and self.name not in ("auto", "fpt-color-coding")

    @cached_property
    def template(self) -> Command | None:
        return Command(self.command) if self.command and self.is_command else None

    def is_told(self, name: str) -> bool:
        """Whether it gets to know this part of an instance, named as its placeholder is."""
        return self.template is None or self.template.is_told(name)

    def require_program(self) -> None:
        if self.command is not None and not shutil.which(self._program()):
            raise InputError(f"cannot run the solver {self.name}: no executable {self._program()!r} found")

    def load(self) -> registry.Solver:
        """The function. This runs users' code, so only a host calls it."""
        if not self.is_ours:
            return users.Adapted(pickle.loads(self.pickled) if self.pickled else users.find(self.name))
        hosted.prepare(self.name)
        solver = partial(hosted.call, self.name, registry.load(self.name))
        if self.maxsat_format:
            solver = partial(solver, wcnf_format=self.maxsat_format)
        return solver if self.command is None else partial(solver, command=self.command)

    def to_dict(self) -> dict[str, Any]:
        more = {"maxsat_format": self.maxsat_format} if self.maxsat_format else {}
        return {"name": self.name, "command": self.command, **more}

    @classmethod
    def from_dict(cls, document: object) -> Self:
        return cls(
            **validate.keys("solver", document, ("name", "command", "maxsat_format"), required=("name",))
        )

    def _program(self) -> str:
        try:
            if isinstance(self.command, str) and "\0" not in self.command:
                return shlex.split(self.command)[0]
        except (ValueError, IndexError):
            pass
        raise InputError(
            f"{self.name}: expected a command with closed quotes, got {validate.show(self.command)}"
        )


def solver_specs(
    names: Iterable[str] | None = None,
    commands: Sequence[str] = (),
    maxsat_command: str | None = None,
    maxsat_format: str | None = None,
) -> tuple[SolverSpec, ...]:
    """The solvers that `--solvers`, `--command` and the flags for MaxSAT ask for."""
    programs = {} if maxsat_command is None else {"maxsat": maxsat_command}
    for text in commands:
        name, equals, command = text.partition("=")
        if not equals or not name or "," in name:
            raise InputError(f"--command: expected NAME=COMMAND, no comma in NAME, got {validate.show(text)}")
        if name in registry.SOLVERS or name in programs:
            raise InputError(f"--command: the name {validate.show(name)} is taken; choose another")
        programs[name] = command
    chosen = dict.fromkeys([*(DEFAULT_SOLVERS if names is None else names), *programs])
    specs = {name: SolverSpec(name, programs.get(name)) for name in chosen}
    if maxsat_format == "legacy":
        specs["maxsat"] = SolverSpec("maxsat", maxsat_command, maxsat_format=maxsat_format)
    return tuple(specs.values())


def flags(solvers: Sequence[SolverSpec]) -> list[str]:
    """The inverse of `solver_specs`: the words that name these solvers on a command line."""
    words = ["--solvers", ",".join(solver.name for solver in solvers)]
    for solver in solvers:
        if solver.command is not None:
            words += (
                ["--maxsat-command", solver.command]
                if solver.is_ours
                else ["--command", f"{solver.name}={solver.command}"]
            )
        if solver.maxsat_format:
            words += ["--maxsat-format", solver.maxsat_format]
    return words


def of_function(function: Callable[..., object]) -> SolverSpec:
    """Any callable as a solver: also a lambda, a closure, or one that only pytest can import."""
    module = sys.modules.get(getattr(function, "__module__", None) or "")
    name = getattr(function, "__qualname__", type(function).__qualname__)
    by_value = module is not None and not _importable(module.__name__)
    try:
        if by_value:
            cloudpickle.register_pickle_by_value(module)
        return SolverSpec(f"{module.__name__ if module else ''}:{name}", pickled=cloudpickle.dumps(function))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"solver: cannot send {name} to another process: {error}") from error
    finally:
        if by_value:
            cloudpickle.unregister_pickle_by_value(module)


def _importable(name: str) -> bool:
    """Whether a fresh process would find the module. `importlib.util.find_spec` looks in `sys.modules`."""
    path, parts = None, name.split(".")
    for depth in range(1, len(parts) + 1):
        specs = (finder.find_spec(".".join(parts[:depth]), path) for finder in sys.meta_path)
        if (spec := next(filter(None, specs), None)) is None:
            return False
        path = list(spec.submodule_search_locations or ())
    return True
