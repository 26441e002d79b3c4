"""The two trees of a task: one branches on its columns and the other on its rows."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fptsolve.search._arrays import DROP, LANES, Bits, Codes, Indices, Ints, Nodes, Tree
from fptsolve.search._circuit import build_circuit
from fptsolve.search._codebook import Codebook, spell
from fptsolve.search._crew import Crew
from fptsolve.search._symmetry import symmetry_masks
from fptsolve.search._task import Family

_MAX_TABLE = 2_100_000
"""Options × types, over all of a tree's menus."""
_MAX_OPTIONS = 60_000
_MAX_BITS = 400_000_000
"""Lines × slots × free lines."""
MAX_NODE_BYTES = 2**28
"""For one thread's nodes."""

_SPARSE = 4
"""A line is sparse if at most one entry in this many is not symbol 0."""

_ANY = -1


@dataclass(frozen=True)
class _Menu:
    """The options of some lines."""

    slots: Ints
    """option × type, counted from 0."""
    gives: Ints
    """option × cluster, for the symmetries."""
    types: Ints
    """option × group: the label or the tuples that the option stands for."""


@dataclass(frozen=True)
class _Layout:
    menus: list[_Menu]
    menu_of: Ints
    predicted: Codes
    """slot × free line (or one column for all): the symbol predicted, or _ANY."""
    sources: Ints
    """The line of the other side that each free line stands for."""


@dataclass(frozen=True)
class Side:
    by_rows: bool
    tree: Tree
    sources: Ints
    """The task's line behind each line of the tree."""
    masses: Ints
    """The weight of each line's entries that are not symbol 0."""
    types: Ints
    """option × group."""
    has_plain_option: bool
    task_lines: int
    node_vectors: int
    node_work: int
    registers: int
    most_options: int

    def nodes(self, count: int) -> Nodes:
        counters, registers = _aligned(count * self.node_vectors), _aligned(self.registers)
        supports = np.empty((count, len(self.sources) if self.tree.sparse.any() else 0), np.int32)
        return Nodes(
            counters,
            np.zeros((count, 4), np.int64),
            supports,
            registers,
            np.empty(self.most_options, np.int64),
        )

    def assignment(self, options: Ints) -> tuple[Ints, Ints]:
        """From an option for each line: the types of the task's lines, and the weight that each keeps."""
        types, kept = (
            np.zeros((self.types.shape[1], self.task_lines), np.int64),
            np.zeros(self.task_lines, np.int64),
        )
        used = options != DROP
        types[:, self.sources[used]] = self.types[options[used]].T
        np.add.at(kept, self.sources[used], self.tree.weights[used])
        return types[0] if self.by_rows else types, kept


def leaves(book: Codebook, by_rows: bool) -> float:
    """The logarithm of a tree's size without any pruning."""
    task = book.task
    weights, outliers = (
        (task.row_weights, task.row_outliers) if by_rows else (task.column_weights, task.column_outliers)
    )
    choices = np.log(book.groups * book.members) if by_rows else np.log(book.count) * book.groups
    if outliers:  # See `_split_lines`.
        choices = np.logaddexp(choices, 0) * (1 + np.log2(np.minimum(weights, 2 * outliers)))
    return float(np.broadcast_to(choices, len(weights)).sum())


