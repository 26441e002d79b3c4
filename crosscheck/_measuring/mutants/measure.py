"""How soon a campaign catches a mutant, and how small it makes the finding."""

import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import fptsolve
from crosscheck._files import write_json
from crosscheck._harness.campaign.driver import Backend, run_campaign
from crosscheck._harness.campaign.plan import Plan
from crosscheck._harness.campaign.state import CampaignState
from crosscheck._harness.findings.finding import Finding
from crosscheck._measuring.mutants import MUTANTS
from crosscheck._solvers.specs import SolverSpec

Document = dict[str, Any]

_SHRINKING_SECONDS = 20.0


def measure(name: str, plan: Plan, backend: Backend, seconds: float, out: Path | None = None) -> Document:
    """Add the mutant to the solvers of `plan`, and run until the first finding has been shrunk."""
    mutant = SolverSpec(f"crosscheck.mutants:{name}")
    noticed: list[float] = []

    def watch(state: CampaignState) -> None:
        if state.groups and not noticed:
            noticed.append(round(state.seconds, 2))

    summary = run_campaign(
        plan.replace(solvers=(*plan.solvers, mutant)),
        backend,
        seconds=seconds,
        overtime=_SHRINKING_SECONDS,
        stop_at_first=True,
        progress=watch,
    )
    finding = next((found for found in summary["findings"] if found["solver"] == mutant.name), None)
    row = {
        "name": name,
        "fault": MUTANTS[name].fault,
        "caught": finding is not None,
        "interrupted": summary["verdict"] == "interrupted",
        "cases": finding["origin"]["index"] + 1 if finding else summary["cases"],
        "seconds": noticed[0] if finding else summary["seconds"],
        "kind": finding and finding["kind"],
        "entries": finding and fptsolve.from_dict(finding["instance"]).data.size,
        "instance": finding and finding["instance"],
        "others_blamed": sorted({found["solver"] for found in summary["findings"]} - {mutant.name}),
    }
    if out and finding:
        keys = finding.keys() - {"count", "path", "replay"}
        write_json(out / f"{name}.json", Finding.from_dict({key: finding[key] for key in keys}).to_dict())
    return row


def summarise(plan: Plan, rows: Sequence[Document]) -> Document:
    """The document that `crosscheck mutants --json` prints. The medians are over the mutants caught."""
    caught = [row for row in rows if row["caught"]]
    return {
        "format": 1,
        "seed": plan.seed,
        "solvers": [solver.name for solver in plan.solvers],
        "caught": len(caught),
        "missed": [row["name"] for row in rows if not row["caught"]],
        "others_blamed": sorted({solver for row in rows for solver in row["others_blamed"]}),
        "median": {
            key: statistics.median(row[key] for row in caught) if caught else None
            for key in ("cases", "seconds", "entries")
        },
        "mutants": rows,
    }
