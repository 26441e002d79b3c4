"""A refusal or a note names flags. With those flags, pasted as they stand, the table is read right."""

import io
import json
import re
import shlex
from pathlib import Path

import openpyxl
import pytest

from crosscheck._cli.main import main

INPUTS = Path(__file__).parent / "inputs"
K2, RANK2 = "--problem clustering --k 2", "--problem boolean-rank --rank 2"
ANSWERS = "Yes,No,often,never\nNo,Yes,never,often\n" * 3


@pytest.fixture
def run(tmp_path, capsys):
    """The rows, columns and cost, or None if the table is refused; and what was said."""

    def run(source, flags):
        path = INPUTS / source if re.fullmatch(r"[\w-]+\.\w+", str(source)) else tmp_path / "t.csv"
        if path.parent == tmp_path:
            path.write_bytes(source if isinstance(source, bytes) else source.encode())
        code = main(["solve", str(path), "--solver", "brute", "--json", *shlex.split(flags)])
        out, err = capsys.readouterr()
        if code:
            assert (code, err.count("\n")) == (2, 1)
            return None, err
        result = json.loads(out)
        return (result["details"]["read"]["rows"], len(result["details"]["columns"]), result["cost"]), err

    return run


@pytest.mark.parametrize(
    ("source", "flags", "expected"),
    [
        ("own-name-levels.csv", K2, (12, 4, 6)),
        ("sparse-top-header.csv", K2, (6, 8, 8)),
        ("alignment.fasta", K2, (6, 12, 0)),
        ("long-votes.csv", f"{K2} --layout triplets --columns member,vote,cast", (4, 3, 0)),
        ("long-votes.csv", f"{K2} --layout triplets --columns 4,3,5", (4, 3, 0)),
        ("long-votes.csv", f"{K2} --layout triplets --ignore session,chamber,prob", (3, 4, 0)),
        ("user,item,n,day\nA,x,1,1\nA,y,0,1\nB,z,1,2\n", f"{K2} --layout triplets --columns 1-3", (2, 3, 0)),
        ("user,item\nA,x\nA,y\nB,z\n", f"{K2} --header --layout triplets --columns item,user", (3, 2, 0)),
        ("user,item\nA,x\nA,y\nB,z\n", f"{K2} --header --layout triplets --columns x,z", (2, 2, 0)),
    ],
)
def test_what_is_read_at_once(run, source, flags, expected):
    assert run(source, flags)[0] == expected


