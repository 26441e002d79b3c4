"""The ways to measure a case. One solve runs at a time, so that each has the machine to itself."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from crosscheck._measuring.bench import measure
from crosscheck._measuring.bench.cases import SIGNAL, Benchmark, build
from crosscheck._measuring.bench.compare import Comparison, cell
from crosscheck._measuring.bench.measure import CERTIFY, KMODES, Measurement, certified, solved
from crosscheck._solvers.checked import GUIDED_SOLVERS

_TO_FIND = 5.0
"""The seconds within which sparse clustering should have its best solution, where a gap is allowed."""
_PATIENCE = 10.0
"""A case with a shorter target runs for this long, so that a miss has a figure."""


@dataclass(frozen=True)
class Settings:
    """`beaten` are the solvers that have left the suite's sweep."""

    solvers: Sequence[str]
    limit: float
    with_memory: bool = False
    beaten: set[str] = field(default_factory=set)


def side_by_side(case: Benchmark, settings: Settings) -> Comparison:
    """Each solver has the same limit. It leaves a sweep at the first case that it does not prove."""
    runs, problem = {}, None if settings.with_memory else build(case.recipe)
    for name in settings.solvers:
        if name in settings.beaten:
            runs[name] = Measurement("skipped")
        elif problem is None:
            runs[name] = measure.in_own_process(case.recipe, name, settings.limit)
        else:
            runs[name], _ = solved(problem, name, settings.limit)
        if case.x is not None and runs[name].status != ("feasible" if name == KMODES else "optimal"):
            settings.beaten.add(name)
    return Comparison(case, runs)


def with_certificate(case: Benchmark, settings: Settings) -> Comparison:
    """What is proven within the limit is then certified within ten times the limit."""
    runs = side_by_side(case, settings).measurements
    if any(each.is_proof for each in runs.values()):
        runs[CERTIFY] = certified(build(case.recipe), 10 * settings.limit)
    name, last = [*runs.items()][-1]
    return Comparison(case, runs, [] if last.is_proof else [f"{name} has {cell(name, [last])}"])


def against_its_solvers(case: Benchmark, settings: Settings) -> Comparison:
    """`auto` must prove in 2.5 T + 0.3 s what one solver proves in T, or else match them all in 3 limits."""
    problem, runs, limit, quickest = build(case.recipe), {}, settings.limit, None
    for name in (name for name in settings.solvers if name != "auto"):
        runs[name], _ = solved(problem, name, limit)
        if runs[name].is_proof and (seconds := runs[name].seconds or 0) <= limit:
            limit, quickest = seconds, name  # A slower proof would not change the target.
    auto, _ = solved(problem, "auto", 2.5 * limit + 0.3 if quickest else 3 * limit)
    ahead = [name for name, run in runs.items() if _is_ahead(run, auto) and quickest in (name, None)]
    misses = [f"auto has {cell('auto', [auto])}, and {name} {cell(name, [runs[name]])}" for name in ahead]
    return Comparison(case, runs | {"auto": auto}, misses)


def _is_ahead(run: Measurement, other: Measurement) -> bool:
    is_cheaper = run.cost is not None and (other.cost is None or run.cost < other.cost)
    return is_cheaper or (run.lower_bound or 0) > (other.lower_bound or 0)


def to_target(case: Benchmark, settings: Settings) -> Comparison:
    """Each solver runs until the case's own target is met. The suite's limit can only shorten its time."""
    runs, misses = {}, []
    for name in settings.solvers:
        runs[name], missed = _to_target(case, name, settings.limit)
        misses += [f"{name} {text}" for text in missed]
    proofs = [each.seconds or 0 for each in runs.values() if each.is_proof]
    if (
        proofs and not case.gap and (case.seconds or math.inf) < _PATIENCE
    ):  # The quick ones are certified too.
        allowed = max(2, 10 * min(proofs))
        run = runs[CERTIFY] = certified(build(case.recipe), max(3 * _PATIENCE, allowed))
        if not run.is_proof or (run.seconds or 0) > allowed:
            misses.append(f"certify has {cell(CERTIFY, [run])}, for a target of {allowed:.1f} s")
    return Comparison(case, runs, misses)


def _to_target(case: Benchmark, name: str, most: float) -> tuple[Measurement, list[str]]:
    problem, seconds = build(case.recipe), case.seconds or most
    base, found_after, is_met = measure.one_cluster(problem), dict[int, float](), False
    measure.prepare(name)

    def watch(cost: int, bound: int) -> None:
        nonlocal is_met
        passed = time.perf_counter() - began
        found_after.setdefault(cost, passed)
        if case.allows(measure.gap(cost, bound, base)) and (cost <= (case.upper or 0) or passed > _TO_FIND):
            is_met = True
            raise KeyboardInterrupt

    options = {"progress": watch} if case.gap and name in GUIDED_SOLVERS else {}
    began = time.perf_counter()
    run, result = solved(problem, name, min(most, max(seconds, _PATIENCE)), **options)
    if result and result.interrupted and not is_met:
        raise KeyboardInterrupt
    misses = []
    if not case.allows(run.gap) or (not case.gap and (run.seconds or 0) > seconds):
        wanted = f"a gap of {case.gap:.0%}" if case.gap else "a proof"
        misses.append(f"has {cell(name, [run])}, for a target of {wanted} in {seconds:g} s")
    if base is not None and case.gap and result and result.solution and (cost := run.cost) is not None:
        after, best = found_after.get(cost, run.seconds or 0), min(cost, case.upper or cost)
        run = replace(run, remark=f"found after {after:.1f} s")
        if after > _TO_FIND or cost > best:
            misses.append(f"found {cost} after {after:.1f} s, for a target of {best} in {_TO_FIND:g} s")
        chosen = tuple(np.flatnonzero(np.ptp(np.array(result.solution.centers), axis=0)).tolist())
        if case.recipe.get("data") == "signal" and chosen != SIGNAL:
            misses.append(f"chose the columns {chosen}, and the signal is in {SIGNAL}")
    return run, misses
