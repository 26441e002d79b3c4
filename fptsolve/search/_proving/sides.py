"""The two trees of a task: one branches on its columns and the other on its rows."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._arrays import DROP, Indices, Ints, Nodes, Tree
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.codebook import Codebook
from fptsolve.search._preparing.task import Task
from fptsolve.search._proving.circuit import circuit
from fptsolve.search._proving.kernels.children import CURSOR
from fptsolve.search._proving.kernels.node import FACTS, LEAST, TOTALS
from fptsolve.search._proving.kernels.spelling import FIELDS, MASKS
from fptsolve.search._proving.layout import Layout, Menu, column_layout, row_layout
from fptsolve.search._proving.packing import aligned, pack_free_lines, right_slots
from fptsolve.search._proving.symmetry import symmetry_masks


@dataclass(frozen=True)
class Side:
    by_rows: bool
    task: Task
    """Transposed if need be, so that the lines are its rows. With fees, the rows' twins follow the rows."""
    tree: Tree
    sources: Ints
    """The row of `task` behind each line."""
    masses: Ints
    """The weight of each line's entries that are not symbol 0."""
    meanings: Ints
    """option × group, if they are listed."""
    node_vectors: int
    cursor_numbers: int

    @property
    def has_twins(self) -> bool:
        return self.by_rows and self.task.has_fees

    @cached_property
    def node_work(self) -> int:
        """Roughly, to make a node and to look at one line after it."""
        tree = self.tree
        steps = int((tree.menus[:, 1::2] - tree.menus[:, ::2]).sum()) // max(1, len(self.sources))
        return (
            60 + self.node_vectors + 2 * len(tree.shifts) * steps * (3 * tree.types if tree.digit_bits else 1)
        )

    @property
    def path_work(self) -> int:
        """Roughly, for one node at each depth. Where lines may be dropped, it looks at several."""
        lines, outliers = len(self.sources), min(len(self.sources), self.tree.line_outliers)
        return (lines + outliers * (lines - outliers) // 4) * self.node_work

    @property
    def cursor_vectors(self) -> int:
        return MASKS * (self.tree.types + 1) * len(self.tree.shifts) if self.tree.digit_bits else 0

    @property
    def walk_bytes(self) -> int:
        """For the nodes of one depth-first walk."""
        each = 32 * (self.node_vectors + self.cursor_vectors) + 8 * self.cursor_numbers
        return (len(self.sources) + 1) * (each + 8 * len(self.sources) * bool(self.tree.sparse.any()))

    def nodes(self, count: int, cursors: int) -> Nodes:
        return Nodes(
            counters=aligned(count * self.node_vectors),
            facts=np.zeros((count, FACTS), np.int64),
            supports=np.empty((count, len(self.sources) if self.tree.sparse.any() else 0), np.int64),
            cursors=np.empty((cursors, self.cursor_numbers), np.int64),
            masks=aligned(cursors * self.cursor_vectors),
            registers=aligned(16 + self.tree.types + len(self.tree.gates)),
            slots=np.empty(self.tree.types, np.uint32),
            totals=np.zeros(TOTALS, np.int64),
        )

    def assignment(self, options: Ints) -> tuple[Ints, Ints]:
        """From an option for each line: the labels or tuples on this side, and the weight that each keeps."""
        used, bits = options != DROP, self.tree.digit_bits
        if bits:
            meanings = options[used, None] >> bits * np.arange(self.tree.types) & 2**bits - 1
        else:
            meanings = self.meanings[options[used]]
        kept = np.zeros(len(self.task.data), np.int64)
        types = np.zeros((meanings.shape[1], len(kept)), np.int64)
        types[:, self.sources[used]] = meanings.T
        np.add.at(kept, self.sources[used], self.tree.weights[used])
        rows = len(kept) // (1 + self.has_twins)
        return (types[0, :rows], kept[:rows]) if self.by_rows else (types, kept)

    def keeps_copies_together(self, options: Ints) -> bool:
        """Whether the parts of each split line that are kept all take one option."""
        pairs = np.unique(np.column_stack([self.sources, options])[options != DROP], axis=0)
        return len(np.unique(pairs[:, 0])) == len(pairs)


def leaves(book: Codebook, by_rows: bool) -> float:
    """The logarithm of a tree's size without any pruning."""
    task = book.task if by_rows else book.task.transposed()
    choices = np.log(book.groups * book.members) if by_rows else np.log(book.count) * book.groups
    if task.row_outliers:  # Each part of a line may also be dropped.
        parts = 1 + np.log2(np.minimum(task.row_weights, 2 * task.row_outliers))
        choices = np.logaddexp(choices, 0) * parts
    return float(np.broadcast_to(choices, len(task.data)).sum())


def build_side(book: Codebook, by_rows: bool, pool: ThreadPool) -> Side | None:
    """None if it is too large to build."""
    task = book.task if by_rows else book.task.transposed()
    layout = (row_layout if by_rows else column_layout)(book) if len(task.data) <= KNOBS.most_lines else None
    if layout is None:
        return None
    if by_rows and task.has_fees:
        task, layout = _with_fee_rows(task, layout)
    # A line is left out if some option costs it nothing whatever the other side does. With fees all
    # stay: a proof's checker may call another of two equally common symbols 0, and so get other twins.
    fees = np.zeros(len(task.data), np.int64) if by_rows else book.task.fees
    costly = np.flatnonzero((task.data.max(axis=1) >= (1 if layout.has_plain_option else 0)) | task.has_fees)
    sources, weights = _split_lines(costly, task.row_weights, task.row_outliers)
    positions, shifts = pack_free_lines(task.column_weights[layout.sources])
    planes, slot_count = int(weights.sum()).bit_length(), 1 + len(layout.predicted)
    if layout.digit_bits:
        types, numbers = book.groups, book.groups * (FIELDS + slot_count)
    else:
        types, numbers = layout.menus[0].slots.shape[1], 2 * max(len(menu.slots) for menu in layout.menus)
    node_vectors = len(shifts) * (LEAST + planes + types * (1 + planes))
    bits = len(sources) * len(layout.predicted) * len(positions)
    if bits > KNOBS.most_bits or (len(sources) + 1) * (32 * node_vectors + 8 * numbers) > KNOBS.node_bytes:
        return None
    options = sum(len(menu.slots) for menu in layout.menus)
    with_gains = (
        layout.has_plain_option and len(sources) <= KNOBS.gain_lines and options <= KNOBS.gain_options
    )
    masses = np.einsum("ij,j->i", task.data > 0, task.column_weights)[sources]
    pool.afford(10 * KNOBS.call_work + 2 * bits)
    menus, tables = _tables(book, layout, with_gains, pool)
    tree = Tree(
        right=right_slots(task.data, sources, layout, positions, pool),
        weights=weights,
        fees=fees[sources] * weights,
        shifts=shifts,
        menus=menus[layout.menu_of[sources]],
        **tables,
        sparse=((masses * KNOBS.sparse <= task.column_weights.sum()) & with_gains).astype(np.int64),
        digit_bits=layout.digit_bits,
        pause=KNOBS.pause_work,
        types=types,
        slot_count=slot_count,
        planes=planes,
        line_outliers=task.row_outliers,
        free_outliers=task.column_outliers,
    )
    meanings = np.concatenate([menu.meanings for menu in layout.menus])
    return Side(by_rows, task, tree, sources, masses, meanings, node_vectors, CURSOR + numbers)


def _with_fee_rows(task: Task, layout: Layout) -> tuple[Task, Layout]:
    """A share can only cover what some line pays, so each row gets a twin that pays its part of the fees.

    The twin has a symbol that no center holds wherever the row's entry is 0 or unknown, and is unknown
    elsewhere. So its cluster does not matter, and it has one option, which keeps every symmetry.
    """
    twins = np.where(task.data > 0, -1, len(layout.predicted)).astype(np.int32)
    menu = layout.menus[0]
    menus = [menu, Menu(menu.slots[:1], 0 * menu.gives[:1], menu.meanings[:1])]
    return (
        replace(task, data=np.vstack([task.data, twins]), row_weights=np.tile(task.row_weights, 2)),
        replace(layout, menus=menus, menu_of=np.repeat([0, 1], len(twins))),
    )


def _tables(
    book: Codebook, layout: Layout, with_gains: bool, pool: ThreadPool
) -> tuple[Indices, dict[str, Any]]:
    """A row of `Tree.menus` for each menu, and the tree's tables of listed options."""
    menus, sizes = np.zeros((len(layout.menus), 4), np.uint32), [len(menu.slots) for menu in layout.menus]
    if layout.digit_bits:
        menus[:, 1] = sizes
        blank = dict.fromkeys(("slots", "gates"), np.empty((0, 0), np.uint32))
        masks = dict.fromkeys(("breaks", "keeps", "supports"), np.empty(0, np.int64))
        return menus, {**blank, "outputs": np.empty(0, np.uint32), **masks}
    gates, outputs = zip(*(circuit(menu.slots + 1, pool) for menu in layout.menus), strict=True)
    menus[:, 1], menus[:, 3] = np.cumsum(sizes), np.cumsum([len(each) for each in gates])
    menus[1:, ::2] = menus[:-1, 1::2]
    slots, numbers = np.concatenate([menu.slots for menu in layout.menus]), dict[bytes, int]()
    numbers[bytes(slots.shape[1])] = 0
    supports = [numbers.setdefault(row.tobytes(), len(numbers)) for row in slots > 0] if with_gains else []
    breaks, keeps = symmetry_masks(book, np.concatenate([menu.gives for menu in layout.menus]))
    return menus, {
        "slots": np.array(slots + 1, np.uint32, order="C"),
        "gates": np.concatenate(gates),
        "outputs": np.concatenate(outputs),
        "breaks": breaks,
        "keeps": keeps,
        "supports": np.array(supports, np.int64),
    }


def _split_lines(lines: Ints, weights: Ints, outliers: int) -> tuple[Ints, Ints]:
    """Cut each line into parts of weight 1, 2, 4, ..., so that whole parts make up any number to drop."""
    sources, parts, left, size = [], [], weights[lines], 1
    while size <= outliers and (heavy := left > size).any():
        sources.append(lines[heavy])
        parts.append(np.full(heavy.sum(), size))
        left = left - size * heavy
        size *= 2
    return np.concatenate([lines, *sources]), np.concatenate([left, *parts])
