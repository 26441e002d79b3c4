"""`crosscheck run` and `replay` as a user meets them."""

import json
import shlex
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

import crosscheck
import fptsolve
from crosscheck._cases import make_case
from crosscheck._cli.main import main
from crosscheck._files import load
from crosscheck._harness.campaign.state import CampaignState
from crosscheck._harness.findings import saved
from crosscheck._harness.findings.finding import Finding
from crosscheck._reports.campaign import text

FORMATS = Path(__file__).parents[2] / "formats" / "v1"
VERSION_2 = FORMATS.with_name("v2")
SMALL = (
    "run",
    "--problems",
    "clustering",
    "--rows",
    "3-5",
    "--columns",
    3,
    "--seed",
    1,
    "--cases",
    12,
    "--jobs",
    1,
)
MINE = (*SMALL, "--solvers", "brute,mine:solve")


def be(suspect):
    sys.modules.pop("mine", None)
    Path("mine.py").write_text(f"from suspects import {suspect} as solve  # {'.' * len(suspect)}\n")


def test_our_solvers_agree(cli):
    code, summary, errors = cli("run", "--seed", 7, "--cases", 60, "--jobs", 1)
    assert (code, summary["cases"], summary["findings"]) == (0, 60, [])
    assert summary["compared"] > 50
    assert list(summary["solvers"]) == [
        "fpt",
        "fpt-color-coding",
        "search",
        "dual",
        "cpsat",
        "maxsat",
        "brute",
        "auto",
    ]
    assert all(counts["answered"] for counts in summary["solvers"].values())
    assert "seed 7" in errors
    assert all(
        word in text.render(summary, coverage=True)
        for word in (*summary["problems"], "families", "no findings")
    )


def test_the_life_of_a_finding(cli, inline):
    be("strict_budget")
    code, summary, _ = cli(*MINE, "--junit", "junit.xml", "--report", "report.html")
    (finding,) = summary["findings"]
    path = Path(finding["path"])
    assert code == 1
    assert list(Path("crosscheck-out").glob("*.json")) == [path]
    assert json.loads(path.read_text())["instance"] == finding["instance"]
    assert finding["replay"] in text.render(summary)
    assert Finding.from_dict(finding) == saved.read(path).finding
    assert "false-infeasible" in Path("report.html").read_text()
    (failure,) = ElementTree.parse("junit.xml").iter("failure")
    assert finding["replay"] in failure.text

    words = shlex.split(finding["replay"])
    replay = words[words.index("replay") :]
    assert cli(*replay)[0] == 1
    code, summary, _ = cli(*MINE, "--cases", 0)  # Saved findings run first.
    assert (code, summary["replayed"], summary["findings"][0]["path"]) == (1, 1, str(path))

    code, summary, _ = cli(*MINE, "--out", "elsewhere", "--expect", path)
    assert (code, summary["findings"], summary["expected"][0]["count"]) == (0, [], finding["count"])
    path.write_text(path.read_text().replace('"expected": false', '"expected": true'))
    assert cli(*MINE)[0] == 0
    assert saved.read(path).finding.expected

    be("honest")
    assert cli(*replay)[0] == 0


def test_replay_runs_a_files_command_only_with_consent(cli, inline, monkeypatch):
    monkeypatch.setattr("crosscheck._solvers.specs.DEFAULT_SOLVERS", ("brute",))
    command = "mine=sh -c 'touch ran; exit 9'"
    assert cli(*SMALL, "--cases", 1, "--command", command)[0] == 1
    assert cli("replay", "crosscheck-out")[0] == 1

    Path("ran").unlink()
    monkeypatch.setenv("XDG_STATE_HOME", str(Path("another-user").absolute()))
    code, _, errors = cli("replay", "crosscheck-out")
    assert (code, Path("ran").exists()) == (2, False)
    assert cli("replay", "crosscheck-out", *shlex.split(errors.split("trust it, add")[1]))[0] == 1


def test_replay_takes_plain_instances_with_their_budget(cli, inline):
    Path("a.json").write_text(json.dumps(fptsolve.Clustering([[0], [1]], k=1, budget=1).to_dict()))
    code, summary, _ = cli("replay", "a.json", "--solvers", "brute,suspects:strict_budget")
    assert (code, summary["findings"][0]["instance"]["budget"]) == (1, 1)
    assert cli("replay", "a.json", "--solvers", "brute")[0] == 3


