"""Files that could be read as another table than the one that their author sees."""

import codecs
import io
import shlex

import openpyxl
import pytest

from crosscheck._tables.writing import write_table
from fptsolve import InputError

VOTES = [["left", "y", "n"], ["right", "n", "n"], ["left", "y", "y"], ["right", "n", "y"]] * 3
BODY = "".join(",".join(row) + "\n" for row in VOTES)


def noted(table, fragment):
    return any(fragment in note for note in table.notes)


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("title", ["Votes of 1984,,\n", "Votes of 1984,,\n,,\n"])
def test_a_padded_title_above_bare_data_is_no_header(read, values, title):
    table = read(title + BODY)
    assert (table.grid.header, values(table)) == (None, VOTES)
    assert noted(table, "line 1 was skipped as a title")


def test_a_first_row_with_only_an_id_is_no_title(read):
    text = "Ada,,\n" + "".join(f"p{i},y,n\n" for i in range(9))
    assert len(read(text, header=False).grid.cells) == 10


@pytest.mark.parametrize("mark", [b"", codecs.BOM_UTF8])
def test_files_joined_end_to_end_keep_one_header(read, values, mark):
    table = read((mark + b'"q1",q2,q3\n' + BODY.encode()) * 3)
    assert (table.columns, values(table)) == (("q1", "q2", "q3"), VOTES * 3)
    assert noted(table, "copies of the header were skipped (2, the first at line 14)")


def test_a_rare_row_of_words_that_comes_back_is_asked_about(read, values):
    text = ("party,water,budget\n" + BODY) * 2
    with pytest.raises(InputError, match="cannot tell"):
        read(text)
    assert values(read(text, header=True)) == VOTES * 2
    assert len(values(read(text, header=False))) == 26


@pytest.mark.parametrize(
    "text",
    [
        "red,big\nblue,small\n" * 6,
        "red,big\nblue,small\ngreen,wide\n" * 4,
        "".join(f"c{c}_1,c{c}_2\n" for c in range(5)) * 4,
        "red,big\n" * 2 + "blue,small\n" * 30,
    ],
)
def test_clusters_with_values_of_their_own_lose_no_row(read, text):
    assert len(read(text).grid.cells) == text.count("\n")


def test_numbered_columns(read):
    assert read("0,1\nx,o\no,o\nx,b\n").columns == ("0", "1")
    doubtful = read("1,2,3\n3,1,2\n2,2,1\n")
    assert len(doubtful.grid.cells) == 3
    assert noted(doubtful, "line 1 counts up like column names")
    assert not noted(read("1,2,3\n3,1,2\n2,2,1\n", header=False), "counts up")


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("# made on Monday\n# rows, columns, ones\n0 1 1\n1 0 0\n", [["0", "1", "1"], ["1", "0", "0"]]),
        ("0,5 1,5\n2,5 1,5\n0,5 3,5\n", [["0,5", "1,5"], ["2,5", "1,5"], ["0,5", "3,5"]]),
        ("red big old\nred wee new\ntan big old\n", [["red", "big", "old"], ["red", "wee", "new"]]),
        ("a,b,c\tx\na,b,c\ty\n", [["a,b,c", "x"], ["a,b,c", "y"]]),
        ("a,\tb,\tc\na,\tc,\tc\n", [["a", "b", "c"], ["a", "c", "c"]]),
        ("a,b,c,d,x;y\na,b,c,e,x;z\n", [["a", "b", "c", "d", "x;y"]]),
        ("| u | v |\n|---|:-:|\n| x | y |\n| x | z |\n", [["x", "y"], ["x", "z"]]),
    ],
)
def test_the_separator_is_the_one_that_a_person_sees(read, values, text, rows):
    assert values(read(text))[: len(rows)] == rows


def test_two_separators_that_both_fit_are_asked_about(read):
    with pytest.raises(InputError, match="could be a comma or a semicolon"):
        read("yes, often, gladly;a\nyes, often, gladly;b\n")


def test_stray_quotes_that_swallow_rows_get_a_note(read):
    assert noted(read('q1,q2,q3\na,"b,c\na,b,c\na,5",c\na,b,c\n'), "line 2: a quoted cell runs over 3 lines")
    assert not noted(read('q1,q2,q3\na,"well,\nno",c\na,b,c\n'), "runs over")


