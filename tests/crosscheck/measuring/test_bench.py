import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import crosscheck
from crosscheck._cli.main import main
from crosscheck._measuring.bench import commands, measure, trials
from crosscheck._measuring.bench.cases import KNOWN, SIGNAL, Benchmark, build, listed, tables
from crosscheck._measuring.bench.compare import Comparison, table
from crosscheck._measuring.bench.measure import Measurement
from crosscheck._measuring.bench.suites import SUITES, sample
from crosscheck._measuring.bench.trials import Settings
from crosscheck._solvers.registry import WrongAnswerError
from fptsolve import Result, Solution, fpt

HEADER = "file,ignore,missing,problem,k,rank,outliers,lower,upper,source\n"
TINY = Benchmark("s", "tiny", {"data": [6, 4], "problem": "clustering", "k": 2})


def proof(cost, seconds):
    return Measurement("optimal", cost, cost, seconds, gap=0)


def stopped(bound, cost):
    return Measurement("feasible", cost, bound, 1, reason="time limit", gap=1 - bound / cost)


def cases_of(suite):
    return list(SUITES[suite].cases(Path("no-such-folder")))


@pytest.fixture
def data(tmp_path):
    (tmp_path / "t.data").write_text("1,a,x\n2,a,y\n3,b,x\n4,b,x\n")
    return tmp_path


@pytest.mark.parametrize(("known", "code", "flags"), [(1, 0, []), (2, 1, ["--no-memory"])])
def test_known_rows_are_measured_and_held_against_what_is_known(data, capsys, known, code, flags):
    (data / "known.csv").write_text(f"{HEADER}t.data,1,category,clustering,2,,0,{known},{known},test\n")
    words = ["bench", "--data", str(data), "--suites", "proven", "--solvers", "fpt,kmodes", "--json"]
    assert main(words + flags) == code
    document = json.loads(capsys.readouterr().out)
    (benchmark,) = document["benchmarks"]
    assert (document["format"], document["time_limit"]) == (1, 10)
    assert benchmark.keys() >= {"suite", "name", "recipe", "lower", "upper", "x", "solvers", "faults"}
    assert (benchmark["suite"], benchmark["name"]) == ("proven", "t.data clustering k=2")
    ours, kmodes = benchmark["solvers"].values()
    assert (ours["status"], ours["cost"], ours["ratio"]) == ("optimal", 1, 1)
    assert ours["peak_megabytes"] is None if flags else ours["peak_megabytes"] > 10
    assert (kmodes["status"], kmodes["ratio"]) == ("feasible", None)


def test_a_sweep_is_plotted(tmp_path, capsys):
    picture = tmp_path / "plot.svg"
    assert (
        main(["bench", "--only", "noise [24]$", "--solvers", "fpt", "--no-memory", "--plot", str(picture)])
        == 0
    )
    assert "| noise 4 | 4 in " in capsys.readouterr().out
    assert "<svg" in picture.read_text()


@pytest.mark.parametrize(("suite", "optimum"), [("budget", 2), ("rows", 12), ("planted", 12)])
def test_each_generated_suite_starts_at_its_planted_optimum(suite, optimum):
    result = fpt.solve(build(cases_of(suite)[0].recipe))
    assert (result.status, result.cost) == ("optimal", optimum)


def test_every_group_of_families_builds():
    problems = [build(case.recipe) for case in sample(cases_of("families"), 1, 0)]
    assert len({problem.name for problem in problems}) == 6


def test_the_shipped_list_is_consistent():
    cases = list(listed(KNOWN, Path()))
    assert len({case.name for case in cases}) == len(cases)
    assert all((case.lower or 0) <= case.upper for case in cases if case.upper is not None)
    assert all(row["source"] and row["credit"] for row in tables().values())
    assert len(cases_of("auto")) == len(tables()) * 5 * 4
    assert len(cases_of("models")) == 7


def test_the_help_and_the_docs_name_every_suite(capsys):
    with pytest.raises(SystemExit):
        main(["bench", "--help"])
    listing = "".join(re.findall(r"^  (\S.*?)  ", capsys.readouterr().out.partition("suites (")[2], re.M))
    page = (Path(__file__).parents[3] / "docs/reference/benchmarks.md").read_text(encoding="utf-8")
    assert [name for name in SUITES if name not in listing or name not in page] == []


def test_a_missing_or_different_table_is_skipped_with_its_source(tmp_path, capsys):
    (tmp_path / "uci").mkdir()
    np.savetxt(tmp_path / "uci/lenses.data", np.arange(24 * 6).reshape(24, 6) % 5, "%d")
    np.savetxt(tmp_path / "uci/car.data", np.eye(7), "%d")
    only = "(lenses|car|zoo).data (clustering k=2|feature-selection k=2 features=3)"
    assert (
        main(
            [
                "bench",
                "--data",
                str(tmp_path),
                "--suites",
                "auto",
                "--only",
                only,
                "--solvers",
                "brute",
                "--json",
            ]
        )
        == 0
    )
    out, err = capsys.readouterr()
    assert [each["name"].split()[0] for each in json.loads(out)["benchmarks"]] == ["uci/lenses.data"] * 2
    assert build(json.loads(out)["benchmarks"][1]["recipe"]).outliers == 1
    assert re.search("zoo.data is missing. Get it from the UCI .* Richard Forsyth", err)
    assert "car.data reads as 7 × 6, not 1728 × 6" in err


def test_a_sample_depends_on_its_seed_alone():
    grid = cases_of("auto")
    assert len(sample(grid, 2, 1)) == 12
    assert sample(sample(grid, 5, 1), 2, 1) == sample(grid, 2, 1) != sample(grid, 2, 2)


