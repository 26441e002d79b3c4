"""Symmetry breaking, as two bit masks for each option.

A node has a mask of the symmetries that still fix every choice above it, at first all. An option is ruled
out if it *breaks* one of those, and passes on the ones that it *keeps*. A symmetry renames types without
changing any prediction, so it changes no line's cost: the renamed solution passes the same caps.
"""

import numpy as np
from numpy.typing import NDArray

from fptsolve.search._arrays import Ints
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.codebook import Codebook, spell
from fptsolve.search._preparing.task import Family

_Flags = NDArray[np.bool_]


def symmetry_masks(book: Codebook, options: Ints) -> tuple[Ints, Ints]:
    """`options` has a number for each option and cluster: what the option gives that cluster, 0 if nothing.

    Where rows combine factors, the number spells the option's coefficients or basis column.
    """
    task = book.task
    breaks, keeps = _sorted(options)
    if task.family is Family.CONSTRAINED:
        breaks &= _exchangeable(task.relations)
    if task.has_factors:
        digits = spell(task.field, task.rank)
        own = _sorted(digits) if task.family is Family.BOOLEAN else _echelon(digits)
        breaks = np.hstack([breaks, own[0][options].reshape(len(options), -1)])
        keeps = np.hstack([keeps, own[1][options].reshape(len(options), -1)])
    return _pack(breaks), _pack(keeps)


def _sorted(values: Ints) -> tuple[_Flags, _Flags]:
    """Clusters, and Boolean factors, can be sorted by what the lines give them, in the order of the lines.

    So while two neighbours have had the same from every line, the second may not get more than the first.
    """
    return values[:, :-1] < values[:, 1:], values[:, :-1] == values[:, 1:]


def _echelon(digits: Ints) -> tuple[_Flags, _Flags]:
    """A change of basis brings the lines' vectors into reduced echelon form.

    So each is in the span of the unit vectors used so far, or is the next one. Flag t says that t is unused.
    """
    places = np.arange(digits.shape[1])
    highest = np.where(digits > 0, places, -1).max(axis=1, keepdims=True)
    unit = digits.sum(axis=1, keepdims=True) == 1
    return places == highest - unit, places != highest


def _exchangeable(relations: tuple[NDArray[np.int32], ...]) -> _Flags:
    """Under constraints, two neighbours are alike only if exchanging them maps each relation onto itself."""
    alike = np.ones(relations[0].shape[1] - 1, bool)
    for relation in relations:
        tuples = set(map(tuple, relation.tolist()))
        for c in np.flatnonzero(alike[: KNOBS.symmetry_flags]).tolist():
            alike[c] = all((*each[:c], each[c + 1], each[c], *each[c + 2 :]) in tuples for each in tuples)
    return alike


def _pack(flags: _Flags) -> Ints:
    """Each flag is a rule of its own, so those that a mask has no room for can be left out."""
    kept = flags[:, : KNOBS.symmetry_flags]
    packed: Ints = kept @ (1 << np.arange(kept.shape[1]))
    return packed