@pytest.mark.parametrize(
    ("text", "categories"),
    [
        ("q1;q2\n1;a\n1.000;a\n1000;a\n", [0, 1, 1]),
        ("q1\tq2\n1\t0,5\n1.000\t0,5\n1000\t0,5\n", [0, 1, 1]),
        ("q1;q2\n1;a\n1.000;a\n0.000;a\n", [1, 1, 0]),
        ("q1,q2\n1,a\n1.000,a\n1000,a\n", [0, 0, 1]),
    ],
)
def test_a_point_parts_thousands_where_decimals_take_a_comma(read, text, categories):
    table = read(text)
    assert table.problem("clustering", k=1).data[:, 0].tolist() == categories
    assert noted(table, "'1.000'")


def test_a_cell_merged_over_rows_counts_in_each(read, values):
    book = openpyxl.Workbook()
    for row in [["Title"], ["q1", "q2", "q3"], ["a", 1, "x"], [None, 2], [None, 1, "y"], [None, 2, "y"]]:
        book.active.append(row)
    for cells in ("A1:C1", "A3:A5", "C3:C4"):
        book.active.merge_cells(cells)
    table = read(saved(book))
    assert values(table) == [["a", "1", "x"], ["a", "2", "x"], ["a", "1", "y"], [None, "2", "y"]]
    assert noted(table, "merged")


def test_a_csv_from_a_workbook_opens_right_in_excel(read, tmp_path):
    book = openpyxl.Workbook()
    for row in [["q1", "q2"], ["Köln", 1]]:
        book.active.append(row)
    write_table(tmp_path / "out.csv", read(saved(book)), {"cluster": [1]})
    assert (tmp_path / "out.csv").read_bytes() == "q1,q2,cluster\r\nKöln,1,1\r\n".encode("utf-8-sig")


def test_sparse_free_text_gets_a_warning(read):
    text = "q1,q2\n" + "".join(f"{i % 2},{'' if i % 3 else f'remark {i}'}\n" for i in range(120))
    assert noted(read(text), "q2 looks like free text")


@pytest.mark.parametrize(
    ("text", "left"),
    [
        (",0,1\n" + "".join(f"{i},{i % 2},{i % 3}\n" for i in range(9)), ("0", "1")),
        ("".join(f"{i % 2}{',5' * 12}\n" for i in range(9)), ("column 1",)),
    ],
)
def test_the_suggested_flag_can_be_pasted(read, text, left):
    (note,) = read(text).notes
    flag, columns, *_ = shlex.split(note[note.index("--ignore") :], comments=True)
    assert (flag, read(text, ignore=[columns]).columns) == ("--ignore", left)


CODES = "price,version,unit,region\n" + "1,3.1,mW,NA\n1.0,3.10,MW,EU\n2,3.2,Yes,\n2,3.2,yes,EU\n" * 2


def test_every_column_with_a_merger_is_named(read):
    table = read(CODES, header=True)
    assert noted(table, "'1.0' is '1' in price, '3.10' is '3.1' in version; --as-text 1,2 keeps")
    assert noted(table, "'MW' is 'mW' and 'yes' is 'Yes' in unit")
    assert noted(table, "'NA' in region; --as-text 4 makes")


def test_as_text_keeps_each_spelling_of_its_columns_only(read, values):
    table = read(CODES, header=True, as_text=["version,unit", 4])
    assert values(table)[:3] == [
        ["1", "3.1", "mW", "NA"],
        ["1", "3.10", "MW", "EU"],
        ["2", "3.2", "Yes", None],
    ]
    assert not noted(table, "read as missing")
    with pytest.raises(InputError, match="--as-text: no column is named 'units'"):
        read(CODES, header=True, as_text=["units"])


def test_na_among_numbers_or_truth_values_needs_no_note(read):
    assert not noted(read("a,b\n1,yes\nNA,no\n2,NA\n1,no\n", header=True), "read as missing")


def test_na_in_many_questions_needs_a_note_only_among_codes(read):
    table = read("q1,q2,q3,q4\n" + "good,good,bad,EU\nNA,NA,NA,NA\nbad,bad,good,AF\n" * 2)
    assert noted(table, "read as missing: 'NA' in q4; --as-text 4 makes")


def test_tick_boxes_are_not_to_be_ignored(read):
    sheet = "a,b,c\n" + "x,,x\n,x,x\nx,x,\n" * 3
    (note,) = read(sheet, header=True).notes
    assert note.startswith("a, b, c are constant but for empty cells") and "--missing category" in note
    assert read(sheet, header=True, missing="category").notes == ()


def test_a_cell_of_plain_tsv_may_begin_with_a_quote(read, values):
    table = read("item\tcolour\n" + 'tv\t"big" red\npc\tblue\n' * 3, "table.tsv")
    assert values(table)[:2] == [["tv", '"big" red'], ["pc", "blue"]]
    assert noted(table, "quotes")
