"""Which model CP-SAT gets, with which settings, and for how long.

Lengths are in steps of CP-SAT's deterministic time, about a million a second. So on one worker, a solve that
ends well within its time limit is the same on every run.
"""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from exact._knobs import CPSAT, CPSAT_FAULTY
from exact.cpsat._merging import Merged
from exact.cpsat._models import Model, by_column, by_entry
from fptsolve import Problem


@dataclass(frozen=True)
class Stage:
    build: Callable[[Problem, Merged, float, float], Model]
    search: str
    steps: float = math.inf
    share: float = 1.0
    """The most of the remaining time that it may take."""


def stages(columns_suit: bool, workers: int) -> Iterator[Stage]:
    """The stages to run until one closes the gap. The last has no limit of its own."""
    # With its default search, one worker proves almost no lower bound on the entry model.
    cores = f"num_workers:1 optimize_with_core:{CPSAT.sat_entry_cores}"
    row_by_row = f"num_workers:1 search_branching:FIXED_SEARCH optimize_with_core:{CPSAT.sat_column_cores}"
    if CPSAT_FAULTY.sat_workers:
        yield Stage(by_entry, f"num_workers:{CPSAT_FAULTY.sat_workers} interleave_search:true")
    elif CPSAT.sat_workers:
        # Limits are checked between batches, and a neighborhood search has a limit of its own.
        briefly = f"interleave_search:true interleave_batch_size:{CPSAT.sat_workers} use_lns:false"
        yield Stage(by_entry, f"{_portfolio(CPSAT.sat_workers)} {briefly}")
    elif columns_suit:
        # Either model can be far the better one, so they take ever longer turns.
        yield Stage(by_entry, cores, CPSAT.first_turn, share=1 / 3)
        turn = CPSAT.turn
        while True:
            yield Stage(by_column, row_by_row, turn)
            yield Stage(by_entry, cores, turn, share=1 / 3)
            turn *= CPSAT.growth
    else:
        yield Stage(by_entry, cores, CPSAT.core_steps, share=1 / 3)
        if workers == 1:
            # Cores give no solution before they give the optimum, so look for a good one in between.
            yield Stage(by_entry, "num_workers:1 use_ls_only:true", CPSAT.local_steps, share=1 / 2)
        yield Stage(by_entry, cores if workers == 1 else _portfolio(workers))


def _portfolio(workers: int) -> str:
    provers = ["core", "quick_restart_no_lp", "no_lp", "max_lp"][: workers // 2]
    return f"num_workers:{workers} subsolvers:{provers}"


def shared_settings() -> str:
    """The settings of every stage. The knobs' defaults switch most things off.

    The linear relaxation is worthless here (all choices at one half cost nothing), the models break their
    own symmetries, and on small models the rest costs more than the search.
    """
    search = (
        f"linearization_level:{CPSAT.sat_linearization_level} use_sat_inprocessing:{CPSAT.sat_inprocessing} "
        f"core_minimization_level:{CPSAT.sat_core_minimization} "
        f"cover_optimization:{CPSAT_FAULTY.sat_cover_optimization}"
    )
    presolve = (
        f"symmetry_level:{CPSAT_FAULTY.sat_symmetry_level or CPSAT.sat_symmetry_level} "
        f"cp_model_probing_level:{CPSAT.sat_probing_level} "
        f"max_presolve_iterations:{CPSAT.sat_presolve_iterations} "
        f"cp_model_use_sat_presolve:{CPSAT.sat_clause_presolve} "
        f"find_big_linear_overlap:{CPSAT.sat_linear_overlap}"
        f"{'' if CPSAT_FAULTY.sat_inclusion_presolve else ' presolve_inclusion_work_limit:0'}"
    )
    return search if CPSAT_FAULTY.sat_stock_presolve else f"{search} {presolve}"


def worker_count(requested: int | None) -> int:
    count = min(requested or os.cpu_count() or 1, CPSAT.max_workers)
    allowed = os.environ.get("FPTSOLVE_THREADS", "")
    return max(1, min(count, int(allowed))) if allowed.isdecimal() else count