def build_side(book: Codebook, by_rows: bool, crew: Crew) -> Side | None:
    """None if it is too large to build."""
    task = book.task
    layout = _row_layout(book) if by_rows else _column_layout(book)
    if layout is None:
        return None
    data = task.data if by_rows else task.data.T
    weights, free_weights = (task.row_weights, task.column_weights)[:: 1 if by_rows else -1]
    line_outliers, free_outliers = (task.row_outliers, task.column_outliers)[:: 1 if by_rows else -1]
    positions, chunk_weights = _pack_free_lines(free_weights[layout.sources])
    planes, kinds = int(weights.sum()).bit_length(), layout.menus[0].slots.shape[1]
    node_vectors = len(chunk_weights) * (2 + planes + kinds * (1 + planes))
    most_options = 1 + max(len(menu.slots) for menu in layout.menus)
    if (
        len(data) * len(layout.predicted) * len(positions) > _MAX_BITS
        or (len(data) + 1) * (32 * node_vectors + 8 * most_options) > MAX_NODE_BYTES
    ):
        return None
    sources, weights = _split_lines(_costly_lines(book, by_rows), weights, line_outliers)
    circuits = []
    for menu in layout.menus:
        crew.check()
        circuits.append(_circuit(menu.slots))
    options = np.cumsum([0, *(len(menu.slots) for menu in layout.menus)])
    gates = np.cumsum([0, *(len(own) for own, _ in circuits)])
    menu_of = layout.menu_of[sources]
    breaks, keeps = symmetry_masks(book, np.concatenate([menu.gives for menu in layout.menus]))
    slots = np.concatenate([menu.slots for menu in layout.menus])
    masses = np.einsum("ij,j->i", data > 0, free_weights)[sources]
    # The rule of gains needs the plain option, one free line for each line, and room for each node's path.
    plain = (task.has_factors and (book.groups == 1 or not by_rows)) or (
        task.family is Family.CENTERS and not by_rows
    )
    plain = plain and len(sources) <= 2000 and len(slots) <= 10_000
    sparse = (masses * _SPARSE <= free_weights.sum()) & plain
    tree = Tree(
        right=_right_slots(data, sources, layout, positions, crew),
        weights=weights,
        chunk_weights=chunk_weights,
        menus=np.array([options[:-1], options[1:], gates[:-1], gates[1:]], np.uint32).T[menu_of].copy(),
        slots=np.array(slots + 1, np.uint32, order="C"),
        gates=np.concatenate([own for own, _ in circuits]),
        outputs=np.concatenate([own for _, own in circuits]),
        breaks=breaks,
        keeps=keeps,
        supports=_supports(slots if plain else slots[:0]),
        sparse=sparse.astype(np.int64),
        slot_count=1 + len(layout.predicted),
        planes=planes,
        line_outliers=line_outliers,
        free_outliers=free_outliers,
    )
    steps = int((np.diff(gates) + np.diff(options))[menu_of].sum()) // max(1, len(sources))
    return Side(
        by_rows=by_rows,
        tree=tree,
        sources=sources,
        masses=masses,
        types=np.concatenate([menu.types for menu in layout.menus]),
        has_plain_option=plain,
        task_lines=len(data),
        node_vectors=node_vectors,
        node_work=40 + node_vectors + len(chunk_weights) * (2 * steps + (8 * planes if free_outliers else 0)),
        registers=max(16, 1 + kinds + int(np.diff(gates).max())),
        most_options=most_options,
    )


def _joint_menu(book: Codebook, first: int, count: int) -> _Menu:
    """Every way for all the groups to take a tuple in one column."""
    choices = spell(count, book.groups)
    slots = book.tuples[first + choices].reshape(len(choices), -1).astype(np.int64)
    return _Menu(slots, choices if book.task.has_factors else slots, choices)


def _joint_size_fits(book: Codebook, counts: list[int]) -> bool:
    options = sum(count ** min(book.groups, 64) for count in counts)
    return options * book.groups * book.members <= _MAX_TABLE and (
        book.groups == 1 or options <= _MAX_OPTIONS
    )


def _column_layout(book: Codebook) -> _Layout | None:
    numbers: dict[tuple[int, int], int] = {}
    ranges = zip(book.first.tolist(), book.count.tolist(), strict=True)
    menu_of = np.array([numbers.setdefault(own, len(numbers)) for own in ranges])
    if not _joint_size_fits(book, [count for _, count in numbers]):
        return None
    predicted = np.arange(book.tuples.max() + 1, dtype=np.int32)[:, None]
    return _Layout(
        [_joint_menu(book, *own) for own in numbers], menu_of, predicted, np.arange(len(book.task.data))
    )


def _row_layout(book: Codebook) -> _Layout | None:
    task, most = book.task, int(book.count.max())
    centers, (rows, width), symbols = book.groups * book.members, task.data.shape, int(book.tuples.max()) + 1
    if centers * max(most, task.k) > _MAX_TABLE or rows * task.k**2 * symbols * width > 8 * _MAX_BITS:
        return None
    labels, sources = np.arange(centers), np.arange(width)
    group, member = np.divmod(labels, book.members)
    predicted = np.arange(symbols, dtype=np.int32)[:, None]
    if task.family is Family.CONSTRAINED:  # Type t is each column's own tuple t, or its last.
        own = book.tuples[book.first + np.minimum(np.arange(most)[:, None], book.count - 1)]
        slots, predicted = (
            np.arange(centers * most).reshape(centers, most),
            own.transpose(2, 0, 1).reshape(-1, width),
        )
    elif task.column_outliers:  # A column is dropped for all the groups, so it must stay one free line.
        if not _joint_size_fits(book, [most]):
            return None
        slots = _joint_menu(book, 0, most).slots.T
    else:  # The groups choose independently, so each has its own copy of every column, blind to other rows.
        slots = group[:, None] * symbols + book.tuples.T[member]
        sources = np.tile(sources, book.groups)
        owners = np.arange(book.groups * symbols)[:, None] // symbols == np.arange(len(sources)) // width
        predicted = np.where(owners, np.tile(predicted, (book.groups, 1)), _ANY)
    gives = np.zeros((centers, task.k), np.int64)
    gives[labels, group if task.has_factors else labels] = member if task.has_factors else 1
    return _Layout([_Menu(slots, gives, labels[:, None])], np.zeros(rows, np.int64), predicted, sources)


