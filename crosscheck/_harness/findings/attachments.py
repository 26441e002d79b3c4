"""The files beside a finding, with which a solver's maintainers can repeat it without fptsolve."""

import glob
import shlex
from pathlib import Path

from crosscheck._harness.findings.finding import Finding
from crosscheck._solvers.commands import as_json, as_matrix

_SUFFIXES = {"matrix": ".matrix.txt", "instance": ".instance.jsonl", "output": ".output.txt"}
"""None ends in `.json`, which in the output directory is a finding or an instance to replay."""


def attachments(finding: Finding, path: Path) -> dict[Path, str]:
    """The text of each file that goes beside the finding at `path`."""
    solver, problem, texts = finding.solver, finding.problem, dict(finding.model)
    if command := solver.template:
        inputs = command.inputs(problem) or {"instance": as_json(problem)}
        texts |= {_SUFFIXES[name]: text for name, text in inputs.items()}
        said = f"{solver.name} {finding.fault.message}".splitlines()
        script = [
            "#!/bin/sh",
            *(f"# {line}" for line in said),
            f"export CROSSCHECK_TIME_LIMIT={finding.time_limit:g}",
            repeat_command(finding, path),
        ]
        texts[".sh"] = "".join(f"{line}\n" for line in script)
    elif not solver.is_ours:
        texts[_SUFFIXES["matrix"]] = as_matrix(problem)
    if finding.log or (solver.command and finding.log is not None):
        texts[".stderr.txt"] = finding.log
    return {beside(path, suffix): text for suffix, text in texts.items()}


def repeat_command(finding: Finding, path: Path) -> str | None:
    """For a shell in the directory of the run."""
    if command := finding.solver.template:
        paths = {name: as_argument(beside(path, suffix)) for name, suffix in _SUFFIXES.items()}
        seconds, seed = f"{finding.time_limit:g}", finding.options.get("seed", 0)
        line = shlex.join(command.words(finding.problem, seconds, seed, paths))
        return line if command.inputs(finding.problem) else f"{line} < {shlex.quote(paths['instance'])}"
    if finding.solver.command and ".wcnf" in finding.model:
        return f"{finding.solver.command} {shlex.quote(as_argument(beside(path, '.wcnf')))}"
    if ".reduced.py" in finding.model:
        return shlex.join(["python", as_argument(beside(path, ".reduced.py"))])
    return None


def files_of(path: Path) -> list[Path]:
    """The finding at `path` and the files of ours that lie beside it."""
    found = path.parent.glob(glob.escape(beside(path, "").name) + ".*")
    suffixes = (".json", ".sh", ".stderr.txt", ".pbtxt", ".wcnf", ".py", *_SUFFIXES.values())
    return sorted(file for file in found if file.name.endswith(suffixes))


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name.removesuffix(".json") + suffix)


def as_argument(path: Path) -> str:
    """So that no program takes it for a flag."""
    return f"./{path}" if str(path).startswith("-") else str(path)
