"""The bundles of arrays that the kernels take. Importing them does not import numba."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fptsolve._kernels.arrays import Matrix, Vector

Ints = NDArray[np.int64]
Codes = NDArray[np.int32]
Indices = NDArray[np.uint32]
Bits = Vector[np.uint64]

LANES = 256
"""Free lines to a vector."""

DROP = -1
"""In place of an option, for a line that is an outlier."""

NONE = 2**62
"""The cost of no solution."""


class Tree(NamedTuple):
    """One side of the table as a search tree.

    Each *line* of that side takes an *option*; each *free line* of the other side then takes its best
    *type*. An option and a type predict a *slot*, which is right for some of the free lines. Free lines
    are bit positions, in *chunks* of one vector each; those of one chunk have one weight.

    Options are *listed*, in the tables from `slots` to `supports`, or else *spelled*: an option is then a
    number whose digits are the symbols of the centers, and those tables are empty.
    """

    right: Bits
    """line × chunk × slot vectors: the free lines for which that slot is right. Slot 0 is right for all."""
    weights: Vector[np.int64]
    """Of each line."""
    fees: Vector[np.int64]
    """What each line pays if it is kept, for all its copies."""
    shifts: Vector[np.int64]
    """The weight of each chunk is 2 to this power."""
    menus: Matrix[np.uint32]
    """For each line: its first option, the end of its options (or symbols), its first gate, their end."""
    slots: Matrix[np.uint32]
    """option × type."""
    gates: Matrix[np.uint32]
    """(a, b, slot): the next register is `register[a] | register[b] & right[slot]`; see `circuit`."""
    outputs: Vector[np.uint32]
    """The register of each option."""
    breaks: Vector[np.int64]
    """Of each option: the symmetries that forbid it while they last; see `symmetry`."""
    keeps: Vector[np.int64]
    """Of each option: the symmetries that outlast it."""
    supports: Vector[np.int64]
    """Of each option, 0 if it has none; see `kernels.gain`."""
    sparse: Vector[np.int64]
    """For each line, whether to apply that rule."""
    digit_bits: int
    """0 if the options are listed."""
    pause: int
    """After this much spelling without an option, the walk gets a turn."""
    types: int
    slot_count: int
    planes: int
    """Bits to a counter: enough for the weight of all the lines."""
    line_outliers: int
    free_outliers: int


class Route(NamedTuple):
    """One rotation of the ring: the line at each *place*, and the cap on the cost up to and including it."""

    lines: Vector[np.int64]
    caps: Vector[np.int64]
    planes: Vector[np.int64]
    """Bits enough for the weight of the first kept line, of the first two, and so on."""
    firm: int
    """From this place on, the caps fall with the ceiling."""
    penalty: int
    """What a dropped line counts against the caps, for each unit of its weight."""
    ceiling: int
    """Only solutions cheaper than this are wanted."""


class Nodes(NamedTuple):
    """Room for some nodes of a tree, and for some *cursors*, each of which goes through a node's children."""

    counters: Bits
    """node × chunk × the layout in `kernels.node`."""
    facts: Matrix[np.int64]
    """node × the fields in `kernels.node`."""
    supports: Matrix[np.int64]
    """node × place: that of the option taken by each sparse line, else 0. No columns if no line is sparse."""
    cursors: Matrix[np.int64]
    """cursor × the fields in `kernels.children`."""
    masks: Bits
    """cursor × the layout in `kernels.spelling`."""
    registers: Bits
    slots: Vector[np.uint32]
    """Of the option at hand."""
    totals: Vector[np.int64]
    """The fields in `kernels.node`."""


class Table(NamedTuple):
    """A task and its codebook, for the local search."""

    rows: Matrix[np.int32]
    columns: Matrix[np.int32]
    """The same entries, by column."""
    row_weights: Vector[np.int64]
    column_weights: Vector[np.int64]
    tuples: Matrix[np.int32]
    """member × tuple."""
    first: Vector[np.int64]
    choices: Vector[np.int64]
    """Column j takes one of `choices[j]` tuples, from number `first[j]` on."""
    offsets: Vector[np.int64]
    """Where each column's tuples begin in `Assignment.gains`."""
    known: Vector[np.int64]
    """The weight of each column's known entries."""
    fees: Vector[np.int64]
    pivots: Vector[np.int64]
    unconstrained: bool
    row_outliers: int
    column_outliers: int


class Assignment(NamedTuple):
    """A center for each row and a tuple for each group and column, with the worth of every other choice.

    The arrays are views of `whole`, in this order.
    """

    labels: Vector[np.int64]
    choices: Matrix[np.int64]
    """group × column."""
    kept_rows: Vector[np.int64]
    kept_columns: Vector[np.int64]
    gains: Matrix[np.int64]
    """group × (column, tuple): the weight of the matches in the kept rows."""
    distances: Matrix[np.int32]
    """center × row: the mismatches in the kept columns."""
    whole: Vector[np.int64]


class Scratch(NamedTuple):
    labels: Vector[np.int32]
    distances: Vector[np.int32]
    costs: Vector[np.int64]
    kept: Vector[np.int64]
    seed: Vector[np.int64]
    totals: Vector[np.int64]
    """The fields in `descent`."""
    stop: Vector[np.int64]
