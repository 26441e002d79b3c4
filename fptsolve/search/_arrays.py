"""The bundles of arrays that the kernels take. Importing them does not import numba."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Codes = NDArray[np.int32]
Indices = NDArray[np.uint32]
Bits = NDArray[np.uint64]

LANES = 256
"""Free lines to a vector."""

DROP = -1
"""The option that makes a branching line an outlier."""

NONE = 2**62
"""The cost of no solution."""


class Tree(NamedTuple):
    """One side of the table as a search tree.

    Each *line* of that side takes an *option*; each *free line* of the other side then takes its best
    *type*. An option and a type predict a *slot*, which is right for some of the free lines. Free lines
    are bit positions, in *chunks* of one vector each; those of one chunk have one weight.
    """

    right: Bits
    """line × chunk × slot vectors: the free lines for which that slot is right. Slot 0 is right for all."""
    weights: Ints
    """Of each line."""
    fees: Ints
    """What each line pays if it is kept, for all its copies."""
    chunk_weights: Ints
    menus: Indices
    """For each line: its first option, the end of its options, its first gate, the end of its gates."""
    slots: Indices
    """option × type."""
    gates: Indices
    """(a, b, slot): the next register is `register[a] | register[b] & right[slot]`; see `circuit`."""
    outputs: Indices
    """The register of each option."""
    breaks: Ints
    """Of each option: the symmetries that forbid it while they last; see `symmetry`."""
    keeps: Ints
    """Of each option: the symmetries that outlast it."""
    supports: Codes
    """Of each option, 0 if it has none; see `kernels.gain`."""
    sparse: Ints
    """For each line, whether to apply that rule."""
    slot_count: int
    planes: int
    """Bits to a counter: enough for the weight of all the lines."""
    line_outliers: int
    free_outliers: int


class Route(NamedTuple):
    """One rotation of the ring: the lines in order, and the cap on the cost up to and including each."""

    lines: Ints
    caps: Ints
    planes: Ints
    """Bits enough for the weight of the lines so far."""
    firm: int
    """From this depth on, the caps fall with the ceiling."""
    penalty: int
    """What a dropped line counts against the caps, for each unit of its weight."""
    ceiling: int
    """Only solutions cheaper than this are wanted."""


class Nodes(NamedTuple):
    """Room for some nodes of a tree."""

    counters: Bits
    """node × chunk × the layout in `kernels.node`."""
    facts: Ints
    """node × the fields in `kernels.node`."""
    supports: Codes
    """node × depth: that of the option taken by each sparse line, else 0. No columns if no line is sparse."""
    registers: Bits
    bounds: Ints
    """For the options of one line."""


class Table(NamedTuple):
    """A task and its codebook, for the local search."""

    columns: Codes
    row_weights: Ints
    column_weights: Ints
    tuples: Codes
    """member × tuple."""
    first: Ints
    choices: Ints
    """Column j takes one of `choices[j]` tuples, from number `first[j]` on."""
    offsets: Ints
    """Where each column's tuples begin in `Assignment.gains`."""
    known: Ints
    """The weight of each column's known entries."""
    fees: Ints
    pivots: Ints
    unconstrained: bool
    row_outliers: int
    column_outliers: int


class Assignment(NamedTuple):
    """A center for each row and a tuple for each group and column, with the worth of every other choice."""

    labels: Ints
    choices: Ints
    """group × column."""
    kept_rows: Ints
    kept_columns: Ints
    distances: Codes
    """center × row: the mismatches in the kept columns."""
    gains: Ints
    """group × (column, tuple): the weight of the matches in the kept rows."""


class Scratch(NamedTuple):
    labels: Codes
    distances: Codes
    costs: Ints
    kept: Ints
    seed: Ints
    work: Ints
    stop: Ints