def _supports(slots: Ints) -> Codes:
    numbers = {bytes(slots.shape[1]): 0}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in slots > 0], np.int32)


def _costly_lines(book: Codebook, by_rows: bool) -> Ints:
    """All but the lines that have an option that costs nothing, whatever the other side does."""
    task = book.task
    if task.has_factors or (task.family is Family.CENTERS and not by_rows):
        return np.flatnonzero(task.data.max(axis=int(by_rows)) > 0)
    return np.flatnonzero(task.data.max(axis=int(by_rows)) >= 0)


def _split_lines(lines: Ints, weights: Ints, outliers: int) -> tuple[Ints, Ints]:
    """Cut each line into parts of weight 1, 2, 4, ..., so that whole parts make up any number to drop."""
    sources, parts, left, size = [], [], weights[lines], 1
    while size <= outliers and (heavy := left > size).any():
        sources.append(lines[heavy])
        parts.append(np.full(heavy.sum(), size))
        left = left - size * heavy
        size *= 2
    return np.concatenate([lines, *sources]), np.concatenate([left, *parts])


def _pack_free_lines(weights: Ints) -> tuple[Ints, Ints]:
    """The free line at each bit position (-1 for none), and the weight of each chunk.

    A line appears once for each low bit of its weight, and as many times as it takes for the high bits.
    """

    def copies(top: int) -> list[Ints]:
        return [*((weights >> bit) & 1 for bit in range(top)), weights >> top]

    def chunks(top: int) -> list[int]:
        return [-(-int(each.sum()) // LANES) for each in copies(top)]

    tops = range(int(weights.max()).bit_length() if weights.sum() > LANES else 1)
    top = min(tops, key=lambda top: sum(chunks(top)))
    sizes = chunks(top)
    positions, start = np.full(sum(sizes) * LANES, -1), 0
    for each, size in zip(copies(top), sizes, strict=True):
        positions[start : start + each.sum()] = np.repeat(np.arange(len(weights)), each)
        start += size * LANES
    return positions, np.repeat(1 << np.arange(top + 1), sizes)


def _right_slots(data: Codes, lines: Ints, layout: _Layout, positions: Ints, crew: Crew) -> Bits:
    slots, chunks = len(layout.predicted), len(positions) // LANES
    right = _aligned(len(lines) * chunks * (1 + slots))
    view = right.view(np.uint8).reshape(len(lines), chunks, 1 + slots, LANES // 8)
    view[:, :, 0] = 255
    predicted = layout.predicted[:, positions] if layout.predicted.shape[1] > 1 else layout.predicted
    always, sources = (predicted == _ANY) | (positions < 0), layout.sources[positions]
    batch = max(1, 4_000_000 // always.size)
    for start in range(0, len(lines), batch):
        crew.check()
        entries = data[lines[start : start + batch]][:, None, sources]
        bits = np.packbits((entries == predicted) | (entries < 0) | always, axis=2)
        view[start : start + batch, :, 1:] = bits.reshape(len(entries), slots, chunks, -1).transpose(
            0, 2, 1, 3
        )
    return right


def _circuit(slots: Ints) -> tuple[Indices, Indices]:
    build = _circuit_of if slots.size <= 5000 else _circuit_of.__wrapped__
    return build(slots.astype(np.uint32).tobytes(), len(slots))


@lru_cache(maxsize=256)
def _circuit_of(slots: bytes, options: int) -> tuple[Indices, Indices]:
    return build_circuit(np.frombuffer(slots, np.uint32).reshape(options, -1) + 1)


def _aligned(vectors: int) -> Bits:
    """Zeroed vectors, none of which straddles two cache lines."""
    memory = np.zeros(4 * vectors + 4, np.uint64)
    skip = -memory.__array_interface__["data"][0] % 32 // 8
    return memory[skip : skip + 4 * vectors]
