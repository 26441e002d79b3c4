"""The prover and the checker. dratify is young, so its refusals are tested too."""

import random
import sys
from itertools import combinations, count, product
from types import SimpleNamespace

import pytest

from crosscheck._referee.proofs import drat
from crosscheck._referee.proofs.cnf1 import Cnf
from crosscheck._referee.proofs.drat import check_refutation
from crosscheck._referee.proofs.limits import Deadline, OutOfReach, Rejected
from crosscheck._solvers.certifying.prover import refute

NEVER = Deadline(None)


@pytest.fixture(autouse=True, params=["python", "native"])
def engine(request, monkeypatch):
    if request.param == "python":
        monkeypatch.setitem(sys.modules, "cdclkit_native", None)
    else:
        pytest.importorskip("cdclkit_native")
        monkeypatch.setattr(drat, "_SEGMENT", 7)
        monkeypatch.setattr(drat, "_in_python", None)
    return request.param


def formula(variables, clauses):
    cnf = Cnf(NEVER)
    cnf.fresh(variables - 1)
    for clause in clauses:
        cnf.add(*clause)
    return cnf


def pigeons(birds, holes):
    cnf = Cnf(NEVER)
    places = [cnf.one_of(holes) for _ in range(birds)]
    for first, second in combinations(places, 2):
        for a, b in zip(first, second, strict=True):
            cnf.add(-a, -b)
    return cnf


def test_a_proof_holds_for_its_own_formula_only():
    cnf = pigeons(5, 4)
    lines = refute(cnf, NEVER).lines
    assert check_refutation(cnf, lines, NEVER) > 10
    for gone in range(1, len(cnf.clauses)):
        weaker = formula(cnf.variables, cnf.clauses[:gone] + cnf.clauses[gone + 1 :])
        try:
            refute(weaker, NEVER)
        except Rejected:  # It is satisfiable.
            with pytest.raises(Rejected, match="does not follow"):
                check_refutation(weaker, lines, NEVER)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([], "ends before"),
        (["c 0", "d 0"], "ends before"),
        (["0"], "line 1: this clause does not follow"),
        (["-2 -3 0", "2 0", "0"], "line 2: this clause does not follow"),
        (["-2 -3 0 2 0 0"], "does not follow"),
        (["2 x 0"], "not a clause"),
        (["2 3"], "not a clause"),
        (["99999999999999 0"], "only 21 variables"),
        (["d -99999999999999 2 0"], "only 21 variables"),
    ],
)
def test_a_bad_proof_is_rejected(lines, message):
    with pytest.raises(Rejected, match=message):
        check_refutation(pigeons(5, 4), lines, NEVER)


def test_deleting_a_reason_does_not_refute_a_satisfiable_formula():
    """With RAT steps allowed, dratify 0.1.10 accepts this."""
    with pytest.raises(Rejected, match="line 2"):
        check_refutation(formula(3, [(2,), (-2, 3)]), ["d -2 3 0", "-3 0", "0"], NEVER)


def test_no_accepted_step_loses_a_model():
    """Grow proofs of satisfiable formulas from random steps and deletions, and judge each by truth table."""
    rng, accepted = random.Random(0), 0

    def clause(least):
        return [rng.choice([-1, 1]) * rng.randint(2, 6) for _ in range(rng.randint(least, 3))]

    for _ in range(40):
        clauses = [clause(1) for _ in range(rng.randint(3, 9))]
        every = map(set, product(*((v, -v) for v in range(2, 7))))
        models = [true for true in every if all(true.intersection(each) for each in clauses)]
        cnf, lines = formula(6, clauses), []
        for _ in range(25 if models else 0):
            deleting = rng.random() < 0.2
            step = rng.choice(clauses) if deleting else clause(0)
            line = " ".join(map(str, ["d"] * deleting + step + [0]))
            with pytest.raises(Rejected) as refusal:
                check_refutation(cnf, [*lines, line], NEVER)
            if "ends before" in str(refusal.value):
                assert deleting or all(true.intersection(step) for true in models)
                lines.append(line)
                accepted += not deleting
    assert accepted > 130


def test_what_a_deleted_reason_implied_stays_known():
    """Glucose relies on it, and the native engine starts anew with each segment."""
    cnf = formula(5, [(2,), (-2, 3), *((-3, a, b) for a in (4, -4) for b in (5, -5))])
    assert check_refutation(cnf, ["d -2 3 0", *["1 0"] * 10, "4 0", "0"], NEVER) == 13


@pytest.mark.parametrize("engine", ["python"], indirect=True)
def test_a_check_that_cannot_end_in_time_gives_up_early(monkeypatch):
    monkeypatch.setattr(drat, "time", SimpleNamespace(monotonic=count().__next__))  # A second a line.
    with pytest.raises(OutOfReach, match="checking needs about 996 s more"):
        check_refutation(formula(2, []), ["1 0"] * 1000, Deadline(100))
    with pytest.raises(Rejected, match="ends before"):
        check_refutation(formula(2, []), ["1 0"] * 20 + ["d 1 2 0"] * 1000, Deadline(100))


def test_an_endless_proof_does_not_fill_memory(monkeypatch):
    monkeypatch.setattr(drat, "MAX_STEPS", 100)
    with pytest.raises(OutOfReach, match="more than 100 steps"):
        check_refutation(formula(2, []), ("1 0" for _ in count()), NEVER)


def test_limits_are_no_verdict():
    with pytest.raises(OutOfReach):
        refute(pigeons(14, 13), Deadline(0.1))
    with pytest.raises(OutOfReach):
        check_refutation(pigeons(3, 2), ["0"], Deadline(0))
