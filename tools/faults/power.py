"""Which planted faults does a campaign catch, and how soon?"""

import hashlib
import math
import multiprocessing
import shelve
import time
from collections.abc import Callable, Collection, MutableMapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tools.faults import outcomes, planting, source
from tools.faults.outcomes import Catch, Outcome
from tools.faults.planting import Fault

if TYPE_CHECKING:
    from tools.faults.campaign import Campaign, Trial

TARGET = 0.95
"""Of the faults that neither crash, hang nor are labelled harmless, the share to catch."""

_FIRST_SECONDS = 0.4
"""The first round. A fault that is labelled harmless gets no other: it is in case the label is wrong."""
_SLOW_SECONDS = 0.03
"""Cases that take longer come last, so that a cap leaves out few."""
_WARMING_CASES = 28

_work: Callable[[Any], Any]


def main(
    seed: int,
    cases: int,
    packages: Sequence[str],
    draw: int,
    count: int,
    cap: float,
    minutes: float,
    jobs: int,
) -> bool:
    deadline = time.monotonic() + 60 * minutes
    modules, harmless = source.read(), source.listed("survivors.toml")["harmless"]
    faults = []
    for package in packages:
        choices = planting.possible([each for each in modules if each.package == package], source.left_out())
        print(f"{package}: {len(choices)} possible faults", flush=True)
        for fault, change in planting.draw(choices, draw, count):
            planting.plant(fault, change)
            faults.append(fault)
    copy = source.install(modules, f"power-{draw}")
    with shelve.open(copy / f"kept-{seed}-{cases}") as kept:
        if kept.get("edition") != (edition := _edition(copy)):
            if not minutes:
                raise SystemExit("nothing is kept for this source and these flags; give it some --minutes")
            kept.clear()
            kept["edition"] = edition
        if minutes:
            campaign, trials = _recorded(kept, seed, cases, jobs)
            faults = [fault for fault in faults if fault.number not in kept["ill-typed"]]
            _hunt(kept, campaign, trials, faults, harmless, cap, deadline, jobs)
        found = [(fault, kept[fault.name]) for fault in faults if fault.name in kept]
    return outcomes.report(found, packages, harmless, copy / "unjudged.toml") < TARGET


def _forked(work: Callable[[Any], Any], items: Sequence[Any], jobs: int) -> list[Any]:
    """`work` on each item, in forks, which have the compiled kernels and the recorded cases at no cost."""
    global _work
    _work = work
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("fork")) as pool:
        return list(pool.map(_do, items))


def _do(item: Any) -> Any:
    return _work(item)


def _recorded(
    kept: MutableMapping[str, Any], seed: int, cases: int, jobs: int
) -> "tuple[Campaign, list[Trial]]":
    """The campaign with no fault on, and which faults each answer stirs."""
    from tools.faults.campaign import Campaign

    began, campaign = time.monotonic(), Campaign(seed, records=True)
    for index in range(_WARMING_CASES):  # What the solvers import late, each fork would import again.
        campaign.run(index)
    print(f"compiled after {time.monotonic() - began:.0f} s", flush=True)

    def record(start: int) -> "tuple[list[Trial], set[int]]":
        return list(filter(None, map(campaign.run, range(cases)[start : start + 50]))), campaign.ill_typed

    if "trials" not in kept:
        parts = _forked(record, range(0, cases, 50), jobs)
        kept["ill-typed"] = set().union(*(ill_typed for _, ill_typed in parts))
        kept["trials"] = [trial for trials, _ in parts for trial in trials]
        print(f"recorded after {time.monotonic() - began:.0f} s", flush=True)
    trials = kept["trials"]
    if len(trials) < cases:  # A solver is wrong, or the planting has changed one: no score would be honest.
        raise SystemExit(f"{cases - len(trials)} cases give a finding with no fault on; mend that first")
    return campaign, trials


def _stirred(trials: "Sequence[Trial]", fault: int) -> "list[Trial]":
    return [trial for trial in trials if fault in trial.stirred]


def _hunt(
    kept: MutableMapping[str, Any],
    campaign: "Campaign",
    trials: "Sequence[Trial]",
    faults: Sequence[Fault],
    harmless: Collection[str],
    cap: float,
    deadline: float,
    jobs: int,
) -> None:
    """In rounds that double: most faults show at once, and the others share the time that is left."""
    cases = {
        fault.name: sorted(
            _stirred(trials, fault.number), key=lambda t: t.seconds(fault.number) > _SLOW_SECONDS
        )
        for fault in faults
    }
    state: dict[str, Outcome] = {name: kept.get(name, Outcome(len(own))) for name, own in cases.items()}
    kept.update(state)

    def go_on(seconds: float, waiting: Sequence[Fault], at: int) -> Outcome:
        old = state[(fault := waiting[at]).name]
        seconds = min(seconds, cap - old.seconds)
        catch, tried = campaign.hunt(fault.number, cases[fault.name][old.tried :], seconds)
        return Outcome(old.stirred, old.tried + tried, old.seconds + seconds, catch)

    def is_open(fault: Fault) -> bool:
        outcome = state[fault.name]
        most = min(cap, _FIRST_SECONDS if fault.name in harmless else math.inf)
        return not outcome.catch and outcome.tried < outcome.stirred and outcome.seconds < most

    seconds = _FIRST_SECONDS
    while (waiting := list(filter(is_open, faults))) and seconds >= _FIRST_SECONDS:
        print(f"{len(waiting)} faults get {seconds:.1f} s each", flush=True)
        found = _forked(partial(go_on, seconds, waiting), range(len(waiting)), jobs)
        state.update(zip((fault.name for fault in waiting), found, strict=True))
        kept.update(state)
        left = (deadline - time.monotonic()) * jobs
        seconds = min(2 * seconds, left / max(1, sum(map(is_open, faults))))


def _edition(copy: Path) -> str:
    """What a run has found is kept for the next, until any of this source changes."""
    files = [*copy.rglob("*.py"), source.HERE / "campaign.py"]
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()


def patches(seeds: Sequence[int], cases: int) -> bool:
    """Print the first case of each seed that catches each patch."""
    modules = source.read()
    faults = [planting.patch(modules, name, where) for name, where in source.listed("patches.toml").items()]
    source.install(modules, "patches")
    from tools.faults.campaign import Campaign

    catches: dict[tuple[str, int], Catch] = {}
    for seed in seeds:
        campaign = Campaign(seed, records=True)
        for start in range(0, cases, 25):
            if not (left := [fault for fault in faults if (fault.name, seed) not in catches]):
                break
            trials = list(filter(None, map(campaign.run, range(cases)[start : start + 25])))
            for fault in left:
                if catch := campaign.hunt(fault.number, _stirred(trials, fault.number))[0]:
                    catches[fault.name, seed] = catch
    for fault in faults:
        found = [catches.get((fault.name, seed)) for seed in seeds]
        cells = [f"{catch.case}, {catch.kind}" if catch else "MISSED" for catch in found]
        print(f"| `{fault.name}` | {' | '.join(cells)} |")
    return len(catches) < len(faults) * len(seeds)
