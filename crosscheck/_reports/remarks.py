"""What the terminal and the page both say about an answer, in sentences."""

from collections.abc import Iterator

import numpy as np

from crosscheck._reports import words
from crosscheck._reports.answer import Answer
from fptsolve import BooleanRank, Result, SparseClustering
from fptsolve._nearest import is_cheap


def remarks(answer: Answer, result: Result) -> Iterator[str]:
    """What the answer achieves and what it leaves open."""
    cost, single = int(answer.costs.sum()), answer.single_cost
    if has_gain(answer):
        where = f" on the kept {words.outlier_noun(answer.problem)}s" * bool(answer.solution.outliers)
        gain = f"{single - cost:,} ({words.percent(single - cost, single)})"
        yield f"One cluster would cost {single:,}{where}, so the clusters gain {gain}."
        if isinstance(answer.problem, SparseClustering) and result.lower_bound < cost:
            yield f"No choice of columns gains more than {single - result.lower_bound:,}."
    if answer.has_ones:
        added, lost = int(answer.added.sum()), int(answer.mismatches.sum() - answer.added.sum())
        yield f"1s added: {added:,}, where the table has 0. 1s lost: {lost:,}, where the table has 1."
    if tied := int(answer.tied_rows.sum()):
        rows = words.counted(tied, "row") if answer.legend.copies is None else f"Rows of weight {tied:,}"
        many = "two" if (answer.ranges[:, 1] - answer.ranges[:, 0]).sum() == 2 * tied else "two or more"
        yield (
            f"{rows} fit{'s' * (rows == '1 row')} {many} clusters equally well. A tied row is shown in the "
            "cluster with most untied rows; at the same cost, a size could be anywhere in its range."
        )
    if answer.blank_rows.any():
        where = " in the kept columns" * bool(answer.dropped_columns.any())
        yield f"In no cluster: {answer.legend.size(answer.blank_rows.sum())} with no answer{where}."


def has_gain(answer: Answer) -> bool:
    """Whether it says something to set the cost against that of one cluster."""
    has_several = answer.solution.centers is not None and getattr(answer.problem, "k", 1) > 1
    return has_several and answer.single_cost >= max(int(answer.costs.sum()), 1)


def notes(answer: Answer) -> list[str]:
    """Feature selection keeps what is cheap, and a nearly constant column is cheap in any clustering."""
    if not answer.dropped_columns.any():
        return []
    cheap = is_cheap(answer.single_costs, answer.column_costs, int(answer.sizes.sum()))
    short = words.short_names(answer.legend.columns, 36)
    names = [short[j] for j in np.flatnonzero(cheap & ~answer.dropped_columns)]
    is_are, it = ("is", "it") if len(names) == 1 else ("are", "them")
    return [
        f"{words.listed(names, 4)} {is_are} nearly constant, and kept for being cheap, not for telling the "
        f"clusters apart; leave {it} out, or choose columns by what the clusters gain on them, with "
        f"--problem sparse-clustering --features {len(answer.telling_columns)} and no --outliers"
    ] * bool(names)


def unchosen(answer: Answer) -> str:
    """What the table of a sparse clustering leaves out."""
    count, cost = int(answer.idle_columns.sum()), answer.column_costs[answer.idle_columns].sum()
    return f"The centers all agree in {words.counted(count, 'other column')}, at a cost of {cost:,}." * bool(
        count
    )


def size_range(answer: Answer, cluster: int) -> str:
    least, most = answer.ranges[cluster]
    return "no ties" if least == most else f"range {least:,} to {most:,}"


def makeup(answer: Answer, cluster: int) -> str:
    """The factors that make the rows of a cluster, in a rank problem."""
    terms = [
        f"{coefficient} × " * (coefficient != 1) + factor.name
        for factor in answer.factors
        if (coefficient := int(factor.coefficients[answer.members[cluster]]))
    ]
    if terms and isinstance(answer.problem, BooleanRank):
        return f"factor{'s' * (len(terms) > 1)} {', '.join(term.split()[-1] for term in terms)}"
    return " + ".join(terms) or "no factor"


def gains(answer: Answer, most: int, width: int) -> list[str]:
    """The first of the chosen or kept columns, each with its gain."""
    short = words.short_names(answer.legend.columns, width)
    return [f"{short[j]} ({answer.gains[j]:,})" for j in answer.telling_columns[:most]]
