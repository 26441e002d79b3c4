"""The output directory: one JSON file a finding, and the campaign's state beside them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from crosscheck._files import load, write_json, write_text
from crosscheck._harness.campaign.state import CampaignState
from crosscheck._harness.findings import saved
from crosscheck._harness.findings.attachments import attachments, files_of
from crosscheck._harness.findings.finding import Finding, Key
from fptsolve import InputError, Problem

_GAPS = "gaps"


class Store:
    """Attributes:
    saved: the findings and instances that were in the directory at the start.
    known: the findings that mark known bugs.
    expected: the file that marks each known bug.
    """

    def __init__(
        self,
        directory: Path,
        shard: tuple[int, int] | None = None,
        expect: Sequence[Path] = (),
        warn: Callable[[str], None] = lambda _: None,
    ) -> None:
        self._directory, self._warn = directory, warn
        self._owns_state = False
        self.state_path = directory / (
            "campaign-{}-of-{}.state".format(*shard) if shard else "campaign.state"
        )
        self.saved: list[saved.Saved] = []
        self._written: dict[str, Finding] = {}
        self._gaps: dict[Path, Problem] = {}
        for path in sorted(directory.glob("*.json")):
            try:
                self.saved.append(saved.read(path))
            except InputError as error:
                warn(f"not replayed: {error}")
        self.known = [item for item in self.saved if item.finding and item.finding.expected]
        for item in map(saved.read, saved.files(expect)):
            if item.finding:
                self.known.append(item)
            elif item.path in expect or item.path.parent.name != _GAPS:
                raise InputError(f"{item.path}: --expect takes findings, and this is a plain instance")
        self.expected: dict[Key, Path] = {item.finding.key: item.path for item in self.known if item.finding}

    def load_state(self) -> CampaignState | None:
        self._owns_state = True
        return load(self.state_path, CampaignState.from_dict) if self.state_path.exists() else None

    def path(self, finding: Finding) -> Path:
        return self.expected.get(finding.key) or self._directory / saved.file_name(finding)

    def gap_path(self, solver: str, kind: str) -> Path:
        """Of a heuristic's `worst` or `shrunk` case. It is no finding, so it has a directory of its own."""
        return self._directory / _GAPS / saved.name_for(solver, kind, [solver, self.state_path.name])

    def save(self, state: CampaignState) -> None:
        """Bring the directory up to date. It may be cut off anywhere: the next call repairs it."""
        try:
            if not self._owns_state:
                self._set_state_aside()
            self._write(state)
        except OSError as error:
            advice = f"{error.strerror}; once that is mended, add --resume --seed {state.plan.seed}"
            raise OSError(error.errno, advice, error.filename) from error

    def _set_state_aside(self) -> None:
        """A forgotten `--resume` must not cost a long campaign its progress."""
        with suppress(InputError):
            earlier = self.load_state()
            if earlier and (earlier.is_complete is False or earlier.time_left):
                aside = self.state_path.replace(f"{self.state_path}.old")
                self._warn(f"an unfinished campaign was here; to --resume it, rename {aside} back")

    def _write(self, state: CampaignState) -> None:
        findings = (group.latest for group in state.groups.values())
        current = {saved.file_name(f): f for f in findings if f.key not in self.expected}
        # The state goes first, so that it names every file of ours that may exist.
        state.files |= current.keys()
        write_json(self.state_path, state.to_dict())
        for name, finding in current.items():
            if self._written.get(name) is not finding:
                write_json(self._directory / name, finding.to_dict())
                for path, text in attachments(finding, self._directory / name).items():
                    write_text(path, text)
                saved.vouch_for(finding.solver)
        self._written = current
        gaps = {self.gap_path(name, "shrunk"): found.problem for name, found in state.examples.items()}
        for name, worst in state.tally.worst.items():
            if state.tally.is_heuristic(name):
                gaps[self.gap_path(name, "worst")] = worst.problem
        for path, problem in gaps.items():
            if self._gaps.get(path) is not problem:
                write_json(path, problem.to_dict())
        self._gaps = gaps
        marked = {path.resolve() for path in self.expected.values()}
        for name in state.files - current.keys():  # Larger forms of findings that have since shrunk.
            if (self._directory / name).resolve() not in marked:
                for path in files_of(self._directory / name):
                    path.unlink(missing_ok=True)
        state.files = set(current)
