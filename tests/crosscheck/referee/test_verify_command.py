import io
import json
from pathlib import Path

import pytest

from crosscheck._cli.main import main

INSTANCE = {"format": 1, "problem": "clustering", "data": [[0, 0], [0, 1]], "k": 1}
RESULT = {"status": "optimal", "cost": 1, "solution": {"labels": [0, 0], "centers": [[0, 0]]}}


@pytest.fixture
def verify(tmp_path, monkeypatch, capsys):
    """Run the command on two documents or texts; return the exit code and both streams."""
    monkeypatch.chdir(tmp_path)

    def run(instance=INSTANCE, result=RESULT, words=("instance.json", "result.json")):
        for name, content in (("instance.json", instance), ("result.json", result)):
            Path(name).write_text(content if isinstance(content, str) else json.dumps(content))
        return main(["verify", *words]), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("result", "code", "verdict", "cost"),
    [
        (RESULT, 0, "valid", 1),
        (RESULT | {"cost": 0}, 1, "invalid", 1),
        (RESULT | {"solution": {"labels": [0, 1], "centers": [[0, 0]]}}, 1, "invalid", None),
        ({"status": "infeasible"}, 1, "invalid", None),
        ({"status": "unknown"}, 3, "inconclusive", None),
    ],
)
def test_verdicts(verify, result, code, verdict, cost):
    exit_code, output, errors = verify(result=result)
    assert (exit_code, output.split(":")[0], errors) == (code, verdict, "")
    exit_code, output, _ = verify(result=result, words=("instance.json", "result.json", "--json"))
    document = json.loads(output)
    assert (exit_code, document["verdict"], document["cost"]) == (code, verdict, cost)
    assert bool(document["errors"]) == (code == 1)


def test_either_file_may_be_standard_input(verify, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(json.dumps(RESULT).encode())))
    assert verify(words=("instance.json", "-"))[0] == 0
    assert verify(words=("-", "-"))[0] == 2


BAD_TEXTS = [
    ('{"k": 1,', "line 1, column 9: broken JSON"),
    ("", "broken JSON"),
    ("[" * 200_000, "nested too deeply"),
    ("[1]", "expected a JSON object"),
    ('{"format": 2}', "format: unknown format 2"),
]
BAD_INSTANCES = [
    (INSTANCE | {"data": [[0, 0], [0]]}, "data[1]: ragged"),
    (INSTANCE | {"data": []}, "data: empty"),
    (INSTANCE | {"data": [[]]}, "data[0]: empty"),
    (INSTANCE | {"data": [[0, 2]], "alphabet": 2}, "data[0][1]: symbol 2 is outside"),
    (INSTANCE | {"k": 1.5}, "k: expected a whole number"),
    (INSTANCE | {"outliers": -1}, "outliers: expected a whole number of at least 0"),
    ({"problem": "low-rank", "data": [[0]], "rank": 1, "field": 4}, "field: expected a prime"),
    (INSTANCE | {"budgit": 1}, "unknown key 'budgit'"),
    (RESULT, "problem: the key is missing"),
]
BAD_RESULTS = [
    (RESULT | {"status": "good"}, "status: expected one of"),
    (RESULT | {"cost": 0.5}, "cost: expected a whole number"),
    (RESULT | {"solution": {"labels": [0, "0"]}}, "solution.labels[1]: expected a whole number"),
    (RESULT | {"solution": {"centres": []}}, "unknown key 'centres'"),
    (RESULT | {"solution": [0, 0]}, "solution: expected a JSON object"),
    (INSTANCE, "unknown key 'problem'"),
]
BAD = [("instance", *bad) for bad in BAD_TEXTS + BAD_INSTANCES]
BAD += [("result", *bad) for bad in BAD_TEXTS + BAD_RESULTS]


@pytest.mark.parametrize(
    ("which", "content", "cause"), BAD, ids=[f"{which} {cause}" for which, _, cause in BAD]
)
def test_bad_input_gets_one_line_with_the_place_and_the_cause(verify, which, content, cause):
    code, output, errors = verify(**{which: content})
    assert (code, output, errors.count("\n")) == (2, "", 1)
    assert f"{which}.json: " in errors and cause in errors


@pytest.mark.parametrize("path", ["absent.json", "."])
def test_a_file_that_cannot_be_read(verify, path):
    code, _, errors = verify(words=("instance.json", path))
    assert code == 2 and f"{path}: cannot read it" in errors
