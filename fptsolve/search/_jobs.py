"""Long work in short slices, so that steps are counted as they are taken and finds are reported at once."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

from fptsolve._kernels.threads import Stopped, ThreadPool
from fptsolve.search._knobs import KNOBS

T = TypeVar("T")


class Slice(NamedTuple, Generic[T]):
    work: int
    is_last: bool
    found: T


Job = Callable[[int], Slice[T]]
"""Goes on for about the given work."""


def waves(
    jobs: Iterable[Job[T]], width: int, effort: float, pool: ThreadPool, least: int = 0
) -> Iterator[list[Slice[T]]]:
    """A slice of each of `width` jobs at a time, until all have ended. No wave depends on the threads.

    A wave takes at most about `effort`, but no job can pause before it has done `least`. After a stop the
    last wave is still handed out, for its finds, and then `Stopped` is raised.
    """
    jobs, active = iter(jobs), list[Job[T]]()
    active += islice(jobs, width)
    while active:
        pool.afford(0)
        each = max(1, int(min(KNOBS.slice_work, min(effort, pool.work_left) / len(active))))
        slices = pool.run([partial(job, each) for job in active], len(active) * max(each, least))
        with suppress(Stopped):  # What this wave has finished is worth keeping, so the next one stops.
            pool.afford(sum(own.work + KNOBS.call_work for own in slices))
        yield slices
        if pool.stop[0]:
            pool.check()
        active = [job for job, own in zip(active, slices, strict=True) if not own.is_last]
        active += islice(jobs, width - len(active))
