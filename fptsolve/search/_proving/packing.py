"""Free lines as bit positions."""

import numpy as np

from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._arrays import LANES, Bits, Codes, Ints
from fptsolve.search._knobs import KNOBS
from fptsolve.search._proving.layout import ANY, Layout


def pack_free_lines(weights: Ints) -> tuple[Ints, Ints]:
    """The free line at each bit position (-1 for none), and the power of 2 that is each chunk's weight.

    A line appears once for each low bit of its weight, and as many times as it takes for the high bits.
    """
    lanes = int(np.clip(weights.sum() // KNOBS.least_chunks, 1, LANES))

    def copies(top: int) -> list[Ints]:
        return [*((weights >> bit) & 1 for bit in range(top)), weights >> top]

    def chunks(top: int) -> list[int]:
        return [-(-int(each.sum()) // lanes) for each in copies(top)]

    tops = range(int(weights.max()).bit_length() if weights.sum() > lanes else 1)
    top = min(tops, key=lambda top: sum(chunks(top)))
    sizes = chunks(top)
    positions, start = np.full(sum(sizes) * lanes, -1), 0
    for each, size in zip(copies(top), sizes, strict=True):
        positions[start : start + each.sum()] = np.repeat(np.arange(len(weights)), each)
        start += size * lanes
    chunked = np.full((sum(sizes), LANES), -1)
    chunked[:, :lanes] = positions.reshape(-1, lanes)
    return chunked.ravel(), np.repeat(np.arange(top + 1), sizes)


def right_slots(data: Codes, lines: Ints, layout: Layout, positions: Ints, pool: ThreadPool) -> Bits:
    """`Tree.right`. Every slot is right for a missing entry and for an unused position."""
    slots, chunks = len(layout.predicted), len(positions) // LANES
    right = aligned(len(lines) * chunks * (1 + slots))
    view = right.view(np.uint8).reshape(len(lines), chunks, 1 + slots, LANES // 8)
    view[:, :, 0] = 255
    predicted = layout.predicted[:, positions] if layout.predicted.shape[1] > 1 else layout.predicted
    always, sources = (predicted == ANY) | (positions < 0), layout.sources[positions]
    batch = max(1, KNOBS.packed_bits // always.size)
    for start in range(0, len(lines), batch):
        pool.check()
        entries = data[lines[start : start + batch]][:, None, sources]
        bits = np.packbits((entries == predicted) | (entries < 0) | always, axis=2)
        view[start : start + batch, :, 1:] = bits.reshape(len(entries), slots, chunks, -1).swapaxes(1, 2)
    return right


def aligned(vectors: int) -> Bits:
    """Zeroed vectors, none of which straddles two cache lines."""
    memory = np.zeros(4 * vectors + 4, np.uint64)
    skip = -memory.__array_interface__["data"][0] % 32 // 8
    return memory[skip : skip + 4 * vectors]
