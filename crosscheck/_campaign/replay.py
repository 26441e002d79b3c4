"""Running saved findings and instances again, each with the solvers that it needs."""

import math
import shlex
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from crosscheck._campaign.driver import Backend
from crosscheck._campaign.ledger import Ledger
from crosscheck._campaign.plan import Plan
from crosscheck._campaign.summary import describe, summarise
from crosscheck._campaign.tasks import Harvest, Order, Prepare, Replay
from crosscheck._findings import saved
from crosscheck._solvers.entrants import Entrant, flags
from fptsolve import InputError


def replay(
    items: Sequence[saved.Saved], plan: Plan, backend: Backend, *, add_accused: bool, keep_time_limit: bool
) -> dict[str, Any]:
    """A campaign's summary, in which each file is one case, with the verdict on each under `files`.

    Args:
        add_accused: the solver of each finding joins those of the plan.
        keep_time_limit: each finding has the time limit under which it was found.
    """
    plans = [_plan_for(item, plan, add_accused, keep_time_limit) for item in items]
    everyone = {solver.name: solver for each in (plan, *plans) for solver in each.solvers}
    problems = tuple(item.problem.name for item in items) or plan.problems
    ledger = Ledger(plan.replace(solvers=tuple(everyone.values()), problems=problems), replayed=len(items))
    run_id, started = uuid.uuid4().hex, time.monotonic()
    files, findings = [], []
    for item, each in zip(items, plans, strict=True):
        backend.prepare(Order(run_id, each, Prepare(), math.inf))
        harvest: Harvest = backend.submit(Order(run_id, each, Replay(item), math.inf)).result()
        ledger.tally.merge(harvest.tally)
        findings += [describe(finding, 1, item.path, each) for finding in harvest.findings.values()]
        files.append({"path": str(item.path), "verdict": _verdict(item, harvest)})
    ledger.seconds = time.monotonic() - started
    verdicts = {file["verdict"] for file in files} or {"inconclusive"}
    verdict = next(verdict for verdict in ("findings", "inconclusive", "clean") if verdict in verdicts)
    return summarise(ledger, None, interrupted=False) | {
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


def _plan_for(item: saved.Saved, plan: Plan, add_accused: bool, keep_time_limit: bool) -> Plan:
    if item.finding is None:
        return plan
    if keep_time_limit:
        plan = plan.replace(time_limit=item.finding.time_limit)
    accused = item.finding.solver
    # What the user names now wins over what the file says, so a mended command can take its place.
    named = (solver for solver in plan.solvers if solver.runs_users_code or not accused.runs_users_code)
    if not add_accused or accused.name in {solver.name for solver in named}:
        return plan
    solvers = (*(solver for solver in plan.solvers if solver.name != accused.name), accused)
    _require_consent(item.path, accused, solvers)
    return plan.replace(solvers=solvers)


def _require_consent(path: Path, accused: Entrant, solvers: Sequence[Entrant]) -> None:
    if not saved.is_vouched_for(accused):
        raise InputError(
            f"{path}: this finding is about code that you have not run in this directory; "
            f"if you trust it, add {shlex.join(flags(solvers))}"
        )


def _verdict(item: saved.Saved, harvest: Harvest) -> str:
    if harvest.findings:
        return "findings"
    # A finding brings its own evidence, so one answer can be judged.
    enough = ("answered", "unproven") if item.finding else ("compared",)
    return "clean" if any(map(harvest.tally.total, enough)) else "inconclusive"
