"""The thresholds of the two solvers, and the settings of their libraries (`sat_` and `rc2_`).

Any setting gives right answers, as far as the libraries are right. Campaigns draw from the values listed; see
docs/contributing.md. A knob that lists only its default is never turned.
"""

from dataclasses import dataclass
from typing import Annotated


@dataclass
class CpsatKnobs:
    """A step is a millionth of CP-SAT's deterministic time. A stage of no steps is left out."""

    max_size: Annotated[int, 1_000_000] = 1_000_000
    """Variables plus constraints. CP-SAT needs about half a kilobyte for each."""
    free_size: Annotated[int, 3_000] = 3_000
    """A larger model is built only if the step limit leaves a step for each of them."""
    batch: Annotated[int, 30, 200] = 1_000
    """Variables and constraints written to the model between looks at the clock."""
    merge_block: Annotated[int, 0, 12] = 100_000
    """Entries merged between looks at the clock."""
    perfect_fits: Annotated[bool, False, True, True] = True
    """Whether a cost of 0 is written down without a model, where the parameters leave room for every line."""

    max_row_bits: Annotated[int, 0, 48, 48, 48] = 48
    """The column model is for rows whose choices fit in so many bits,"""
    max_options: Annotated[int, 2, 64, 64, 64] = 64
    """columns with at most so many options,"""
    max_terms: Annotated[int, 100, 2_000] = 200_000
    """and sums with at most so many terms in all."""
    first_turn: Annotated[int, 0, 0, 0, 50] = 5_000
    """The steps of the entry model before the column model is built."""
    turn: Annotated[int, 50, 500, 75_000, 75_000] = 75_000
    """The steps of each model's next turn,"""
    growth: Annotated[int, 4] = 15
    """and how many times longer each later one is."""
    core_steps: Annotated[int, 0, 50] = 250_000
    """Where the entry model runs alone: the steps of its first search by cores,"""
    local_steps: Annotated[int, 0, 20, 200] = 1_000_000
    """and of the local search that follows on one worker."""

    max_workers: Annotated[int, 8] = 8
    serial_steps: Annotated[int, 250_000] = 250_000
    """A solve limited to so many steps has one worker, so that it is the same on every machine."""
    brief_steps: Annotated[int, 0, 100_000, 100_000] = 100_000
    """A call of at most so many steps,"""
    brief_constraints: Annotated[int, 50, 5_000, 5_000] = 5_000
    """on at most so many constraints, needs no second thread to watch the clock and Ctrl-C."""

    sat_symmetry_level: Annotated[int, 1] = 0
    """Level 1 uses symmetries in the presolve only."""
    sat_probing_level: Annotated[int, 0, 1, 2] = 0
    sat_linearization_level: Annotated[int, 0, 0, 0, 0, 1, 2] = 0
    sat_presolve_iterations: Annotated[int, 1, 3] = 1
    sat_clause_presolve: Annotated[bool, False, True] = False
    sat_linear_overlap: Annotated[bool, False, True] = False
    sat_inprocessing: Annotated[bool, False, True] = False
    sat_entry_cores: Annotated[bool, False, True, True] = True
    """Whether the entry model is searched by unsatisfiable cores,"""
    sat_column_cores: Annotated[bool, False, False, True] = False
    """and whether the column model is."""
    sat_core_minimization: Annotated[int, 0, 2] = 1
    sat_workers: Annotated[int, 2, 4, *(0,) * 18] = 0
    """If not 0, the portfolio runs at once on so many workers. They are interleaved, which is repeatable."""


