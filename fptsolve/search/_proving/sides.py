"""The two trees of a task: one branches on its columns and the other on its rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._arrays import DROP, Codes, Ints, Nodes, Tree
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.codebook import Codebook
from fptsolve.search._preparing.task import Task
from fptsolve.search._proving.circuit import circuit
from fptsolve.search._proving.kernels.node import FACTS, LEAST
from fptsolve.search._proving.layout import column_layout, row_layout
from fptsolve.search._proving.packing import aligned, pack_free_lines, right_slots
from fptsolve.search._proving.symmetry import symmetry_masks


@dataclass(frozen=True)
class Side:
    by_rows: bool
    task: Task
    """Transposed if need be, so that the lines are its rows."""
    tree: Tree
    sources: Ints
    """The row of `task` behind each line."""
    masses: Ints
    """The weight of each line's entries that are not symbol 0."""
    meanings: Ints
    """option × group."""
    node_vectors: int
    most_options: int

    @cached_property
    def node_work(self) -> int:
        tree = self.tree
        steps = int((tree.menus[:, 1::2] - tree.menus[:, ::2]).sum()) // max(1, len(self.sources))
        trimming = 8 * tree.planes if tree.free_outliers else 0
        return 40 + self.node_vectors + len(tree.chunk_weights) * (2 * steps + trimming)

    def nodes(self, count: int) -> Nodes:
        return Nodes(
            counters=aligned(count * self.node_vectors),
            facts=np.zeros((count, FACTS), np.int64),
            supports=np.empty((count, len(self.sources) if self.tree.sparse.any() else 0), np.int32),
            registers=aligned(16 + self.tree.slots.shape[1] + len(self.tree.gates)),
            bounds=np.empty(self.most_options, np.int64),
        )

    def assignment(self, options: Ints) -> tuple[Ints, Ints]:
        """From an option for each line: the labels or tuples on this side, and the weight that each keeps."""
        kept = np.zeros(len(self.task.data), np.int64)
        types = np.zeros((self.meanings.shape[1], len(kept)), np.int64)
        used = options != DROP
        types[:, self.sources[used]] = self.meanings[options[used]].T
        np.add.at(kept, self.sources[used], self.tree.weights[used])
        return types[0] if self.by_rows else types, kept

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
    if layout is None or (by_rows and task.has_fees):  # A fee belongs to no row, so no share could cover it.
        return None
    # A line is left out if some option costs it nothing whatever the other side does.
    fees = np.zeros(len(task.data), np.int64) if by_rows else book.task.fees
    costly = np.flatnonzero((task.data.max(axis=1) >= (1 if layout.has_plain_option else 0)) | (fees > 0))
    sources, weights = _split_lines(costly, task.row_weights, task.row_outliers)
    positions, chunk_weights = pack_free_lines(task.column_weights[layout.sources])
    slots = np.concatenate([menu.slots for menu in layout.menus])
    planes, most_options = int(weights.sum()).bit_length(), 1 + max(len(menu.slots) for menu in layout.menus)
    node_vectors = len(chunk_weights) * (LEAST + planes + slots.shape[1] * (1 + planes))
    bits = len(sources) * len(layout.predicted) * len(positions)
    node_bytes = (len(sources) + 1) * (32 * node_vectors + 8 * most_options)
    if bits > KNOBS.most_bits or node_bytes > KNOBS.node_bytes:
        return None
    # The circuits are built in Python, which for large menus takes longer than many rounds.
    pool.afford(sum(2000 * menu.slots.size for menu in layout.menus if menu.slots.size > KNOBS.cached_slots))
    gates, outputs = zip(*(circuit(menu.slots + 1, pool) for menu in layout.menus), strict=True)
    option_ends, gate_ends = np.cumsum([0, *map(len, outputs)]), np.cumsum([0, *map(len, gates)])
    menus = np.array([option_ends[:-1], option_ends[1:], gate_ends[:-1], gate_ends[1:]], np.uint32)
    breaks, keeps = symmetry_masks(book, np.concatenate([menu.gives for menu in layout.menus]))
    masses = np.einsum("ij,j->i", task.data > 0, task.column_weights)[sources]
    with_gains = (
        layout.has_plain_option and len(sources) <= KNOBS.gain_lines and len(slots) <= KNOBS.gain_options
    )
    tree = Tree(
        right=right_slots(task.data, sources, layout, positions, pool),
        weights=weights,
        fees=fees[sources] * weights,
        chunk_weights=chunk_weights,
        menus=menus.T[layout.menu_of[sources]].copy(),
        slots=np.array(slots + 1, np.uint32, order="C"),
        gates=np.concatenate(gates),
        outputs=np.concatenate(outputs),
        breaks=breaks,
        keeps=keeps,
        supports=_supports(slots if with_gains else slots[:0]),
        sparse=((masses * KNOBS.sparse <= task.column_weights.sum()) & with_gains).astype(np.int64),
        slot_count=1 + len(layout.predicted),
        planes=planes,
        line_outliers=task.row_outliers,
        free_outliers=task.column_outliers,
    )
    meanings = np.concatenate([menu.meanings for menu in layout.menus])
    return Side(by_rows, task, tree, sources, masses, meanings, node_vectors, most_options)


def _supports(slots: Ints) -> Codes:
    numbers = {bytes(slots.shape[1]): 0}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in slots > 0], np.int32)


def _split_lines(lines: Ints, weights: Ints, outliers: int) -> tuple[Ints, Ints]:
    """Cut each line into parts of weight 1, 2, 4, ..., so that whole parts make up any number to drop."""
    sources, parts, left, size = [], [], weights[lines], 1
    while size <= outliers and (heavy := left > size).any():
        sources.append(lines[heavy])
        parts.append(np.full(heavy.sum(), size))
        left = left - size * heavy
        size *= 2
    return np.concatenate([lines, *sources]), np.concatenate([left, *parts])