@pytest.mark.parametrize(
    ("source", "flags", "advice", "expected"),
    [
        ("notes-sheet-first.xlsx", K2, "--sheet Data", (10, 3, 0)),
        ("code3-missing.txt", RANK2, "--missing-values 3", (5, 4, 0)),
        ("abundances.csv", f"{RANK2} --ignore site", "--present 1-", (4, 3, 0)),
        ("one-two.csv", RANK2, "--present 2", (5, 3, 0)),
        ("q1,q2\n-1,1\n1,-1\n1,1\n", RANK2, "--present 1", (3, 2, 0)),
        ("q1,q2\n0,0.25\n1.5,0\n7,3\n", RANK2, "--present 0.25-", (3, 2, 0)),
        ("q1,q2\n1,2\n2,9\n9,1\n", RANK2, "--present 2 --missing-values 9", (3, 2, 0)),
        ("q1,q2\n0,4\n-99,0\n2,3\n", RANK2, "--present 2- --missing-values=-99", (3, 2, 0)),
        ("q1,q2\n0,n/a\n1,0\nn/a,1\n", RANK2, "--missing-values n/a", (3, 2, 0)),
        ("a,b,c\n1,2,yes\n2,1,no\n", RANK2, "--present 2,yes", (2, 3, 0)),
        ("q1,q2\nfor,against\nagainst,for\n", RANK2, "--present against", (2, 2, 0)),
        ("name,a,b,kind\nAda,0,1,cat\nBen,1,0,dog\n", RANK2, "--ignore 1,4", (2, 2, 0)),
        ("id,a,b\n1,0,1\n2,1,0\n3,1,1\n", RANK2, "--ignore 1", (3, 2, 0)),
        ("Use,,Often,\nBus,Car,Work,Shop\n" + ANSWERS, K2, "--header-rows 2", (6, 4, 0)),
        ("Poll\nUse,,Often\nBus,Car,Work,Shop\n" + ANSWERS, K2, "--skip 1 --header-rows 2", (6, 4, 0)),
        ("Which?,,,\nBus,Car,Work,Shop\n" + ANSWERS, K2, "--header-rows 2", (6, 4, 0)),
        ("q1:q2\n" + "a:b\nc:d\n" * 2, K2, "--separator :", (4, 2, 0)),
        ("0011\n1100\n0011\n", K2, "--separator none", (3, 4, 0)),
        ("ACGTACGTAA\nACGTACGTAA\nTTGTACGTAC\n", K2, "--separator none", (3, 10, 0)),
        ("name\n2020-01-02\n2020-01-02\n2020-01-03\n", K2, "--columns 1", (3, 1, 0)),
        (">a\nACNT\n>b\nACGT\n>c\nTTGA\n", K2, "--missing-values=N", (3, 4, 0)),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_advice_works(run, source, flags, advice, expected):
    said = run(source, flags)[1]
    assert advice in said.replace(" chooses ", " ").replace("'Data'", "Data")
    assert "--ignore" not in said or "--ignore" in advice
    assert run(source, f"{flags} {advice}")[0] == expected


def test_advice_on_several_kinds_of_cell_is_given_at_once(run):
    said = run("abundances.csv", RANK2)[1]
    assert run("abundances.csv", f"{RANK2} {' '.join(re.findall('--(?:ignore|present) [0-9-]+', said))}")[
        0
    ] == (4, 3, 0)


def test_a_long_file_that_is_refused_lists_its_columns(run):
    said = run("long-votes.csv", f"{K2} --layout triplets")[1]
    assert "--columns ROW,COLUMN,VALUE" in said and "vote, member, cast" in said


def test_questions_above_their_options_join_them(read):
    table = read((INPUTS / "sparse-top-header.csv").read_bytes())
    assert table.columns[3:5] == ("Which do you use? - Other", "How often? - Work")


def test_a_rank_problem_that_is_refused_names_the_other_sheets(run):
    assert "--sheet chooses 'Data'" in run("notes-sheet-first.xlsx", f"{RANK2} --header")[1]


def test_one_column_gets_a_question(run):
    book = openpyxl.Workbook()
    for line in ANSWERS.splitlines():
        book.active.append([line])
    book.save(content := io.BytesIO())
    assert "split them at ','" in run(content.getvalue(), K2)[1]
    assert "remove the quotes" in run("".join(f'"{line}"\n' for line in ANSWERS.splitlines()), K2)[1]
    answer, said = run("colour\nred\nred\nblue\nblue\n", K2)
    assert answer == (4, 1, 0) and "one column only. Does" in said


@pytest.mark.parametrize("mark", [",", ", ", ";"])
def test_free_text_is_not_to_be_split(read, mark):
    remarks = [f"Good{mark}but room {i} was cold" for i in range(30)] + [f"Slow{mark}Good", "Good", "Good"]
    table = read("q1,q2\n" + "".join(f'"{text}",{i % 2}\n' for i, text in enumerate(remarks)))
    assert "--split" not in "".join(table.notes) and "--ignore 1" in "".join(table.notes)


def test_options_with_a_few_written_in_are_to_be_split(read):
    answers = ["Bus;Car", "Car;Bike", "Bike", "Bus;Bike"] * 10 + [f"Car;my own {i}" for i in range(8)]
    assert "--split 1" in "".join(read("q1,q2\n" + "".join(f"{text},1\n" for text in answers)).notes)
