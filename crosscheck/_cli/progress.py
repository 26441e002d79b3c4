"""A campaign as it runs, on standard error: a line for each new finding, and a bar or lines of progress."""

import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, nullcontext

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from crosscheck._cli.common import note
from crosscheck._harness.campaign.state import CampaignState
from crosscheck._harness.findings.finding import Key
from crosscheck._reports.campaign.text import counted

_BEAT = 2.5
_MINUTE = 60.0


@contextmanager
def heartbeat(status: Callable[[], str]) -> Iterator[None]:
    """A line every few seconds at first, so that a wait is not taken for a hang, and then one a minute."""
    started, done = time.monotonic(), threading.Event()

    def beat() -> None:
        while not done.wait(_BEAT if time.monotonic() < started + _MINUTE else _MINUTE):
            note(f"{time.monotonic() - started:.0f} s: {status()}")

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@contextmanager
def show_progress(
    state: CampaignState,
    seconds: float | None,
    expected: Collection[Key],
    notes: Sequence[str],
    is_compiling: Callable[[], bool],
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
    announced, seconds_before = set[Key](), state.seconds

    has_begun = False

    def update(state: CampaignState) -> None:
        nonlocal has_begun, seconds_before
        if not has_begun:  # Only now, so that a usage error is the only line.
            for line in (f"seed {state.plan.seed}", *notes):
                note(line)
            has_begun = True
        new = [key for key in state.groups if key not in expected]
        for key in new:
            if key not in announced:
                announced.add(key)
                note(f"found: {key.solver}: {key.kind} ({key.cause})")
        cases, length = state.tally.total("cases"), state.plan.length
        description = f"{counted(cases, 'case')}, {cases / max(state.seconds, 0.1):,.0f} a second, "
        description += counted(len(new), "finding")
        shares = [cases / length] if length else []
        if is_compiling():
            description, seconds_before = f"{description}; some solvers are still compiling", state.seconds
        elif seconds:
            shares.append((state.seconds - seconds_before) / seconds)
        # Short of full, or the bar would stop its clock while findings still shrink.
        bar.update(
            task,
            description=description,
            total=1 if shares else None,
            completed=min(max(shares, default=0), 0.999),
        )

    with bar, heartbeat(lambda: bar.tasks[0].description) if bar.disable else nullcontext():
        yield update
