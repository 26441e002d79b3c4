"""Time limits and Ctrl-C, kept by doing the work on a second thread while the caller waits.

On the main thread PySAT takes SIGINT over, turns it into an ordinary exception and leaves it blocked. On any
other thread it leaves signals alone.
"""

import threading
from collections.abc import Callable

from fptsolve._stops import Stop

GRACE_SECONDS = 0.5
"""How long the caller waits for stopped work to wind up."""


class Stopped(Exception):
    """Unwinds work that should not go on."""


class Clock:
    """`reason` is None until the work has to stop."""

    def __init__(self) -> None:
        self.reason: str | None = None

    def check(self) -> None:
        if self.reason:
            raise Stopped

    def run(self, work: Callable[[], object], time_limit: float | None) -> None:
        """Do `work`, which must call `check` often, until it ends, the time is up or Ctrl-C comes."""
        done = threading.Event()
        errors: list[BaseException] = []

        def guarded() -> None:
            try:
                work()
            except Stopped:
                pass
            except BaseException as error:
                errors.append(error)
            finally:
                done.set()

        try:
            threading.Thread(target=guarded, name="maxsat", daemon=True).start()
            if not done.wait(None if time_limit is None else min(time_limit, threading.TIMEOUT_MAX)):
                self.reason = Stop.TIME
                done.wait(GRACE_SECONDS)
        except KeyboardInterrupt:
            self.reason = Stop.INTERRUPTED
            done.wait(GRACE_SECONDS)
        if errors:
            raise errors[0]
