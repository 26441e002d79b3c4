import codecs
import io
import random
import sys

import numpy as np
import openpyxl
import pytest

import crosscheck
from crosscheck._tables import delimited, files, sheet
from fptsolve import InputError

CLEAN = "city,agree,score\nZürich,yes,1\nKöln,no,2\nZürich,yes,1\nKöln,,2\nSão Paulo,no,1\n"
COLUMNS = ("city", "agree", "score")
VALUES = [[cell or None for cell in line.split(",")] for line in CLEAN.splitlines()[1:]]
MATRIX = [[0, 1, 1], [1, -1, 0], [1, 1, 0]]


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        page = book.create_sheet(f"page {number}")
        for row in rows:
            page.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def npy(array):
    np.save(content := io.BytesIO(), array)
    return content.getvalue()


SAVED = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "big-endian mark": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "declared separator": "sep=:\r\n" + CLEAN.replace(",", ":"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line break": CLEAN.strip(),
    "stray spaces": CLEAN.replace(",", " ,\xa0 "),
    "quoted": "".join('"' + line.replace(",", '" , "') + '" \n' for line in CLEAN.splitlines()),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n \n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "some trailing separators": CLEAN.replace("1\n", "1,,\n"),
    "in a code block": f"```csv\n{CLEAN}```\n",
    "title": "Survey of 2024\n\n" + CLEAN,
    "padded title": "Survey,,\n,,\n" + CLEAN,
    "title with a comma": "Survey, second wave\nExported on Monday\n" + CLEAN,
    "title above semicolons": "Survey, second wave\n" + CLEAN.replace(",", ";"),
    "1.0": CLEAN.replace("1\n", "1.0\n", 1),
    "decimal comma": CLEAN.replace(",", ";").replace("1\n", "1,0\n", 1),
    "letter case": CLEAN.replace("Zürich,yes,1\nKöln,,", "ZÜRICH,Yes,1\nKöln,,"),
    "decomposed accent": CLEAN.replace("ü", "u\u0308", 1),
    "full width": CLEAN.replace("yes,1", "\uff59es,\uff11", 1),
    **{f"missing as {mark}": CLEAN.replace(",,", f",{mark},") for mark in ("?", "NA", "nan", "NaN")},
    "xlsx": workbook([COLUMNS, *([city, agree, int(score)] for city, agree, score in VALUES)]),
    "xlsx with a title": workbook([["Survey"], [], *([None, *row] for row in [COLUMNS, *VALUES])]),
    "xlsx behind a cover": workbook([], [["Exported on Monday"]], [COLUMNS, *VALUES]),
}


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them_equal_the_clean_one(read, values, form):
    table = read(SAVED[form])
    assert table.columns == COLUMNS
    assert values(table) == VALUES


@pytest.mark.parametrize(
    "content",
    [
        "0 1 1\n1 nan 0\n1 1 0\n",
        "  0   1\t1 \n1 ? 0\n\n1 1 0",
        "0\t1\t1\n1\t\t0\n1\t1\t0\n",
        "0\t1 1\n1\tNA 0\n1\t1 0\n",
        "# made by savetxt, on Monday\n0.000e+00 1.000e+00 1.0\n1 nan 0\n1 1 0\n",
        "My matrix\n0 1 1\n1 nan 0\n1 1 0\n",
        "My little matrix of three\n\n0 1 1\n1 nan 0\n1 1 0\n",
        "My matrix,,\n0,1,1\n1,,0\n1,1,0\n",
        "no,yes,TRUE\nY,,false\nYes,T,0\n",
        "0,0;1,0;1,0\n1,0;nan;0,0\n1,0;1,0;0,0\n",
        '"a b" "c" "d"\n0 1 1\n1 NA 0\n1 1 0\n',
        "%%MatrixMarket\xa0matrix array real general\n3 3\n0\n1\n1\n1\nnan\n1\n1\n0\n0\n".encode("utf-16"),
        npy(np.where(np.array(MATRIX) < 0, np.nan, MATRIX)),
        npy(np.array([["0", "1", "1"], ["1", "?", "0"], ["1", "1", "0"]])),
        workbook([[False, True, True], [True, None, False], [1, 1.0, 0]]),
    ],
    ids=lambda content: content if isinstance(content, str) else "binary",
)
def test_spellings_of_a_boolean_matrix(read, content):
    assert read(content, "matrix.txt").problem("boolean-rank", rank=1).data.tolist() == MATRIX