def test_a_maxsat_program_gets_its_format_and_no_credit_for_our_work(cli, inline):
    program = ("--maxsat-command", "sh -c 'cp $0 model; echo s UNKNOWN'", "--maxsat-format", "legacy")
    code, summary, errors = cli(*SMALL, "--cases", 6, "--solvers", "brute", *program)
    assert (code, summary["solvers"]["maxsat"]["answered"]) == (3, 0)
    assert "maxsat answered no case (" in errors
    assert "p wcnf" in Path("model").read_text()


def test_too_few_answers_fail_the_run_and_a_heuristic_gets_its_gap(cli, inline):
    words = (
        "--solvers",
        "brute,suspects:heuristic",
        "--command",
        "mute=echo unknown",
        "--outliers",
        1,
        "--k",
        1,
    )
    code, summary, _ = cli(*SMALL, *words, "--require-answers", 0.9, "--junit", "j.xml", "--report", "r.html")
    assert (code, summary["too_few_answers"], summary["compared"] > 0) == (3, ["mute"], True)
    tests = {test.get("name"): [e.tag for e in test] for test in ElementTree.parse("j.xml").iter("testcase")}
    assert (tests["mute"], tests["suspects:heuristic"], tests["the run was conclusive"]) == (
        ["skipped"],
        [],
        ["failure"],
    )

    def excess(problem):
        return (
            crosscheck.solve(problem.replace(outliers=0), "brute").cost
            - crosscheck.solve(problem, "brute").cost
        )

    state = load("crosscheck-out/campaign.state", CampaignState.from_dict)
    excesses = [excess(make_case(1, index, ["clustering"], state.plan.ranges).problem) for index in range(12)]
    gap = summary["solvers"]["suspects:heuristic"]["gap"]
    assert (gap["optimal"], gap["mean"]) == (excesses.count(0) / 12, sum(excesses) / 12)
    assert gap["worst"] == max(excesses) == excess(saved.read(Path(gap["path"])).problem) > 0
    assert state.tally.worst["suspects:heuristic"].excess == gap["worst"]
    assert gap["path"] in Path("r.html").read_text()
    assert gap["path"] in text.render(summary)


@pytest.mark.parametrize("words", [["run"], ["replay", "a.json"], ["mutants"]])
def test_windows_gets_one_line(cli, monkeypatch, words):
    monkeypatch.setattr("crosscheck._harness.isolation.process.sys", SimpleNamespace(platform="win32"))
    code, _, errors = cli(*words)
    assert (code, "needs a POSIX system" in errors.splitlines()[-1]) == (2, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--solvers", "cpsta"], "unknown solver 'cpsta'"),
        (["--solvers", "fpt,"], "names with commas"),
        (["--solvers", "absent:solve"], "No module named 'absent'"),
        (["--solvers", "suspects:absent"], "no attribute 'absent'"),
        (["--solvers", "suspects:_hoard"], "expected a function"),
        (["--command", "mine=./absent"], "no executable './absent'"),
        (["--command", "mine"], "NAME=COMMAND"),
        (["--command", "mine=sh '"], "closed quotes"),
        (["--command", "fpt=true"], "is taken"),
        (["--maxsat-command", "./absent"], "no executable"),
        (["--problems", "kmeans"], "unknown problem"),
        (["--shard", "3/2", "--seed", 1], "I at most N"),
        (["--shard", "1/2"], "needs --seed"),
        (["--resume"], "there is no"),
        (["--junit", "."], "is a directory"),
        (["--out", "/dev/null/out"], "not a directory"),
        (["--expect", "absent.json"], "cannot read"),
    ],
)
def test_bad_usage_gets_one_line(cli, words, cause):
    code, summary, errors = cli("run", "--jobs", 1, *words)
    assert (code, summary) == (2, None)
    (line,) = (line for line in errors.splitlines() if not line.endswith("loading the solvers"))
    assert cause in line


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("format", 4),
        ("kind", "rude"),
        ("options", {"command": "touch ran"}),
        ("time_limit", "soon"),
        ("answers", []),
        ("evidence", {"source": "me", "solution": {"labels": [7], "centers": []}}),
    ],
)
def test_a_broken_finding_is_bad_input(cli, key, value):
    Path("a.json").write_text(json.dumps({**json.loads((FORMATS / "finding.json").read_text()), key: value}))
    code, _, errors = cli("replay", "a.json")
    assert code == 2
    assert f"a.json: {key}" in errors


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("pending", [[0, 8], [4, 12]]),
        ("pending", [[8, 40]]),
        ("tally", {"sums": [["Cases", "clustering", 12]], "peaks": []}),
        ("files", ["../mine.json"]),
        ("time_left", "long"),
    ],
)
def test_a_broken_state_is_bad_input(cli, key, value):
    state = json.loads((FORMATS / "campaign.state").read_text())
    Path("campaign.state").write_text(json.dumps({**state, key: value}))
    code, _, errors = cli("run", "--resume", "--out", ".")
    assert code == 2
    assert f"campaign.state: {key}" in errors


