"""Traps in the libraries that read files for us, and in the formats themselves."""

import io
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from crosscheck import read_table
from crosscheck._tables import labelled, openpyxl_private
from fptsolve import InputError

INPUTS = Path(__file__).parent / "inputs"


def read_here(monkeypatch):
    """Without a process for each sound file."""
    monkeypatch.setattr(labelled, "read", lambda *given: labelled._read_here(*given[:2], given[2] or ""))


@pytest.mark.parametrize("name", ["damaged-1.sav", "damaged-2.sav"])
def test_a_damaged_file_is_refused_in_one_line(name):
    with pytest.raises(InputError, match=r"^[^\n]*cannot read it as SPSS[^\n]*$"):
        read_table(INPUTS / name)


def test_a_reader_that_never_ends_is_stopped(monkeypatch):
    monkeypatch.setattr(labelled, "_SECONDS", -1)
    with pytest.raises(InputError, match="did not finish"):
        read_table(INPUTS / "cp1251.dta")


def test_the_encoding_of_spss_and_stata(values, monkeypatch):
    assert "Нет" in np.ravel(values(read_table(INPUTS / "cp1251.dta", encoding="windows-1251")))
    with pytest.raises(InputError, match="unknown encoding"):
        read_table(INPUTS / "cp1251.dta", encoding="klingon")
    read_here(monkeypatch)
    assert "--encoding" in read_table(INPUTS / "cp1251.dta").notes[0]
    for spelling in ("latin_1", "cp1252"):
        assert values(read_table(INPUTS / "latin1.sav", encoding=spelling))[0] == ["été", "x"]
    with pytest.raises(InputError, match="--encoding"):
        read_table(INPUTS / "latin1.sav")


@pytest.mark.parametrize(("version", "is_guess"), [(114, True), (118, False)])
def test_only_old_stata_files_need_a_guess(read, values, monkeypatch, version, is_guess):
    read_here(monkeypatch)
    pd.DataFrame({"q": ["été", "x"]}).to_stata(content := io.BytesIO(), write_index=False, version=version)
    table = read(content.getvalue())
    assert (values(table), "--encoding" in "".join(table.notes)) == ([["été"], ["x"]], is_guess)


@pytest.mark.parametrize("seconds", [1e12, 1e20, -1e12])
def test_a_date_out_of_range_costs_no_data(read, monkeypatch, tmp_path, seconds):
    read_here(monkeypatch)
    frame = pd.DataFrame({"day": [1.3e10, 1.3e10, 1.4e10], "q": [1, 2, 1]})
    pyreadstat.write_sav(frame, tmp_path / "t.sav", variable_format={"day": "DATE11"})
    table = read(
        (tmp_path / "t.sav").read_bytes().replace(struct.pack("d", 1.4e10), struct.pack("d", seconds))
    )
    days = table.problem("clustering", k=1).data[:, 0]
    assert days[0] == days[1] != days[2] >= 0 and "out of range" in table.notes[0]


@pytest.mark.parametrize("form", ["parquet", "stata"])
def test_a_float32_is_the_number_that_was_typed(read, values, monkeypatch, form):
    read_here(monkeypatch)
    frame, content = pd.DataFrame({"q": np.array([0.1, 0.7, 123456792], np.float32)}), io.BytesIO()
    frame.to_parquet(content) if form == "parquet" else frame.to_stata(content, write_index=False)
    assert values(read(content.getvalue(), missing_values=0.1)) == [[None], ["0.7"], ["123456792"]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("array real general\n1 2\n1.0D+01\n2.5d-1\n", ["10", "0.25"]),
        ("coordinate integer general\r\n1 2 1\r\n1 2 3.0\r\n", ["0", "3"]),
        ("coordinate pattern general\n1 2 2\n1 2\n1 2\n", ["0", "1"]),
        ("coordinate pattern symmetric\n2 2 2\n1 2\n2 1\n", ["0", "1"]),
        ("coordinate integer general\n1 2 1\n1 2 1.5\n", "line 3: '1 2 1.5'"),
        ("coordinate integer general\n1 2 1\n1 2 1e3\n", "line 3"),
        ("coordinate real general\n% note\n1 2 1\n1 2 1,5\n", "line 4"),
        ("coordinate pattern general\n1 2 1\n1 2 0\n", "line 3"),
        ("array real general\n1 2\n1 7\n2\n", "line 3"),
    ],
)
def test_matrix_market_loses_no_part_of_a_line(read, values, text, expected):
    if isinstance(expected, list):
        assert values(read(f"%%MatrixMarket matrix {text}"))[0] == expected
    else:
        with pytest.raises(InputError, match=expected):
            read(f"%%MatrixMarket matrix {text}")


def test_repeated_values_of_matrix_market_are_added_with_a_note(read, values):
    table = read("%%MatrixMarket matrix coordinate integer general\n1 2 2\n1 2 1\n1 2 2\n")
    assert values(table) == [["0", "3"]] and "added up (1, the first in row 1, column 2)" in table.notes[0]


def test_arff_has_quoted_question_marks_and_weights_with_exponents(read, values):
    head = "@relation r\n@attribute a {'?',x}\n@attribute b {1}\n@data\n"
    assert values(read(head + "'?',1\n?,?\n{1 1}\n")) == [["?", "1"], [None, None], ["?", "1"]]
    assert values(read(head + "x,1,{1.0E-4}\nx,1\n")) == [["x", "1", "1.0E-4"], ["x", "1", "1"]]


def test_fasta(read, values):
    table = read("; made up\r\n>one, first\r\nAC\r\n g-\r\n\r\n>two\r\nAC?T\r\n", "t.txt")
    assert values(table) == [["A", "C", "g", "-"], ["A", "C", None, "T"]]
    assert [table.grid.texts[name] for name in table.grid.row_names] == ["one, first", "two"]
    with pytest.raises(InputError, match="line 3: 'b' has 2 letters and the first sequence 3; align"):
        read(">a\nACG\n>b\nAC\n")
    assert values(read(">50K,a\n>50K,b\n<=50K,a\n"))[0] == [">50K", "a"]


def test_the_private_names_of_openpyxl_are_as_we_know_them():
    for name in ("merged-block.xlsx", "carriage-return.xlsx"):
        assert openpyxl_private.CHANGED not in read_table(INPUTS / name, header=True).notes


@pytest.mark.parametrize("name", ["merged-block.xlsx", "carriage-return.xlsx"])
def test_a_workbook_is_read_without_them(values, monkeypatch, name):
    expected = values(read_table(INPUTS / name, header=True))

    class Renamed:
        def __init__(self, worksheet):
            self.title = worksheet.title

    ranges = openpyxl_private.merged_ranges
    monkeypatch.delattr("openpyxl.xml.constants.SHARED_STRINGS")
    monkeypatch.setattr(
        openpyxl_private,
        "merged_ranges",
        lambda content, sheet, notes: ranges(content, Renamed(sheet), notes),
    )
    table = read_table(INPUTS / name, header=True)
    assert (values(table), table.notes.count(openpyxl_private.CHANGED)) == (expected, 1)
