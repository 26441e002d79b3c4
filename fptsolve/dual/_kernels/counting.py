"""Exact counts: equal lines, distances, gains and modes."""

import numpy as np

from fptsolve._kernels.draws import mix
from fptsolve._kernels.jit import kernel, step
from fptsolve._kernels.vectors import raised
from fptsolve.dual._kernels.arrays import Longs, Shorts, Symbols


@kernel
def number(lines: Longs, numbers: Longs, sizes: Longs, slots: Longs, firsts: Longs) -> None:
    """Each line is a run of items of equal length. Number its different items as they first appear.

    `sizes` gets how many each line has, and `firsts` where those of the last line first appear.
    `slots` is a hash table, longer than a line has items and a power of two.
    """
    items = numbers.shape[1]
    length, mask = lines.shape[1] // items, len(slots) - 1
    for line in range(len(lines)):
        values, size = lines[line], 0
        for slot in range(len(slots)):
            slots[slot] = -1
        for item in range(items):
            slot = 0
            for j in range(length):
                slot = mix(slot + values[item * length + j] + 2)
            while True:
                slot &= mask
                if slots[slot] < 0:
                    slots[slot], firsts[size] = size, item
                    size += 1
                other, j = firsts[slots[slot]], 0
                while j < length and values[item * length + j] == values[other * length + j]:
                    j += 1
                if j == length:
                    break
                slot += 1
            numbers[line, item] = slots[slot]
        sizes[line] = size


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
