"""Which knobs a fault needs, and whether it is the fault of a library rather than of our model."""

from collections.abc import Callable, Iterator

from crosscheck._harness.findings.finding import Finding, answer_to_dict
from crosscheck._harness.isolation.messages import Question
from crosscheck._harness.judging.evidence import Evidence, Fault
from crosscheck._harness.judging.policy import Options, drawn_knobs
from crosscheck._harness.judging.pool import SolverPool
from crosscheck._solvers.knobs import is_knob
from fptsolve import Result, Status

_LIBRARIES = {"cpsat": "CP-SAT", "maxsat": "RC2"}
_DRAWS = 8


def drop_knobs(options: Options, still_fails: Callable[[Options], bool]) -> None:
    """Put back to their defaults all the knobs at once or, failing that, each one that can go."""
    turned = [key for key in options if is_knob(key)]
    for keys in (turned, *([key] for key in turned)):
        fewer = {key: value for key, value in options.items() if key not in keys}
        if fewer != options and still_fails(fewer):
            options = fewer


def blame_library(pool: SolverPool, finding: Finding) -> Finding:
    """With the model and the settings under which it is solved rightly, if there are any."""
    solver, problem, fault = finding.solver, finding.problem, finding.fault
    if solver.name not in _LIBRARIES or solver.runs_users_code:
        return finding
    evidence = Evidence(problem, finding.witness)
    for options in _other_settings(finding):
        answer = pool.ask(solver, [Question(problem, options)])[0].answer
        is_proven = isinstance(answer, Result) and answer.status in (Status.OPTIMAL, Status.INFEASIBLE)
        if is_proven and not evidence.judge(solver.name, problem.budget, answer):
            changes = sorted(key for key in {*options, *finding.options} if _differs(key, options, finding))
            settings = " ".join(f"{key}={options.get(key, 'default')}" for key in changes)
            message = f"{fault.message}\nThe same model is right with {settings}, so suspect "
            saved = pool.ask(solver, [Question(problem, {**finding.options, "model": True})])[0].answer
            return finding.replace(
                fault=Fault(fault.kind, fault.cause, message + _LIBRARIES[solver.name]),
                answers={**finding.answers, "other settings": answer_to_dict(solver.name, answer)},
                model=saved.details["model"] if isinstance(saved, Result) else {},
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
