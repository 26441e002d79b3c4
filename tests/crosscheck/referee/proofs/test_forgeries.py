"""The solvers' own proofs pass. Mutated, they never prove what brute force knows to be false."""

import copy
import random
from itertools import islice

import numpy as np
import pytest

import crosscheck
import fptsolve
from crosscheck._referee.proofs import dual_walk, ring_walk
from crosscheck._referee.proofs.certificate import check_proof
from crosscheck._referee.proofs.limits import Deadline, OutOfReach, Rejected
from crosscheck._solvers.certifying import evidence
from crosscheck._solvers.certifying.drafts import proof_of
from crosscheck._solvers.certifying.evidence import RefutedProof, certified_bound
from fptsolve._problems import PROBLEMS

ALONE = Deadline(None, threads=1, max_steps=10**6)
PAIRS = [("ring", name) for name in PROBLEMS] + [("dual", "clustering"), ("dual", "feature-selection")]
JUNK = [None, True, -1, 0, 1.0, 2**31, 2**53, 2**62 - 1, 2**63, -(2**63), 10**40, "end", "rows", [], [[]], {}]


def places(document):
    for key, value in document.items() if isinstance(document, dict) else enumerate(document):
        yield document, key
        if isinstance(value, dict | list):
            yield from places(value)


def mutated(rng, proof, junk):
    """A few numbers changed, or items moved, repeated or lost. `junk` is the chance of a wrong type."""
    proof = copy.deepcopy(proof)
    for _ in range(rng.randrange(4)):
        holder, key = rng.choice(list(places(proof)))
        if rng.random() < junk:
            holder[key] = copy.deepcopy(rng.choice(JUNK))
        elif type(holder[key]) is int and rng.random() < 0.8:
            holder[key] = rng.choice([0, holder[key] - 1, holder[key] + 1, holder[key] * 2, holder[key] // 2])
        elif isinstance(holder, list):
            item = holder.pop(key)
            for _ in range(rng.randrange(3)):
                holder.insert(rng.randint(0, len(holder)), copy.deepcopy(item))
    return proof


def rebalanced(rng, proof, more):
    """A ring proof whose shares add up again, so that it is the walk that must refuse it."""
    if isinstance(shares := proof.get("shares"), list) and shares and type(shares[0]) is int:
        shares[0] += more + rng.choice([0, 0, 0, 1, -1])
    return proof


def easier(rng, problem):
    """A like instance, whose optimum may be lower."""
    document = problem.to_dict()
    spare = "features" if "features" in document else "outliers"
    key = rng.choice([key for key in ("k", "rank", spare, "data", "data") if key in document])
    if key == "data" or "relations" in document:
        rng.choice(document["data"])[rng.randrange(problem.data.shape[1])] = rng.choice([None, 0, 1])
    else:
        document[key] += 1
    return fptsolve.from_dict(document)


@pytest.mark.parametrize(("method", "name"), PAIRS)
def test_no_mutation_proves_a_false_claim(method, name, solved):
    rng, refused_late = random.Random(0), 0
    proven = ((p, r, proof_of(p, method, r.cost, r.solution, ALONE)) for p, r in solved(name, 200))
    with_a_walk = (each for each in proven if each[2].get("lines") != [])
    for problem, result, proof in islice(with_a_walk, 6):
        check_proof(problem, method, result.cost, proof, ALONE)
        forgeries = [(problem, result.cost + 1)] * 3
        for other in (easier(rng, problem) for _ in range(3)):
            known = crosscheck.solve(other, "brute", max_steps=200_000)
            forgeries += [(other, known.cost + 1)] if known.cost is not None else []
        for (other, bound), junk in [(forgery, junk) for forgery in forgeries for junk in (0, 0, 0, 0.3, 1)]:
            forged = rebalanced(rng, mutated(rng, proof, junk), bound - result.cost) | {"bound": bound}
            with pytest.raises((Rejected, OutOfReach)) as refusal:
                check_proof(other, method, bound, forged, ALONE)
            assert "\n" not in str(refusal.value)
            refused_late += any(
                words in str(refusal.value) for words in ("full depth", "live cand", "the floor")
            )
    assert refused_late > 15
    for kernel in ring_walk.walk, dual_walk.walk, dual_walk.price:
        assert len(kernel.signatures) <= 1  # So `prepare` leaves nothing to compile.


@pytest.mark.parametrize("method", ["ring", "dual"])
def test_a_bound_in_memory(method, solved, monkeypatch):
    evidence.prepare()
    problem, result = max(solved("clustering", 6), key=lambda pair: pair[1].cost)

    def bound(asked, **limits):
        return certified_bound(problem, method, asked, result.solution, threads=1, **limits)

    assert [bound(asked, max_steps=10**6) for asked in (0, 1, result.cost)] == [0, 1, result.cost]
    assert (bound(result.cost + 1, max_steps=10**5) or 0) <= result.cost
    assert bound(result.cost, time_limit=0) is None
    hard = fptsolve.Clustering(np.random.default_rng(0).integers(0, 2, (60, 30)), k=4)
    reached = {certified_bound(hard, method, 700, None, max_steps=20_000, threads=n) for n in (1, 2)}
    assert len(reached) == 1 and (reached.pop() or 0) < 700
    proof = proof_of(problem, method, result.cost, result.solution, ALONE)
    monkeypatch.setattr(evidence, "proof_of", lambda *_: proof | {"bound": result.cost + 1})
    with pytest.raises(RefutedProof, match=f"the {method} proof of {result.cost + 1} is rejected"):
        bound(result.cost + 1)
