import json

import pytest

from crosscheck._cli.main import main
from crosscheck._measuring.bench.compare import Comparison
from crosscheck._measuring.bench.measure import Measurement
from crosscheck._measuring.bench.suites import Benchmark, build, generated
from fptsolve import fpt

HEADER = "file,ignore,missing,problem,k,rank,outliers,lower,upper,source\n"


@pytest.fixture
def data(tmp_path):
    (tmp_path / "t.data").write_text("1,a,x\n2,a,y\n3,b,x\n4,b,x\n")
    return tmp_path


@pytest.mark.parametrize(("known", "code"), [(1, 0), (2, 1)])
def test_known_rows_are_measured_and_held_against_what_is_known(data, capsys, known, code):
    (data / "known.csv").write_text(f"{HEADER}t.data,1,category,clustering,2,,0,{known},{known},test\n")
    assert (
        main(["bench", "--data", str(data), "--suites", "proven", "--solvers", "fpt,kmodes", "--json"])
        == code
    )
    (benchmark,) = json.loads(capsys.readouterr().out)["benchmarks"]
    ours, kmodes = benchmark["solvers"].values()
    assert (ours["status"], ours["cost"], ours["ratio"]) == ("optimal", 1, 1)
    assert ours["peak_megabytes"] > 10
    assert (kmodes["status"], kmodes["ratio"]) == ("feasible", None)


def test_a_sweep_is_plotted(tmp_path, capsys):
    picture = tmp_path / "plot.svg"
    assert main(["bench", "--only", "noise [24]$", "--solvers", "fpt", "--plot", str(picture)]) == 0
    assert "budget: noise 4" in capsys.readouterr().out
    assert "<svg" in picture.read_text()


@pytest.mark.parametrize(("suite", "optimum"), [("budget", 2), ("rows", 12), ("planted", 12)])
def test_each_generated_suite_starts_at_its_planted_optimum(suite, optimum):
    result = fpt.solve(build(next(generated(suite)).recipe))
    assert (result.status, result.cost) == ("optimal", optimum)


def test_a_time_out_counts_as_its_limit():
    runs = {
        "a": Measurement("optimal", 5, 5, 0.01),
        "b": Measurement("feasible", 9, 2, 10, reason="time limit"),
    }
    assert ">1000.0" in list(Comparison(Benchmark("s", "n", {}), runs).lines())[2]


@pytest.mark.parametrize(
    ("words", "known", "message"),
    [
        (["--solvers", "fast"], HEADER, "--solvers: 'fast'"),
        (["--only", "("], HEADER, "regular expression"),
        (["--only", "nothing"], HEADER, "no benchmark matches"),
        ([], "file\n", "are missing"),
        ([], HEADER + "t.data,1,category,clustering,two\n", "line 2"),
        (["--suites", "open"], HEADER + "gone.data,,ignore,clustering,2\n", "gone.data"),
    ],
)
def test_bad_input(data, capsys, words, known, message):
    (data / "known.csv").write_text(known)
    assert main(["bench", "--data", str(data), *words]) == 2
    assert message in capsys.readouterr().err