def test_version_1_files_still_load():
    finding = saved.read(FORMATS / "finding.json").finding
    assert (finding.fault.kind, finding.witness.cost) == ("false-infeasible", finding.problem.budget)
    state = load(FORMATS / "campaign.state", CampaignState.from_dict)
    assert (state.tally.total("cases"), state.time_left) == (12, 41.5)
    assert [group.latest for group in state.groups.values()] == [finding]


def test_a_campaign_of_version_1_resumes(cli, inline):
    shutil.copy(FORMATS / "campaign.state", ".")
    code, summary, _ = cli("run", "--resume", "--out", ".", "--cases", 13, "--jobs", 1)
    assert (code, summary["cases"], summary["findings"][0]["origin"]["entries"]) == (1, 13, 201)
    assert json.loads(Path("campaign.state").read_text())["format"] == 3


def holds(whole, part):
    """Whether a JSON document has all that `part` has, but for the versions of libraries."""
    if isinstance(part, dict):
        return all(key == "versions" or holds(whole[key], value) for key, value in part.items())
    return (
        len(whole) == len(part) and all(map(holds, whole, part)) if isinstance(part, list) else whole == part
    )


@pytest.mark.parametrize(("name", "kind"), [("finding.json", Finding), ("campaign.state", CampaignState)])
def test_version_2_files_load_whole(name, kind):
    stored = json.loads((VERSION_2 / name).read_text())
    migrated = {"format": 3} if kind is CampaignState else {}
    assert holds(kind.from_dict(stored).to_dict(), stored | migrated)


@pytest.mark.parametrize(("name", "kind"), [("finding.json", Finding), ("campaign.state", CampaignState)])
def test_version_3_files_load_whole(name, kind):
    stored = json.loads((FORMATS.with_name("v3") / name).read_text())
    assert stored["format"] == 3
    assert holds(kind.from_dict(stored).to_dict(), stored)


@pytest.mark.parametrize("version", ["v1", "v2", "v3"])
def test_a_finding_of_any_format_is_exported(version):
    assert (
        main(["export", str(FORMATS.with_name(version) / "finding.json"), "--to", "wcnf", "--output", "m"])
        == 0
    )
    assert "\nh " in Path("m").read_text()


def test_no_degenerate_question_is_asked_even_while_shrinking(cli, inline):
    words = ("--solvers", "brute,suspects:records", "--no-degenerate", "--k", "2-3", "--outliers", 0)
    assert cli(*SMALL, *words)[1]["findings"][0]["stage"] == "shrunk"
    for line in Path("questions").read_text().splitlines():
        data, k = (json.loads(line)[key] for key in ("data", "k"))
        assert len({*map(tuple, data)}) >= k


def test_a_replay_proves_a_bound_again_whatever_the_file_says(cli, inline):
    finding = json.loads((VERSION_2 / "finding.json").read_text())
    finding["proof"] = {"bound": 99, "sources": ["the generator"], "problems": ["clustering"]}
    Path("a.json").write_text(json.dumps(finding | {"evidence": None}))
    replay = ("replay", "a.json", "--solvers", "brute", "--command")
    assert cli(*replay, "mine=echo 0")[1]["findings"][0]["proof"]["bound"] == 1
    assert cli("replay", "a.json", "--solvers", "brute,suspects:number")[0] == 0


def test_the_assertion_takes_a_closure():
    def with_spare(outliers):
        return lambda problem, time_limit: crosscheck.solve(
            problem.replace(outliers=problem.outliers + outliers), "brute", max_steps=300_000
        )

    options = {"problems": "clustering", "against": ["brute"], "cases": 12, "rows": 4, "columns": 3}
    crosscheck.assert_correct(with_spare(0), **options)
    with pytest.raises(AssertionError, match=r"invalid-solution(.|\n)*clustering, [12] × 1"):
        crosscheck.assert_correct(with_spare(1), **options)
    with pytest.raises(AssertionError, match="answered no case"):
        crosscheck.assert_correct("suspects:gives_up", **{**options, "against": ["brute", "suspects:honest"]})
    assert not list(Path().iterdir())
