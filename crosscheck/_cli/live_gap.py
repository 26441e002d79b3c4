"""A live line on a terminal that shows cost and bound as they close."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Show = Callable[[str, int | None, int], None]
"""Called with what is being solved, its best cost so far and its lower bound."""

_PATIENCE = 3.0
_FAR_OFF = (
    "A proof looks far off: the gap is {} and closes slowly. "
    "Ctrl-C stops, keeps the best answer so far and writes the files; so does --time-limit."
)


@contextmanager
def live_gap(time_limit: float | None, single: int | None = None) -> Iterator[Show | None]:
    """None where standard error is no terminal. With `single`, gaps are shares of the gain over that cost."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    from crosscheck._reports.words import gap

    columns = (
        SpinnerColumn(),
        TimeElapsedColumn(),
        "{task.description}",
        "[dim]Ctrl-C gives the best so far",
    )
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as line:
        task = line.add_task("solving", total=None)
        latest: list[tuple[str, int, int] | None] = [None]

        def show(subject: str, cost: int | None, bound: int) -> None:
            found = "no solution yet" if cost is None else f"gap {gap(cost, bound, single)}, cost {cost:,}"
            line.update(task, description=f"{subject}: {found}, lower bound {bound:,}")
            latest[0] = None if cost is None else (subject, cost, bound)

        def watch() -> None:
            """Speak once, when the same gap has lost less than a fifth since the last look."""
            before = None
            while not done.wait(_PATIENCE if before else _PATIENCE / 3):
                now = latest[0]
                if before and now and before[0] == now[0] and now[1] - now[2] > 0.8 * (before[1] - before[2]):
                    line.console.print(_FAR_OFF.format(gap(*now[1:], single)), highlight=False)
                    return
                before = now

        done = threading.Event()
        if time_limit is None:
            threading.Thread(target=watch, daemon=True).start()
        try:
            yield show
        finally:
            done.set()