@dataclass
class FaultyCpsatKnobs:
    """Settings under which CP-SAT has given wrong answers: github.com/google/or-tools/issues/NUMBER."""

    sat_symmetry_level: Annotated[int, 2, 3, 4] = 0
    """If not 0, it replaces the other level. 2896 and 3483: false optima and false infeasibility."""
    sat_inclusion_presolve: Annotated[bool, True] = False
    """5293: a false optimum."""
    sat_stock_presolve: Annotated[bool, False, True] = False
    """The whole presolve as CP-SAT ships it, whatever the other knobs say. 5274: false infeasibility."""
    sat_cover_optimization: Annotated[bool, False] = True
    """Off, on two workers and with no core minimization: a false optimum. See docs/internals/cpsat.md."""
    sat_workers: Annotated[int, 10, 12, *(0,) * 30] = 0
    """If not 0, CP-SAT's own portfolio on so many workers. 5295: false infeasibility without presolve."""


@dataclass
class MaxsatKnobs:
    """A step is about a microsecond of RC2's work. What limits an external program is never turned."""

    max_entries: Annotated[int, 10_000_000] = 10_000_000
    max_lines: Annotated[int, 500_000] = 500_000
    max_clauses: Annotated[int, 2_000_000] = 2_000_000
    max_own_clauses: Annotated[int, 0, *(2_000_000,) * 11] = 2_000_000
    """Above this RC2 gets no model, and only a guess of cost 0 is an answer."""
    leaders: Annotated[int, 1, 2] = 8
    """The most rows that are moved to the front, where symmetry breaking pins them."""
    pairwise: Annotated[int, 0, 0, 20] = 6
    """At most one of so many literals is encoded pair by pair, and of more with a counter."""

    guesses: Annotated[bool, False] = True
    """Whether solutions are guessed, or all come from the model."""
    small_model: Annotated[int, 0, 5_000] = 5_000
    """Up to this many clauses, RC2 often ends sooner than a first guess would."""
    guess_every: Annotated[int, 300, 5_000] = 5_000
    """Guess number g is due after g² times this many steps: by work, so that results can be repeated."""
    guess_work: Annotated[int, 0, 100] = 20_000_000
    """The most entries compared in one step of a descent."""
    guess_combinations: Annotated[int, 0, 4] = 256
    """The most combinations of basis vectors that a descent tries for a row."""

    batch: Annotated[int, 7] = 10_000
    """Clauses loaded between looks at the clock."""
    first_slice: Annotated[int, 1, 50] = 4_000
    """The propagations of the SAT solver's first slice of work,"""
    longest_slice: Annotated[int, 0, 100_000] = 100_000
    """and of its longest, beyond one for each variable."""
    second_opinion: Annotated[int, 500_000] = 500_000
    """The steps that RC2 spends on an external program's claim of optimality."""
    max_output: Annotated[int, 64 << 20] = 64 << 20
    """The bytes that such a program may print."""

    rc2_backend: Annotated[int, 1, 2, 3, 4, 5, 6, 7] = 0
    """The SAT solver, as an index of `RC2_BACKENDS`."""
    rc2_stratification: Annotated[int, 1, 2, 3, 4] = 0
    """An index of `RC2_STRATIFICATIONS`."""
    rc2_harden: Annotated[bool, False, True] = True
    """Whether a finished stratum's clauses may become hard."""
    rc2_adapt: Annotated[bool, False, True] = False
    rc2_exhaust: Annotated[bool, False] = True
    rc2_trim: Annotated[int, 0, 1, 3] = 0
    rc2_minimize_from: Annotated[int, 0, 20_000] = 20_000
    """The steps after which cores are minimized. That speeds up a long search, and slows a short one."""


# These honour budgets and assumptions. CaDiCaL cannot be stopped, and Kissat ignores assumptions.
RC2_BACKENDS = (
    *("glucose3", "glucose4", "glucose42", "minisat22", "minisat-gh"),
    *("minicard", "gluecard3", "gluecard4"),  # With cardinality constraints of their own.
)
RC2_STRATIFICATIONS = ("none", "basic", "div", "cluster", "full")

CPSAT = CpsatKnobs()
CPSAT_FAULTY = FaultyCpsatKnobs()
MAXSAT = MaxsatKnobs()
