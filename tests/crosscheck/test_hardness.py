from itertools import combinations, compress, product

import pytest

import crosscheck
from crosscheck._cases import graphs as families
from crosscheck._cases.draws import Draws
from crosscheck._referee.verifier import recount
from crosscheck.hardness import constrained_independent_set, even_set, independent_set, partial_vertex_cover
from fptsolve import InputError

A, B, C, D, E = range(5)
CYCLE = [(A, B), (B, C), (C, D), (D, E), (A, E)]


def graphs(most):
    for vertices in range(1, most + 1):
        pairs = list(combinations(range(vertices), 2))
        for chosen in product((0, 1), repeat=len(pairs)):
            yield vertices, list(compress(pairs, chosen))


def check(reduction, answer):
    """A budget of 0 is met exactly if some columns can go and leave at most k distinct rows."""
    problem = reduction.problem
    rows = [sum(bit << j for j, bit in enumerate(row)) for row in problem.data.tolist()]

    def suffices(dropped):
        kept = ~sum(1 << j for j in dropped)
        return len({row & kept for row in rows}) <= problem.k

    assert problem.budget == 0 and reduction.answer == answer
    assert any(map(suffices, combinations(range(problem.data.shape[1]), problem.outliers))) == answer
    assert not answer or (len(set(reduction.dropped)) <= problem.outliers and suffices(reduction.dropped))


def test_the_five_cycle_of_the_papers_figure():
    problem = independent_set(5, CYCLE, 2).problem
    figure = [[1, 0, 0, 0, 1], [1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 1, 1]]
    assert (problem.data.T.tolist(), problem.k, problem.outliers) == (figure, 3, 3)
    for kept, cost in (([B, D], 0), ([D, E], 1)):
        assert (
            crosscheck.solve(
                problem.replace(data=problem.data[:, kept], outliers=0, budget=None), "brute"
            ).cost
            == cost
        )


@pytest.mark.parametrize("solver", ["fpt", "search", "cpsat", "maxsat"])
def test_solvers_answer_the_question_about_the_five_cycle(solver):
    result = crosscheck.solve(independent_set(5, CYCLE, 2).problem, solver)
    kept = tuple(sorted(set(range(5)) - set(result.solution.outliers)))
    assert result.cost == 0 and len(kept) == 2 and kept not in CYCLE
    complete = independent_set(4, combinations(range(4), 2), 2)
    assert crosscheck.solve(complete.problem, solver).status == "infeasible"


def test_independent_set_on_every_small_graph():
    for (vertices, edges), size in product(graphs(4), range(6)):
        subsets = combinations(range(vertices), size)
        answer = any(set(edges).isdisjoint(combinations(subset, 2)) for subset in subsets)
        check(independent_set(vertices, edges, size), answer)


def test_partial_vertex_cover_on_every_small_graph():
    for (vertices, edges), size, covered in product(graphs(3), range(3), (0, 1, 2, 3, 4, 99)):
        covers = combinations(range(vertices), min(size, vertices))
        most = max(sum(u in cover or v in cover for u, v in edges) for cover in covers)
        check(partial_vertex_cover(vertices, edges, size, covered), most >= covered)


def test_the_corollary_for_constrained_clustering_on_every_small_graph():
    for (vertices, edges), size in product(graphs(3), range(3)):
        reduction = constrained_independent_set(vertices, edges, size)
        problem = reduction.problem
        assert (problem.k, len(problem.data) - problem.outliers) == (2 ** (size + 1), size)
        assert reduction.dropped == independent_set(vertices, edges, size).dropped
        assert crosscheck.solve(problem, "fpt").status == ("optimal" if reduction.answer else "infeasible")
    with pytest.raises(InputError, match=r"^size: 30 needs 2\^31 clusters"):
        constrained_independent_set(5, CYCLE, 30)


def test_even_set_on_every_small_family():
    subsets = [set(compress(range(3), chosen)) for chosen in product((0, 1), repeat=3)]
    for sets, size in product([(), *combinations(subsets, 2), *combinations(subsets, 3)], (2, 9)):
        answer = any(
            all(len(even & one) % 2 == 0 for one in sets) for even in subsets[1:] if len(even) <= size
        )
        reduction = even_set(3, sets, size)
        problem = reduction.problem
        assert reduction.answer == answer == (crosscheck.solve(problem, "brute").status == "optimal")
        if answer:
            kept = [row for row in range(3) if row not in reduction.dropped]
            assert len(reduction.dropped) == problem.outliers
            assert crosscheck.solve(problem.replace(data=problem.data[kept], outliers=0), "brute").cost == 0


@pytest.mark.parametrize("family", [families.constrained_independent_set, families.even_set])
def test_the_families_know_their_optima(family):
    made = [family(Draws(seed), None) for seed in range(20)]
    for problem, optimum, witness in made:
        assert recount(problem, witness) == optimum == crosscheck.solve(problem, "fpt").cost
    assert {0, 1} <= {optimum for _, optimum, _ in made}


@pytest.mark.parametrize(
    ("arguments", "place"),
    [((1, [], 2), "elements"), ((3, [], 1), "size"), ((3, 7, 2), "sets"), ((3, [[0], [3]], 2), r"sets\[1\]")],
)
def test_a_bad_family_of_sets_is_named(arguments, place):
    with pytest.raises(InputError, match=f"^{place}: "):
        even_set(*arguments)


def test_an_edge_counts_once_in_either_direction():
    assert not partial_vertex_cover(2, [(0, 1), (1, 0)], 1, 2).answer


@pytest.mark.parametrize(
    ("arguments", "place"),
    [
        ((0, [], 1), "vertices"),
        ((2, [], -1), "size"),
        ((2, None, 1), "edges"),
        ((2, [(0, 1), (0, 2)], 1), r"edges\[1\]"),
        ((2, [(1, 1)], 1), r"edges\[0\]"),
        ((3, [(0, 1, 2)], 1), r"edges\[0\]"),
        ((2, ["01"], 1), r"edges\[0\]"),
    ],
)
def test_a_bad_graph_is_named(arguments, place):
    with pytest.raises(InputError, match=f"^{place}: "):
        independent_set(*arguments)
    with pytest.raises(InputError, match=f"^{place}: "):
        partial_vertex_cover(*arguments, 1)
