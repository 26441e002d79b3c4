"""A straight-line program that finds, for all options of a line at once, the free lines that pay nothing.

Register 0 holds the free lines that are spared anyway, and register 1 + t those for which type t is a best
type. An option serves a free line if one of the line's best types predicts a slot that is right for it.
Unions of types are built by halves and shared between options, which for rank r takes about r · 2^r gates
where the plain double loop takes 4^r.
"""

from functools import lru_cache

import numpy as np

from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._arrays import Indices, Ints
from fptsolve.search._knobs import KNOBS


def circuit(slots: Ints, pool: ThreadPool) -> tuple[Indices, Indices]:
    """From the option × type table of slots: the gates, and each option's register."""
    if slots.size <= KNOBS.cached_slots:
        return _small(slots.tobytes(), len(slots))
    return _build(slots, pool)


@lru_cache(maxsize=256)
def _small(slots: bytes, options: int) -> tuple[Indices, Indices]:
    return _build(np.frombuffer(slots, np.int64).reshape(options, -1), None)


def _build(slots: Ints, pool: ThreadPool | None) -> tuple[Indices, Indices]:
    """This is Python, which for a large menu takes longer than many rounds. So it obeys the pool's limits."""
    types = slots.shape[1]
    gates: dict[tuple[int, int, int], int] = {}
    unions = {1 << kind: 1 + kind for kind in range(types)}

    def gate(plain: int, masked: int, slot: int) -> int:
        return gates.setdefault((plain, masked, slot), 1 + types + len(gates))

    def union(members: int) -> int:
        if members not in unions:
            if pool:  # With 2^15 types, one option takes over a second.
                pool.check()
            lowest, highest = (members & -members).bit_length() - 1, members.bit_length() - 1
            level = (lowest ^ highest).bit_length() - 1
            low = members & ((1 << (highest >> level << level)) - 1)
            unions[members] = gate(union(low), union(members ^ low), 0)
        return unions[members]

    outputs = []
    for row in slots:
        if pool:
            pool.afford(types * (200 + types // 4))  # A set of types is a long integer.
            pool.check()
        predicting: dict[int, int] = {}
        for kind, slot in enumerate(row.tolist()):
            predicting[slot] = predicting.get(slot, 0) | 1 << kind
        register = 0
        for slot in sorted(predicting):
            register = gate(register, union(predicting[slot]), slot)
        outputs.append(register)
    return np.array(list(gates), np.uint32), np.array(outputs, np.uint32)
