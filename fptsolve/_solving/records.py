"""One record for each solver. `auto`, campaigns, `certify` and `bench` know nothing else about them.

A record only names its code, which is imported when it is first asked for.
"""

import importlib
import importlib.util
import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

from fptsolve._errors import InputError
from fptsolve._problems import PAPER_PROBLEMS, PROBLEMS, Problem
from fptsolve._results import Result
from fptsolve._solving.knobs import KNOBS
from fptsolve._validate import show

Solve = Callable[..., Result]
"""`(problem, time_limit=None, **options) -> Result`."""


@dataclass(frozen=True)
class Solver:
    """Attributes:
    home: its function, as `module:name`. If it has kernels, that module has `prepare(problem=None)`.
    options: the keywords that the function takes.
    problems, takes_missing: the problems that it solves, and whether entries may be missing.
    is_practical: whether it is meant for more than tiny problems, and so worth timing.
    proof: the kind of certificate that `prove` in the module's `_proof` writes.
    shares_code_with: its agreement with these solvers means nothing, and its bounds confirm no other's.
    library: somebody else's solver that it gives a model to.
    case_steps, real_case_steps: its step limit in a campaign, on a small case and on one of real size.
    knobs: the thresholds that campaigns vary, as `module:name` by the prefix of their names.
    lateness: in `auto`, how many head starts it gives the others. None keeps it out of `auto`.
    reach: in `auto`, the greatest cost that it is asked to look for.
    """

    name: str
    home: str
    options: tuple[str, ...]
    _: KW_ONLY
    case_steps: int
    real_case_steps: int = 0
    problems: tuple[str, ...] = tuple(PROBLEMS)
    takes_missing: bool = True
    has_kernels: bool = False
    is_practical: bool = True
    proof: str | None = None
    shares_code_with: tuple[str, ...] = ()
    library: str | None = None
    knobs: Mapping[str, str] = field(default_factory=dict)
    lateness: Callable[[Problem], float] | None = None
    reach: Callable[[Problem], float] = lambda _: math.inf

    @property
    def module(self) -> str:
        return self.home.partition(":")[0]

    def takes(self, problem: Problem) -> bool:
        return problem.name in self.problems and (self.takes_missing or not problem.has_unknowns)

    def load(self) -> Solve:
        """The function. What it imports is outside any time limit."""
        if self.module.startswith("exact."):
            require_own_exact()
        function: Solve = find(self.home)
        return function

    def prepare(self, problem: Problem | None = None) -> None:
        """Load or compile its kernels now, which it would otherwise do when it first needs them."""
        if self.has_kernels:
            find(f"{self.module}:prepare")(problem)


def _is_large(problem: Problem) -> bool:
    """Whether the first look of `search` or `dual` at the table takes longer than a proof by `fpt` may."""
    return problem.data.size > KNOBS.large_table


def _first_look(problem: Problem) -> float:
    """About how many head starts that look takes. It cannot be stopped, so `fpt` gets as long to itself."""
    return problem.data.size / 2e6 if _is_large(problem) else 0


def _has_many_centers(problem: Problem) -> bool:
    """The tree of `search` grows with k, and the work of `dual` hardly does."""
    return SOLVERS["dual"].takes(problem) and getattr(problem, "k", 0) > 3


_COMMON = ("threads", "max_steps", "progress", "start", "known_bound", "weights")
_THREADS = {"threads": "fptsolve._kernels.threads:KNOBS"}
_CALL = {"call": "crosscheck._solvers.calling.knobs:CALL", **_THREADS}
"""For a solver that takes all the common options."""
_FPT = {"fpt": "fptsolve.fpt._knobs:KNOBS", **_THREADS}

