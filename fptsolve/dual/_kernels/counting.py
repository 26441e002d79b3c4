"""Exact counts: equal lines, distances, gains and modes."""

import numpy as np

from fptsolve._kernels.arrays import Matrix, Vector
from fptsolve._kernels.draws import mix
from fptsolve._kernels.jit import kernel, step
from fptsolve._kernels.vectors import raised
from fptsolve.dual._kernels.arrays import Shorts, Symbols


@kernel
def number(
    lines: Matrix[np.int32], numbers: Vector[np.int64], slots: Vector[np.int32], firsts: Vector[np.int64]
) -> int:
    """Number the different lines as they first appear, and return how many they are.

    `firsts` gets where they first appear. `slots` is a hash table of zeros, a power of two and longer.
    """
    count = 0
    for i in range(len(lines)):
        line, slot = lines[i], 0
        for j in range(len(line)):
            slot = slot * 1_000_003 + line[j]
        slot = mix(slot)
        while True:
            slot &= len(slots) - 1
            if not slots[slot]:
                slots[slot], firsts[count] = count + 1, i
                count += 1
                break
            other, j = lines[firsts[slots[slot] - 1]], 0
            while j < len(line) and line[j] == other[j]:
                j += 1
            if j == len(line):
                break
            slot += 1
        numbers[i] = slots[slot] - 1
    return count


@kernel
def count_symbols(
    rows: Matrix[np.int32], weights: Vector[np.int64], starts: Vector[np.int64], tally: Vector[np.int64]
) -> None:
    for i in range(len(rows)):
        for j in range(len(starts)):
            tally[starts[j] + rows[i, j]] += weights[i]


@kernel
def rename_symbols(rows: Matrix[np.int32], starts: Vector[np.int64], names: Vector[np.int64]) -> None:
    for i in range(len(rows)):
        for j in range(len(starts)):
            rows[i, j] = names[starts[j] + rows[i, j]]


@step
def measure_one(columns: Symbols, center: Symbols, distances: Shorts) -> None:
    for i in range(len(distances)):
        distances[i] = 0
    for j in range(len(columns)):
        column, symbol = columns[j], center[j]
        for i in range(len(distances)):
            distances[i] += (column[i] != symbol) & (column[i] >= 0)


@kernel
def measure(
    columns: Matrix[np.int32], centers: Matrix[np.int32], distances: Matrix[np.int16], stop: Vector[np.int64]
) -> None:
    for c in range(len(centers)):
        if raised(stop):
            return
        measure_one(columns, centers[c], distances[c])


@kernel
def gains(
    distances: Matrix[np.int16],
    chosen: Vector[np.int64],
    weights: Vector[np.int64],
    prices: Vector[np.int64],
    scale: int,
    found: Vector[np.int64],
) -> None:
    """The gains of the chosen centers. Prices and scaled distances are below 2^31."""
    for c in range(len(chosen)):
        line, gain = distances[chosen[c]], 0
        for i in range(len(line)):
            gain += weights[i] * max(np.int32(prices[i] - scale * line[i]), np.int32(0))
        found[c] = gain


@kernel
def modes(
    columns: Matrix[np.int32],
    weights: Vector[np.int64],
    labels: Vector[np.int64],
    order: Vector[np.int64],
    tally: Vector[np.int64],
    most: Vector[np.int64],
    centers: Matrix[np.int32],
    costs: Vector[np.int64],
) -> None:
    """The best center for each label, and what each column then costs. `order` sorts the rows by label."""
    for j in range(len(columns)):
        column, first = columns[j], 0
        for place in range(len(order)):
            i = order[place]
            label, symbol = labels[i], column[i]
            if place == first:
                most[label] = 0
            if symbol >= 0:
                costs[j] += weights[i]
                tally[symbol] += weights[i]
                if tally[symbol] > most[label]:
                    most[label], centers[label, j] = tally[symbol], symbol
            if place + 1 == len(order) or labels[order[place + 1]] != label:
                costs[j] -= most[label]
                while first <= place:
                    tally[column[order[first]]] = 0
                    first += 1
