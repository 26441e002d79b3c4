"""Rows as 64-bit words, for comparing many pairs at once."""

import numpy as np

from fptsolve.fpt._run import Array, Run


def packed(flags: Array) -> Array:
    """Each row of flags as 64-bit words, the first flag in the lowest bit."""
    words = np.zeros((len(flags), -(-flags.shape[1] // 64) * 8), np.uint8)
    words[:, : -(-flags.shape[1] // 8)] = np.packbits(flags, axis=1, bitorder="little")
    return words.view("<u8").astype(np.uint64, copy=False)


def bit_planes(rows: Array, run: Run, bits: int | None = None) -> Array:
    """Bits of a symbol × words of 64 columns × rows. Without `bits`, as many as the rows need."""
    count, width = rows.shape
    bits = bits or max(1, int(rows.max()).bit_length())
    planes = np.empty((bits, -(-width // 64), count), np.uint64)
    for chunk in run.chunks(count, bits * width):
        for bit in range(bits):
            planes[bit, :, chunk] = packed(rows[chunk] >> bit & 1 != 0).T
    return planes


def count_differences(firsts: Array, seconds: Array) -> Array:
    """The distances between bit planes, whose axes of rows broadcast."""
    different = firsts[0] ^ seconds[0]
    for first, second in zip(firsts[1:], seconds[1:], strict=True):
        different |= first ^ second
    distances: Array = np.bitwise_count(different).sum(axis=0, dtype=np.int32)
    return distances


def nearest_others(planes: Array, run: Run) -> Array:
    """The distance from each row to the nearest other; more than the columns if there is none."""
    rows = np.arange(planes.shape[2])
    nearest = np.empty(len(rows), np.int32)
    for chunk in run.chunks(len(rows), 2 * planes.size):
        distances = count_differences(planes[:, :, chunk, None], planes[:, :, None])
        distances[rows[chunk] - chunk.start, rows[chunk]] = 64 * planes.shape[1] + 1
        nearest[chunk] = distances.min(axis=1)
    return nearest