def test_standard_input(monkeypatch, values):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert values(crosscheck.read_table("-")) == VALUES


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", ["согласен", "не согласен", "затрудняюсь ответить"]),
        ("cp932", ["賛成します", "反対します", "どちらでもない"]),
        ("cp1252", ["très bien", "5 €", "à côté"]),
    ],
)
def test_a_guessed_code_page_is_right_and_announced(read, values, encoding, words):
    table = read("".join(f"{word},1\n" for word in words * 2).encode(encoding))
    assert [row[0] for row in values(table)] == words * 2
    assert "--encoding" in table.notes[0]


def test_quoted_separators_and_line_breaks_stay_in_their_cells(read, values):
    table = read('q1,q2\n"a, b;c",1\n"say ""hi""\nthere",2\n5" nail,1\n')
    assert values(table) == [["a, b;c", "1"], ['say "hi" there', "2"], ['5" nail', "1"]]
    assert table.grid.lines.tolist() == [2, 3, 5]


def test_one_column_of_phrases_is_not_split(read, values):
    assert values(read("my view\nfully agree\nfully agree\nfully agree\n")) == [["fully agree"]] * 3


def test_categories(read, values):
    text = "q1,q2\nNone,007\nnone,7\nnull,9007199254740993\n?,9007199254740992\n"
    table = read(text)
    assert [row[0] for row in values(table)] == ["None", "None", "null", None]
    assert len({row[1] for row in values(table)}) == 4
    assert any("letter case" in note and "--case-sensitive" in note for note in table.notes)
    apart = values(read(text, case_sensitive=True, missing="category"))
    assert [row[0] for row in apart] == ["None", "none", "null", "(missing)"]


def test_small_whole_numbers_are_their_own_symbols_and_others_are_sorted(read):
    table = read("q1,q2,q3\n5,b,1000\n2,a,200\n?,b,200\n", missing="category")
    assert table.problem("clustering", k=1).data.tolist() == [[5, 1, 1], [2, 0, 0], [6, 1, 0]]


def test_warnings_drop_nothing(read):
    rows = [
        f"r{i},{i / 7:.3f},same,{i % 3},{'n/a' if i == 4 else i % 2},{'yes.' if i == 5 else 'yes'}"
        for i in range(30)
    ]
    table = read("\n".join(["who,weight,site,fine,gap,dot", *rows, "Total,,,,,"]))
    assert len(table.columns) == 6
    for fragment in (
        "line 32 starts with 'Total'",
        "who looks like an ID",
        "weight looks like continuous",
        "site is constant",
        "'n/a' in gap",
        "'yes' and 'yes.' in dot",
    ):
        assert sum(fragment in note for note in table.notes) == 1, fragment
    assert not any("fine" in note for note in table.notes)


@pytest.mark.parametrize(
    ("text", "fragment"),
    [
        ("q1,q2\nkg,cm\n" + "1,2\n2,1\n" * 6, "line 2 looks like a second header"),
        ("tea,cake\ntea,\ntea,cake\n,cake\n", "line 3 repeats the header but was read as data"),
        ("q1,q2\n1,2\n2,1\n1,about 2\n", "'about 2' is the only cell of q2 that is no number"),
        ("q1,q2\n1,2\n,\n2,1\n", "empty rows were skipped (1, the first at line 3)"),
    ],
)
def test_doubtful_rows_get_a_note(read, text, fragment):
    assert any(fragment in note for note in read(text, header=True).notes)


