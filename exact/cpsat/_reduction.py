"""A call that CP-SAT gets wrong, cut down to a script of a few lines that needs only OR-Tools.

The proof of the fault is an assignment that beats CP-SAT's claim. It is checked here, without OR-Tools.
Each step runs the very lines of the script, so the script does what it says.
"""

import platform
import time
from collections.abc import Iterator, Mapping
from importlib import metadata
from itertools import permutations
from typing import Any, NamedTuple

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import CpModelProto

from exact._reducing import reduced, with_each_changed, with_fewer

Terms = tuple[tuple[int, int], ...]
"""Pairs of a literal (a variable's index, or `~index`) and a weight."""

_PLAIN = ("num_workers: 1", "cp_model_presolve: false", "symmetry_level: 0")
_KINDS = ("bool_or", "exactly_one", "linear", "lin_max")
_SECONDS_A_CALL = 2.0
_FEW = 16
"""Variables are merged, pair by pair, once there are no more than this."""

_SCRIPT = '''\
"""OR-Tools {version} (Python {python}) is wrong on this model.

Expected: a least objective value of at most {cost}, which this solution has (the rest is 0): {solution}.
Actual: {actual}.
"""
from ortools.sat.python import cp_model

m = cp_model.CpModel()
{model}

s = cp_model.CpSolver()
s.parameters.parse_text_format({settings!r})
print("expected: at most {cost}")
print("actual:", s.status_name(s.solve(m)), "value", s.objective_value, "bound", s.best_objective_bound)
'''


class Constraint(NamedTuple):
    """`bool_or` and `exactly_one` are of the literals of one sum.

    `linear` bounds one sum, if all literals of a second hold. In `lin_max` the first sum is the greatest of
    the others. `strategy` is an order of search, and constrains nothing.
    """

    kind: str
    sums: tuple[Terms, ...]
    most: int = 0


class Call(NamedTuple):
    domains: tuple[tuple[int, int], ...]
    constraints: tuple[Constraint, ...]
    objective: Terms
    objective_domain: tuple[int, ...]
    settings: tuple[str, ...]

    @property
    def used(self) -> list[int]:
        sums = [self.objective, *(terms for constraint in self.constraints for terms in constraint.sums)]
        return sorted({max(literal, ~literal) for terms in sums for literal, _ in terms})


def reduced_script(model: str, parameters: str, end: float) -> str | None:
    """For a model and its parameters as text. None unless CP-SAT is wrong on them, and repeats that."""
    call = _parsed(model, parameters)
    if time.monotonic() > end or not _fault(call):
        return None
    call = reduced(call, _MOVES, lambda other: all(_fault(other) for _ in range(2)), end)
    if not (fault := _fault(call)):
        return None
    values, actual = fault
    names = _names(call)
    return _SCRIPT.format(
        version=metadata.version("ortools"),
        python=platform.python_version(),
        cost=_total(call.objective, values),
        solution=", ".join(f"{names[variable]} = {value}" for variable, value in values.items() if value)
        or "0",
        actual=actual,
        model="\n".join(_lines(call)),
        settings=" ".join(setting.replace(": ", ":") for setting in call.settings),
    )


def _parsed(model: str, parameters: str) -> Call:
    proto = CpModelProto()
    proto.parse_text_format(model)

    def terms(linear: Any) -> Terms:
        return tuple(zip(linear.vars, linear.coeffs, strict=True))

    def constraint(given: Any) -> Constraint:
        kind = next(kind for kind in _KINDS if getattr(given, f"has_{kind}")())
        body = getattr(given, kind)
        if kind == "lin_max":
            return Constraint(kind, tuple(map(terms, (body.target, *body.exprs))))
        if kind == "linear":
            return Constraint(
                kind, (terms(body), tuple((x, 1) for x in given.enforcement_literal)), body.domain[1]
            )
        return Constraint(kind, (tuple((literal, 1) for literal in body.literals),))

    orders = [[term for linear in each.exprs for term in terms(linear)] for each in proto.search_strategy]
    strategies = [
        Constraint("strategy", (tuple((x if sign > 0 else ~x, 1) for x, sign in o),)) for o in orders
    ]
    return Call(
        tuple((variable.domain[0], variable.domain[1]) for variable in proto.variables),
        (*map(constraint, proto.constraints), *strategies),
        terms(proto.objective),
        tuple(proto.objective.domain),
        tuple(line for line in parameters.splitlines() if not line.startswith("max_time_in_seconds")),
    )


def _names(call: Call) -> dict[int, str]:
    return {variable: f"x{number}" for number, variable in enumerate(call.used)}


def _lines(call: Call) -> Iterator[str]:
    """Python that builds the model `m`."""
    names = _names(call)

    def literals(terms: Terms) -> str:
        return f"[{', '.join(names[x] if x >= 0 else f'~{names[~x]}' for x, _ in terms)}]"

    def total(terms: Terms) -> str:
        return " + ".join(names[x] if weight == 1 else f"{weight} * {names[x]}" for x, weight in terms) or "0"

    for variable, name in names.items():
        least, most = call.domains[variable]
        kind = "bool_var(" if (least, most) == (0, 1) else f"int_var({least}, {most}, "
        yield f'{name} = m.new_{kind}"{name}")'
    for kind, sums, most in call.constraints:
        if kind == "linear":
            yield f"m.add({total(sums[0])} <= {most})" + f".only_enforce_if({literals(sums[1])})" * bool(
                sums[1]
            )
        elif kind == "lin_max":
            yield f"m.add_max_equality({total(sums[0])}, [{', '.join(map(total, sums[1:]))}])"
        elif kind == "strategy":
            order = literals(sums[0])
            yield f"m.add_decision_strategy({order}, cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)"
        else:
            yield f"m.add_{kind}({literals(sums[0])})"
    yield f"m.minimize({total(call.objective)})"
    if call.objective_domain:
        yield f"m.proto.objective.domain.extend({list(call.objective_domain)})"


