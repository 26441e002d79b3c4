"""Which knobs a fault needs, and whether it is the fault of a library rather than of our model."""

import time
from collections.abc import Callable, Iterator

from crosscheck._harness.findings.finding import Finding, answer_to_dict
from crosscheck._harness.isolation.crashes import symptom
from crosscheck._harness.isolation.messages import Question
from crosscheck._harness.judging.evidence import Evidence, Fault
from crosscheck._harness.judging.policy import Options, drawn_knobs
from crosscheck._harness.judging.pool import SolverPool
from crosscheck._solvers.knobs import is_knob
from fptsolve import Result, Status
from fptsolve._solving.records import SOLVERS

_REDUCING_SECONDS = 30.0
_DRAWS = 8


def drop_knobs(options: Options, still_fails: Callable[[Options], bool]) -> None:
    """Put back to their defaults all the knobs at once or, failing that, each one that can go."""
    turned = [key for key in options if is_knob(key)]
    for keys in (turned, *([key] for key in turned)):
        fewer = {key: value for key, value in options.items() if key not in keys}
        if fewer != options and still_fails(fewer):
            options = fewer


def blame_library(pool: SolverPool, finding: Finding, *, is_timed: bool, is_flaky: bool) -> Iterator[Finding]:
    """`finding` with ever more for a report upstream: the model, then a script with the least of it."""
    solver, fault = finding.solver, finding.fault
    if not solver.is_ours or not (library := SOLVERS[solver.name].library):
        return
    if not (is_timed or is_flaky or solver.runs_users_code):
        finding = _with_right_settings(pool, finding, library)
    if solver.runs_users_code or finding.fault != fault:
        yield (finding := finding.replace(model=_model(pool, finding, {})))
    seconds = min(_REDUCING_SECONDS, (pool.deadline - time.monotonic()) / 2)
    reducing = {"reduce_for": seconds} | ({"cause_of": symptom} if solver.name == "maxsat" else {})
    if not is_timed and ".reduced.py" in (model := _model(pool, finding, reducing)):
        yield finding.replace(model=model)


def _model(pool: SolverPool, finding: Finding, reducing: Options) -> dict[str, str]:
    question = Question(finding.problem, {**finding.options, "model": True, **reducing})
    limits = pool.limits._replace(grace=pool.limits.grace + 2 * reducing.get("reduce_for", 0))
    answer = pool.ask(finding.solver, [question], limits)[0].answer
    return answer.details.get("model", {}) if isinstance(answer, Result) else {}


def _with_right_settings(pool: SolverPool, finding: Finding, library: str) -> Finding:
    """With the settings under which the same model is solved rightly, if there are any."""
    solver, problem, fault = finding.solver, finding.problem, finding.fault
    evidence = Evidence(problem, finding.witness)
    for options in _other_settings(finding):
        answer = pool.ask(solver, [Question(problem, options)])[0].answer
        is_proven = isinstance(answer, Result) and answer.status in (Status.OPTIMAL, Status.INFEASIBLE)
        if is_proven and not evidence.judge(solver.name, problem.budget, answer):
            changes = sorted(key for key in {*options, *finding.options} if _differs(key, options, finding))
            settings = " ".join(f"{key}={options.get(key, 'default')}" for key in changes)
            message = f"{fault.message}\nThe same model is right with {settings}, so suspect {library}"
            return finding.replace(
                fault=Fault(fault.kind, fault.cause, message),
                answers={**finding.answers, "other settings": answer_to_dict(solver.name, answer)},
            )
    return finding


def _differs(key: str, options: Options, finding: Finding) -> bool:
    return options.get(key) != finding.options.get(key)


def _other_settings(finding: Finding) -> Iterator[Options]:
    """The finding's options with other settings of the library alone, which leave the model as it is."""
    own = {key: value for key, value in finding.options.items() if not _is_setting(key)}
    tries = [own, own | {"presolve": not own["presolve"]}] if "presolve" in own else [own]
    for seed in range(_DRAWS):
        drawn = drawn_knobs(finding.solver.name, seed)
        tries.append(own | {key: value for key, value in drawn.items() if _is_setting(key)})
    return (options for options in tries if options != finding.options)


def _is_setting(key: str) -> bool:
    return key.partition(".")[2].startswith(("sat_", "rc2_"))
