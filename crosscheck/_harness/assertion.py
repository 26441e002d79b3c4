"""A campaign as one assertion, for a test suite."""

import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path

from crosscheck._cases import Ranges
from crosscheck._harness.backends.local import LocalBackend
from crosscheck._harness.campaign.driver import run_campaign
from crosscheck._harness.campaign.lock import locked
from crosscheck._harness.campaign.plan import Plan, default_problems, known_problems
from crosscheck._harness.campaign.store import Store
from crosscheck._reports.campaign import text
from crosscheck._solvers.specs import SolverSpec, of_function, solver_specs, with_conventions
from fptsolve import InputError
from fptsolve._validate import integer, show

Range = int | str | tuple[int, int] | range | None


def assert_correct(
    solver: Callable[..., object] | str,
    *,
    problems: Sequence[str] | str | None = None,
    against: Sequence[str] | str = ("brute", "fpt", "cpsat"),
    cases: int = 300,
    seed: int = 0,
    time_limit: float = Plan.time_limit,
    jobs: int = 1,
    out: str | Path | None = None,
    rows: Range = None,
    columns: Range = None,
    k: Range = None,
    rank: Range = None,
    outliers: Range = None,
    alphabet: Range = None,
    unknown: bool = True,
    degenerate: bool = True,
    require_answers: float = 0.0,
    max_gap: int | str | None = None,
    claims: str | None = None,
) -> None:
    """Cross-check `solver`, and raise `AssertionError` with the shrunk findings if there are any.

    It also fails if none of the answers of `solver` was checked, or nothing was compared.

    Args:
        solver: a function of `(problem, time_limit=None)`, or its name as `module:function`.
            It runs in another process. It may return the optimum, True or False for the budget, labels,
            centers, a fitted estimator, a pair of factors or a result.
        problems: by default the six of the paper; `sparse-clustering` only if it is named.
        against: the solvers to compare it with.
        out: a directory in which findings are saved, and from which saved ones run first.
        rows, columns, k, rank, outliers, alphabet: every instance keeps to these, each 3, "2-5" or (2, 5).
        unknown: whether entries may be missing.
        degenerate: whether k may be above the distinct rows, a rank above a side, or all entries the same.
        require_answers: the least share of the cases that `solver` must answer.
        max_gap: how far above the optimum a solution may be: 2 entries, or "5%". Without it a heuristic
            passes however poor it is, and how poor is printed to standard error.
        claims: "optimal" or "feasible". By default a number claims the optimum, and a solution does not.

    >>> one_cluster = lambda problem: [0] * len(problem.data)
    >>> assert_correct(one_cluster, problems="clustering", k=1, outliers=0, against="brute", cases=5)
    """
    __tracebackhide__ = True
    if not isinstance(solver, str) and not callable(solver):
        raise InputError(f"solver: expected a function or its name, got {show(solver)}")
    tested = SolverSpec(solver) if isinstance(solver, str) else of_function(solver)
    (tested,) = with_conventions([tested], {"claims": [] if claims is None else [str(claims)]})
    solvers = tuple(dict.fromkeys([*solver_specs(_names(against)), tested]))
    if not isinstance(require_answers, int | float) or not 0 <= require_answers <= 1:
        raise InputError(f"require_answers: expected a share from 0 to 1, got {show(require_answers)}")
    ranges = Ranges.parse(
        rows=rows,
        columns=columns,
        k=k,
        rank=rank,
        outliers=outliers,
        alphabet=alphabet,
        unknown=unknown,
        degenerate=degenerate,
    )
    chosen = default_problems(solvers, ranges) if problems is None else known_problems(_names(problems))
    plan = Plan(seed, solvers, chosen, integer("cases", cases, least=1), time_limit, ranges=ranges)
    plan = plan.replace(max_gap=max_gap)
    ranges.require_possible(plan.problems)
    store = None if out is None else Store(Path(out))
    with (
        LocalBackend(integer("jobs", jobs, least=1)) as backend,
        locked(store.state_path) if store else nullcontext(),
    ):
        summary = run_campaign(plan, backend, require_answers=require_answers, store=store)
    if summary["verdict"] == "interrupted":
        raise KeyboardInterrupt
    counts = summary["solvers"][tested.name]
    if summary["verdict"] != "clean" or counts["answered"] == counts["unchecked"]:
        raise AssertionError(f"{tested.name} did not pass\n\n{text.render(summary)}")
    if max_gap is None and counts.get("gap", {}).get("worst"):
        print(text.join(text.gap_lines(summary, "max_gap=0")), file=sys.stderr)


def _names(names: Sequence[str] | str) -> tuple[str, ...]:
    return tuple(names.split(",") if isinstance(names, str) else names)
