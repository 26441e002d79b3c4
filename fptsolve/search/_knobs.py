"""Every threshold and cap of the search. Work is counted in units of about a nanosecond."""

from dataclasses import dataclass
from typing import Annotated


@dataclass
class Knobs:
    """Any setting gives right answers. Campaigns draw from the values listed; see docs/contributing.md."""

    # The rounds.
    first_effort: Annotated[int, 0, 0, 0, 0, 1000] = 3_000_000
    """For the first local search, and for a first attempt at the proof without a plan. 0 makes no attempt."""
    growth: Annotated[int, 2] = 3
    """Each round has this many times the effort of the last."""
    rise_percent: Annotated[int, 50, 75, 90] = 100
    """Of the gap between the bound and the ceiling, the most that one round tries to close."""
    look_ahead: Annotated[int, 1, 10] = 50
    """The ring is planned for the bound that this many times a round's effort would prove."""
    near: Annotated[int, 0, 2] = 30
    """A proof is near if it is forecast at no more than this many times the effort."""
    patience_percent: Annotated[int, 5, 15, 100] = 1200
    """A search gives up after this much of the effort."""
    stale_effort: Annotated[int, 0] = 10**10
    """From this effort on, a solution that has stood for `stale_rounds` gets less local search."""
    stale_rounds: Annotated[int, 0] = 3
    last_blind_effort: Annotated[int, 1000, 100_000] = 100_000_000
    """Without a tree, a round of this effort that finds nothing better is the last."""

    # Finding solutions.
    local_search: Annotated[bool, False, True] = True
    withhold: Annotated[bool, True] = False
    """Keep only the cost of what the local search finds, so that the tree must find as much with no slack."""
    first_descents: Annotated[int, 0, 50] = 10
    """The most in the first local search."""
    two_chains: Annotated[int, 0] = 20
    """An effort of this many descents is shared by two chains of local search."""
    four_chains: Annotated[int, 0, 2000] = 2000
    chain_descents: Annotated[int, 3] = 3000
    """A longer chain gains less than one more from scratch."""
    heat_percent: Annotated[int, 0, 100] = 10
    """The first temperature, over the square root of the cost."""
    blocks_from_rank: Annotated[int, 1] = 3
    """From this rank on, part of the effort goes to a few factors at a time,"""
    blocks_from_effort: Annotated[int, 20_000] = 3_000_000
    """if that part is more than this."""
    block_members: Annotated[int, 2, 4] = 16
    """The most coefficient vectors of such a block."""
    block_descents: Annotated[int, 0, 2] = 15
    flip_rank: Annotated[int, 0, 59] = 59
    """Up to this Boolean rank, whose factors fit a bit mask, flips take the place of blocks."""
    flip_heat_percent: Annotated[int, 0, 100] = 24
    """The highest first temperature of a chain of flips, over the square root of the cost."""
    chain_work: Annotated[int, 1] = 16
    """For one chain of blocks or flips, over the entries and the fourth power of the rank."""
    most_chains: Annotated[int, 2, 3] = 256

    # Isolated sets.
    isolated_from: Annotated[int, 0] = 200_000_000
    """They are sought in rounds of at least this effort, unless the proof is near."""
    isolated_entries: Annotated[int, 20, 2_000_000, 2_000_000] = 2_000_000
    """They are not sought in a larger table."""
    member_tries: Annotated[int, 1, 4] = 12
    """The rows tried for a column's member."""
    price_rise_percent: Annotated[int, 100, 1000] = 50
    """For each use of an entry."""
    out_of_reach: Annotated[int, 1] = 10_000
    """The tree rests while any higher bound is forecast at more than this many times the effort."""

    # Choosing a side.
    larger_side_below: Annotated[int, 0, 15, 25] = 0
    """Prefer the larger tree if the logarithm of its leaves is less than this."""
    second_side_from: Annotated[int, 0, 30] = 30
    """Plan for the larger tree too only if that logarithm is more than this."""
    rival_ratio: Annotated[int, 1] = 10_000
    """A side is given up when it is forecast at more than this many times the work of the other."""
    aside_options: Annotated[int, 1, 10] = 1000
    """Set aside a column with more options than this, if its symbols are held by few rows each."""
    aside_every: Annotated[int, 0, 0, 2, 3] = 0
    """Unless 0, also set aside one column in this many, whatever it holds."""
    aside_rows: Annotated[int, 1000] = 4
    """At most this many distinct rows to a symbol are few."""

    # The ring.
    rotations: Annotated[int, 1, 2, 2, 3] = 128
    """The most that are searched. A longer ring is cut into blocks."""
    first_rotations: Annotated[int, 1, 2, 3] = 16
    """The same, in the first attempt."""
    any_ring: Annotated[int, 3_000_000] = 0
    """Unless 0, each round gives this much work to a tail of any lines, and takes a ring at random."""
    sparse: Annotated[int, 1, 1, 1, 2] = 4
    """A line is sparse if at most one entry in this many is not symbol 0."""
    least_head: Annotated[int, 1, 1, 2] = 8
    """The lines that always stay out of the tail."""
    tail_line_work: Annotated[int, 500, 2**56, 2**56] = 2**56
    """The tail ends at a line whose floor takes more than this."""
    balancing_steps: Annotated[int, 1, 2] = 7
    pace_percent: Annotated[int, 200] = 25
    """Of the whole step that a forecast suggests for the shares."""
    hopeless_ratio: Annotated[int, 1] = 12
    """A new ring is given up when its work is this many times the best one's, over the steps it has had."""
    tuning_percent: Annotated[int, 0, 10_000] = 10
    """Of a ring's forecast work, the most to spend on looking for a better one."""
    call_work: Annotated[int, 100] = 50_000
    """What it takes to call a kernel from Python."""
    least_samples: Annotated[int, 1, 2] = 8
    """Nodes to a level of a forecast."""
    most_samples: Annotated[int, 1, 8] = 4096
    sample_overrun: Annotated[int, 1, 100] = 100
    """A sample gives up at this many times its usual work."""
    strata: Annotated[int, 1, 2] = 32
    ordered_lines: Annotated[int, 3, 200] = 200
    """A longer ring is left in random order."""
    compared_free_lines: Annotated[int, 2] = 2000
    """The most from which the likeness of two lines is judged."""

    # Jobs.
    job_work: Annotated[int, 100, 300, 1000] = 100_000_000
    """A search is cut into jobs of this much work, or into about `jobs` of them."""
    jobs: Annotated[int, 8, 24] = 256
    slice_work: Annotated[int, 1000, 30_000, 20_000_000, 20_000_000] = 20_000_000
    """A job pauses after this much, so that its work is counted and its finds are reported."""
    pause_work: Annotated[int, 1, 100_000] = 100_000
    """Within one line's options, the work between looks at the limits."""
    wave: Annotated[int, 1, 3, 32] = 32
    """The most jobs that are under way."""
    fork_nodes: Annotated[int, 1, 3] = 50
    """A rotation is cut at the first depth with this many nodes for each job."""

    # Other ways to the same result.
    hashed_entries: Annotated[int, 0, 20_000] = 20_000
    """Equal lines of a larger table are found by a hash."""
    hash_bits: Annotated[int, 1, 3] = 62
    spare_symbols: Annotated[int, 0] = 64
    """Symbols are counted in a table if they are below the number of rows plus this."""
    float_bits: Annotated[int, 0] = 24
    """Sums below 2 to this power are exact in single precision."""
    least_chunks: Annotated[int, 2, 3, 5] = 1
    """Fill a chunk with at most the free lines' weight over this."""
    packed_bits: Annotated[int, 1, 100] = 4_000_000
    """Packed at a time."""
    listed_options: Annotated[int, 1, 1, 1, 1000] = 8
    """The options of the columns in clustering are spelled, center by center, if any has more than this."""
    cached_slots: Annotated[int, 8, 5000] = 5000
    """The circuits of menus up to this size are remembered."""
    symmetry_flags: Annotated[int, 1, 63, 63] = 63
    gain_lines: Annotated[int, 4, 2000, 2000, 2000] = 2000
    """The rule of gains keeps each node's whole path, so it is left out with more lines than this."""
    gain_options: Annotated[int, 8, 10_000, 10_000, 10_000] = 10_000

    # Sizes beyond which there is no tree or no local search. They cripple, so they are rarely drawn.
    most_members: Annotated[int, *(1400,) * 15, 4] = 1400
    """Coefficient vectors to list."""
    most_options: Annotated[int, *(60_000,) * 7, 8] = 60_000
    spelled_options: Annotated[int, *(2**24,) * 7, 8] = 2**24
    most_slots: Annotated[int, *(2_100_000,) * 31, 20] = 2_100_000
    """Options × types, over all of a tree's menus."""
    most_predictions: Annotated[int, *(20_000_000,) * 15, 50] = 20_000_000
    most_lines: Annotated[int, *(10_000,) * 15, 5] = 10_000
    most_bits: Annotated[int, *(400_000_000,) * 31, 3000] = 400_000_000
    """Lines × slots × free lines."""
    most_aside_columns: Annotated[int, *(2000,) * 7, 3] = 2000
    """A wider table has no column set aside."""
    node_bytes: Annotated[int, *(2**28,) * 15, 10_000] = 2**28
    """For one thread's nodes."""
    assignment_bytes: Annotated[int, *(2**29,) * 31, 300] = 2**29
    """For the tables of one local search."""


KNOBS = Knobs()
