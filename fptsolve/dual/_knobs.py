"""Every threshold of `dual`. Work is in units of about a nanosecond."""

from dataclasses import dataclass
from typing import Annotated


@dataclass
class Knobs:
    """Any setting gives the same optima. Campaigns draw from the values listed; see docs/contributing.md."""

    cells: Annotated[int, 2**26, 2**26, 2**26, 300, 2000] = 2**26
    """The most entries in one array of centers or distances. Beyond it the answer is "size limit"."""
    most_columns: Annotated[int, 16_000, 16_000, 16_000, 16_000, 16_000, 5] = 16_000
    """Likewise. It may not be more, since distances and prices must fit 14 bits."""
    tally_symbols: Annotated[int, 0, 2] = 2**30
    """A column with greater symbols than this, or than its rows, is numbered by hashing."""

    heuristics: Annotated[bool, False] = True
    """Off, only the leaves of the tree give solutions."""
    first_kicks: Annotated[int, 0, 1] = 4
    """Rounds of the first local search of a case."""
    local_percent: Annotated[int, 0, 100] = 15
    """The share of later work that goes to local search."""
    local_jobs: Annotated[int, 1, 3] = 2
    column_swaps: Annotated[int, 0, 1] = 2
    """The first search for columns may try each pair of them about this often."""
    choosing_percent: Annotated[int, 1, 1000] = 30
    choosing_patience: Annotated[int, 0] = 2 * 10**9
    """Its later work beside the walk's. That falls to a sixth once so much work has found nothing."""
    hope_percent: Annotated[int, 0, 1000] = 104
    """Some columns are bounded alone, for all ways to drop others, if they cost this share of the target."""
    partition_rows: Annotated[int, 0, 0, 0, 4] = 24
    partitions_per_set: Annotated[int, 0, 1, 10**12] = 2000
    """With at most so many rows, and partitions for each set of columns, the partitions are tried instead."""

    sparse_ring_percent: Annotated[int, 0, 100] = 50
    selection_ring_percent: Annotated[int, 100] = 0
    """The walk over sets of columns goes round a ring if at most this share of the columns is kept."""
    rests_percent: Annotated[int, 0, 10**6, 10**6] = 100
    """Otherwise, the work on smaller sets beside that on whole ones."""
    reach: Annotated[int, 1, 10**9] = 4
    """Lower targets are left out once trying all choices would be only so many times the work so far."""
    most_sets: Annotated[int, 10**6, 10**6, 6] = 10**6
    """The most sets of columns to remember."""
    walk_pause: Annotated[int, 5000] = 5_000_000
    """The work on sets between two looks at the clock."""

    sieve_columns: Annotated[int, 100, 100, 100, 2] = 100
    sieve_size: Annotated[int, 10**7, 10**7, 10**7, 0] = 10**7
    """With more kept columns, or more work in a round of local search, each set is a case of its own."""
    sieve_jobs: Annotated[int, 1, 2] = 4
    sieve_batch: Annotated[int, 1, 3] = 512
    sieve_copies: Annotated[int, 2**17, 5, 12, 30] = 2**17
    """Weights are rounded down to fewer units than this. It may not be more, since sums must fit 31 bits."""
    sieve_pool: Annotated[int, 1, 3] = 128
    """The size of a set's pool, beyond two for each center."""
    sieve_rows: Annotated[int, 0, 1] = 12
    """The rows that it starts from."""
    sieve_kicks: Annotated[int, 0] = 1
    choosing_kicks: Annotated[int, 0] = 2
    deep_kicks: Annotated[int, 0] = 30
    """Rounds of local search for a set that is to be bounded, one to choose, and the best of those."""
    sieve_rounds: Annotated[int, 12, 0, 1] = 12
    sieve_steps: Annotated[int, 20, 0, 2] = 20
    sieve_climbs: Annotated[int, 0, 0, 1] = 4
    """Each round moves the prices by so many steps, then climbs so often for every three columns."""
    sieve_walk: Annotated[int, 10**6, 30, 150] = 10_000_000
    """The most work in one walk for the greatest gains."""

    few_distances: Annotated[int, 0, 0, 0, 50] = 25_000
    """With so few distances from all centers to all rows, all are candidates and no pool is needed."""
    subset_rows: Annotated[int, 0, 0, 0, 4] = 64
    """With at most so many rows, candidates may be the modes of sets of rows."""

    pool_size: Annotated[int, 2, 8] = 1024
    """The most centers that the first prices are fitted to."""
    pool_rounds: Annotated[int, 1, 1, 3] = 150
    first_fit: Annotated[int, 0, 10**6] = 150_000_000
    """After this much work, a first bound is proven with the prices as they are."""
    pool_sweeps: Annotated[int, 1, 2] = 6
    cooling_percent: Annotated[int, 10, 90] = 60
    """The temperature falls to this share once a round changes little."""
    precision: Annotated[int, 1, 1000] = 40
    """It stops falling once smoothing costs less than the gap divided by this."""
    climbs: Annotated[int, 0, 1] = 8
    """Climbs in a round from good centers, and as many from rows, beyond one for each center."""
    momentum_percent: Annotated[int, 0, 90] = 65
    refits: Annotated[int, 0, 1] = 4
    """How often prices are fitted again to centers that only a listing found."""

    first_listing: Annotated[int, 300, 2000, 8000] = 10_000_000
    """The work allowed for the greatest gain, before higher floors are tried."""
    first_finds: Annotated[int, 1, 2] = 256
    """A listing that finds more centers than this, at first, stops for better prices."""
    lessons: Annotated[int, 0, 1] = 30
    """The most steps of training the ring before one listing."""
    training_percent: Annotated[int, 10**6, 10**9] = 12
    """The work that they may take, beside the listing's limit."""
    sample_width: Annotated[int, 2, 3] = 24
    spread_columns: Annotated[int, 0, 3] = 128
    """More columns than this are shuffled, not sorted."""
    ring_scale: Annotated[int, 1, 4, 2**14] = 1024
    ring_weight: Annotated[int, 1, 2] = 2**15 - 1
    """The ring rounds weights up to at most this many units."""
    ring_sum: Annotated[int, 1, 5000] = 2**31
    """Its units grow until its sums are below this, or every row weighs one."""
    ring_symbols: Annotated[int, 1, 2] = 2**15 - 1
    """The ring takes rarer symbols than so many as unknown."""

    tree_scale: Annotated[int, 1, 16] = 2**14
    working_set: Annotated[int, 2, 4] = 128
    """The most candidates that a node fits its prices to, beyond two for each center."""
    node_passes: Annotated[int, 1, 2] = 4
    node_sweeps: Annotated[int, 16, 16, 2, 2, 0] = 16
    node_heat_percent: Annotated[int, 10, 1000] = 100
    """A node's first temperature, beside its gap for each center."""
    closing_percent: Annotated[int, 0, 100] = 25
    """A pass that closes this share of a node's gap earns another."""
    tree_jobs: Annotated[int, 1, 2] = 8
    job_work: Annotated[int, 1, 200_000] = 30_000_000

    first_stride: Annotated[int, 0, 1] = 2
    """The least that a target first lies above the bound, and 0 to aim at the best cost at once."""
    targets_ahead: Annotated[int, 1] = 4
    """One listing is to serve about this many targets."""
    small_round: Annotated[int, 0, 100_000] = 30_000_000
    """After a round of less work than this, the stride doubles."""


KNOBS = Knobs()
