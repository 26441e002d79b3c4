"""A flag gives the problem of the table written out, and the optimum that enumeration finds there."""

import io
from collections import Counter
from itertools import product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import crosscheck

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=40)
KS = st.integers(1, 2)
OPTIONS = ("bus", "car", "tram")


def tables(cell, *more, most=4):
    return st.lists(st.tuples(cell, cell, *more), min_size=1, max_size=most)


def read(rows, **options):
    lines = [[f"q{j}" for j in range(len(rows[0]))], *rows]
    text = "".join(f"{i}\t" + "\t".join(map(str, line)) + "\n" for i, line in enumerate(lines))
    return crosscheck.read_table(io.StringIO(text), header_rows=1, separator="tab", ignore="#1", **options)


def check(table, written, k, outliers=0):
    """`written` has None for a cell that costs nothing."""
    problem = table.problem("clustering", k=k, outliers=outliers)
    labels = table.values(problem)
    assert [[labels[j].get(s) for j, s in enumerate(row)] for row in problem.data.tolist()] == written
    costs = []
    for clusters in product(range(-bool(outliers), k), repeat=len(written)):
        if clusters.count(-1) <= outliers:
            groups = ([row for row, c in zip(written, clusters, strict=True) if c == own] for own in range(k))
            counts = [Counter(filter(None, column)) for rows in groups for column in zip(*rows, strict=True)]
            costs.append(sum(count.total() - max(count.values(), default=0) for count in counts))
    assert crosscheck.solve(problem, solver="brute").cost == min(costs)


@seeded
@given(tables(st.sampled_from("ab?"), st.integers(0, 3)), st.sampled_from([1, 2, 4]), KS, st.integers(0, 2))
def test_weights(rows, divisor, k, outliers):
    assume(0 < sum(row[2] for row in rows) <= 7 and (divisor == 1 or any(row[2] % 2 for row in rows)))
    table = read([(a, b, copies / divisor) for a, b, copies in rows], weights="q2")
    written = [[None if cell == "?" else cell for cell in row[:2]] for row in rows for _ in range(row[2])]
    check(table, written, k, outliers)


@pytest.mark.parametrize(("rule", "blank"), [("ignore", None), ("category", "(missing)"), ("zero", "0")])
@seeded
@given(tables(st.sampled_from(["0", "1", "b", "", "?", "NA", "-99", "-99.0"])), KS)
def test_missing(rule, blank, rows, k):
    written = [[cell if cell in ("0", "1", "b") else blank for cell in row] for row in rows]
    check(read(rows, missing=rule, missing_values=-99), written, k)


@seeded
@given(
    tables(st.sampled_from("ab"), st.lists(st.sampled_from(OPTIONS), max_size=3), st.integers(1, 2), most=3),
    st.sampled_from([";", "|", ",", ", "]),
    st.sampled_from([("ignore", None), ("category", "(missing)"), ("zero", "no")]),
    KS,
)
def test_split_with_weights_and_missing(rows, mark, rule, k):
    chosen = {option for row in rows for option in row[2]}
    assume(len(chosen) > 1)
    rows += [("a", "b", [option], 1) for option in sorted(chosen)[:2] if rule[0] == "zero"]  # So 0 is "no".
    table = read(
        [(a, b, mark.join(own), w) for a, b, own, w in rows], split="q2", weights="q3", missing=rule[0]
    )
    options = [name.removeprefix("q2 - ") for name in table.columns[2:]]
    assert sorted(options) == sorted(chosen)
    written = [
        [a, b, *(("yes" if option in own else "no") if own else rule[1] for option in options)]
        for a, b, own, weight in rows
        for _ in range(weight)
    ]
    check(table, written, k)


@seeded
@given(
    tables(st.sampled_from([-1, 0, 0.5, 1, 2, 10, "?"])),
    st.sampled_from([0, 1, 2]),
    st.sampled_from(["", 2]),
    KS,
)
def test_present(rows, low, high, k):
    written = [[None if c == "?" else str(int(low <= c <= (high or 99))) for c in row] for row in rows]
    assume(any("1" in row for row in written))
    check(read(rows, present=f"{low}-{high}"), written, k)