def test_ignore_takes_names_and_numbers(read):
    text = 'id,"a, b",c,c,2\n1,0,1,0,1\n'
    assert read(text, ignore=["ID", "a, b"]).columns == ("c (column 3)", "c (column 4)", "2")
    assert read(text, ignore=["1,c", "#2"]).columns == ("2",)
    assert read(text, ignore=[1, 2, 3, 4]).columns == ("2",)
    with pytest.raises(InputError, match='write "#2" for the first or "#5" for the second'):
        read(text, ignore=["2"])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        (",,\n\n", {}, "empty"),
        (
            "a,b,c\n1,2,3\n\n1,2\n1,2,3\n",
            {},
            r"line 4, column 3: ragged; this row has 2 cells and line 1 has 3",
        ),
        ("a,b\n1,2\n1,2,3\n", {}, "line 3, column 3: ragged.*quote"),
        ("a,b\n1,2,3\n1,2,3\n", {}, "line 1, column 3: ragged"),
        ("y\ny,n,n\nn,y,y\n", {}, "line 1, column 2: ragged"),
        ("n\ny,n,n\ny,y,y\n", {}, "line 1, column 2: ragged"),
        ("0 1 1\n1 0\n", {}, "line 2, column 3: ragged"),
        ('a,b\n1,x\n2,"open\n3,y\n', {}, "line 3: a quoted cell does not end"),
        ("a,b;c\nd,e;f\n", {}, "--separator"),
        ("q1,q2\né,1\n".encode() + "é,1\n".encode("cp1252"), {}, "line 3: not utf-8"),
        (bytes(range(256)), {}, "not a text file"),
        (b"\xd0\xcf\x11\xe0rest", {}, "old .xls"),
        (b"PK\x03\x04broken", {}, "cannot read it as xlsx"),
        (workbook([["a", "b"], [1, "=1+1"]]), {}, "row 2, column 2: a formula that was never computed"),
        (workbook([["a"], [1]]), {"sheet": "other"}, "no sheet 'other'; the sheets are 'page 1'"),
        (npy(np.zeros(3)), {}, r"got shape \(3,\)"),
        (npy(np.zeros((0, 3))), {}, "empty"),
        (npy(np.array([[{}]])), {}, "cannot read it as .npy"),
        (npy(np.zeros((9, 9)))[:-8], {}, "cannot read it as .npy"),
        (CLEAN, {"ignore": ["citty"]}, "did you mean 'city'"),
        (CLEAN, {"ignore": [0]}, "numbered from 1 to 3"),
        (CLEAN, {"ignore": ["1,2,3"]}, "no column is left"),
        (CLEAN, {"encoding": "klingon"}, "unknown encoding"),
        (CLEAN, {"separator": "::"}, "--separator"),
        (CLEAN, {"missing": "drop"}, "'ignore' or 'category'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_wrong_is_refused_with_its_place(read, content, options, message):
    with pytest.raises(InputError, match=f"table.csv: .*{message}"):
        read(content, **options)


def test_a_value_outside_the_field_is_refused_with_its_place(read):
    text = "q1,q2\n0,1\n\n1,2\n?,1\n"
    with pytest.raises(InputError, match=r"line 4, column 2 \(q2\): found '2'.*--ignore 2"):
        read(text).problem("boolean-rank", rank=1)
    assert read(text).problem("low-rank", rank=1, field=3).data.tolist() == [[0, 1], [1, 2], [-1, 1]]
    with pytest.raises(InputError, match=r"line 5, column 1 .*--missing ignore"):
        read(text, missing="category").problem("low-rank", rank=1, field=3)


@pytest.mark.parametrize(
    ("module", "limit"),
    [(files, "MAX_BYTES"), (sheet, "MAX_ROWS"), (sheet, "MAX_CELLS"), (delimited, "MAX_ROWS")],
)
def test_size_limits(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 4)
    with pytest.raises(InputError, match="too large: the limit is 4 "):
        read(CLEAN)


def test_the_fast_parser_keeps_each_spelling(read, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 5000)
    rows = [
        ["0", "01", "1.50", "TRUE", "NA", "2024-01-02"],
        ["1", "1", "1e3", "false", "", "2024-01-03"],
    ] * 400
    grid = read("".join(",".join(row) + "\n" for row in rows)).grid
    assert [[grid.spellings[cell] for cell in row] for row in grid.cells.tolist()] == rows


def test_the_fast_parser_agrees_with_the_exact_one(read, monkeypatch):
    def outcome(text, block_bytes):
        monkeypatch.setattr(delimited, "_BLOCK_BYTES", block_bytes)
        try:
            grid = read(text).grid
        except InputError as error:
            return str(error)
        return [[grid.texts[cell] for cell in row] for row in grid.cells.tolist()], grid.lines.tolist()

    taken = []
    regular = delimited._regular
    monkeypatch.setattr(delimited, "_regular", lambda *block: taken.append(regular(*block)) or taken[-1])
    rng = random.Random(0)
    cells = ["a", "", "NA", " b ", "1", "1.0", "01", '"x,y"', '"q""q"', "é", "#"]
    faults = [
        "",
        "a,b",
        "a,b,c,d",
        "a,b,c,",
        "a,b\na,b,c,d",
        '"x\ny",a,b',
        '"a,b,c',
        '5",a,b',
        '"a" ,b,c',
        "a,b,c\ra,b,c",
    ]
    for fault in ["a,b,c", *faults] * 2:
        lines = ["q1,q2,q3", *(",".join(rng.choices(cells, k=3)) for _ in range(700))]
        lines[rng.randrange(250, 700)] = fault
        text = rng.choice(["\n", "\r\n"]).join([*lines, ""])
        assert outcome(text, 1500) == outcome(text, 10**6), fault
    assert sum(block is not None for block in taken) > 40
