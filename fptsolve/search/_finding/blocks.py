"""Local search for many factors: a few at a time are searched again, with the others fixed.

What is left to explain is a task of small rank, which is searched as it stands or transposed. So a factor
can be seeded from a column as well as from a row, and the rank itself may be too large to list. Boolean
factors have a quicker search in `covers`, as long as they fit a bit mask.
"""

import dataclasses

import numpy as np

from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._arrays import Codes, Ints
from fptsolve.search._finding.covers import cover_chain
from fptsolve.search._finding.local import Find, local_search, run_chains
from fptsolve.search._jobs import Job, Slice
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.fit import Fit, combine, score
from fptsolve.search._preparing.task import Family, Task
from fptsolve.search._record import Record

_BLOCK_WORK = 500_000
"""The Python around the search of one block."""


def improve_blocks(task: Task, record: Record, effort: int, seed: int, pool: ThreadPool) -> None:
    """Some searches, of about `effort` work in all. All rows go to the first subspace."""
    if not task.has_factors or task.field > KNOBS.most_members:
        return
    chains = int(np.clip(effort // (KNOBS.chain_work * task.rank**4 * task.data.size), 2, KNOBS.most_chains))
    search = cover_chain if task.family is Family.BOOLEAN and task.rank <= KNOBS.flip_rank else _chain
    fit, width = record.fit, int(np.clip(KNOBS.assignment_bytes // (100 * task.data.size), 1, KNOBS.wave))
    jobs = (search(task, fit, effort // chains, 256 * seed + chain, pool) for chain in range(chains))
    run_chains(jobs, width, effort, 100 * task.data.size, record, pool)


def _chain(task: Task, fit: Fit, effort: int, seed: int, pool: ThreadPool) -> Job[Find]:
    generator = np.random.default_rng(seed)
    coefficients, vectors = fit.coefficients * (fit.labels == 0)[:, None], fit.vectors.copy()
    # One chain goes on from the fit as it is. The others first forget some of its factors.
    forgotten = generator.permutation(task.rank)[: generator.integers(task.rank) + 1 if seed % 256 else 0]
    coefficients[:, forgotten], vectors[0, forgotten] = 0, 0
    most = max(1, int(np.log(KNOBS.block_members + 1) / np.log(task.field)))

    def refit_block() -> int:
        order = generator.permutation(task.rank)
        if generator.random() < 0.5:  # Unused factors first.
            order = order[np.argsort(coefficients[:, order].any(axis=0), kind="stable")]
        block = order[: generator.integers(min(2, most), most + 1)]
        own, coefficients[:, block] = coefficients[:, block], 0
        part = _remainder(task, combine(task, coefficients, vectors[0]), len(block))
        if generator.random() < 0.5:
            own, basis, work = _refit(part, own, vectors[0, block], generator, pool)
        else:
            across, down, work = _refit(part.transposed(), vectors[0, block].T, own.T, generator, pool)
            own, basis = down.T, across.T
        coefficients[:, block], vectors[0, block] = own, basis
        return work + _BLOCK_WORK

    def go_on(work: int) -> Slice[Find]:
        nonlocal effort
        before = effort
        while effort > max(0, before - work) and not pool.stop[0]:
            effort -= refit_block()
        found = score(task, np.zeros_like(fit.labels), coefficients.copy(), vectors.copy())
        return Slice(before - effort, effort <= 0, (found.cost, lambda: found))

    return go_on


def _remainder(task: Task, rest: Codes, rank: int) -> Task:
    if task.family is Family.BOOLEAN:  # Where the other factors give a 1, these change nothing.
        data = np.where(rest > 0, -1, task.data)
    else:
        data = np.where(task.data < 0, -1, (task.data - rest) % task.field)
    return dataclasses.replace(task, data=data, k=1, rank=rank)


def _refit(
    task: Task,
    coefficients: Ints | Codes,
    basis: Ints | Codes,
    generator: np.random.Generator,
    pool: ThreadPool,
) -> tuple[Ints | Codes, Ints | Codes, int]:
    """Factors at least as good as these, and the work that they took."""
    search = local_search(task, pool)
    if search is None:
        return coefficients, basis, 100 * task.data.size
    labels = np.zeros(len(task.data), np.int64)
    start = score(task, labels, coefficients.astype(np.int64), basis[None].astype(np.int32))
    work = min(KNOBS.block_descents * search.descent_work, 10**8) + search.descent_work
    best = search.resume(start, work, int(generator.integers(2**20)))
    return best.coefficients, best.vectors[0], work
