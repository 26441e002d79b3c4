"""The header rules, as a table of examples. A file that calls for a change to a rule belongs here."""

import random

import pytest

from crosscheck._tables.header import Sign, signs
from fptsolve import InputError

ZEROS_AND_ONES = "0,1,1,0\n1,1,0,0\n0,0,1,1\n1,0,1,0\n0,1,1,0\n1,1,0,1\n"

EXAMPLES = {
    "header": [
        "a,b,c,d\n" + ZEROS_AND_ONES,
        "w,x,y,z\n" + ZEROS_AND_ONES,
        "x,y\n0,1\n1,1\n",
        "2019,2020,2021,2022\n" + ZEROS_AND_ONES,
        "0,1,2,3\n" + ZEROS_AND_ONES,
        "1,2,3,4\n" + ZEROS_AND_ONES,
        "q,q,r,r\n" + ZEROS_AND_ONES,
        "first,,third,fourth\n" + ZEROS_AND_ONES,
        ",0,1\n0,1,0\n1,0,1\n2,1,1\n",
        ",a,b\n0,a,b\n1,b,b\n",
        ",q\n0,red\n1,blue\n",
        "id,1,2,3\n1,1,2,3\n2,3,3,1\n3,1,1,2\n",
        "id,2019,2020\n1,0,1\n2,1,1\n",
        "colour,size\nred,big\nred,big\nblue,small\n",
        "name,colour,size\nAda,red,big\nBen,red,big\nCy,blue,small\nDi,blue,big\n",
        "colour\nred\nred\nblue\nblue\n",
        "score\n1\n2\n",
        "name,city\nAda,Rome\nBen,Oslo\n",
        "q1,q2\nred,big\n",
        "q1,q2,q3\n0,1,1\n",
        "q1,q2\nyes,no\n",
        "a,b,c\ny,n,y\nn,n,y\ny,y,n\n",
        "A,B,C\na,b,c\nb,b,a\na,c,c\nb,c,a\n",
        "x,y,z\nred,big,old\nred,small,old\nblue,big,new\nblue,small,new\n",
        "#,q1,q2\n1,y,n\n2,n,n\n",
        "No,q1,q2\n1,y,n\n2,n,n\n",
        "id,Apple,Pear\n1,Apple,\n2,,Pear\n3,Apple,Pear\n",
        "smoker,employed,age\n" + "non-smoker,employed,31\nsmoker,unemployed,45\n" * 3,
        "0,1\nx,o\no,o\nx,b\n",
    ],
    "header, with a note": [
        "age,sex,smokes,tea\n31,m,yes,tea\n42,f,no,\n31,f,no,tea\n42,m,no,\n",
        "EU,NA,Asia,Africa\n" + ZEROS_AND_ONES,
        "garden,cellar,region\n" + "garden,No.cellar,north\nNo.garden,cellar,south\n" * 3,
        "Bus,Bike,region\n" + "Bus,,Rome\n,Bike,Oslo\n" * 3,
    ],
    "refused": [
        "colour,size\nred,big\n",
        "person,city\nAda,Rome\nBen,Oslo\n",
        "10,20,30,40\n" + ZEROS_AND_ONES,
        "x,1,1,0\n" + ZEROS_AND_ONES,
        "1,2,3,4\n1,1,4,4\n2,2,3,3\n1,2,4,3\n2,1,3,4\n",
        "0,1,2\n" + "0,1,1\n1,0,0\n" * 5,
        "a,x\nb,y\nb,y\n",
        "garden,cellar\n" + "garden,no cellar\nno garden,cellar\ngarden,cellar\n" * 3,
        "married,employed,region\n" + "married,student,north\nsingle,employed,south\n" * 6,
        ("party,water,budget\n" + "left,y,n\nright,n,n\n" * 6) * 2,
    ],
    "data, with a note": [
        "0,1,2\n0,1,2\n2,1,0\n",
        "0,1,2\n0,1,1\n1,0,0\n1,0,2\n",
        "1,2,3\n4,5,6\n7,8,9\n",
        "a,b,c\na,b,c\nb,b,a\n",
        "married,region\n" + "married,north\nsingle,south\n" * 2,
        "red,big\nblue,small\ngreen,wide\n" * 4,
    ],
    "data": [
        ZEROS_AND_ONES,
        "0,1,1\n",
        "1\n",
        "yes,no,yes\n",
        "1\n0\n1\n",
        "0,1\n1,0\n",
        "9,9,9,9\n" + ZEROS_AND_ONES,
        "?,?,?,?\n" + ZEROS_AND_ONES,
        ",1,1,0\n" + ZEROS_AND_ONES,
        ",1,1\n0,1,0\n1,0,1\n",
        ",1,0\n1,0,0\n",
        ",y,n\n1,y,y\n2,n,n\n",
        "1,,,\n" + ZEROS_AND_ONES,
        "y,,,\ny,n,n,y\nn,y,y,y\n",
        "yes,no\nno,yes\nno,yes\n",
        "republican,n,y\ndemocrat,y,y\nrepublican,n,n\n",
        "aardvark,1,0\nbass,0,0\ncrab,1,1\n",
        "red\nblue\nred\n",
        "a,x,p\na,y,q\nb,y,q\n",
        "1001,5,1\n1002,5,4\n1003,3,1\n",
        "2001,a\n2002,a\n2003,b\n",
        "0.5,1.5\n2.5,3.5\n0.1,0.2\n",
        "garden,No.cellar,north\n" + "garden,cellar,north\nNo.garden,No.cellar,south\n" * 3,
        "agree,agree,agree\n" + "not agree,agree,agree\nagree,not agree,not agree\n" * 3,
        "emu,y,1\n" + "cat,y,1\ndog,n,2\n" * 6,
    ],
}


