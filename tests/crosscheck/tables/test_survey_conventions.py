import pytest

from crosscheck._tables.names import shortened_apart
from fptsolve import InputError


def column(*cells):
    return "q1,q2\n" + "".join(f'"{cell}",{i % 2}\n' for i, cell in enumerate(cells * 3))


def noted(table, fragment):
    return any(fragment in note for note in table.notes)


def test_lists_of_columns_take_ranges(read):
    text = "id,a,b-c,d,18-29\n1,0,1,0,1\n"
    assert read(text, columns="2-4", ignore="d").columns == ("a", "b-c")
    assert read(text, columns=["a-b-c,18-29"]).columns == ("a", "b-c", "18-29")
    for chosen, message in (("4-2", "backwards"), ("2-9", "no column 9"), ("a-z", "no column is named")):
        with pytest.raises(InputError, match=f"--columns: .*{message}"):
            read(text, columns=chosen)


@pytest.mark.parametrize(
    ("cells", "flag"),
    [
        ((1, 2, 5, 98, 99), "=98,99"),
        ((1, 2, 5, -1, -9), "=-1,-9"),
        (("agree", "disagree", -99), "=-99"),
        ((23, 61, 99, 999), "=999"),
        ((-2, -1, 0, 1, 2, -99), "=-99"),
        ((1, 2, "n/a"), "=n/a"),
        ((-1, 0, 1), None),
        ((-2, -1, 0, 1, 2), None),
        ((60, 77, 88, 99), None),
    ],
)
def test_likely_missing_codes(read, cells, flag):
    notes = [note for note in read(column(*cells)).notes if "--missing-values" in note]
    assert [note.partition("--missing-values")[2] for note in notes] == [flag] * bool(flag)


def test_missing_values_go_by_meaning(read, values):
    table = read(
        column("-99.0", "Don't know", "No, never", 1), missing_values=["-99,don't know", "No, never", 7]
    )
    assert [row[0] for row in values(table)[:4]] == [None, None, None, "1"]
    assert noted(table, "no cell is '7'")


def test_missing_zero(read, values):
    table = read("a,b,c\nx,no,Bus\n,,\n✓,yes,\nX,,\n", header=True, missing="zero")
    assert table.problem("boolean-rank", rank=1).data.tolist() == [[1, 0, 1], [0, 0, 0], [1, 1, 0], [1, 0, 0]]
    assert values(table)[1] == ["0", "no", "0"]
    with pytest.raises(InputError, match="found 'n/a'"):
        read("a,b\n1,n/a\n1,\n", header=True, missing="zero").problem("boolean-rank", rank=1)


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (("a;b", "B; a", "b"), ("a", "b")),
        (("a|b, c", "b, c|a", "b, c"), ("a", "b, c")),
        (("a,b, c", "b, c,a", "b, c"), ("a", "b, c")),
        (("a, b (c, d)", "b (c, d), a", "b (c, d)"), ("a", "b (c, d)")),
        (("1 2", "2 1", "2"), ("1", "2")),
    ],
)
def test_split(read, values, cells, options):
    assert noted(read(column(*cells, "")), "--split 1")
    table = read(column(*cells, ""), split="q1", ignore="q2")
    assert table.columns == tuple(f"q1 - {option}" for option in options)
    assert values(table)[:4] == [["yes", "yes"], ["yes", "yes"], ["no", "yes"], [None, None]]


def test_answers_with_commas_are_not_multi_select(read):
    assert not noted(read(column("Yes", "Yes, often", "No, never", "No", "$1,000 - $2,000")), "--split")


def test_tick_boxes_among_other_questions(read, values):
    text = "id,Use,,Age\n,Bus,Car,Response\n" + "1,Bus,,old\n2,,Car,\n3,,,young\n4,Bus,Car,old\n"
    assert noted(read(text), "--split 2,3")
    assert values(read(text, split="Use", ignore=1))[:3] == [
        ["yes", "no", "old"],
        ["no", "yes", None],
        [None, None, "young"],
    ]


@pytest.mark.parametrize(
    ("weights", "copies", "note"),
    [
        ("2 0 1.0", [2, 0, 1], None),
        ("0.5 1.5 1", [1, 3, 2], "multiplied by 2;"),
        ("0,25 1,5 1", [1, 6, 4], "multiplied by 4;"),
        ("0.123456 1.876544 0.0001", [12, 188, 1], "multiplied by 100 and rounded"),
        ("1234.56789 2000 1000", [123, 200, 100], "multiplied by 0.1 and rounded"),
    ],
)
def test_weights_become_copies(read, weights, copies, note):
    table = read("q1;w\n" + "".join(f"{i};{w}\n" for i, w in enumerate(weights.split())), weights="w")
    rows = [i for i, count in enumerate(copies) for _ in range(count)]
    assert table.problem("clustering", k=1).data[:, 0].tolist() == table.rows.tolist() == rows
    assert noted(table, note) if note else not noted(table, "weights")


@pytest.mark.parametrize(
    ("weight", "message"),
    [
        ("", "line 2: found ''"),
        ("-1", "line 2"),
        ("1e999", "line 2"),
        ("0", "every weight"),
        ("1e9", "too large"),
    ],
)
def test_bad_weights_are_refused(read, weight, message):
    with pytest.raises(InputError, match=f"--weights: {message}"):
        read(f"q1,w\n1,{weight}\n2,0\n", header=True, weights="w")


def test_many_whole_numbers_get_the_warning_of_continuous_ones(read):
    assert noted(read(column(*range(20, 35), "65+")), "q1 looks like continuous")
    assert not noted(read(column(*range(1, 13))), "continuous")


@pytest.mark.parametrize("width", [12, 28, 40])
def test_shortened_names_stay_distinct(width):
    stem = "Please state how you would rate each of the following"
    names = [f"{stem} - {who} - {what}" for who in ("Tea house", "Tea room") for what in ("price", "taste")]
    names += ["x" * 60 + end for end in "ab"] + ["short"]
    short = shortened_apart(names, width)
    assert (len(set(short)), short[-1]) == (len(names), "short")
    assert max(map(len, short)) <= width
    assert width < 40 or ("room" in short[3] and "taste" in short[3] and short[3].startswith("Please"))
