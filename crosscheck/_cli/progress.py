"""A campaign as it runs, on standard error: a line for each new finding, and on a terminal a bar."""

import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from crosscheck._campaign.ledger import Ledger
from crosscheck._campaign.text import counted
from crosscheck._cli.common import note
from crosscheck._findings.finding import Key


@contextmanager
def show_progress(
    ledger: Ledger, seconds: float | None, expected: Collection[Key]
) -> Iterator[Callable[[Ledger], None]]:
    bar = Progress(
        BarColumn(bar_width=20),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
        disable=not sys.stderr.isatty(),
    )
    task = bar.add_task("loading the solvers", total=None)
    announced, seconds_before = set(expected), ledger.seconds

    has_begun = False

    def update(ledger: Ledger) -> None:
        nonlocal has_begun
        if not has_begun:  # Only now, so that a usage error is the only line.
            note(f"seed {ledger.plan.seed}")
            has_begun = True
        for key in ledger.groups:
            if key not in announced:
                announced.add(key)
                note(f"found: {key.solver}: {key.kind} ({key.cause})")
        cases, length = ledger.tally.total("cases"), ledger.plan.length
        shares = [cases / length] if length else []
        if seconds:
            shares.append((ledger.seconds - seconds_before) / seconds)
        found = counted(len(ledger.groups.keys() - set(expected)), "finding")
        description = f"{counted(cases, 'case')}, {cases / max(ledger.seconds, 0.1):,.0f} a second, {found}"
        # Short of full, or the bar would stop its clock while findings still shrink.
        bar.update(
            task,
            description=description,
            total=1 if shares else None,
            completed=min(max(shares, default=0), 0.999),
        )

    with bar:
        yield update