@pytest.mark.parametrize(("expected", "text"), [(key, text) for key in EXAMPLES for text in EXAMPLES[key]])
def test_the_first_row(read, expected, text):
    lines = text.splitlines()
    if expected == "refused":
        with pytest.raises(InputError, match=r"line 1: cannot tell .* --header .* --no-header"):
            read(text)
    else:
        table, is_header = read(text), expected.startswith("header")
        assert table.grid.header == (tuple(lines[0].split(",")) if is_header else None)
        assert len(table.grid.cells) == len(lines) - is_header
        flag = "say --no-header" if is_header else "say --header"
        assert any(flag in note for note in table.notes) == expected.endswith("note")
    if expected not in ("header", "data"):  # The flags settle it.
        assert len(read(text, header=False).grid.cells) == len(lines)
        assert read(text, header=True).grid.header == tuple(lines[0].split(","))


def test_each_sign_has_an_example():
    tables = ([line.split(",") for line in text.splitlines()] for own in EXAMPLES.values() for text in own)
    assert {sign for rows in tables for sign in signs(rows)} == set(Sign)


def test_a_header_without_rows_is_refused(read):
    with pytest.raises(InputError, match="a header with no rows below; if it is data, say --no-header"):
        read("q1,q2,q3\n")


def test_random_tables_are_read_right_or_refused(read):
    rng = random.Random(0)
    vocabularies = ["01", "012", "12345", "yn?", "abcd", ["yes", "no", ""], ["red", "green", "blue", "grey"]]
    refused = 0
    for _ in range(400):
        width, height = rng.randint(2, 8), rng.randint(12, 30)
        columns = (
            rng.choices(vocabularies, k=width) if rng.random() < 0.5 else [rng.choice(vocabularies)] * width
        )
        rows = [[rng.choice(column) for column in columns] for _ in range(height)]
        rows = [row for row in rows if any(row)]
        name = rng.choice([None, None, "q{}".format, "question {}".format, lambda j: str(2000 + j)])
        header = [[name(j) for j in range(width)]] if name else []
        try:
            table = read("".join(",".join(row) + "\n" for row in header + rows))
        except InputError:
            refused += 1
        else:
            assert (table.grid.header is not None, len(table.grid.cells)) == (bool(name), len(rows))
    assert refused <= 4
