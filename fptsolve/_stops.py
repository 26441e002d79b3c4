"""Why a solver stopped early. Results hold these as plain text, which programs may compare."""

from enum import StrEnum


class Stop(StrEnum):
    TIME = "time limit"
    STEPS = "step limit"
    WORK = "work limit"
    """What `cpsat` calls its step limit."""
    INTERRUPTED = "interrupted"
    SIZE = "size limit"
    MEMORY = "memory limit"

    def because(self, cause: str) -> str:
        return f"{self}: {cause}"
