"""Drawing the parameters of a case."""

import dataclasses

from crosscheck._cases.draws import Draws
from crosscheck._cases.ranges import UNRESTRICTED, Ranges
from crosscheck._cases.recipe import Recipe
from fptsolve import BooleanRank, LowRank, Problem, ProjectiveClustering, SparseClustering

_MOST_SYMBOLS = 64
"""Of a larger alphabet, the small families use only so many."""


def recipe_within(
    draws: Draws, kind: type[Problem], ranges: Ranges, k: int, rank: int, outliers: int, alphabet: int
) -> Recipe:
    """The recipe of these parameters, or of others drawn from the ranges."""
    keys = {field.name for field in dataclasses.fields(kind)}
    if kind is SparseClustering:  # It has no outliers, and any number of features.
        ranges = ranges.replace(outliers=None)
    k = ranges.draw(draws, "k", k) if "k" in keys else 1
    rank = ranges.draw(draws, "rank", rank) if "rank" in keys else 1
    alphabet = ranges.draw(draws, "alphabet", alphabet) if keys & {"alphabet", "field"} else 2
    if kind is LowRank:
        alphabet = ranges.field(alphabet) or alphabet
    bag = (*range(min(alphabet, _MOST_SYMBOLS) - 1), alphabet - 1)
    return Recipe(kind, k, rank, ranges.draw(draws, "outliers", outliers), alphabet, bag, ranges)


def draw_recipe(draws: Draws, kind: type[Problem], ranges: Ranges = UNRESTRICTED) -> Recipe:
    k, rank, alphabet = 1, 1, 2
    if kind is LowRank:
        alphabet = draws.weighted({2: 44, 3: 34, 5: 18, 7: 2, 17: 2, 31: 3})
        ranks = {2: {1: 6, 2: 9, 3: 4, 4: 1}, 3: {1: 10, 2: 9, 3: 1}, 5: {1: 1, 2: 1}}
        rank = draws.weighted(ranks.get(alphabet, {1: 1}))
    elif kind is BooleanRank:
        rank = draws.weighted({1: 20, 2: 17, 3: 4, 4: 1})
    elif kind is ProjectiveClustering:
        k, rank = draws.weighted(
            {(1, 1): 6, (2, 1): 26, (3, 1): 6, (4, 1): 2, (1, 2): 5, (2, 2): 11, (3, 2): 1, (1, 3): 1}
        )
    else:
        k, alphabet = draws.weighted({1: 5, 2: 11, 3: 6, 4: 2}), draws.weighted({2: 9, 3: 6, 4: 3, 5: 3})
    outliers = draws.weighted({0: 16, 1: 17, 2: 5, 3: 1} if k * rank <= 2 else {0: 11, 1: 7, 2: 2})
    if kind is SparseClustering:  # With one cluster, or all the columns, it is plain clustering.
        k, outliers = draws.choice([k, max(k, 2), max(k, 2)]), outliers + draws.choice([0, 1, 1, 2, 3])
    recipe = recipe_within(draws, kind, ranges, k, rank, outliers, alphabet)
    if recipe.has_centers and ranges.alphabet:
        if draws.chance(0.7 if recipe.alphabet > 5 else 0.15):  # Fewer symbols make for more equal entries.
            recipe = recipe.replace(bag=tuple(sorted(draws.shuffled(recipe.bag)[:alphabet])))
    elif recipe.has_centers and draws.chance(0.15):
        recipe = _with_unused_symbols(draws, recipe)
    if draws.chance(0.3):  # One symbol, most often the lowest, crowds out the others.
        common = draws.choice([recipe.bag[0], draws.choice(recipe.bag)])
        recipe = recipe.replace(bag=recipe.bag + (common,) * draws.between(1, len(recipe.bag)))
    return recipe


def _with_unused_symbols(draws: Draws, recipe: Recipe) -> Recipe:
    """The same number of symbols, from a larger alphabet. Two may agree in their low bits or last digit."""
    used = recipe.alphabet
    if draws.chance(0.6):
        alphabet = used + draws.between(1, 2)
        return recipe.replace(alphabet=alphabet, bag=tuple(sorted(draws.shuffled(range(alphabet))[:used])))
    if draws.chance(0.2):
        return recipe.replace(alphabet=12, bag=(*range(1, used), 11))
    high = draws.choice([8, 16, 64, 128, 256, 256]) + draws.below(used - 1)
    return recipe.replace(alphabet=high + 1, bag=(*range(used - 1), high))
