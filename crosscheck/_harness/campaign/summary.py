"""The document that `crosscheck run --json` prints. The text, JUnit and HTML forms are made from it."""

import shlex
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import fptsolve
from crosscheck._harness.campaign.plan import Plan
from crosscheck._harness.campaign.state import CampaignState
from crosscheck._harness.campaign.store import Store
from crosscheck._harness.campaign.tally import MICROSECONDS, Tally
from crosscheck._harness.findings.attachments import as_argument, files_of, repeat_command
from crosscheck._harness.findings.finding import Finding, Stage
from crosscheck._referee.verifier import InvalidSolution, recount
from crosscheck._solvers.specs import flags
from fptsolve import InputError, Solution

_ASKED = ("answered", "unproven", "unchecked", "unknown", "unsupported", "failed")


def summarise(
    state: CampaignState, store: Store | None, *, interrupted: bool, require_answers: float | None = None
) -> dict[str, Any]:
    plan, tally = state.plan, state.tally
    findings: list[dict[str, Any]] = []
    expected: list[dict[str, Any]] = []
    for group in state.ranked():
        finding = group.latest.replace(expected=store is not None and group.latest.key in store.expected)
        # A saved finding that no new case shows has still been seen once.
        path = store.path(finding) if store else None
        entry = describe(finding, max(group.count, 1), path, plan, is_saved=not finding.expected)
        (expected if finding.expected else findings).append(entry)
    harness = tally.total("harness")
    solvers = _solvers(plan, tally, plan.problems)
    too_few = [
        solver.name
        for solver in plan.solvers
        if solver.runs_users_code and _checked_share(solvers[solver.name], tally) < (require_answers or 0)
    ]
    for name, row in solvers.items():
        if not row["answered"] and name in tally.reasons:
            row["reason"] = tally.reasons[name]
        if "gap" in row and (worst := tally.worst.get(name)):
            row["gap"] |= {"path": store and str(store.gap_path(name, "worst")), "seed": worst.seed}
        if "gap" in row and (example := state.examples.get(name)) and example.stage != Stage.SEEN:
            shrunk = {
                key: value
                for key, value in describe(example, 1, None, plan).items()
                if key in ("instance", "evidence", "answers", "recounts")
            }
            where = store and str(store.gap_path(name, "shrunk"))
            row["gap"]["shrunk"] = shrunk | {"path": where, "seed": example.options.get("seed")}
    is_conclusive = tally.total("compared") and not too_few
    verdict = "findings" if findings else "clean" if is_conclusive else "inconclusive"
    return {
        "format": 1,
        "version": fptsolve.__version__,
        "verdict": "interrupted" if interrupted else verdict,
        "complete": state.is_complete,
        "seed": plan.seed,
        **{key: tally.total(key) for key in ("cases", "compared", "questions")},
        "real_size": {
            **{
                key: tally.sums["real-size", key]
                for key in ("cases", "two_proofs", "two_solvers", "certified")
            },
            "share": round(tally.sums["real-size", "time"] / max(tally.total("time"), 1), 4),
        },
        "replayed": state.replayed or 0,
        "seconds": round(state.seconds, 3),
        "harness_share": round(harness / max(harness + tally.total("time"), 1), 4),
        "time_limit": plan.time_limit,
        "shard": plan.shard and list(plan.shard),
        "exhaustive": plan.exhaustive,
        "ranges": plan.ranges.to_dict(),
        "require_answers": require_answers,
        "max_gap": plan.max_gap,
        "too_few_answers": too_few,
        "solvers": solvers,
        "problems": {
            name: {key: tally.sums[key, name] for key in ("cases", "compared", "positive")}
            | {"solvers": _solvers(plan, tally, [name])}
            for name in plan.problems
        },
        "coverage": {key: tally.breakdown(key) for key in ("families", "tags", "relations")},
        "findings": findings,
        "expected": expected,
    }


def describe(
    finding: Finding, count: int, path: Path | None, plan: Plan, *, is_saved: bool = False
) -> dict[str, Any]:
    """A finding as in its file, with how often it was seen, where it is and how to repeat it."""
    files = [str(file) for file in files_of(path) if file != path] if path and is_saved else []
    return {
        **finding.to_dict(),
        "count": count,
        "path": path and str(path),
        "replay": _replay_command(finding, path, plan) if path and not finding.solver.pickled else None,
        "repeat": repeat_command(finding, path) if path and files else None,
        "files": files,
        "recounts": {
            name: _recount(finding, answer["solution"])
            for name, answer in finding.answers.items()
            if answer.get("solution")
        },
    }


def _recount(finding: Finding, solution: dict[str, Any]) -> int | str:
    """Its cost, or why it is no solution."""
    try:
        return recount(finding.problem, Solution.from_dict(solution))
    except (InvalidSolution, InputError) as error:
        return str(error)


def _replay_command(finding: Finding, path: Path, plan: Plan) -> str:
    program = ["crosscheck"] if shutil.which("crosscheck") else [sys.executable, "-m", "crosscheck"]
    solvers = [solver for solver in plan.solvers if not solver.runs_users_code or solver == finding.solver]
    words = [as_argument(path), *flags(solvers or [finding.solver])]
    if plan.memory_limit != Plan.memory_limit:
        words += ["--memory-limit", str(plan.memory_limit)]
    return shlex.join([*program, "replay", *words])


def _checked_share(row: dict[str, Any], tally: Tally) -> float:
    return float(row["answered"] - row["unchecked"]) / max(tally.total("cases"), 1)


def _solvers(plan: Plan, tally: Tally, problems: Sequence[str]) -> dict[str, Any]:
    def row(name: str) -> dict[str, Any]:
        def total(what: str) -> int:
            return sum(tally.sums[what, problem, name] for problem in problems)

        # It sat them out after hanging, or was still compiling.
        skipped = sum(tally.sums["cases", problem] for problem in problems) - sum(map(total, _ASKED))
        gap = {}
        if (measured := total("measured")) and tally.is_heuristic(name):
            gap["gap"] = {
                "cases": measured,
                "optimal": total("optimal") / measured,
                "mean": total("excess") / measured,
                "exact_fits": total("exact"),
                "exact_fits_missed": total("missed"),
                "worst": max(tally.peaks["excess", problem, name] for problem in problems),
            }
        return {
            "answered": total("answered") + total("unproven") + total("unchecked"),
            "unknown": total("unknown") + skipped,
            **{what: total(what) for what in ("unsupported", "failed", "wrong", "unproven", "unchecked")},
            "skipped": skipped,
            "seconds": total("time") / MICROSECONDS,
            "slowest": max(tally.peaks["time", problem, name] for problem in problems) / MICROSECONDS,
            **gap,
        }

    return {solver.name: row(solver.name) for solver in plan.solvers}
