"""Exact counts: equal lines, distances, gains and modes."""

import numpy as np

from fptsolve._kernels.draws import mix
from fptsolve._kernels.jit import kernel, step
from fptsolve._kernels.vectors import raised
from fptsolve.dual._kernels.arrays import Longs, Shorts, Symbols


@kernel
def number(lines: Symbols, numbers: Longs, slots: Symbols, firsts: Longs) -> int:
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
def count_symbols(rows: Symbols, weights: Longs, starts: Longs, tally: Longs) -> None:
    for i in range(len(rows)):
        for j in range(len(starts)):
            tally[starts[j] + rows[i, j]] += weights[i]


@kernel
def rename_symbols(rows: Symbols, starts: Longs, names: Longs) -> None:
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
def measure(columns: Symbols, centers: Symbols, distances: Shorts, stop: Longs) -> None:
    for c in range(len(centers)):
        if raised(stop):
            return
        measure_one(columns, centers[c], distances[c])


@kernel
def gains(distances: Shorts, chosen: Longs, weights: Longs, prices: Longs, scale: int, found: Longs) -> None:
    """The gains of the chosen centers. Prices and scaled distances are below 2^31."""
    for c in range(len(chosen)):
        line, gain = distances[chosen[c]], 0
        for i in range(len(line)):
            gain += weights[i] * max(np.int32(prices[i] - scale * line[i]), np.int32(0))
        found[c] = gain


@kernel
def modes(
    columns: Symbols,
    weights: Longs,
    labels: Longs,
    order: Longs,
    tally: Longs,
    most: Longs,
    centers: Symbols,
    costs: Longs,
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
