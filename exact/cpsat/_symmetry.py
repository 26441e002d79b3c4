"""Constraints that keep one of the many ways to write the same reconstruction."""

from collections.abc import Sequence
from itertools import pairwise

from exact.cpsat._formula import FALSE, TRUE, Choice, Formula


def park(formula: Formula, idle: int, choices: Sequence[Choice]) -> None:
    """An idle row, whose choices change no cost, chooses 0."""
    for choice in choices:
        formula.clause(~idle, choice[0])


def ordered_labels(formula: Formula, idle: Sequence[int], k: int) -> list[Choice]:
    """A cluster for each row, with clusters numbered in the order of their first rows that are not idle.

    Renumbering interchangeable clusters changes no cost. Row i can then reach only the clusters 0 .. i.
    """
    labels = [formula.choice(min(i + 1, k)) for i in range(len(idle))]
    for is_idle, label in zip(idle, labels, strict=True):
        park(formula, is_idle, [label])
    for cluster in range(k - 1):
        open_in_order(formula, labels, idle, cluster)
    return labels


def open_in_order(formula: Formula, labels: Sequence[Choice], idle: Sequence[int], cluster: int) -> None:
    """A row joins `cluster + 1` only after an earlier row that is not idle has joined `cluster`."""
    opened = FALSE
    for label, is_idle in zip(labels, idle, strict=True):
        if cluster + 1 < len(label):
            formula.clause(~label[cluster + 1], opened)
        if cluster < len(label) and opened != TRUE:
            joins = label[cluster] if cluster else formula.implying_all([label[0], ~is_idle])
            opened = formula.implying_any([opened, joins])


def sort_vectors(formula: Formula, vectors: Sequence[Sequence[int]]) -> None:
    """The vectors of literals are in decreasing lexicographic order."""
    for larger, smaller in pairwise(vectors):
        tied = TRUE
        for x, y in zip(larger, smaller, strict=True):
            formula.clause(~tied, x, ~y)
            still_tied = formula.variable()
            formula.clause(~tied, x, still_tied)
            formula.clause(~tied, ~y, still_tied)
            tied = still_tied


def echelon_form(formula: Formula, coefficients: Sequence[Sequence[Choice]], members: Sequence[int]) -> None:
    """The coefficients of the rows whose `members` literal holds are in reduced column echelon form.

    Any basis of the same subspace gives the same reconstructions. So go down the rows, and make each
    reconstruction that is outside the span of the earlier ones the next basis vector: the first row to use
    vector t then comes after the first to use t - 1, and its coefficients are the t-th unit vector.
    """
    used = [FALSE] * len(coefficients[-1])
    for row, member in zip(coefficients, members, strict=True):
        for t, coefficient in enumerate(row):
            not_first = (~member, coefficient[0], used[t])
            formula.clause(*not_first, used[t - 1] if t else TRUE)
            if len(coefficient) > 2:
                formula.clause(*not_first, coefficient[1])
            for earlier in row[:t]:
                formula.clause(*not_first, earlier[0])
        for t, coefficient in enumerate(row):
            used[t] = formula.implying_any([used[t], formula.implying_all([member, ~coefficient[0]])])
