"""The solvers of a run, described in plain values that travel to workers and into files."""

import dataclasses
import pickle
import shlex
import shutil
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Self

import cloudpickle

from crosscheck._solvers import hosted, users
from crosscheck._solvers.commands import Command
from crosscheck._solvers.conventions import Conventions, flag
from fptsolve import InputError
from fptsolve import _validate as validate
from fptsolve._solving import records

DEFAULT_SOLVERS = tuple(records.SOLVERS)


@dataclass(frozen=True)
class SolverSpec:
    """One of our solvers, a user's `module:function`, a user's command, or a function given as an object.

    Attributes:
        command: the program; for `maxsat`, the one that replaces RC2.
        pickled: the function, where it was given as an object.
        maxsat_format: "legacy" for a MaxSAT program that needs a `p wcnf` header.
        conventions: how the answers of a user's solver are read.
    """

    name: str
    command: str | None = None
    pickled: bytes | None = field(default=None, repr=False)
    maxsat_format: str | None = None
    conventions: Conventions = field(default_factory=Conventions, hash=False)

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
                f"unknown solver {validate.show(self.name)}; the solvers are {', '.join(records.SOLVERS)}, "
                "and your own as module:function"
            )
        for key in self.conventions.to_dict():
            if not self.takes(key):
                kind = "solver of your own" if key == "claims" else "--command"
                raise InputError(f"{flag(key)} is for a {kind}, and {self.name} is not one")

    def takes(self, convention: str) -> bool:
        return self.is_command or (convention == "claims" and not self.is_ours)

    @property
    def is_ours(self) -> bool:
        return self.name in records.SOLVERS

    @property
    def is_command(self) -> bool:
        return self.command is not None and not self.is_ours

    @property
    def runs_users_code(self) -> bool:
        return self.command is not None or not self.is_ours

    @property
    def is_prover(self) -> bool:
        """Whether its lower bounds count as a proof beside another's. Others may share code or use chance."""
        return not self.runs_users_code and not records.SOLVERS[self.name].shares_code_with

    @property
    def kernels(self) -> tuple[str, ...]:
        """Those of our solvers whose compiled code it needs."""
        names = (self.name, *records.SOLVERS[self.name].shares_code_with) if self.is_ours else ()
        return tuple(name for name in names if records.SOLVERS[name].has_kernels)

    @cached_property
    def template(self) -> Command | None:
        return Command(self.command, self.conventions) if self.command and self.is_command else None

    def is_told(self, name: str) -> bool:
        """Whether it gets to know this part of an instance, named as its placeholder is."""
        return self.template is None or self.template.is_told(name)

    def require_program(self) -> None:
        if self.command is not None and not shutil.which(self._program()):
            raise InputError(f"cannot run the solver {self.name}: no executable {self._program()!r} found")

    def load(self) -> records.Solve:
        """The function. This runs users' code, so only a host calls it."""
        if not self.is_ours:
            function = pickle.loads(self.pickled) if self.pickled else users.find(self.name)
            return users.Adapted(function, self.conventions.claims)
        hosted.prepare(self.name)
        solver = partial(hosted.call, self.name, records.named(self.name).load())
        if self.maxsat_format:
            solver = partial(solver, wcnf_format=self.maxsat_format)
        return solver if self.command is None else partial(solver, command=self.command)

    def to_dict(self) -> dict[str, Any]:
        more = {"maxsat_format": self.maxsat_format, "conventions": self.conventions.to_dict()}
        return {"name": self.name, "command": self.command} | {key: v for key, v in more.items() if v}

    @classmethod
    def from_dict(cls, document: object) -> Self:
        keys = ("name", "command", "maxsat_format", "conventions")
        values = validate.keys("solver", document, keys, required=("name",))
        values["conventions"] = Conventions.from_dict(values.get("conventions", {}))
        return cls(**values)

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
        if name in records.SOLVERS or name in programs:
            raise InputError(f"--command: the name {validate.show(name)} is taken; choose another")
        programs[name] = command
    chosen = dict.fromkeys([*(DEFAULT_SOLVERS if names is None else names), *programs])
    specs = {name: SolverSpec(name, programs.get(name)) for name in chosen}
    if maxsat_format == "legacy":
        specs["maxsat"] = SolverSpec("maxsat", maxsat_command, maxsat_format=maxsat_format)
    return tuple(specs.values())


def with_conventions(
    solvers: Sequence[SolverSpec], given: Mapping[str, Sequence[str]]
) -> tuple[SolverSpec, ...]:
    """`given` has the values of each flag of `Conventions`: NAME=VALUE, or VALUE for all that take it."""
    chosen = {solver.name: solver.conventions.to_dict() for solver in solvers}
    for key, texts in given.items():
        for text in texts:
            name, equals, value = text.partition("=")
            takers = [solver.name for solver in solvers if solver.takes(key)]
            if equals and name in chosen:
                chosen[name][key] = value
            elif not takers:
                raise InputError(f"{flag(key)} is for a solver of your own, and none here takes it")
            elif equals and name and key != "unknown_as" and not name.startswith("re:"):
                raise InputError(
                    f"{flag(key)}: there is no solver {validate.show(name)}; yours are {', '.join(takers)}"
                )
            else:
                for name in takers:
                    chosen[name].setdefault(key, text)
    return tuple(dataclasses.replace(s, conventions=Conventions(**chosen[s.name])) for s in solvers)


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
        for key, value in solver.conventions.to_dict().items():
            words += [flag(key), f"{solver.name}={value}"]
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
