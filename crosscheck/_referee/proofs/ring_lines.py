"""The lines of a ring proof as the arrays of `ring_walk`. Nothing is argued here, only laid out."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crosscheck._referee.proofs import ring_options
from crosscheck._referee.proofs.limits import Deadline
from crosscheck._referee.proofs.reading import Array, afford, classes
from crosscheck._referee.proofs.ring_walk import Lines, Nodes
from fptsolve import ConstrainedClustering, Problem
from fptsolve._validate import UNKNOWN

BITS = 256


def lay_out(
    problem: Problem,
    by_rows: bool,
    entries: Array,
    symbols: list[int],
    relations: list[Any],
    weights: list[int],
    fees: Array,
    drops: int,
    spares: int,
    deadline: Deadline,
) -> Lines:
    """`entries` has a row for each line. `symbols` and `relations` go with the columns, on either side."""
    related, k = isinstance(problem, ConstrainedClustering), getattr(problem, "k", 0)
    _, free, copies = classes(tagged(entries.T, relations if by_rows else []))
    cluster = None
    if by_rows and k and not related and not spares:  # Split columns.
        afford(k * len(free) * len(entries), 1 << 25, "the split columns")
        cluster, free, copies = np.repeat(np.arange(k), len(free)), np.tile(free, k), np.tile(copies, k)
    entries = entries[:, free]
    slots, heft = _slots(copies)

    kinds: list[Any] = [0] * len(entries) if by_rows else relations if related else symbols
    menus: dict[Any, ring_options.Menu] = {}
    first: dict[Any, int] = {}
    options = 0
    for kind in dict.fromkeys(kinds):
        if by_rows and related:
            menu = ring_options.related_by_rows([relations[f] for f in free])
        elif by_rows:
            menu = ring_options.by_rows(problem, max(symbols), cluster)
        else:
            menu = (
                ring_options.related_by_columns(kind) if related else ring_options.by_columns(problem, kind)
            )
        menus[kind], first[kind], options = menu, options, options + len(menu.predicts)
        afford(options, ring_options.MOST_OPTIONS, "the options")
        afford(options * menu.predicts.shape[1], ring_options.MOST_PREDICTIONS, "the predictions")
    _, predicts, breaks, keeps = ([menu[field] for menu in menus.values()] for field in range(4))
    all_predicts = np.vstack(predicts).astype(np.int32, order="C")

    most_patterns = max(2, *(len(menu.patterns) for menu in menus.values()))
    afford(max(8, len(entries)) * len(heft) * most_patterns, 1 << 21, "the wrong entries")
    wrong, signs = _masks(len(entries), len(heft), most_patterns), _masks(len(entries), len(heft), 2)
    g = np.sign(entries + 1) * np.where(entries > 0, 1, -1)
    for line, (row, kind) in enumerate(zip(entries, kinds, strict=True)):
        deadline.check()
        patterns = menus[kind].patterns
        differs = (row != UNKNOWN) & (patterns != UNKNOWN) & (row != patterns)
        wrong[line, :, : len(patterns)] = _packed(differs, slots)
        signs[line] = _packed(g[line] == [[1], [-1]], slots)
    # Where the rule of gains holds, pattern 0 is the symbol 0.
    has_gains = not related and not (by_rows and k) and len(entries) <= 2000
    supports = np.packbits(np.vstack([np.zeros_like(all_predicts[:1]), all_predicts]) != 0, axis=1)
    return Lines(
        weight=np.array(weights),
        fee=fees * weights,
        first=np.array([first[kind] for kind in kinds]),
        options=np.array([len(menus[kind].predicts) for kind in kinds]),
        base=np.array([] if by_rows or related or hasattr(problem, "rank") else symbols, np.int64),
        wrong=wrong,
        predicts=all_predicts,
        breaks=np.concatenate(breaks),
        keeps=np.concatenate(keeps),
        support=np.unique(supports.view(f"V{supports.shape[1]}")[:, 0], return_inverse=True)[1][1:],
        sparse=has_gains & (4 * ((g == 1) @ copies) <= copies.sum()),
        signs=signs,
        g=g.astype(np.int8, order="C"),
        copies=copies.astype(np.int32),
        heft=heft,
        drops=drops,
        spares=spares,
    )


def tagged(columns: Array, relations: list[Any]) -> Array:
    """With one more entry where there are relations, so that only columns of equal relations are equal."""
    tags: dict[Any, int] = {}
    numbers = [tags.setdefault(frozenset(relation), len(tags)) for relation in relations]
    return np.column_stack([columns, numbers]) if relations else columns


def fresh_nodes(lines: Lines, height: int, planes: int) -> Nodes:
    depths, vectors, types = height + 1, len(lines.heft), lines.predicts.shape[1]
    afford(depths * vectors * planes * types, 1 << 23, "the sums")
    shapes = [(depths, vectors, planes, types), *[(depths, vectors, types)] * 3, (depths, vectors)]
    masks = [_masks(*shape) for shape in (*shapes, (planes, vectors), (vectors,), (types, vectors))]
    g_sums, below = np.zeros((depths, len(lines.copies)), np.int32), np.zeros((depths, types), np.int64)
    return Nodes._make([*masks, *np.zeros((7, depths), np.int64), g_sums, below])


def _slots(copies: Array) -> tuple[Array, Array]:
    """[vector, bit] the class of free lines that a bit belongs to, or -1; and each vector's heft."""
    plain = {1: np.repeat(np.arange(len(copies)), copies)}
    merged = {1 << p: np.flatnonzero(copies >> p & 1) for p in range(int(copies.max()).bit_length())}
    layouts = []
    for groups in plain, merged:
        padded = [np.append(group, np.full(-len(group) % BITS, -1)) for group in groups.values()]
        heft = np.repeat(list(groups), [len(group) // BITS for group in padded])
        layouts.append((np.concatenate(padded).reshape(-1, BITS), heft))
    return min(layouts, key=lambda layout: len(layout[1]))


def _packed(sets: NDArray[np.bool_], slots: Array) -> NDArray[np.uint64]:
    """[set, class of free lines] as masks [vector, set]."""
    bits = np.ascontiguousarray(sets[:, slots] & (slots >= 0))
    return np.packbits(bits, axis=2).view(np.uint64).swapaxes(0, 1)


def _masks(*shape: int) -> NDArray[np.uint64]:
    """Empty ones. No vector lies across two lines of the processor's cache."""
    words = np.zeros(4 * math.prod(shape) + 4, np.uint64)
    start = -words.ctypes.data % 32 // 8
    return words[start : start - 4].reshape(*shape, 4)
