"""Changes to an instance whose effect on the optimum is known, to check a solver against itself."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Literal

import numpy as np

from crosscheck._cases.draws import Draws
from crosscheck._cases.edits import with_columns, with_data, with_rows
from crosscheck._cases.kinds import CENTERED, dropped
from crosscheck._cases.ranges import UNRESTRICTED, Ranges
from crosscheck._cases.reductions import to_constrained
from fptsolve import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    LowRank,
    Problem,
    ProjectiveClustering,
    SparseClustering,
)
from fptsolve._validate import UNKNOWN

Comparison = Literal["==", "<=", ">="]
Change = Callable[[Problem, Draws], Problem | None]
"""Gives None where it does not apply."""


@dataclass(frozen=True)
class Relative:
    """The optimum of `problem` stands in `relation` to that of the original. `seed` rebuilds it."""

    name: str
    problem: Problem
    relation: Comparison
    seed: int


def relatives(
    problem: Problem, rng: random.Random, count: int | None = None, ranges: Ranges = UNRESTRICTED
) -> list[Relative]:
    """A relative of each kind that applies and keeps to `ranges`, in random order; only the first `count`."""
    seed = int(rng.random() * 2**32)
    built = (relative(problem, name, seed) for name in Draws(seed).shuffled(CHANGES))
    is_shrunk = not ranges.admits(problem)
    return list(islice((kin for kin in built if kin and ranges.admits(kin.problem, is_shrunk)), count))


def relative(problem: Problem, name: str, seed: int) -> Relative | None:
    """The relative of that name, or None if `problem` has none."""
    relation, change = CHANGES[name]
    changed = change(problem, Draws(f"{name}/{seed}"))
    return None if changed is None or changed == problem else Relative(name, changed, relation, seed)


def _permute_rows(problem: Problem, draws: Draws) -> Problem:
    return with_rows(problem, draws.shuffled(range(len(problem.data))))


def _permute_columns(problem: Problem, draws: Draws) -> Problem:
    return with_columns(problem, draws.shuffled(range(problem.data.shape[1])))


def _permute_symbols(problem: Problem, draws: Draws) -> Problem | None:
    """Each column renames its symbols; over a field, by scaling. The centers or vectors follow suit."""
    columns, alphabet = problem.data.shape[1], problem.alphabet
    if isinstance(problem, LowRank):
        factors = np.array([draws.between(1, alphabet - 1) for _ in range(columns)])
        return with_data(problem, np.where(problem.data < 0, UNKNOWN, problem.data * factors % alphabet))
    if not isinstance(problem, CENTERED) or alphabet > 300:
        return None
    names = [[*draws.shuffled(range(alphabet)), UNKNOWN] for _ in range(min(columns, 5))] * columns
    data = np.array(names[:columns])[np.arange(columns), problem.data]
    if not isinstance(problem, ConstrainedClustering):
        return with_data(problem, data)
    relations = [
        [[name[value] for value in values] for values in tuples]
        for name, tuples in zip(names, problem.relations, strict=False)
    ]
    return with_data(problem, data, relations=relations)


def _permute_clusters(problem: Problem, draws: Draws) -> Problem | None:
    if not isinstance(problem, ConstrainedClustering):
        return None
    order = draws.shuffled(range(problem.k))
    return problem.replace(
        relations=[
            draws.shuffled([values[c] for c in order] for values in tuples) for tuples in problem.relations
        ]
    )


def _transpose(problem: Problem, _: Draws) -> Problem | None:
    """Row rank is column rank; but outliers are rows only."""
    if not isinstance(problem, LowRank | BooleanRank) or problem.outliers:
        return None
    return with_data(problem, problem.data.T)


def _constant_columns(problem: Problem, draws: Draws) -> Problem:
    """They cost nothing (see `embedded.scattered`), and may push the others into the next word."""
    columns = list(range(problem.data.shape[1]))
    at = draws.below(len(columns))
    columns[at:at] = [-1] * draws.choice([1, 1, 8, 64])
    return with_columns(problem, columns, 0 if hasattr(problem, "rank") else draws.below(problem.alphabet))


def _unknown_row(problem: Problem, draws: Draws) -> Problem:
    return with_data(problem, np.insert(problem.data, draws.between(0, len(problem.data)), UNKNOWN, axis=0))


def _unknown_column(problem: Problem, draws: Draws) -> Problem:
    columns = list(range(problem.data.shape[1]))
    columns.insert(at := draws.between(0, len(columns)), draws.choice(columns))
    wider = with_columns(problem, columns)
    data = wider.data.copy()
    data[:, at] = UNKNOWN
    return with_data(wider, data)


def _larger_alphabet(problem: Problem, draws: Draws) -> Problem | None:
    """A symbol that is in no row and no relation helps no center."""
    if hasattr(problem, "rank") or problem.alphabet > 300:
        return None
    return problem.replace(alphabet=problem.alphabet + draws.between(1, 2))


def _step(key: str, by: int, problem: Problem, _: Draws) -> Problem | None:
    """Each parameter is an "at most". With relations, k is also the length of the tuples."""
    is_fixed = (type(problem), key) in ((ConstrainedClustering, "k"), (SparseClustering, "outliers"))
    if is_fixed or not hasattr(problem, key):
        return None
    value = getattr(problem, key) + by
    return problem.replace(**{key: value}) if value >= (key in ("k", "rank")) else None


def _remove(axis: int, problem: Problem, draws: Draws) -> Problem | None:
    """A solution still serves without a row or a column, and pays for fewer entries."""
    kept = list(range(problem.data.shape[axis]))
    del kept[draws.spot(len(kept))]
    return (with_columns if axis else with_rows)(problem, kept) if kept else None


def _hide_entries(problem: Problem, draws: Draws) -> Problem:
    data = problem.data.copy()
    for _ in range(draws.between(1, min(8, 1 + data.size // 4))):
        data[draws.spot(data.shape[0]), draws.spot(data.shape[1])] = UNKNOWN
    return with_data(problem, data)


def _remove_tuple(problem: Problem, draws: Draws) -> Problem | None:
    if not isinstance(problem, ConstrainedClustering):
        return None
    relations = [list(tuples) for tuples in problem.relations]
    if choices := [tuples for tuples in relations if len(tuples) > 1]:
        chosen = draws.choice(choices)
        del chosen[draws.below(len(chosen))]
    return problem.replace(relations=relations)


def _remove_relations(problem: Problem, _: Draws) -> Problem | None:
    if not isinstance(problem, ConstrainedClustering):
        return None
    return Clustering(problem.data, k=problem.k, alphabet=problem.alphabet, outliers=problem.outliers)


def _free_columns(problem: Problem, _: Draws) -> Problem | None:
    """Feature selection may drop the columns in which the centers agree, and pays nothing for them."""
    if not isinstance(problem, SparseClustering):
        return None
    return FeatureSelection(problem.data, k=problem.k, alphabet=problem.alphabet, outliers=dropped(problem))


def _reduce(problem: Problem, _: Draws) -> Problem | None:
    return to_constrained(problem, clusters=4 if problem.data.size > 30 else 9, tuples=16)


def _special_case(problem: Problem, _: Draws) -> Problem | None:
    """The same question in the words of another problem."""
    data, outliers = problem.data, problem.outliers
    match problem:
        case FeatureSelection(outliers=0):
            return Clustering(data, k=problem.k, alphabet=problem.alphabet)
        case Clustering(outliers=0):
            return FeatureSelection(data, k=problem.k, alphabet=problem.alphabet)
        case SparseClustering(features=0) | SparseClustering(k=1):
            return Clustering(data, k=1, alphabet=problem.alphabet)
        case SparseClustering() if not dropped(problem):
            return Clustering(data, k=problem.k, alphabet=problem.alphabet)
        case BooleanRank(rank=1) | ProjectiveClustering(k=1):
            return LowRank(data, rank=problem.rank, outliers=outliers)
        case LowRank(field=2, rank=1):
            return BooleanRank(data, rank=1, outliers=outliers)
        case LowRank(field=2):
            return ProjectiveClustering(data, k=1, rank=problem.rank, outliers=outliers)
    return None


def _join_subspaces(problem: Problem, _: Draws) -> Problem | None:
    """One space of dimension k · rank holds all k subspaces."""
    if not isinstance(problem, ProjectiveClustering) or problem.k * problem.rank > 3:
        return None
    return LowRank(problem.data, rank=problem.k * problem.rank, outliers=problem.outliers)


CHANGES: dict[str, tuple[Comparison, Change]] = {
    "permute-rows": ("==", _permute_rows),
    "permute-columns": ("==", _permute_columns),
    "permute-symbols": ("==", _permute_symbols),
    "permute-clusters": ("==", _permute_clusters),
    "transpose": ("==", _transpose),
    "constant-columns": ("==", _constant_columns),
    "unknown-row": ("==", _unknown_row),
    "unknown-column": ("==", _unknown_column),
    "larger-alphabet": ("==", _larger_alphabet),
    "reduce": ("==", _reduce),
    "special-case": ("==", _special_case),
    "more-clusters": ("<=", partial(_step, "k", 1)),
    "fewer-clusters": (">=", partial(_step, "k", -1)),
    "higher-rank": ("<=", partial(_step, "rank", 1)),
    "lower-rank": (">=", partial(_step, "rank", -1)),
    "more-outliers": ("<=", partial(_step, "outliers", 1)),
    "fewer-outliers": (">=", partial(_step, "outliers", -1)),
    "more-features": ("<=", partial(_step, "features", 1)),
    "fewer-features": (">=", partial(_step, "features", -1)),
    "free-columns": ("<=", _free_columns),
    "remove-row": ("<=", partial(_remove, 0)),
    "remove-column": ("<=", partial(_remove, 1)),
    "hide-entries": ("<=", _hide_entries),
    "remove-tuple": (">=", _remove_tuple),
    "remove-relations": ("<=", _remove_relations),
    "join-subspaces": ("<=", _join_subspaces),
}
