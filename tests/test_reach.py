"""The tools of tools/faults, on a made-up module. `.ci/run` has their campaign as a step of its own."""

import ast
import sys
import tomllib
from itertools import count
from pathlib import Path

import numpy as np
import pytest

sys.path.append(str(Path(__file__).parents[1]))

from tools.faults import planting, probes, reach, source
from tools.faults.outcomes import Catch, Outcome, report

SAMPLE = """
import numba

step = numba.njit

{decorator}
def cheapest(costs, budget):
    if budget < 0:
        raise ValueError("no budget")
    best = budget + 1
    for i in range(len(costs)):
        if costs[i] < best and costs[i] != 7:
            best = costs[i]
        if best == 0:
            best -= 5
            return best
    return best
"""


@pytest.fixture(params=["", "@step"], ids=["python", "kernel"])
def module(request):
    probes.MARKS[:] = probes.SWITCHES[:] = bytes(probes.SIZE)
    return source.Module("fpt", "fpt/sample.py", SAMPLE.format(decorator=request.param), count())


def load(module):
    names = {"__name__": __name__}
    exec(module.rewritten(), names)
    return lambda costs, budget: names["cheapest"](np.array(costs), budget)


def test_a_miss_is_named_once_and_by_its_text(module):
    sites, cheapest = reach.probe([module], ()), load(module)
    counts = np.frombuffer(probes.MARKS, np.uint8)

    def missed(*excepted):
        return [site.name.removeprefix("fpt/sample.py:") for site in reach.missed(sites, counts, excepted)]

    assert cheapest([3, 4], 5) == 3
    assert missed() == ["cheapest: costs[i] != 7 is false", "cheapest: best -= 5"]
    assert missed("fpt/sample.py:cheapest: best -= 5") == ["cheapest: costs[i] != 7 is false"]
    assert missed("fpt/sample.py:cheapest") == [] != missed("fpt/sample.py:cheap")
    excepted = ["fpt/sample.py:cheapest: best -= 5", "fpt/sample.py:gone"]
    assert reach.stale(sites, counts * reach.OFTEN, excepted) == excepted[1:]
    assert cheapest([7, 0], 9) == -5
    assert missed() == []
    assert reach.stale(sites, counts * reach.OFTEN, excepted) == excepted


def test_each_switch_acts_as_its_edit_would_and_a_fault_with_no_mark_changes_nothing(module):
    choices = planting.possible([module], ())
    assert {fault.kind for fault, _ in choices} == {
        "comparison",
        "off by one",
        "dropped guard",
        "dropped term",
    }
    plain, edits = ast.unparse(module.tree).replace("@step", ""), [str(change) for _, change in choices]
    for choice in choices:
        planting.plant(*choice)
    cheapest, shown = load(module), set()
    for costs, budget in ([3, 4], 5), ([7, 0], 9), ([7], 9), ([9, 8], 9), ([4], 4), ([0, -9], 4):
        probes.MARKS[:] = bytes(probes.SIZE)
        sound, marks = cheapest(costs, budget), bytes(probes.MARKS)
        for (fault, _), edit in zip(choices, edits, strict=True):
            names, (right, wrong) = {}, edit.split(" => ")
            exec(plain.replace(right, f"({wrong})", 1), names)
            probes.SWITCHES[fault.number] = 1
            answer = cheapest(costs, budget)
            probes.SWITCHES[fault.number] = 0
            assert answer == names["cheapest"](costs, budget), edit
            assert marks[fault.number] or answer == sound, edit
            shown |= {edit} if answer != sound else set()
    assert set(edits) - shown == {"costs[i] < best => costs[i] <= best"}


def test_the_lists_name_what_is_in_the_solvers_and_give_reasons():
    lists, harmless = source.listed("exceptions.toml"), source.listed("survivors.toml")["harmless"]
    modules = source.read()
    assert source.unknown(modules, [*source.left_out(), "fpt/gone.py"]) == ["fpt/gone.py"]
    assert all(reason for entries in (*lists.values(), harmless) for reason in entries.values())
    assert len([planting.patch(modules, *each) for each in source.listed("patches.toml").items()]) == 6


def test_crashes_and_hangs_count_neither_way_and_an_unjudged_survivor_is_a_miss(module, tmp_path, capsys):
    faults = [fault for fault, _ in planting.possible([module], ())][:6]
    catches = [Catch(3, kind, "") for kind in ("false-bound", "crash", "crash", "hang")] + [None, None]
    found = [(fault, Outcome(9, 4, 1.0, catch)) for fault, catch in zip(faults, catches, strict=True)]
    assert report(found, ["fpt"], {faults[4].name}, tmp_path / "open.toml") == 0.5
    assert "| all | 6 | 1 | 2 | 1 | 1 | 1 | 50.0% |" in capsys.readouterr().out
    assert tomllib.loads((tmp_path / "open.toml").read_text()) == {faults[5].name: ""}


def test_a_value_before_or_is_not_taken_for_a_truth():
    module = source.Module("fpt", "fpt/sample.py", "def cheapest(costs, n):\n    return ~n or -1", count())
    for choice in planting.possible([module], ()):
        planting.plant(*choice)
    assert load(module)([], 4) == -5
