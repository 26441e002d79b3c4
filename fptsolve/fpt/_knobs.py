"""The thresholds of `fpt`."""

from dataclasses import dataclass
from typing import Annotated


@dataclass
class Knobs:
    """Any setting gives the same answers. Campaigns draw from the values listed; see docs/contributing.md."""

    first_solution: Annotated[bool, False] = True
    """Whether a solution is guessed before the first round."""
    longest_stride: Annotated[int, 0, 0, 1] = 1_000_000
    """The budget of a round is at most this far above the lower bound."""
    cheap_round: Annotated[int, 0] = 1_000
    """After a round of fewer steps the budget rises faster."""
    chunk_entries: Annotated[int, 30, 200] = 2_000_000
    """The limits are checked after so many entries of an array."""

    first_centers: Annotated[int, 1, 1, 2] = 16
    """Distances from all rows are taken to only so many of the heaviest, which keeps that step linear."""
    few_rows: Annotated[int, 0] = 200
    """Up to so many distinct rows, a table holds all their distances."""
    sample_rows: Annotated[int, 2] = 2_000
    """The ways to find close pairs are compared on so many rows."""
    least_tolerance: Annotated[int, 0, 1, 2] = 0
    """A block of columns lets close rows differ in at least so many, if the radius does."""
    most_tolerance: Annotated[int, 2] = 7
    """And in at most so many."""
    pair_cost: Annotated[int, 10**9] = 1
    """The time to compare a pair of rows in order. Out of order it takes 4, and sorting a row 16."""
    tile_words: Annotated[int, 1, 12] = 60_000
    """So many stay in the processor's cache."""
    spare_small_levels: Annotated[bool, False] = True
    """Whether the centers of a price are all kept if they are few enough already."""
    perfect_coloring: Annotated[bool, False, True, True] = True
    """Whether rows get a color each if there are enough."""
    many_edits: Annotated[int, 0, 10**9, 10**9] = 2
    """If a center may be so far from its seed, clustering goes to the constrained algorithm, provided that"""
    few_centers: Annotated[int, 1] = 4
    """k is at most this,"""
    seed_rows: Annotated[int, 5] = 2_000
    """there are at most so many distinct rows,"""
    seed_tuples: Annotated[int, 8] = 1_024
    """and the centers can fill a column in at most so many ways."""

    job_work: Annotated[int, 300, 20_000] = 2_000_000
    """A job of the screen is about so much work, and the first quota of a job of edits is."""
    batch_jobs: Annotated[int, 2, 3] = 16
    """A batch of tuples makes at most about so many jobs."""
    gap_words: Annotated[int, 0, 10**9] = 500
    """All pairs of rows are compared once the search has done a step for so many of their words."""
    suiting_entries: Annotated[int, 0] = 2_000_000
    """Clusters are tested before they get a table, if that takes at most so many entries."""
    pattern_sets: Annotated[int, 1, 3] = 2_000
    """In feature selection, so many sets of patterns are edited at a time."""
    patience: Annotated[int, 0] = 8_000
    """After so many steps, and more on large data, a better first solution is sought."""
    first_trials: Annotated[int, 1] = 10
    """It tries so many rows and clusters for each seed."""
    first_entries: Annotated[int, 4_000] = 50_000_000
    """It stops short of a step that takes more entries than this."""
    few_tuples: Annotated[int, 1] = 64
    """With more tuples than this, a solution of cost 0 is first sought without a relation."""


KNOBS = Knobs()
