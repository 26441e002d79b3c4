"""DataFrames, arrays and open files, and what a `Table` does."""

import gzip
import io
import json

import numpy as np
import pandas as pd
import pytest

from crosscheck import read_table
from crosscheck._cli.main import main
from fptsolve import InputError

TEXT = "party,pet,town\nRed,cat,Köln\nRed,cat,Köln\nBlue,dog,Bonn\nBlue,dog,\n"


def test_a_frame_of_every_type(values):
    frame = pd.DataFrame(
        {
            "kind": pd.Categorical(["a", None, "b"], ["unused", "b", "a"]),
            7: pd.array([2**60 + 1, pd.NA, 2**60], "Int64"),
            2.5: [1.0, np.nan, 2.5],
            "mixed": [1, "1", True],
            "gaps": [pd.NaT, pd.NA, "x"],
            "day": pd.to_datetime(["2020-01-02", None, "2020-01-03"]),
            "small": pd.array([0.1, None, 2], "Float32"),
            "uses": [["bus", "car"], None, {"car"}],
            "band": pd.cut([1, np.nan, 9], [0, 5, 10]),
        }
    )
    before = frame.copy()
    table = read_table(frame)
    assert table.columns == ("kind", "7", "2.5", "mixed", "gaps", "day", "small", "uses", "band")
    assert values(table) == [
        ["a", str(2**60 + 1), "1", "1", None, "2020-01-02", "0.1", "bus;car", "(0, 5]"],
        [None, None, None, "1", None, None, None, None, None],
        ["b", str(2**60), "2.5", "TRUE", "x", "2020-01-03", "2", "car", "(5, 10]"],
    ]
    assert frame.equals(before)


def test_a_frame_keeps_its_empty_rows_in_place():
    table = read_table(pd.DataFrame({"a": [None, 1, None], "b": [None, 0, None]}, index=[9, 4, 4]))
    assert table.problem("clustering", k=1).data.tolist() == [[-1, -1], [1, 0], [-1, -1]]


def test_an_index_is_no_data_unless_it_is_asked_for():
    frame = pd.read_csv(io.StringIO(TEXT)).set_index("party")
    assert read_table(frame).columns == read_table(frame, ignore="party").columns == ("pet", "town")
    assert read_table(frame, ignore=1).columns == ("town",)
    assert read_table(frame, columns=["party", "pet"]).columns == ("pet", "party")
    assert read_table(frame.set_index("pet", append=True)).columns == ("town",)


def test_names_that_are_no_text():
    frame = pd.DataFrame([[0, 1, 1], [1, 0, 1]])
    assert read_table(frame, ignore=0).columns == ("1", "2")
    with pytest.raises(InputError, match="1 is the number of one column and the name of another"):
        read_table(frame, ignore=[1])
    frame.columns = pd.MultiIndex.from_tuples([("use", "bus"), ("use", "car"), ("age", "")])
    assert read_table(frame, ignore=[("use", "car")]).columns == ("use - bus", "age")


def test_an_array(values):
    assert values(read_table(np.array([[0.1, np.nan], [1, 0]], np.float32))) == [["0.1", None], ["1", "0"]]


@pytest.mark.parametrize(
    "opened",
    [
        lambda: io.StringIO(TEXT),
        lambda: io.BytesIO(TEXT.encode("utf-16")),
        lambda: io.BytesIO(gzip.compress(TEXT.encode())),
        lambda: io.TextIOWrapper(io.BytesIO(TEXT.encode("cp1252")), "cp1252"),
    ],
)
def test_an_open_file_is_read_and_stays_open(read, values, opened):
    assert values(read_table(file := opened())) == values(read(TEXT))
    assert not file.closed


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([[0, 1]], "expected a path, an open file"),
        (TEXT, "io.StringIO"),
        (pd.DataFrame(), "empty"),
        (pd.DataFrame(columns=["a"]), "empty"),
        (io.TextIOWrapper(io.BytesIO(TEXT.encode("cp1252")), "utf-8"), "open it with 'rb'"),
    ],
    ids=range(5),
)
def test_what_is_no_table_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        read_table(source)


def test_a_table_shows_briefly_and_its_text_stays_text():
    table = read_table(pd.DataFrame({f"<b>{j}" * 30: ["<script>"] * 500 for j in range(300)}))
    assert repr(table).startswith("Table(500 rows × 300 columns: <b>0") and len(repr(table)) < 200
    page = table._repr_html_()
    assert "&lt;script&gt;" in page and "<script" not in page and "<b>0" not in page and len(page) < 10_000


def test_a_profile_is_out_of_the_cost(read):
    table = read(TEXT, profile="party", columns="pet")
    (party,) = table.profile
    assert (table.columns, [party.labels[s] for s in party.symbols]) == (("pet",), ["Red"] * 2 + ["Blue"] * 2)


@pytest.mark.parametrize("name", ["t.csv", "t.json"])
def test_features_are_the_columns_that_feature_selection_keeps(tmp_path, monkeypatch, capsys, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text(TEXT, encoding="utf-8")
    (tmp_path / "t.json").write_text('{"problem": "clustering", "k": 1, "data": [[0, 0, 0], [1, 1, 1]]}')

    def saved(flags):
        code = main(f"solve {name} --solver brute --k 2 --save-instance i.json --problem {flags}".split())
        return capsys.readouterr().err if code else json.loads((tmp_path / "i.json").read_text())

    assert saved("feature-selection --features 1")["outliers"] == 2
    assert saved("feature-selection --features 9")["outliers"] == 0
    assert saved("sparse-clustering --features 1")["features"] == 1
    assert "features" in saved("sparse-clustering")
    assert "give only one" in saved("feature-selection --features 1 --outliers 1")
    assert "--features does not apply to clustering" in saved("clustering --features 1")
