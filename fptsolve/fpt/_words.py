"""Rows as 64-bit words, for comparing many pairs at once."""

import numpy as np

from fptsolve.fpt._run import Array, Run


def packed(flags: Array) -> Array:
    """Each row of flags as 64-bit words."""
    words = np.zeros((len(flags), -(-flags.shape[1] // 64) * 8), np.uint8)
    words[:, : -(-flags.shape[1] // 8)] = np.packbits(flags, axis=1)
    return words.view(np.uint64)


def bit_planes(rows: Array, run: Run, bits: int | None = None) -> Array:
    """Bits of a symbol × words of 64 columns × rows. Only the lowest `bits` are kept, if that is given."""
    count, width = rows.shape
    bits = bits or max(1, int(rows.max()).bit_length())
    planes = np.empty((bits, -(-width // 64), count), np.uint64)
    for chunk in run.chunks(count, bits * width):
        for bit in range(bits):
            planes[bit, :, chunk] = packed(rows[chunk] >> bit & 1 != 0).T
    return planes


def count_differences(firsts: Array, seconds: Array, masks: Array | None = None) -> Array:
    """The distances between bit planes, whose axes of rows broadcast, on the columns of `masks` or on all."""
    different = firsts[0] ^ seconds[0]
    for first, second in zip(firsts[1:], seconds[1:], strict=True):
        different |= first ^ second
    if masks is not None:
        different &= masks
    distances: Array = np.bitwise_count(different).sum(axis=0, dtype=np.int32)
    return distances
