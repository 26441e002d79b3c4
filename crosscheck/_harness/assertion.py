"""A campaign as one assertion, for a test suite."""

from collections.abc import Callable, Sequence
from pathlib import Path

from crosscheck._harness.backends.local import LocalBackend
from crosscheck._harness.campaign.driver import run_campaign
from crosscheck._harness.campaign.plan import Plan
from crosscheck._harness.campaign.store import Store
from crosscheck._reports.campaign import text
from crosscheck._solvers.specs import SolverSpec, of_function, solver_specs
from fptsolve import InputError
from fptsolve._validate import integer, show


def assert_correct(
    solver: Callable[..., object] | str,
    *,
    problems: Sequence[str] | str = Plan.problems,
    against: Sequence[str] | str = ("brute", "fpt", "cpsat"),
    cases: int = 300,
    seed: int = 0,
    time_limit: float = Plan.time_limit,
    jobs: int = 1,
    out: str | Path | None = None,
) -> None:
    """Cross-check `solver`, and raise `AssertionError` with the shrunk findings if there are any.

    It also fails if `solver` answered no case, or nothing was compared.

    Args:
        solver: a function of `(problem, time_limit=None)`, or its name as `module:function`.
            It runs in another process.
        against: the solvers to compare it with.
        out: a directory in which findings are saved, and from which saved ones run first.
    """
    __tracebackhide__ = True
    if not isinstance(solver, str) and not callable(solver):
        raise InputError(f"solver: expected a function or its name, got {show(solver)}")
    tested = SolverSpec(solver) if isinstance(solver, str) else of_function(solver)
    solvers = tuple(dict.fromkeys([*solver_specs(_names(against)), tested]))
    plan = Plan(seed, solvers, _names(problems), integer("cases", cases, least=1), time_limit)
    with LocalBackend(integer("jobs", jobs, least=1)) as backend:
        summary = run_campaign(plan, backend, store=None if out is None else Store(Path(out)))
    if summary["verdict"] == "interrupted":
        raise KeyboardInterrupt
    if summary["verdict"] != "clean" or not summary["solvers"][tested.name]["answered"]:
        raise AssertionError(f"{tested.name} did not pass\n\n{text.render({**summary, 'coverage': {}})}")


def _names(names: Sequence[str] | str) -> tuple[str, ...]:
    return tuple(names.split(",") if isinstance(names, str) else names)
