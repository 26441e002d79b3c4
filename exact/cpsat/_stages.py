"""Which model CP-SAT gets, with which settings, and for how long.

Lengths are in CP-SAT's deterministic time, a count of work in which 1 is about a second. So on one worker,
a solve that ends well within its time limit is the same on every run.
"""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from exact.cpsat._merging import Merged
from exact.cpsat._models import Model, by_column, by_entry
from fptsolve import Problem

# The linear relaxation is worthless here (all choices at one half cost nothing), the models break their
# own symmetries, and on small models the rest of what is switched off costs more than the search.
_LEAN = (
    "linearization_level:0 symmetry_level:0 cp_model_probing_level:0 use_sat_inprocessing:false "
    "max_presolve_iterations:1 cp_model_use_sat_presolve:false presolve_inclusion_work_limit:0 "
    "find_big_linear_overlap:false"
)
# With its default search, one worker proves almost no lower bound.
_CORES = f"{_LEAN} num_workers:1 optimize_with_core:true core_minimization_level:1"
_ROW_BY_ROW = f"{_LEAN} num_workers:1 search_branching:FIXED_SEARCH"
_LOCAL_SEARCH = f"{_LEAN} num_workers:1 use_ls_only:true"

_MAX_WORKERS = 8


@dataclass(frozen=True)
class Stage:
    build: Callable[[Problem, Merged, float], Model]
    settings: str
    work: float = math.inf
    share: float = 1.0
    """The most of the remaining time that it may take."""


def stages(columns_suit: bool, workers: int) -> Iterator[Stage]:
    """The stages to run until one closes the gap. The last has no limit of its own."""
    work = 0.005
    while columns_suit:
        # Either model can be far the better one, so they take ever longer turns.
        yield Stage(by_entry, _CORES, work, share=1 / 3)
        work *= 15
        yield Stage(by_column, _ROW_BY_ROW, work)
    yield Stage(by_entry, _CORES, 0.25, share=1 / 3)
    if workers > 1:
        provers = ["core", "quick_restart_no_lp", "no_lp", "max_lp"][: workers // 2]
        yield Stage(by_entry, f"{_LEAN} num_workers:{workers} subsolvers:{provers}")
    else:
        # Cores give no solution before they give the optimum, so look for a good one in between.
        yield Stage(by_entry, _LOCAL_SEARCH, 1.0, share=1 / 2)
        yield Stage(by_entry, _CORES)


def worker_count(requested: int | None) -> int:
    count = min(requested or os.cpu_count() or 1, _MAX_WORKERS)
    allowed = os.environ.get("FPTSOLVE_THREADS", "")
    return max(1, min(count, int(allowed))) if allowed.isdecimal() else count
