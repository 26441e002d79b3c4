"""A live line on a terminal that shows cost and bound as they close."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Show = Callable[[str, int | None, int], None]
"""Called with what is being solved, its best cost so far and its lower bound."""


@contextmanager
def live_gap() -> Iterator[Show | None]:
    """None where standard error is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    columns = (
        SpinnerColumn(),
        TimeElapsedColumn(),
        "{task.description}",
        "[dim]Ctrl-C gives the best so far",
    )
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as line:
        task = line.add_task("solving", total=None)

        def show(subject: str, cost: int | None, bound: int) -> None:
            found = "no solution yet" if cost is None else f"cost {cost:,}"
            gap = f", gap {(cost - bound) / cost:.1%}" if cost else ""
            line.update(task, description=f"{subject}: {found}, lower bound {bound:,}{gap}")

        yield show
