"""The state of a campaign: which cases are done and what they showed. It is all that `--resume` needs."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import fptsolve
from crosscheck._harness.campaign.plan import Plan
from crosscheck._harness.campaign.tally import Tally
from crosscheck._harness.campaign.tasks import BatchResult
from crosscheck._harness.findings.finding import Finding, Key, duration, typed
from fptsolve import InputError
from fptsolve import _validate as validate

BATCH_SIZE = 32
_KEYS = ("format", "version", "plan", "next", "pending", "seconds", "replayed", "tally", "groups", "files")


@dataclass
class Group:
    """The cases that show one bug.

    Attributes:
        first: as seen in the case of lowest `rank`, whatever the order in which the cases finished.
        rank: that case's index; negative for a saved finding.
        latest: `first`, or what its investigation made of it.
    """

    first: Finding
    rank: int
    count: int
    latest: Finding


@dataclass
class CampaignState:
    """Attributes:
    next: the first position that has never been handed out.
    pending: the positions below `next` that are not done, running or not, in order.
    replayed: how many saved files ran first; None until they all have.
    files: the names of the finding files that this campaign has written.
    time_left: of the `--time` of a run that is under way or was cut off.
        examples: a poor case of each heuristic, shrunk as this run ended. They are not saved.
    """

    plan: Plan
    version: str = fptsolve.__version__
    next: int = 0
    pending: list[range] = field(default_factory=list)
    seconds: float = 0.0
    replayed: int | None = None
    tally: Tally = field(default_factory=Tally)
    groups: dict[Key, Group] = field(default_factory=dict)
    files: set[str] = field(default_factory=set)
    time_left: float | None = None
    is_swept: bool = False
    examples: dict[str, Finding] = field(default_factory=dict)

    @property
    def is_complete(self) -> bool | None:
        """Whether every case that was asked for is done; None if only the time ends the campaign."""
        length = self.plan.length
        if length is None and not self.plan.exhaustive:
            return None
        return not self.pending and (self.is_swept or self.next == length)

    @property
    def frontier(self) -> int:
        """Every case with a lower index is done."""
        return self.plan.index(self.pending[0].start if self.pending else self.next)

    def replan(self, changes: Mapping[str, Any]) -> None:
        """Accept the settings given on resuming. Only the number of cases may change, and only upwards."""
        plan = self.plan.replace(**changes)
        saved, given = self.plan.to_dict(), plan.to_dict()
        for key in changes:
            if key != "cases" and given[key] != saved[key]:
                flag = {"ranges": "a range", "sources": "--from"}.get(key, f"--{key.replace('_', '-')}")
                shown = "" if key == "sources" else f", {json.dumps(saved[key])}"
                raise InputError(f"--resume: {flag} differs from the saved campaign's{shown}")
        if plan.cases != self.plan.cases and (plan.length or 0) < self.next:
            raise InputError(f"--resume: the saved campaign has already begun more than {plan.cases} cases")
        self.plan = plan

    def take(self, running: Collection[range]) -> range | None:
        """The lowest positions that are neither done nor running."""
        if waiting := next((positions for positions in self.pending if positions not in running), None):
            return waiting
        length = self.plan.length
        positions = range(
            self.next, self.next + BATCH_SIZE if length is None else min(self.next + BATCH_SIZE, length)
        )
        if self.is_swept or not positions:
            return None
        self.next = positions.stop
        self.pending.append(positions)
        return positions

    def finish(self, positions: range, result: BatchResult) -> None:
        place, rest = self.pending.index(positions), positions[result.done :]
        self.pending[place : place + 1] = [rest] if rest and not result.is_last else []
        self.is_swept |= result.is_last
        self.tally.merge(result.tally)
        for key, finding in result.findings.items():
            self.enter(finding, finding.origin.index or 0, result.counts[key])

    def enter(self, finding: Finding, rank: int, count: int) -> None:
        group = self.groups.get(finding.key)
        # The same case comes again if the time ran out in the middle of it, and may now show more.
        if group is None or rank < group.rank or (rank == group.rank and finding != group.first):
            group = self.groups[finding.key] = Group(finding, rank, group.count if group else 0, finding)
        group.count += count

    def ranked(self) -> list[Group]:
        return sorted(self.groups.values(), key=lambda group: (group.rank, group.first.key))

    def to_dict(self) -> dict[str, Any]:
        groups = [
            {"rank": g.rank, "count": g.count, "first": g.first.to_dict(), "latest": g.latest.to_dict()}
            for g in self.ranked()
        ]
        return {
            "format": 3,
            "version": self.version,
            "plan": self.plan.to_dict(),
            "next": self.next,
            "pending": [[positions.start, positions.stop] for positions in self.pending],
            "seconds": self.seconds,
            "replayed": self.replayed,
            "tally": self.tally.to_dict(),
            "groups": groups,
            "files": sorted(self.files),
            "time_left": self.time_left,
            "swept": self.is_swept,
        }

    @classmethod
    def from_dict(cls, document: object) -> Self:
        validate.format_version(document, latest=3)
        values = validate.keys("campaign state", document, (*_KEYS, "time_left", "swept"), _KEYS)
        groups = map(_group, typed("groups", values["groups"], list))
        state = cls(
            Plan.from_dict(values["plan"]),
            typed("version", values["version"], str),
            validate.integer("next", values["next"], least=0),
            list(map(_range, typed("pending", values["pending"], list))),
            duration("seconds", values["seconds"]),
            None if values["replayed"] is None else validate.integer("replayed", values["replayed"], least=0),
            Tally.from_dict(values["tally"]),
            {group.first.key: group for group in groups},
            set(map(_file_name, typed("files", values["files"], list))),
            None if values.get("time_left") is None else duration("time_left", values["time_left"]),
            typed("swept", values.get("swept", False), bool),
        )
        ends = [end for positions in state.pending for end in (positions.start, positions.stop)]
        if [*ends, state.next] != sorted([*ends, state.next]):  # Or some case would count twice.
            raise InputError(f"pending: expected separate ranges in order, up to {state.next}")
        return state


def _range(document: object) -> range:
    ends = [validate.integer("pending", end, least=0) for end in typed("pending", document, list)]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"pending: expected a start and a later stop, got {validate.show(ends)}")
    return range(*ends)


def _group(document: object) -> Group:
    keys = ("rank", "count", "first", "latest")
    values = validate.keys("groups", document, keys, keys)
    return Group(
        Finding.from_dict(values["first"]),
        validate.integer("groups.rank", values["rank"]),
        validate.integer("groups.count", values["count"], least=0),
        Finding.from_dict(values["latest"]),
    )


def _file_name(document: object) -> str:
    """These files may be deleted, so a name must not lead out of the directory."""
    name = typed("files", document, str)
    if "/" in name or not name.isprintable() or not name.endswith(".json") or name.startswith("."):
        raise InputError(f"files: expected the name of a JSON file, got {validate.show(name)}")
    return name
