"""The same seed and cases give the same findings, however the run is spread out or cut up."""

import errno
import json
import os
import signal
from pathlib import Path

import pytest

from crosscheck._harness.campaign import store
from crosscheck._harness.campaign.plan import Plan
from crosscheck._solvers.specs import solver_specs

SUSPECT = "suspects:waits_at_the_gate"
CASES = (
    "--problems",
    "clustering,low-rank",
    "--rows",
    "2-4",
    "--columns",
    "2-3",
    "--alphabet",
    2,
    "--rank",
    1,
)
RUN = ("run", *CASES, "--solvers", f"brute,{SUSPECT}", "--seed", 1, "--cases", 100)
_unbroken = {}


@pytest.fixture
def unbroken(cli):
    if not _unbroken:
        _unbroken.update(cli(*RUN, "--jobs", 1, "--out", "unbroken")[1])
    assert len(_unbroken["findings"]) == 2
    return _unbroken


def test_more_jobs(cli, essence, unbroken):
    assert essence(cli(*RUN, "--jobs", 3)[1]) == essence(unbroken)


@pytest.mark.parametrize("count", [2, 3, 4, 6, 12])
def test_shards_part_the_cases_evenly_and_each_meets_every_problem(count):
    plans = [Plan(1, solver_specs(), cases=1001, shard=(i, count)) for i in range(1, count + 1)]
    parts = [[plan.index(position) for position in range(plan.length)] for plan in plans]
    assert sorted(index for part in parts for index in part) == list(range(1001))
    for part in parts:
        assert len(part) - 1001 // count in (0, 1)
        assert min(sum(index % 6 == problem for index in part) for problem in range(6)) > len(part) / 10


def test_shards_put_together(cli, unbroken, inline):
    shards = [cli(*RUN, "--jobs", 1, "--shard", f"{i}/3", "--out", f"shard{i}")[1] for i in (0, 1, 2)]
    assert sum(shard["cases"] for shard in shards) == 100
    for whole in unbroken["findings"]:
        parts = [f for shard in shards for f in shard["findings"] if f["cause"] == whole["cause"]]
        assert sum(part["count"] for part in parts) == whole["count"]
        assert min(parts, key=lambda part: part["origin"]["index"])["instance"] == whole["instance"]


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_resume_after_a_signal(cli, spawn, until, essence, unbroken, number):
    run = spawn("crosscheck", *RUN, "--jobs", 1, "--out", "out", "--time-limit", 999, "--time", 9999)
    until(Path("waiting").exists)
    code, _, errors = cli(*RUN, "--out", "out")
    assert (code, errors.count("\n"), "another campaign is running in out" in errors) == (2, 1, True)
    assert not Path("out/campaign.state.old").exists()
    run.send_signal(number)
    run.wait()
    Path("open").touch()
    assert 9000 < json.loads(Path("out/campaign.state").read_text())["time_left"] < 9999
    assert cli("run", "--resume", "--out", "out", "--seed", 2)[0] == 2
    code, summary, _ = cli("run", "--resume", "--out", "out", "--jobs", 1)
    assert (code, essence(summary)) == (1, essence(unbroken))
    assert {*map(str, Path("out").glob("*.json"))} == {finding["path"] for finding in summary["findings"]}


def test_a_forgotten_resume_keeps_the_unfinished_campaign(cli, inline):
    quick = ("run", "--solvers", "mine", "--command", "mine=true", "--jobs", 1)
    assert cli(*quick, "--cases", 9, "--time", 0)[1]["complete"] is False
    state = Path("crosscheck-out/campaign.state").read_text()
    assert "campaign.state.old" in cli(*quick, "--cases", 0)[2]
    assert Path("crosscheck-out/campaign.state.old").read_text() == state


def test_resume_after_a_full_disk(cli, essence, unbroken, inline, monkeypatch):
    write = store.write_json

    def fail_on_a_shrunk_finding(path, document):
        if document.get("stage") == "shrunk":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(path))
        write(path, document)

    with monkeypatch.context() as patch:
        patch.setattr(store, "write_json", fail_on_a_shrunk_finding)
        code, _, errors = cli(*RUN, "--jobs", 1)
    assert code == 2
    assert "No space left on device; once that is mended, add --resume --seed 1" in errors
    assert essence(cli(*RUN, "--jobs", 1, "--resume")[1]) == essence(unbroken)
    assert len(list(Path("crosscheck-out").glob("*.json"))) == 2


def test_dask(cli, spawn, until, essence, unbroken):
    distributed = pytest.importorskip("distributed")
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    spawn("dask", "scheduler", *local, "--port", 0, "--scheduler-file", "scheduler.json")
    until(lambda: Path("scheduler.json").exists() and Path("scheduler.json").read_text().endswith("}"))
    address = json.loads(Path("scheduler.json").read_text())["address"]
    worker = spawn("dask", "worker", address, *local)
    try:
        run = spawn("crosscheck", *RUN, "--scheduler", address, "--out", "out", "--time-limit", 999, "--json")
        until(Path("waiting").exists)
        with distributed.Client(address, set_as_default=False) as client:
            (pid,) = client.run(os.getpid).values()
            os.kill(pid, signal.SIGKILL)  # Its nanny starts another.
            Path("open").touch()
            assert essence(json.loads(run.communicate()[0])) == essence(unbroken)

            Path("here").mkdir()
            Path("here/mine.py").write_text("from suspects import honest as solve")
            os.chdir("here")
            code, _, errors = cli("run", "--solvers", "mine:solve", "--scheduler", address)
            assert code == 2
            assert "the Dask worker tcp://127.0.0.1" in errors
            assert "No module named 'mine'" in errors

            client.run(exec, "import fptsolve; fptsolve.__version__ = '0.0.1'", {})
            code, _, errors = cli(*RUN, "--scheduler", address)
            assert code == 2
            assert "has fptsolve 0.0.1" in errors
    finally:
        worker.terminate()
        worker.wait()
