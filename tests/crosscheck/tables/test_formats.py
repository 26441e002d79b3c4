"""Other files of the kinds in `inputs/`."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from crosscheck._tables import files
from crosscheck._tables.writing import write_table
from fptsolve import InputError, MissingExtraError

ROWS = [["yes", "a"], ["no", "b"], ["yes", "b"], ["no", "a"]] * 2
BODY = "".join(f"{i},{a},{b}\n" for i, (a, b) in enumerate(ROWS, 100))
TEXT = ("id,q1,q2\n" + BODY).encode()


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def workbook(text, *merges):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([cell or None for cell in line.split(",")])
    for block in merges:
        book.active.merge_cells(block)
    book.save(content := io.BytesIO())
    return content.getvalue()


def matrix(table):
    return table.problem("low-rank", rank=1, field=7).data.tolist()


@pytest.mark.parametrize("save", [str, workbook])
@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Respondent ID,Town?,Why?\n,Response,Open-Ended Response\n", ("Town?", "Why?")),
        ("Respondent ID,Rate them,\n,Tea,Cake\n", ("Rate them - Tea", "Rate them - Cake")),
        ("My poll\n\nid,Rate,\n,Tea,Cake\n", ("Rate - Tea", "Rate - Cake")),
        ("id,Rate,Unnamed: 2\n,Tea,Cake\n", ("Rate - Tea", "Rate - Cake")),
        ("id,Pet,\n,Response,Other (please specify)\n", ("Pet", "Pet - Other (please specify)")),
        ("id,Casa,Coche\n,Respuesta,Respuesta\n", ("Casa - Respuesta", "Coche - Respuesta")),
        ("ResponseId,Q1,Q2\nResponse ID,Pick one,Pick again\n", ("Pick one", "Pick again")),
        ('id,Q1,mine\nID,Pick,\n{"ImportId":"a"},{"ImportId":"b"},\n', ("Pick", "mine")),
        ("id,town,car\nWho,In town?,A car?\n", ("In town?", "A car?")),
        (
            "V1,Q1,Q2\nResponseID,Pick,Pick\n" + ",".join(["{'ImportId': 'x'}"] * 3) + "\n",
            ("Q1 - Pick", "Q2 - Pick"),
        ),
    ],
)
def test_headers_of_several_rows(read, values, save, header, names):
    table = read(save(header + BODY), ignore=1)
    assert (table.columns, values(table)) == (names, ROWS)


def test_options_that_are_numbers(read):
    table = read("id,Rate,,\n,1,2,3\n" + "".join(f"{i},1,{i % 3},3\n" for i in range(9)), ignore=1)
    assert (table.columns, len(table.grid.cells)) == (("Rate - 1", "Rate - 2", "Rate - 3"), 9)


def test_merged_header_cells(read, values):
    table = read(workbook("Poll\nid,Rate,\n,Tea,Cake\n" + BODY, "A1:C1", "A2:A3", "B2:C2"))
    assert (table.columns, len(values(table))) == (("id", "Rate - Tea", "Rate - Cake"), 8)


@pytest.mark.parametrize(
    "text",
    [
        "a,,c\n1.5,2.5,\n3.5,4.5,x\n5.5,6.5,y\n7.5,8.5,x\n9.5,0.5,y\n",
        "a,b,\n,ok,green\n5,Who?,NA\n5,How?,red\n",
        "id,q1,q2\n,yes,a\n" + BODY,
        "id,,q2\n,yes,a\n" + BODY,
        "id,q1,q2\n99,Response,a\n" + BODY,
        "id,q1,q2\n99,why?,who?\n" + BODY,
    ],
)
def test_an_odd_first_respondent_is_no_header(read, text):
    assert len(read(text, header=True).grid.cells) == text.count("\n") - 1


def test_a_padded_title_above_an_unnamed_index_is_no_header(read):
    assert read("My poll,,\n,q1,q2\n" + BODY).columns == ("column 1", "q1", "q2")


def test_the_advice_on_a_doubtful_second_header_works(read):
    text = "Sizes\n\nq1,q2\nkg,cm\n" + "1,2\n2,1\n" * 6
    assert any("--skip 2 --header-rows 2" in note for note in read(text, header=True).notes)
    assert (
        read(text, skip=2, header_rows=2).columns
        == read(text, header_rows=2).columns
        == ("q1 - kg", "q2 - cm")
    )
    assert len(read("id,Rate,\n,Tea,Cake\n" + BODY, header_rows=1).grid.cells) == 9


@pytest.mark.parametrize("separator", [" ", "\t", ","])
def test_row_names_as_r_writes_them(read, values, separator):
    rows = [
        ['"coat"', '"mood"'],
        ['"Rex"', '"fur"', '"no, never"'],
        ['"Tom"', "NA", '"yes, a bit"'],
        ['"Bo"', '"fur"', '"no, never"'],
    ]
    table = read("".join(separator.join(row) + "\n" for row in rows), "t.txt")
    assert (table.columns, values(table)[1]) == (("coat", "mood"), [None, "yes, a bit"])


def test_neither_a_title_nor_trailing_separators_make_row_names(read):
    assert read("Poll, second wave\n" + TEXT.decode()).columns == ("id", "q1", "q2")
    assert read("id,q1,q2\n" + BODY.replace("\n", ",\n")).grid.row_names is None


def test_arff(read, values):
    table = read(
        "% made up\n\n@RELATION 'my pets'\n@attribute\t'the coat' {'short fur', \"it's, bare\"}\n"
        "@attribute born date 'yyyy-MM-dd'\n@ATTRIBUTE legs numeric % how many\n@data\n"
        "'it\\'s, bare', '2020-01-02', 4 % one\n?,?,?\n{1 2021-03-04, 2 2}, {3}\n{}\n"
    )
    assert table.columns == ("the coat", "born", "legs", "weight")
    assert values(table) == [
        ["it's, bare", "2020-01-02", "4", "1"],
        [None, None, None, "1"],
        ["short fur", "2021-03-04", "2", "3"],
        ["short fur", "0", "0", "1"],
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("coordinate pattern general\n% note\n3 2 2\n1 1\n2 2", [[1, 0], [0, 1], [0, 0]]),
        ("coordinate integer symmetric\n2 2 2\n1 1 3\n2 1 5\n", [[3, 5], [5, 0]]),
        ("array real general\n2 2\n1.0\n2\n3\nnan\n", [[1, 3], [2, -1]]),
    ],
)
def test_matrix_market(read, text, expected):
    assert matrix(read(f"%%MatrixMarket matrix {text}")) == expected


@pytest.mark.parametrize(
    ("content", "name", "columns", "expected"),
    [
        ("10 2 \n2\n7 10 10\n", "t.dat", ("2", "7", "10"), [[1, 0, 1], [1, 0, 0], [0, 1, 1]]),
        ("1 2\n2 3\n", "t.csv", ("1", "2", "3"), [[1, 1, 0], [0, 1, 1]]),
        ("tea cake\ncake\n", "t.txt", ("tea", "cake"), [[1, 1], [0, 1]]),
        ("oat milk\ntea\n", "t.csv", ("oat milk", "tea"), [[1, 0], [0, 1]]),
        ("oat milk;Tea \ntea;;\n", "t.txt", ("oat milk", "Tea"), [[1, 1], [0, 1]]),
        ("item1,item2\ntea,NA\ncake,tea\n", "t.csv", ("tea", "cake"), [[1, 0], [1, 1]]),
        ("Item(s),Item 1,Item 2\n2,a,b\n1,b,\n1,a,\n", "t.csv", ("a", "b"), [[1, 1], [0, 1], [1, 0]]),
        (workbook("tea,cake\ncake"), "t.xlsx", ("tea", "cake"), [[1, 1], [0, 1]]),
    ],
    ids=range(8),
)
def test_baskets(read, content, name, columns, expected):
    table = read(content, name, layout="baskets")
    assert (table.columns, matrix(table)) == (columns, expected)


@pytest.mark.parametrize("text", ["a,b,c\nb,,\nc,a,\nb,a,\n", "1 3 5 7 9\n2 3 6 7 9\n1 4 5 8 9\n2 4 5 7 9\n"])
def test_baskets_that_fill_a_rectangle_get_a_note(read, text):
    assert any("--layout baskets" in note for note in read(text, header=False).notes)


def test_triplets(read, values):
    text = "user,item,value\nAda,tea,3\nBen,cake,?\nBen,tea,2\nAda,tea,3.0\n"
    assert matrix(read(text, layout="triplets")) == [[3, 0], [2, -1]]
    assert matrix(read(text, layout="triplets", missing="ignore")) == [[3, -1], [2, -1]]
    assert matrix(read("1 10\n2 9\n1 9\n", layout="triplets")) == [[1, 1], [1, 0]]
    words = read("id,question,answer\n1,pet,cat\n2,car,red\n1,car,red\n", layout="triplets")
    assert values(words) == [["cat", "red"], [None, "red"]]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped(t=data)])
def test_compressed_files_and_their_limit(read, values, monkeypatch, pack):
    assert values(read(pack(TEXT), "t.csv.gz", ignore=1)) == ROWS
    with pytest.raises(InputError, match="cannot read it as"):
        read(pack(TEXT)[:-9])
    monkeypatch.setattr(files, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="limit is 1,000 bytes, unpacked"):
        read(pack(b"0,1\n" * 10_000))


def test_an_archive_of_several_files(read):
    content = zipped(a=TEXT, b=workbook("q1,q2\n1,2"))
    with pytest.raises(InputError, match="holds 'a', 'b'; choose one with --member"):
        read(content)
    assert read(content, member="b").columns == ("q1", "q2")


def test_escapes_of_a_workbook_are_undone_once_and_written_again(read, values, tmp_path):
    table = read(workbook("q1,q2\na_x000D_b,_x005F_x0041_\n_xD83D__xDE00_,x"))
    assert values(table) == [["a b", "_x0041_"], ["😀", "x"]]
    write_table(tmp_path / "o.xlsx", table, {"cluster": [1, 1]})
    assert values(read((tmp_path / "o.xlsx").read_bytes(), ignore=3)) == values(table)


def test_a_merged_block_fills_all_its_cells(read, values):
    table = read(workbook("q1,q2,q3\na,b,b\nc,,\n,,\na,d,", "A3:C4", "B5:C5"))
    assert values(table) == [list("abb"), list("ccc"), list("ccc"), list("add")]


def test_parquet(read, values):
    frame = pd.DataFrame(
        {
            "n": pd.array([2**60 + 1, None, 2**60], "Int64"),
            "kind": pd.Categorical(["a", None, "b"]),
            "ok": [True, None, False],
            "uses": [["bus", "car"], None, ["car"]],
        },
        index=[7, 5, 9],
    )
    table = read(frame.to_parquet(), split="uses")
    assert table.columns == ("n", "kind", "ok", "uses - bus", "uses - car")
    assert values(table) == [
        [str(2**60 + 1), "a", "TRUE", "yes", "yes"],
        [None] * 5,
        [str(2**60), "b", "FALSE", "no", "yes"],
    ]


def test_spss_with_labels_and_declared_missing_codes(read, values, tmp_path):
    pyreadstat.write_sav(
        pd.DataFrame({"q1": [0, 1, 9, 98], "q2": [1, 2, 3, 4]}),
        tmp_path / "t.sav",
        column_labels=["Do you?", None],
        variable_value_labels={
            "q1": {0: "Never", 1: "Often", 9: "Refused"},
            "q2": {1: "low", 2: "-", 3: "-"},
        },
        missing_ranges={"q1": [9, {"lo": 90, "hi": 99}]},
    )
    content = (tmp_path / "t.sav").read_bytes()
    assert read(content).columns == ("Do you?", "q2")
    assert values(read(content)) == [["Never", "low"], ["Often", "- (2)"], [None, "- (3)"], [None, "4"]]
    assert matrix(read(content, columns="q1")) == [[0], [1], [-1], [-1]]
    assert values(read(content, missing_values=[1]))[0] == ["Never", None]


@pytest.mark.parametrize("version", [114, 118])
def test_stata(read, values, version):
    frame = pd.DataFrame({"q1": pd.Categorical(["no", None, "yes"]), "q2": [1.5, 2, np.nan]})
    frame.to_stata(content := io.BytesIO(), write_index=False, version=version)
    assert values(read(content.getvalue())) == [["no", "1.5"], [None, "2"], ["yes", None]]


def test_a_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(MissingExtraError, match="formats"):
        read(b"$FL2")


ARFF = "@relation r\n@attribute a {x,y}\n@attribute b real\n@data\n"
MARKET = "%%MatrixMarket matrix coordinate integer general\n"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (ARFF + "x\n", {}, "line 5: 1 values for 2"),
        (ARFF + "{2 x}\n", {}, "line 5: .*indices below 2"),
        (ARFF, {}, "empty"),
        (ARFF + "x,1\n", {"header": False}, "names its columns itself"),
        (MARKET + "2 2 1\n3 1 1\n", {}, "cannot read it as Matrix Market"),
        (MARKET + "2 2 2\n1 1 1\n", {}, "cannot read it as Matrix Market"),
        ("%%MatrixMarket matrix array real general\n0 0\n", {}, "is no table"),
        ("a,b\nc\na,b,c\nd\n", {}, "--layout baskets; else set --separator$"),
        (MARKET + "100000 100000 1\n1 1 1\n", {}, "too large"),
        ("".join(f"{i}\n" for i in range(11_000)), {"layout": "baskets"}, "too large"),
        ("".join(f"{i},{i}\n" for i in range(11_000)), {"layout": "triplets", "header": False}, "too large"),
        ("1,1,1\n1,2,1\n1,1,0\n", {"layout": "triplets"}, "line 1: .* come again with the value '0'"),
        ("1,1,1\n,2,1\n", {"layout": "triplets"}, "line 2: .* is empty"),
        (b"PAR1\x15broken", {}, "cannot read it as Parquet"),
        (b"$FL2broken", {}, "cannot read it as SPSS"),
        (TEXT, {"header": False, "header_rows": 2}, "contradicts"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_wrong_is_refused(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)
