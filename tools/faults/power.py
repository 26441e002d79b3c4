"""Which planted faults does a campaign catch, and how soon?"""

import hashlib
import json
import shelve
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tools.faults import planting, source
from tools.faults.planting import Fault

if TYPE_CHECKING:
    from tools.faults.campaign import Catch

TARGET = 0.95
"""Of the faults that are not labelled harmless, the share to catch."""

_HARMLESS_SECONDS = 0.4
"""For a fault that is labelled harmless, in case the label is wrong."""
_SLOW_SECONDS = 0.03
"""Cases that take longer come last, so that a cap leaves out few."""
_WARMING_CASES = 12


def main(seed: int, cases: int, packages: Sequence[str], draw: int, count: int, cap: float) -> bool:
    modules, harmless = source.read(), source.listed("survivors.toml")["harmless"]
    faults = []
    for package in packages:
        choices = planting.possible([each for each in modules if each.package == package], source.left_out())
        print(f"{package}: {len(choices)} possible faults")
        for fault, change in planting.draw(choices, draw, count):
            planting.plant(fault, change)
            faults.append(fault)
    copy = source.install(modules, f"power-{draw}")
    caps = {fault.name: min(cap, _HARMLESS_SECONDS) if fault.name in harmless else cap for fault in faults}
    catches = {}
    with shelve.open(copy / f"kept-{seed}-{cases}") as kept:
        if kept.get("edition") != (edition := _edition(copy)):
            kept.clear()
            kept["edition"] = edition
        from tools.faults.campaign import Campaign

        campaign = Campaign(seed, records=True)
        if "trials" in kept:
            for index in range(_WARMING_CASES):  # What the solvers import late, each fork would import again.
                campaign.run(index)
        else:
            kept["trials"] = list(filter(None, map(campaign.run, range(cases)))), campaign.ill_typed
        trials, ill_typed = kept["trials"]
        faults = [fault for fault in faults if fault.number not in ill_typed]
        for fault in faults:
            name, number = fault.name, fault.number
            catch, tried = kept.get(name, (None, 0))
            if not catch and tried < caps[name]:
                order = sorted(trials, key=lambda trial: trial.seconds(number) > _SLOW_SECONDS)
                catch = campaign.hunt(number, order, caps[name])
                kept[name] = catch, caps[name]
            catches[name], stirred = catch, sum(trial.seconds(number) > 0 for trial in trials)
            verdict = catch.kind if catch else "harmless" if name in harmless else "MISSED"
            verdict += ", though labelled harmless" if catch and name in harmless else ""
            print(f"{verdict}: {json.dumps(name)}, line {fault.line}, stirs {stirred} cases", flush=True)
    print("| | planted | wrong answer | crash or hang | harmless | missed | caught | of the harmful |")
    for package in packages:
        _report(
            package,
            [fault for fault in faults if fault.function.module.package == package],
            catches,
            harmless,
        )
    _report("in kernels", [fault for fault in faults if fault.function.is_kernel], catches, harmless)
    return _report("all", faults, catches, harmless) < TARGET


def _edition(copy: Path) -> str:
    """What a run has found is kept for the next, until any of this source changes."""
    files = [*copy.rglob("*.py"), *(source.ROOT / "crosscheck").rglob("*.py"), source.HERE / "campaign.py"]
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()


def _report(
    title: str, faults: Sequence[Fault], catches: Mapping[str, "Catch | None"], harmless: Collection[str]
) -> float:
    kinds = [catch.kind for fault in faults if (catch := catches[fault.name])]
    died = sum(kind in ("crash", "hang") for kind in kinds)
    benign = sum(not catches[fault.name] and fault.name in harmless for fault in faults)
    raw, share = len(kinds) / max(1, len(faults)), len(kinds) / max(1, len(faults) - benign)
    counts = len(faults), len(kinds) - died, died, benign, len(faults) - benign - len(kinds)
    print(f"| {title}", *counts, f"{raw:.0%}", f"{share:.1%} |", sep=" | ")
    return share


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
            catches |= {(f.name, seed): catch for f in left if (catch := campaign.hunt(f.number, trials))}
    for fault in faults:
        found = [catches.get((fault.name, seed)) for seed in seeds]
        cells = [f"{catch.case}, {catch.kind}" if catch else "MISSED" for catch in found]
        print(f"| `{fault.name}` | {' | '.join(cells)} |")
    return len(catches) < len(faults) * len(seeds)
