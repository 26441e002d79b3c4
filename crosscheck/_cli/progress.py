"""A campaign as it runs, on standard error: a line for each new finding, and on a terminal a bar."""

import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from crosscheck._cli.common import note
from crosscheck._harness.campaign.state import CampaignState
from crosscheck._harness.findings.finding import Key
from crosscheck._reports.campaign.text import counted


@contextmanager
def show_progress(
    state: CampaignState, seconds: float | None, expected: Collection[Key], notes: Sequence[str]
) -> Iterator[Callable[[CampaignState], None]]:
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
    announced, seconds_before = set(expected), state.seconds

    has_begun = False

    def update(state: CampaignState) -> None:
        nonlocal has_begun
        if not has_begun:  # Only now, so that a usage error is the only line.
            for line in (f"seed {state.plan.seed}", *notes):
                note(line)
            has_begun = True
        for key in state.groups:
            if key not in announced:
                announced.add(key)
                note(f"found: {key.solver}: {key.kind} ({key.cause})")
        cases, length = state.tally.total("cases"), state.plan.length
        shares = [cases / length] if length else []
        if seconds:
            shares.append((state.seconds - seconds_before) / seconds)
        found = counted(len(state.groups.keys() - set(expected)), "finding")
        description = f"{counted(cases, 'case')}, {cases / max(state.seconds, 0.1):,.0f} a second, {found}"
        # Short of full, or the bar would stop its clock while findings still shrink.
        bar.update(
            task,
            description=description,
            total=1 if shares else None,
            completed=min(max(shares, default=0), 0.999),
        )

    with bar:
        yield update
