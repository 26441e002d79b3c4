"""What became of each planted fault, and the table of it."""

import json
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from tools.faults.planting import Fault

_COLUMNS = ("wrong answer", "crash", "hang", "harmless", "missed")


class Catch(NamedTuple):
    """The first finding of a campaign."""

    case: int
    kind: str
    message: str

    @property
    def is_wrong_answer(self) -> bool:
        return self.kind not in ("crash", "hang")


class Outcome(NamedTuple):
    """Of the cases in which a fault would have changed a value, `tried` have met it, within `seconds`."""

    stirred: int
    tried: int = 0
    seconds: float = 0.0
    catch: Catch | None = None


def report(
    found: Sequence[tuple[Fault, Outcome]], packages: Sequence[str], harmless: Collection[str], unjudged: Path
) -> float:
    """Print the table, write down the survivors that have no label, and return the score."""
    counts: dict[str, Counter[str]] = {title: Counter() for title in (*packages, "in kernels", "all")}
    notes = []
    for fault, (stirred, tried, _, catch) in found:
        name, is_labelled = json.dumps(fault.name, ensure_ascii=False), fault.name in harmless
        if catch:
            column = "wrong answer" if catch.is_wrong_answer else catch.kind
            print(f"{catch.kind}{', though labelled harmless' * is_labelled}: {name}")
            print(f"    case {catch.case}: {catch.message[:100]}")
        elif (column := "harmless" if is_labelled else "missed") == "missed":
            place = f"{fault.function.module.file}:{fault.line}"
            notes.append(f'# {place}; it met {tried} of the {stirred} cases that it stirs\n{name} = ""\n')
        for title in (fault.function.module.package, "all", *["in kernels"] * fault.function.is_kernel):
            counts[title][column] += 1
    print("| | planted", *_COLUMNS, "score |", sep=" | ")
    for title, row in ((title, row) for title, row in counts.items() if row):
        print(
            f"| {title}", row.total(), *(row[column] for column in _COLUMNS), f"{score(row):.1%} |", sep=" | "
        )
    unjudged.write_text("".join(notes), encoding="utf-8")
    if notes:
        print(
            f"{unjudged} has the {len(notes)} missed. Label the harmless ones in tools/faults/survivors.toml,"
        )
        print("and count again with --minutes 0.")
    return score(counts["all"])


def score(row: Counter[str]) -> float:
    """Crashes and hangs count neither way: anything would catch them. An unjudged survivor is a miss."""
    return row["wrong answer"] / total if (total := row["wrong answer"] + row["missed"]) else 1.0