@pytest.mark.parametrize(
    ("search", "dual", "auto", "limits", "ahead"),
    [
        (proof(9, 0.2), stopped(3, 9), proof(9, 0.5), [1, 0.2, 0.8], []),
        (proof(9, 0.2), proof(9, 0.1), stopped(8, 9), [1, 0.2, 0.55], ["dual"]),
        (stopped(3, 9), stopped(5, 11), stopped(5, 9), [1, 1, 3], []),
        (stopped(3, 9), stopped(5, 11), stopped(4, 10), [1, 1, 3], ["search", "dual"]),
    ],
)
def test_auto_is_held_to_its_own_solvers(monkeypatch, search, dual, auto, limits, ahead):
    runs, given = {"search": search, "dual": dual, "auto": auto}, []
    monkeypatch.setattr(trials, "solved", lambda _, name, limit: (given.append(limit) or runs[name], None))
    comparison = trials.against_its_solvers(TINY, Settings(["search", "dual"], 1))
    assert given == pytest.approx(limits)
    assert [re.search(r"and (\w+)", miss)[1] for miss in comparison.misses] == ahead


def test_an_optimum_is_certified():
    comparison = trials.with_certificate(TINY, Settings(["auto"], 10))
    solve, certify = comparison.measurements.values()
    assert (certify.status, certify.cost, comparison.misses) == ("optimal", solve.cost, [])


@pytest.mark.parametrize(
    ("target", "run", "miss"),
    [
        ({"seconds": 30}, proof(9, 29), None),
        ({"seconds": 30}, proof(9, 31), "a proof in 30 s"),
        ({"seconds": 30}, stopped(8, 9), "a proof in 30 s"),
        ({"seconds": 60, "gap": 0.25}, stopped(8, 10), None),
        ({"seconds": 60, "gap": 0.1}, stopped(8, 10), "a gap of 10% in 60 s"),
    ],
)
def test_a_target_is_met_or_missed(monkeypatch, target, run, miss):
    monkeypatch.setattr(trials, "solved", lambda *_, **__: (run, None))
    misses = trials.to_target(replace(TINY, **target), Settings(["brute"], 60)).misses
    assert [text.partition("a target of ")[2] for text in misses] == [miss] * bool(miss)


@pytest.mark.parametrize("columns", [SIGNAL, range(5)])
def test_the_signal_columns_must_be_chosen(monkeypatch, columns):
    centers = np.isin(np.arange(100), columns) * np.arange(3)[:, None]
    result = Result("feasible", cost=9, solution=Solution(centers=centers))
    monkeypatch.setattr(trials, "solved", lambda *_, **__: (stopped(1, 9), result))
    misses = trials.to_target(cases_of("columns")[-1], Settings(["brute"], 60)).misses
    assert bool(misses) == (columns != SIGNAL)


def test_in_sparse_clustering_the_gap_is_a_share_of_the_gain():
    problem = build({"data": [6, 4], "problem": "sparse-clustering", "k": 2, "features": 1})
    base = measure.one_cluster(problem)
    assert base == crosscheck.solve(build(TINY.recipe | {"k": 1})).cost
    assert (measure.gap(base - 4, base - 5, base), measure.gap(10, 9, None)) == (0.25, 0.1)


def test_the_table_has_the_worst_of_each_group_and_every_miss():
    case = replace(TINY, group="a|b")
    runs = [(proof(5, 0.5), []), (proof(5, 2), []), (stopped(9, 10), ["too slow"])]
    assert list(table([Comparison(case, {"auto": run}, misses) for run, misses in runs]))[2:] == [
        "| a\\|b (3 cases) | 2 in at most 2.00 s; 1 with a gap of at most 10.0% after at most 1.00 s "
        "| 2 of 3 |",
        "",
        "Cases measured: 3. `auto` proves 2, in 1.25 s at the median and 2.00 s at most. "
        "Targets met: 2 of 3.",
        "- Missed, tiny: too slow.",
    ]


def test_a_time_out_counts_as_its_limit():
    assert Comparison(TINY, {"a": proof(5, 0.001), "b": stopped(2, 9)}).ratio("b") == 1000


def test_a_command_is_timed_and_its_failure_is_a_fault(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(crosscheck.__file__).parents[1]))
    (read,) = commands.reading(Benchmark("s", "n", {"rows": 50, "survey": True}), None).measurements.values()
    assert read.status == "done"
    faults = commands.start_up(Benchmark("s", "n", {"command": "slove"}), None).faults
    assert len(faults) == 2 and "slove" in faults[0]


@pytest.mark.parametrize(
    ("words", "known", "message"),
    [
        (["--solvers", "fast"], HEADER, "--solvers: 'fast'"),
        (["--only", "("], HEADER, "regular expression"),
        (["--only", "nothing"], HEADER, "no benchmark matches"),
        (["--suites", "optima"], HEADER, "has none of the tables"),
        (["--data", "no-such-folder"], HEADER, "is not a folder"),
        ([], "file\n", "are missing"),
        ([], HEADER + "t.data,1,category,clustering,two\n", "line 2"),
        (["--suites", "open"], HEADER + "gone.data,,ignore,clustering,2\n", "gone.data"),
    ],
)
def test_bad_input(data, capsys, words, known, message):
    (data / "known.csv").write_text(known)
    assert main(["bench", "--data", str(data), *words]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(("error", "status"), [(WrongAnswerError, "wrong"), (AssertionError, "failed")])
def test_a_solver_that_raises_is_a_fault(monkeypatch, error, status):
    def solve(*_):
        raise error("no")

    measure.prepare("brute")
    monkeypatch.setattr(crosscheck, "solve", solve, raising=False)
    comparison = trials.side_by_side(TINY, Settings(["brute"], 1))
    assert comparison.measurements["brute"].status == status
    assert comparison.faults[0].endswith("no")
