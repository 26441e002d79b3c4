"""Running saved findings and instances again, each with the solvers that it needs."""

import math
import shlex
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from crosscheck._cases import Ranges
from crosscheck._harness.campaign.driver import Backend
from crosscheck._harness.campaign.plan import Plan
from crosscheck._harness.campaign.state import CampaignState
from crosscheck._harness.campaign.summary import describe, summarise
from crosscheck._harness.campaign.tasks import BatchResult, Order, Prepare, Replay
from crosscheck._harness.findings import saved
from crosscheck._solvers.specs import SolverSpec, flags
from fptsolve import InputError


def replay(
    items: Sequence[saved.Saved], plan: Plan, backend: Backend, *, add_blamed: bool, keep_time_limit: bool
) -> dict[str, Any]:
    """A campaign's summary, in which each file is one case, with the verdict on each under `files`.

    Args:
        add_blamed: the solver of each finding joins those of the plan.
        keep_time_limit: each finding has the time limit under which it was found.
    """
    plans = [_plan_for(item, plan, add_blamed, keep_time_limit) for item in items]
    everyone = {solver.name: solver for each in (plan, *plans) for solver in each.solvers}
    problems = tuple(item.problem.name for item in items) or plan.problems
    state = CampaignState(
        plan.replace(solvers=tuple(everyone.values()), problems=problems), replayed=len(items)
    )
    run_id, started = uuid.uuid4().hex, time.monotonic()
    files, findings = [], []
    for item, each in zip(items, plans, strict=True):
        backend.prepare(Order(run_id, each, Prepare(), math.inf))
        result: BatchResult = backend.submit(Order(run_id, each, Replay(item), math.inf)).result()
        state.tally.merge(result.tally)
        findings += [describe(finding, 1, item.path, each) for finding in result.findings.values()]
        files.append({"path": str(item.path), "verdict": _verdict(item, result)})
    state.seconds = time.monotonic() - started
    verdicts = {file["verdict"] for file in files} or {"inconclusive"}
    verdict = next(verdict for verdict in ("findings", "inconclusive", "clean") if verdict in verdicts)
    return summarise(state, None, interrupted=False) | {
        "verdict": verdict,
        "findings": findings,
        "files": files,
    }


def read_all(paths: Sequence[Path], warn: Callable[[str], None]) -> Iterator[saved.Saved]:
    """A file that is named must be a finding or an instance; in a directory, other files are passed over."""
    for path in saved.files(paths):
        try:
            yield saved.read(path)
        except InputError as error:
            if path in paths:
                raise
            warn(f"not replayed: {error}")


def _plan_for(item: saved.Saved, plan: Plan, add_blamed: bool, keep_time_limit: bool) -> Plan:
    if item.finding is None:
        return plan
    terms = item.finding.terms
    if keep_time_limit:
        plan = plan.replace(time_limit=item.finding.time_limit, lifts_steps=terms.lifts_steps)
    ranges = Ranges.from_dict(terms.ranges.to_dict() | plan.ranges.to_dict())
    plan = plan.replace(ranges=ranges, slow=terms.slow if plan.slow is None else plan.slow)
    plan = plan.replace(max_gap=terms.max_gap if plan.max_gap is None else plan.max_gap)
    blamed = item.finding.solver
    # What the user names now wins over what the file says, so a mended command can take its place.
    named = (solver for solver in plan.solvers if solver.runs_users_code or not blamed.runs_users_code)
    if not add_blamed or blamed.name in {solver.name for solver in named}:
        return plan
    solvers = (*(solver for solver in plan.solvers if solver.name != blamed.name), blamed)
    _require_consent(item.path, blamed, solvers)
    return plan.replace(solvers=solvers)


def _require_consent(path: Path, blamed: SolverSpec, solvers: Sequence[SolverSpec]) -> None:
    if not saved.is_vouched_for(blamed):
        raise InputError(
            f"{path}: this finding is about code that you have not run in this directory; "
            f"if you trust it, add {shlex.join(flags(solvers))}"
        )


def _verdict(item: saved.Saved, result: BatchResult) -> str:
    if result.findings:
        return "findings"
    if result.tally.total("unchecked"):
        return "inconclusive"
    # A finding brings its own evidence, so one answer can be judged.
    enough = ("answered", "unproven") if item.finding else ("compared",)
    return "clean" if any(map(result.tally.total, enough)) else "inconclusive"