SOLVERS = {
    solver.name: solver
    for solver in (
        Solver(
            "fpt",
            "fptsolve.fpt:solve",
            ("threads", "max_steps", "progress"),
            problems=PAPER_PROBLEMS,
            takes_missing=False,
            has_kernels=True,
            case_steps=25_000,
            real_case_steps=40_000,
            knobs=_FPT,
            lateness=lambda problem: 0 if _is_large(problem) else 1,
            # It goes further than the models where most rows cost nothing.
            reach=lambda problem: max(KNOBS.small_optimum, min(len(problem.data) // 2, KNOBS.fpt_optimum)),
        ),
        Solver(
            "fpt-color-coding",
            "fptsolve.fpt:solve_color_coding",
            ("max_steps", "seed"),
            problems=("clustering",),
            takes_missing=False,
            is_practical=False,
            shares_code_with=("fpt",),
            case_steps=10_000,
            knobs=_FPT,
        ),
        Solver(
            "search",
            "fptsolve.search:solve",
            (*_COMMON, "audit"),
            has_kernels=True,
            proof="ring",
            case_steps=5_000,
            real_case_steps=150_000,
            knobs={"search": "fptsolve.search._knobs:KNOBS", **_CALL},
            lateness=lambda problem: (1 if _has_many_centers(problem) else 0) + _first_look(problem),
        ),
        Solver(
            "dual",
            "fptsolve.dual:solve",
            _COMMON,
            problems=("clustering", "feature-selection", "sparse-clustering"),
            has_kernels=True,
            proof="dual",
            case_steps=10_000,
            real_case_steps=150_000,
            knobs={"dual": "fptsolve.dual._knobs:KNOBS", **_CALL},
            lateness=lambda problem: (0 if _has_many_centers(problem) else 1) + _first_look(problem),
        ),
        Solver(
            "cpsat",
            "exact.cpsat:solve",
            ("threads", "max_steps", "seed", "presolve", "workers", "stop"),
            library="CP-SAT",
            case_steps=3_000,
            knobs={"cpsat": "exact._knobs:CPSAT", "cpsat-faulty": "exact._knobs:CPSAT_FAULTY"},
            lateness=lambda problem: 4 + _first_look(problem),  # Importing its library takes four.
            reach=lambda _: KNOBS.small_optimum,
        ),
        Solver(
            "maxsat",
            "exact.maxsat:solve",
            ("max_steps", "command", "wcnf_format"),
            library="RC2",
            case_steps=6_000,
            knobs={"maxsat": "exact._knobs:MAXSAT"},
        ),
        Solver(
            "brute", "crosscheck._referee.brute:solve", ("max_steps",), is_practical=False, case_steps=500_000
        ),
        Solver(
            "auto",
            "crosscheck._solvers.auto:solve",
            _COMMON,
            shares_code_with=("fpt", "search", "dual", "cpsat"),
            case_steps=3_000,
            real_case_steps=50_000,
            knobs={
                "auto": "fptsolve._solving.knobs:KNOBS",
                "curve": "crosscheck._solvers.calling.knobs:CURVE",
                **_CALL,
            },
        ),
    )
}

IN_AUTO = tuple(solver for solver in SOLVERS.values() if solver.lateness)


def named(name: str) -> Solver:
    if not isinstance(name, str) or name not in SOLVERS:
        raise InputError(f"unknown solver {show(name)}; the solvers are {', '.join(SOLVERS)}")
    return SOLVERS[name]


def prepare(name: str) -> None:
    """Load or compile the kernels of a solver now, and of those that it shares code with."""
    for other in (name, *SOLVERS[name].shares_code_with) if name in SOLVERS else ():
        SOLVERS[other].prepare()


def find(home: str) -> Any:
    """What `module:name` stands for."""
    module, name = home.split(":")
    return getattr(importlib.import_module(module), name)


def require_own_exact() -> None:
    """Refuse to go on if another module named `exact` comes before ours on the path."""
    spec = importlib.util.find_spec("exact")
    if spec is None or spec.origin is None or not (Path(spec.origin).parent / "cpsat").is_dir():
        raise InputError(
            f"fptsolve's package 'exact' is shadowed by {spec.origin if spec else 'nothing importable'}; "
            "rename that module, or uninstall the unrelated 'Exact' distribution and reinstall fptsolve"
        )
