"""Which planted faults does a campaign catch, and how soon?"""

import json
import math
import os
import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tools.faults import planting, source
from tools.faults.planting import Fault

if TYPE_CHECKING:
    from tools.faults.campaign import Catch

TARGET = 0.95
"""Of the faults that are not known to be harmless, the share to catch."""


def hunt(
    faults: Sequence[Fault], seed: int, cases: int, caps: Mapping[str, float], copy: Path
) -> dict[str, "Catch | None"]:
    """The first finding with each fault, but for the ill-typed. `caps` limits the CPU seconds of some."""
    from tools.faults.campaign import Campaign

    campaign = Campaign(seed, records=True)
    catches: dict[str, Catch | None] = dict.fromkeys(fault.name for fault in faults)
    left, done = {name: caps.get(name, math.inf) for name in catches}, 0
    while done < cases and not all(catches.values()):
        indices = range(done, min(cases, done + max(50, min(done, 500))))
        trials, done = campaign.recorded(indices, copy), indices.stop
        for fault in faults:
            if not catches[fault.name]:
                catches[fault.name], spent = campaign.hunt(fault.number, trials, left[fault.name])
                left[fault.name] -= spent
        caught = sum(map(bool, catches.values()))
        print(
            f"seed {seed}, {done} cases: {caught} of {len(faults)} caught, after {sum(os.times()[:4]):.0f} CPU seconds",
            flush=True,
        )
    return {fault.name: catches[fault.name] for fault in faults if fault.number not in campaign.ill_typed}


def main(
    seed: int, cases: int, packages: Sequence[str], draw: int, count: int, cap: float, only: Sequence[str]
) -> int:
    modules, harmless = source.read(), source.listed("survivors.toml")["harmless"]
    skipped, faults = source.left_out(), []
    for package in packages:
        choices = planting.possible([module for module in modules if module.package == package], skipped)
        for fault, change in planting.draw(choices, draw, count):
            planting.plant(fault, change)
            faults.append(fault)
    copy = source.install(modules, f"power-{draw}")
    faults = [fault for fault in faults if not only or any(text in fault.name for text in only)]
    caps = {fault.name: min(cap, 1.0) if fault.name in harmless else cap for fault in faults}
    catches = hunt(faults, seed, cases, caps, copy)
    faults = [fault for fault in faults if fault.name in catches]
    for fault in faults:
        catch, is_harmless = catches[fault.name], fault.name in harmless
        verdict = f"case {catch.case}, {catch.kind}" if catch else "harmless" if is_harmless else "MISSED"
        print(
            f"{verdict}{', MISLABELLED' * bool(catch and is_harmless)}: {json.dumps(fault.name)} line {fault.line}"
        )
    groups = {package: [f for f in faults if f.function.module.package == package] for package in packages}
    groups |= {"in kernels": [fault for fault in faults if fault.function.is_kernel], "all": faults}
    print("| | planted | wrong answer | crash or hang | harmless | missed | caught | of the harmful |")
    for name, group in groups.items():
        kinds = [catch.kind for fault in group if (catch := catches[fault.name])]
        died = sum(kind in ("crash", "hang") for kind in kinds)
        benign = sum(not catches[fault.name] and fault.name in harmless for fault in group)
        share = len(kinds) / max(1, len(group) - benign)
        counts = len(group), len(kinds) - died, died, benign, len(group) - benign - len(kinds)
        print("", name, *counts, f"{len(kinds) / max(1, len(group)):.0%}", f"{share:.1%}", "", sep=" | ")
    if firsts := [catch.case for catch in catches.values() if catch]:
        print(f"the median catch is at case {statistics.median_low(firsts)}, and the last at {max(firsts)}")
    return share < TARGET


def patches(seeds: Sequence[int], cases: int) -> int:
    modules = source.read()
    faults = [planting.patch(modules, name, where) for name, where in source.listed("patches.toml").items()]
    copy = source.install(modules, "patches")
    columns = [hunt(faults, seed, cases, {}, copy) for seed in seeds]
    for fault in faults:
        cells = [
            f"{catch.case} ({catch.kind})" if (catch := each[fault.name]) else "MISSED" for each in columns
        ]
        print("", f"`{fault.name}`", *cells, "", sep=" | ")
    return not all(catch for each in columns for catch in each.values())
