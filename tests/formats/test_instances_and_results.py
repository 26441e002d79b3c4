"""Files that a release wrote open whole in every later one. Add examples to v1/, and never edit one."""

import json
from pathlib import Path

import pytest

import crosscheck
import fptsolve

V1 = Path(__file__).parent / "v1"
INSTANCES = sorted((V1 / "instances").iterdir())
RESULTS = sorted((V1 / "results").iterdir())


def read(path):
    return json.loads(path.read_text())


def test_every_problem_and_every_status_has_an_example():
    assert {read(path)["problem"] for path in INSTANCES} == set(fptsolve._problems.PROBLEMS)
    assert {read(path)["status"] for path in RESULTS} == set(fptsolve.Status)


@pytest.mark.parametrize("path", INSTANCES, ids=lambda path: path.stem)
def test_an_instance_loads_whole_and_keeps_its_meaning(path):
    problem = fptsolve.from_dict(read(path))
    result = fptsolve.Result.from_dict(read(V1 / "results" / path.name))
    assert problem.to_dict().items() >= read(path).items()
    assert crosscheck.verify(problem, result).ok
    assert crosscheck.solve(problem, "brute").cost == result.cost


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_result_loads_whole(path):
    assert fptsolve.Result.from_dict(read(path)).to_dict().items() >= read(path).items()
