import json
from itertools import product

import numpy as np
import pytest

import crosscheck
import fptsolve
from crosscheck._cli.main import main
from crosscheck._solvers.frontier.suggestion import suggest


def planted(k, rows=120):
    random = np.random.default_rng(k)
    data = random.integers(0, 3, (k, 16))[np.arange(rows) % k]
    return (data + (random.random(data.shape) < 0.1) * random.integers(1, 3, data.shape)) % 3


def suggested(data, last, weights=None):
    return suggest(fptsolve.Clustering(data, k=1), last, None, weights, None).k


@pytest.mark.parametrize("k", range(2, 7))
def test_a_planted_k_is_found(k):
    assert suggested(planted(k), k + 2) == k


def test_tables_without_clusters_get_none():
    shuffled = np.random.default_rng(0).permuted(planted(3), axis=0)
    half_blank = np.ma.masked_where(np.arange(120)[:, None] % 2 * np.ones(16), shuffled)
    for data in (shuffled, half_blank, list(product(range(3), repeat=5)), [[0, 0]] * 5, [[0, 1]]):
        assert suggested(data, 4) == 1


def test_weights_count_as_copies():
    patterns = np.array(list(product(range(2), repeat=5)))
    weights = np.where(patterns.sum(axis=1) % 5 == 0, 10**9, 10**7)
    assert (suggested(patterns, 3), suggested(patterns, 3, weights)) == (1, 2)


def test_it_repeats_whatever_becomes_of_the_curve_and_is_left_out_without_time():
    problem = fptsolve.Clustering(planted(3), k=4)
    first, second = (crosscheck.frontier(problem, "k", max_steps=steps, suggest=True) for steps in (0, 1000))
    assert (first.suggested, first.shuffled) == (3, second.shuffled)
    hurried = crosscheck.frontier(problem, "k", time_limit=0, suggest=True)
    assert (hurried.suggested, list(hurried.points)) == (None, [1])
    with pytest.raises(fptsolve.InputError, match="whole curve over k"):
        crosscheck.frontier(problem, suggest=True)


def test_the_command_suggests_and_draws(tmp_path, capsys):
    np.savetxt(tmp_path / "t.txt", planted(2, 30), "%d")
    flags = f"frontier {tmp_path}/t.txt --no-header --problem clustering --over k --k 3"
    main(f"{flags} --json --report {tmp_path}/o.html".split())
    assert json.loads(capsys.readouterr().out)["suggested"] == 2
    page = (tmp_path / "o.html").read_text(encoding="utf-8")
    assert ('"curve shuffled"' in page, "advice, not a proof" in page) == (True, True)


def test_the_copies_that_fractional_weights_make_are_no_clusters(tmp_path, capsys):
    random = np.random.default_rng(0)
    np.savetxt(tmp_path / "t.txt", np.c_[random.integers(0, 2, (20, 8)), random.uniform(0.5, 2, 20)], "%g")
    main(f"frontier {tmp_path}/t.txt --no-header --weights 9 --problem clustering --over k --k 3".split())
    assert "Suggested k: none" in capsys.readouterr().out