def _fault(call: Call) -> tuple[dict[int, int], str] | None:
    """A solution, and what CP-SAT says under the call's settings that the solution refutes."""
    scope = {"cp_model": cp_model, "m": (model := cp_model.CpModel())}
    try:
        exec("\n".join(_lines(call)), scope)
    except (TypeError, ValueError):  # A move has left something that is no model.
        return None

    def solved(settings: tuple[str, ...]) -> tuple[str, cp_model.CpSolver]:
        solver = cp_model.CpSolver()
        solver.parameters.parse_text_format(" ".join(settings))
        solver.parameters.max_time_in_seconds, solver.parameters.catch_sigint_signal = _SECONDS_A_CALL, False
        return solver.status_name(solver.solve(model)), solver

    (status, suspect), (plain_status, plain) = solved(call.settings), solved(_PLAIN)
    if plain_status not in ("OPTIMAL", "FEASIBLE"):
        return None
    values = dict(zip(call.used, plain.response_proto.solution, strict=False))
    if not _holds(call, values):
        return None
    cost, value, bound = _total(call.objective, values), suspect.objective_value, suspect.best_objective_bound
    if status == "INFEASIBLE":
        return values, status
    if (status == "OPTIMAL" and value > cost) or (status in ("OPTIMAL", "FEASIBLE") and bound > cost + 0.5):
        return values, f"{status}, with the value {value:g} and the bound {bound:g}"
    return None


def _total(terms: Terms, values: Mapping[int, int]) -> int:
    return sum(weight * (values[x] if x >= 0 else 1 - values[~x]) for x, weight in terms)


def _holds(call: Call, values: Mapping[int, int]) -> bool:
    def is_met(kind: str, sums: tuple[Terms, ...], most: int) -> bool:
        first, *others = (_total(terms, values) for terms in sums)
        if kind == "linear":
            return first <= most or others[0] < len(sums[1])
        if kind == "lin_max":
            return first == max(others)
        return {"bool_or": first >= 1, "exactly_one": first == 1, "strategy": True}[kind]

    cost = _total(call.objective, values)
    least, most = call.objective_domain or (cost, cost)
    return (
        least <= cost <= most
        and all(call.domains[x][0] <= value <= call.domains[x][1] for x, value in values.items())
        and all(is_met(*constraint) for constraint in call.constraints)
    )


def _fewer_constraints(call: Call) -> Iterator[Call]:
    yield from (call._replace(constraints=fewer) for fewer in with_fewer(call.constraints))
    if call.objective_domain:
        yield call._replace(objective_domain=())


def _fewer_terms(call: Call) -> Iterator[Call]:
    def shorter(constraint: Constraint) -> Iterator[Constraint]:
        return (constraint._replace(sums=sums) for sums in with_each_changed(constraint.sums, with_fewer))

    yield from (call._replace(objective=fewer) for fewer in with_fewer(call.objective) if fewer)
    yield from (call._replace(constraints=each) for each in with_each_changed(call.constraints, shorter))
    lighter = with_each_changed(call.objective, lambda term: [(term[0], 1)] * (term[1] > 1))
    yield from (call._replace(objective=objective) for objective in lighter)


def _fewer_variables(call: Call) -> Iterator[Call]:
    """Take a literal for true, with the clauses that it satisfies, or write one variable for another."""
    booleans = [x for x in call.used if call.domains[x] == (0, 1)]
    for true in (literal for x in booleans for literal in (~x, x)):

        def without(terms: Terms, true: int = true) -> Terms:
            return tuple(term for term in terms if term[0] not in (true, ~true))

        left = (each for each in call.constraints if each.kind != "bool_or" or (true, 1) not in each.sums[0])
        constraints = tuple(each._replace(sums=tuple(map(without, each.sums))) for each in left)
        yield call._replace(constraints=constraints, objective=without(call.objective))
    for old, new in permutations(booleans, 2) if len(booleans) <= _FEW else ():
        swap = {old: new, ~old: ~new}

        def renamed(terms: Terms, swap: Mapping[int, int] = swap) -> Terms:
            return tuple((swap.get(x, x), weight) for x, weight in terms)

        constraints = tuple(each._replace(sums=tuple(map(renamed, each.sums))) for each in call.constraints)
        yield call._replace(constraints=constraints, objective=renamed(call.objective))


def _fewer_settings(call: Call) -> Iterator[Call]:
    """Only such as keep the search repeatable: one worker, or several that are interleaved."""
    alone = tuple("num_workers: 1" if line.startswith("num_workers") else line for line in call.settings)
    for settings in (alone, *with_fewer(call.settings)):
        has_workers = any(line.startswith("num_workers") for line in settings)
        if has_workers and {"num_workers: 1", "interleave_search: true"} & {*settings}:
            yield call._replace(settings=settings)


_MOVES = (_fewer_settings, _fewer_constraints, _fewer_variables, _fewer_terms)
