"""A made-up file of each kind that people export, through the command, with its right result."""

import csv
import json
import shlex
from pathlib import Path

import pytest

import crosscheck
from crosscheck._cli.main import main

INPUTS = Path(__file__).parent / "inputs"
K2, RANK = "--problem clustering --k 2", "--problem boolean-rank --rank"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")

    def run(words, command="solve"):
        name, *flags = shlex.split(words)
        solver = ["--solver", "search"] * (command in ("solve", "frontier"))
        code = main([command, name if Path(name).exists() else str(INPUTS / name), *solver, *flags])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def solve(run):
    def solve(words):
        code, out, err = run(f"{words} --json")
        assert code == 0, err
        result = json.loads(out)
        assert result["status"] == "optimal"
        return result["cost"], result["details"]

    return solve


def written(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize(
    ("words", "rows", "columns", "cost"),
    [
        (f"two-header-rows.csv {K2} --ignore 1 --missing category", 12, 5, 0),
        (f"two-header-rows.csv {K2} --ignore 1 --split 3-5 --header-rows 2", 12, 5, 0),
        (f"three-header-rows.csv {K2} --ignore 1-3", 12, 3, 0),
        (f"three-header-rows.csv {K2} --header --columns 'Q1,Do you own a car?'", 12, 2, 0),
        (f"skip-logic.csv {K2}", 22, 5, 4),
        (f"multiselect.csv {K2} --split uses", 13, 5, 4),
        (f"missing-codes.csv {K2}", 13, 3, 8),
        (f"missing-codes.csv {K2} --missing-values=-99", 13, 3, 0),
        (f"ticks.csv {RANK} 1 --missing zero", 9, 4, 10),
        (f"ticks.csv {RANK} 2 --missing zero", 9, 4, 0),
        (f"ticks-x.csv {RANK} 1 --missing zero", 9, 4, 10),
        (f"ticks-x.csv {RANK} 2 --missing zero", 9, 4, 0),
        (f"baskets.csv {RANK} 2 --layout baskets", 5, 5, 2),
        (f"triplets.csv {RANK} 2 --layout triplets", 3, 3, 0),
        (f"pets.arff {K2}", 5, 2, 1),
        (f"r-write-table.txt {K2}", 4, 3, 0),
    ],
)
def test_the_shape_and_the_optimum(solve, words, rows, columns, cost):
    found, details = solve(words)
    assert (details["read"]["rows"], len(details["columns"]), found) == (rows, columns, cost)


def test_the_names_of_several_header_rows():
    use = "Which do you use? Select all that apply."
    assert crosscheck.read_table(INPUTS / "two-header-rows.csv").columns[:4] == (
        "RespondentID",
        "Do you live in town?",
        f"{use} - Bus",
        f"{use} - Car",
    )
    assert len(crosscheck.read_table(INPUTS / "two-header-rows.csv", columns=[use]).columns) == 3
    assert crosscheck.read_table(INPUTS / "three-header-rows.csv", columns="Q2").columns == (
        "Do you own a car?",
    )


def test_workbooks(solve):
    assert solve(f"carriage-return.xlsx {K2} --header")[0] == 0
    assert solve(f"merged-block.xlsx {K2} --header")[1]["read"]["missing"] == 0


@pytest.mark.parametrize(
    ("words", "flag"),
    [
        (f"multiselect.csv {K2}", "--split 1"),
        (f"counts.csv {K2}", "--weights Freq"),
        (f"missing-codes.csv {K2}", "--missing-values=-99"),
        (f"ticks.csv {RANK} 1", "--missing zero"),
        (f"ticks-x.csv {RANK} 1", "--missing zero"),
        (f"baskets.csv {RANK} 2", "--layout baskets"),
        (f"triplets.csv {RANK} 2", "--layout triplets"),
        (f"triplets.csv {K2}", "--layout triplets"),
    ],
)
def test_advice_names_a_flag_that_settles_it(run, words, flag):
    assert flag in run(words)[2]
    code, _, err = run(f"{words} {flag}")
    assert (code, flag.split()[0] in err) == (0, False)


def test_rows_without_an_answer_are_in_no_cluster(run, solve):
    _, details = solve(f"blank-respondent.csv {K2} --ignore id --output o.csv --report o.html")
    assert ([c["size"] for c in details["clusters"]], details["rows_without_answer"]) == ([5, 4], 3)
    assert [(row["cluster"], row["outlier"]) for row in written("o.csv")[8:]] == [("1", "0")] + [
        ("", "0")
    ] * 3
    assert "3 rows with no answer" in run(f"blank-respondent.csv {K2} --ignore id")[1]
    assert "3 rows with no answer" in Path("o.html").read_text(encoding="utf-8")


def test_a_center_shows_how_few_stand_behind_it(run):
    out = run(f"skip-logic.csv {K2} --report o.html")[1]
    assert "(always) 100% of 4" in " ".join(out.split())
    assert '"thin">always<span class="muted share">100% of 4' in Path("o.html").read_text(encoding="utf-8")


def test_feature_selection_warns_of_columns_kept_for_being_cheap(run):
    flags = "selection-keeps-noise.csv --problem feature-selection --k 2 --outliers"
    assert "rare1, rare2 are nearly constant" in run(f"{flags} 2")[2]
    assert "nearly constant" not in run(f"{flags} 0")[2]


@pytest.mark.parametrize("solver", ["auto", "search", "dual", "cpsat", "maxsat", "fpt", "brute"])
def test_weights_are_copies_for_every_solver(solve, solver):
    cost, details = solve(f"counts.csv --problem clustering --k 1 --weights Freq --solver {solver}")
    (cluster,) = details["clusters"]
    assert (cost, cluster["size"], cluster["center"]) == (19, 509, ["town", "no", "daily"])


def test_weights_in_what_is_written(run, solve):
    Path("w.csv").write_text("q1,q2,n\na,a,5\nb,b,3\nc,a,0\na,b,1\n")
    Path("copies.csv").write_text("q1,q2\n" + "a,a\n" * 5 + "b,b\n" * 3 + "a,b\n")
    flags = "--problem clustering --k 1 --outliers 2 --header"
    cost, details = solve(f"w.csv {flags} --weights n --output o.csv --report o.html")
    assert (cost, details["outliers"]) == (3, ["line 3 × 2"])
    assert [(row["cluster"], row["outlier"]) for row in written("o.csv")] == [
        ("1", "0"),
        ("1", "2"),
        ("", "0"),
        ("1", "0"),
    ]
    points = json.loads(run(f"w.csv {flags} --weights n --json", "frontier")[1])["points"]
    assert [point["result"]["cost"] for point in points] == [7, 5, 3]
    model = run(f"w.csv {flags} --weights n --to wcnf", "export")[1]
    assert model == run(f"copies.csv {flags} --to wcnf", "export")[1]


def test_row_names_are_written_back_and_name_outliers(solve):
    _, details = solve("r-write-table.txt --problem clustering --k 1 --outliers 2 --output o.csv")
    assert details["outliers"] in (["1 (line 2)", "2 (line 3)"], ["3 (line 4)", "4 (line 5)"])
    assert Path("o.csv").read_text().startswith(",coat,home,legs,cluster,outlier\n1,fur,sofa,4,")


def test_baskets_give_patterns_by_item_name(run):
    assert "(3 rows): milk, bread\n" in run(f"baskets.csv {RANK} 2 --layout baskets")[1]
