"""Crashes that earlier releases stored, whose cause is only an exit status, given the cause of today.

What such a file keeps of the program's last words may be no more than a sanitizer's colour legend. So its
instance is asked again, and the crash that comes counts as the stored one if it has those words too.
"""

from collections.abc import Callable
from pathlib import Path

from crosscheck._harness.campaign.state import CampaignState, Group
from crosscheck._harness.campaign.store import Store
from crosscheck._harness.campaign.tasks import BatchResult, Replay
from crosscheck._harness.findings.finding import Finding
from crosscheck._harness.findings.investigation import as_flaky
from crosscheck._harness.findings.saved import Saved
from crosscheck._harness.isolation.crashes import masked
from crosscheck._harness.judging.evidence import Kind


def bring_up_to_date(state: CampaignState, store: Store | None, ask: Callable[[Replay], BatchResult]) -> None:
    """Have the known bugs of `store`, and the findings of a resumed campaign, match their own crashes."""
    names = {solver.name for solver in state.plan.solvers}

    def today(old: Finding) -> Finding | None:
        if not old.has_old_cause or old.solver.name not in names:
            return None
        found = ask(Replay(Saved(Path(), old.problem, old))).findings.values()
        return next((new for new in found if _is_same_crash(old, new)), None)

    for item in store.known if store else ():
        if store and item.finding and (new := today(item.finding)):
            store.expected[_like(item.finding, new).key] = item.path
    for key, group in list(state.groups.items()):
        if (new := today(group.latest)) and new.key not in state.groups.keys() - {key}:
            del state.groups[key]
            latest = _like(group.latest, new).replace(stage=group.latest.stage)
            state.groups[new.key] = Group(new, group.rank, group.count, latest)


def _like(old: Finding, new: Finding) -> Finding:
    return as_flaky(new) if old.fault.kind == Kind.FLAKY else new


def _is_same_crash(old: Finding, new: Finding) -> bool:
    if (new.solver.name, new.fault.kind) != (old.solver.name, Kind.CRASH):
        return False
    first, *rest = old.fault.message.removeprefix("not every time: it ").splitlines() or [""]
    if not first.startswith("raised"):
        last_words = masked("".join(rest[-1:]))
        return new.fault.message.startswith(first) and last_words in masked((new.log or "")[-2000:])
    if new.solver.command:  # All faults of a MaxSAT program had one cause.
        return masked(first) in masked(new.fault.message)
    return new.fault.cause.startswith(old.fault.cause.removeprefix("crash, "))
