"""Does a campaign run every statement that can affect a claim, and see every condition go both ways?"""

import ast
import json
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tools.faults import source
from tools.faults.source import Function, Module, call, covers

OFTEN = 10
"""An exception that so many cases reach is stale. Fewer may be the luck of one machine's floating point."""

_SOLVERS = {"fpt": ("fpt", "fpt-color-coding"), "exact": ("cpsat", "maxsat")}


@dataclass(frozen=True)
class Site:
    """`after` are the sites whose miss would explain a miss of this one."""

    name: str
    number: int
    package: str
    after: tuple[int, ...]
    is_kernel: bool
    is_statement: bool


def probe(modules: Sequence[Module], skipped: Sequence[str]) -> list[Site]:
    """Have the modules mark their sites, except in the places to skip."""
    return [site for each in source.functions(modules, skipped) for site in _probe(each, each.node.body, ())]


def _probe(function: Function, block: list[ast.stmt], after: tuple[int, ...]) -> Iterator[Site]:
    module, is_kernel, may_have_left = function.module, function.is_kernel, True
    for statement in source.statements(block):
        name = function.place(source.heading(statement))
        if may_have_left:
            number = next(module.numbers)
            yield Site(name, number, module.package, after, is_kernel, True)
            mark = f"_probes.kernel_reached({number})" if is_kernel else f"_probes.MARKS[{number}] = 1"
            module.edit(statement, lambda node, mark=mark: [*ast.parse(mark).body, node])
            after = (number,)
        inner = [list(_probe(function, part, after)) for part in source.blocks(statement)]
        firsts = tuple(sites[0].number for sites in inner if sites)
        tests = source.conditions(statement)
        masks = [node for node in source.expressions(statement) if isinstance(node, ast.Compare)]
        for node in dict.fromkeys(tests + masks):
            numbers = next(module.numbers), next(module.numbers)
            for number, outcome in zip(numbers, ("false", "true"), strict=True):
                name = function.place(f"{ast.unparse(node)} is {outcome}")
                yield Site(name, number, module.package, after + firsts, is_kernel, False)
            how = "kernel_tested" if is_kernel else "tested" if node in tests else "compared"
            module.edit(node, _wrapping(f"_probes.{how}", numbers[0]))
        yield from (site for sites in inner for site in sites)
        may_have_left = bool(inner) or not is_kernel  # A kernel raises nothing.


def _wrapping(function: str, number: int) -> Callable[[ast.expr], ast.expr]:
    return lambda node: call(function, number, node)


def missed(sites: Sequence[Site], counts: np.ndarray, excepted: Sequence[str]) -> list[Site]:
    """The first site of each stretch that was not reached, unless it is an exception."""
    firsts = [site for site in sites if not counts[site.number] and all(counts[n] for n in site.after)]
    return [site for site in firsts if not any(covers(entry, site.name) for entry in excepted)]


def stale(sites: Sequence[Site], counts: np.ndarray, excepted: Sequence[str]) -> list[str]:
    """The exceptions that name nothing, or only what is often reached."""
    rare = [site.name for site in sites if counts[site.number] < OFTEN]
    return [entry for entry in excepted if not any(covers(entry, name) for name in rare)]


def main(seed: int, cases: int) -> int:
    """Each package leaves the campaign once all its sites have been reached."""
    modules, excepted = source.read(), list(source.listed("exceptions.toml")["unreached"])
    # Which way `auto` and frontiers go depends on the clock, so a run over them would not repeat.
    sites = probe([each for each in modules if each.package in source.SOLVERS], source.left_out())
    source.install(modules, "reach")
    from tools.faults.campaign import MARKS, Campaign, SolverSpec

    solvers = {package: _SOLVERS.get(package, (package,)) for package in source.SOLVERS}
    campaign = Campaign(seed, [name for names in solvers.values() for name in names])
    print(f"compiled after {time.process_time():.0f} CPU seconds", flush=True)
    counts, lengths = np.zeros(len(MARKS), int), {}
    MARKS[:] = 0
    for index in range(cases):
        if not campaign.run(index):
            return 1
        counts += MARKS
        MARKS[counts < OFTEN] = 0
        lengths |= dict.fromkeys(solvers, index + 1)
        if index % 100 == 99:
            solvers = {site.package: solvers[site.package] for site in missed(sites, counts, excepted)}
            campaign.solvers = [SolverSpec(name) for names in solvers.values() for name in names]
            if not solvers:
                break
    for package in source.SOLVERS:
        own = [site for site in sites if site.package == package]
        parts = {
            "statements": [site for site in own if site.is_statement],
            "outcomes": [site for site in own if not site.is_statement],
            "of these in kernels": [site for site in own if site.is_kernel],
        }
        shares = [f"{sum(counts[s.number] > 0 for s in part)}/{len(part)} {k}" for k, part in parts.items()]
        print(f"{package}: {lengths[package]} cases reach {', '.join(shares)}")
    print(f"{time.process_time():.0f} CPU seconds:", *(f"{k} {s:.0f}" for k, s in campaign.seconds.items()))
    complaints = [f"not reached: {json.dumps(site.name)}" for site in missed(sites, counts, excepted)]
    complaints += [f"stale: {json.dumps(entry)}" for entry in stale(sites, counts, excepted)]
    if complaints:
        print(*complaints, "Widen a knob or a generator, or edit tools/faults/exceptions.toml.", sep="\n")
    return bool(complaints)
