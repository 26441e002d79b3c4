"""What an answer says beyond its cost: ties, profiles, factors and gains."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from rich.cells import cell_len

import crosscheck
import fptsolve
from crosscheck._cli.main import main
from crosscheck._reports import legend, terminal, words
from crosscheck._reports.answer import Answer
from fptsolve.estimators import KModes

INPUTS = Path(__file__).with_name("inputs")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """What the command prints, on one line; or with --json, its document."""
    monkeypatch.chdir(tmp_path)

    def run(name, flags, command="solve"):
        assert main([command, str(name if Path(name).exists() else INPUTS / name), *flags.split()]) == 0
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in flags else " ".join((out + err).split())

    return run


def page():
    return " ".join(re.sub("<[^>]*>", " ", Path("o.html").read_text(encoding="utf-8")).split())


def written():
    return list(csv.DictReader(Path("o.csv").read_text().splitlines()))


@pytest.mark.parametrize("solver", ["auto", "brute", "dual"])
def test_ties_are_counted_marked_and_ranged(run, solver):
    flags = f"--problem clustering --k 2 --solver {solver}"
    said = run("ties.csv", f"{flags} --output o.csv --report o.html")
    assert "4 rows fit two clusters equally" in said
    assert "size 9 4 range 5 to 9 4 to 8" in said
    assert "9 rows range 5 to 9" in page()
    assert page().count(", tied") == 4
    assert list(written()[0])[4:] == ["cluster", "outlier", "tied"]
    assert [row["tied"] for row in written()] == ["0"] * 9 + ["1"] * 4
    result = run("ties.csv", f"{flags} --json")
    assert result["details"]["tied_rows"] == 4
    for cluster in result["details"]["clusters"]:
        assert result["solution"]["labels"].count(cluster["label"]) == cluster["size"]


@pytest.mark.parametrize("seed", range(6))
def test_the_command_and_k_modes_settle_ties_alike(run, seed):
    """With equal clusters too, whatever the order of the rows and the names of the values."""
    random = np.random.default_rng(seed)
    rows = (
        [[0] * 4] * (4 + seed % 2) + [[1] * 4] * 4 + [[0, 0, 1, 1], [1, 1, 0, 0], [0, 1, 0, 1], [1, 0, 1, 0]]
    )
    values = random.permutation([9, 10] if seed % 3 else ["yes", "no"])
    table = pd.DataFrame(values[random.permutation(rows)], columns=list("abcd"))
    table.to_csv("t.csv", index=False)
    run("t.csv", "--header --problem clustering --k 2 --output o.csv")
    model = KModes(2).fit(table)
    assert len({(row["cluster"], label) for row, label in zip(written(), model.labels_, strict=True)}) == 2
    assert [i for i, row in enumerate(written()) if row["tied"] == "1"] == model.tied_rows_.tolist()


def test_a_row_that_is_not_at_its_nearest_center_stays_where_the_result_has_it():
    problem = fptsolve.Clustering([[0, 0], [0, 0], [0, 0], [1, 1], [0, 1]], k=3)
    solution = fptsolve.Solution(labels=[0, 0, 1, 1, 1], centers=[[0, 0], [1, 1], [0, 1]])
    answer = Answer(problem, solution, legend.of_instance("case.json", problem))
    assert (answer.solution.labels, answer.costs.sum()) == ((0, 0, 1, 1, 0), 3)
    assert answer.ranges.tolist() == [[2, 3], [2, 3]]


def test_a_profile_is_shown_and_has_no_say(run):
    flags = "--problem clustering --k 2 --profile party"
    said = run("profile.csv", f"{flags} --report o.html")
    assert "party of 4 of 4 of 8 Blue 0% 100% 50% Red 100% 0% 50%" in said
    assert "Blue 0% 100% 50% Red 100% 0% 50%" in page()
    details = run("profile.csv", f"{flags} --json")["details"]
    assert details["columns"] == ["v1", "v2", "v3"]
    assert details["clusters"][0]["profile"] == {"party": {"Blue": 0, "Red": 4}}


def test_a_profile_of_many_values_stays_short_and_counts_weights(run):
    lines = [f"{'ab'[i // 20]},{i + 20},town {min(i, 19)},{1 + i // 20}" for i in range(40)]
    Path("t.csv").write_text("\n".join(["q,age,town,w", *lines]))
    flags = "--header --problem clustering --k 2 --profile age,town --weights w --json"
    profile = run("t.csv", flags)["details"]["clusters"][0]["profile"]
    assert profile["age"] == {"20 to 34": 0, "35 to 44": 10, "45 to 52": 16, "53 to 59": 14}
    assert (len(profile["town"]), profile["town"]["town 19"], profile["town"]["(9 other values)"]) == (
        12,
        40,
        0,
    )


def test_a_boolean_answer_tells_added_from_lost(run):
    Path("t.csv").write_text("a,b,c,d\n" + "1,1,1,0\n" * 4 + "1,1,0,0\n1,0,1,0\n0,0,0,1\n")
    flags = "--header --problem boolean-rank --rank 1"
    said = run("t.csv", f"{flags} --report o.html")
    assert "1s added: 2, where the table has 0. 1s lost: 1," in said
    assert "(6 rows): factor 1; 1s added 2, lost 0 cluster 2 (1 row): no factor; 1s added 0, lost 1" in said
    assert "Cluster 1 6 factor 1 2 0 Cluster 2 1 no factor 0 1" in page()
    details = run("roles.csv", "--ignore user --problem boolean-rank --rank 1 --json")["details"]
    assert (details["ones_added"], details["ones_lost"]) == (1, 1)
    assert [cluster["factors"] for cluster in details["clusters"]] == [[1], []]


def test_the_note_on_rare_columns_leads_to_the_signal(run):
    said = run("rare-beats-signal.csv", "--problem feature-selection --k 2 --outliers 6 --report o.html")
    assert "Optimal but see the note below" in page()
    assert re.search(r"Gain over one cluster \d+ cells 96.2% match, against \d", page())
    advice = re.search(r"--problem sparse-clustering --features \d+", said)[0]
    result = run("rare-beats-signal.csv", f"{advice} --k 2 --json --report o.html")
    gains = result["details"]["gain_by_feature"]
    assert sorted(gains) == [f"segment_q{n}" for n in range(1, 5)]
    assert sum(gains.values()) == sum(result["details"]["cost_by_column_at_k_1"].values()) - result["cost"]
    assert all(f"{name} {gain}" in page() for name, gain in gains.items())
    curve = run("rare-beats-signal.csv", f"{advice} --k 2 --json", "frontier")
    assert (curve["over"], curve["points"][-1]["gain_by_feature"]) == ("features", gains)


def test_the_gap_of_a_sparse_clustering_is_a_share_of_its_gain():
    problem = fptsolve.SparseClustering([[0, 0], [0, 1], [1, 0], [1, 1]], k=2, features=1)
    solution = fptsolve.Solution(labels=[0, 0, 1, 1], centers=[[0, 0], [1, 0]])
    result = fptsolve.Result("feasible", cost=2, lower_bound=1, solution=solution)
    assert crosscheck.verify(problem, result).ok
    answer = Answer(problem, solution, legend.of_instance("case.json", problem))
    said = " ".join(terminal.solve_lines(problem, result, answer))
    assert ("gap 50% of the gain" in said, "gains more than 3." in said) == (True, True)


@pytest.mark.parametrize("command", ["solve", "frontier"])
@pytest.mark.parametrize(("weight", "rounded"), [("0.5", False), ("0.123457", True)])
def test_a_proof_for_rounded_weights_says_so(run, command, weight, rounded):
    Path("t.csv").write_text(f"q,r,w\na,a,1\nb,b,{weight}\na,b,2\n")
    said = run(
        "t.csv", "--header --problem clustering --k 1 --weights w --outliers 1 --report o.html", command
    )
    assert (words.ROUNDED in said, words.ROUNDED in page()) == (rounded, rounded)
    assert ('<div class="good"' in Path("o.html").read_text(encoding="utf-8")) != rounded


@pytest.mark.parametrize("width", [24, 36, 60, 90])
def test_long_questions_keep_their_endings_in_brackets(width):
    start = "Thinking of the last twelve months, and of everything that you did in them, how happy were you"
    names = [f"{start} at {place}? [{what}]" for place in ("home", "work") for what in ("Food", "Rest")]
    names += [f"Please say how much you agree with this statement about {'all ' * 20}of it [Price]", "age"]
    short = words.short_names(names, width)
    assert len(set(short)) == len(names)
    assert max(map(cell_len, short)) <= width
    assert [name.split()[-1] for name in short] == [name.split()[-1] for name in names]
