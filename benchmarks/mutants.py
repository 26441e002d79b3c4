"""How often the generators expose each mutant: `python benchmarks/mutants.py [--seed N] [MUTANT ...]`.

`crosscheck mutants` stops at the first catch, which is partly luck. This goes on, so it tells whether a run
catches a mutant on any seed. It runs in one process, and asks each case only as it is and under the two tight
budgets, so a campaign does somewhat better.
"""

import argparse
from functools import cache
from unittest import mock

import crosscheck
from crosscheck._cases import make_case
from crosscheck._harness.judging.evidence import Evidence
from crosscheck._measuring.mutants import MUTANTS, Mutant

NEVER_RETURNS = "ties_for_ever"


@cache
def solved(seed: int, index: int) -> Evidence:
    case = make_case(seed, index)
    evidence = Evidence(case.problem)
    evidence.admit("search", case.witness or crosscheck.solve(case.problem, "search").solution)
    return evidence


def is_exposed(mutant: Mutant, evidence: Evidence) -> bool:
    for budget in dict.fromkeys([None, evidence.best.cost, max(0, evidence.best.cost - 1)]):
        try:
            if evidence.judge("the mutant", budget, mutant(evidence.problem.replace(budget=budget))):
                return True
        except Exception:
            return True
    return False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mutants", nargs="*", default=[name for name in MUTANTS if name != NEVER_RETURNS])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--catches", type=int, default=15, help="go on until there are so many")
    parser.add_argument("--cases", type=int, default=5000, help="but for no more cases than this")
    arguments = parser.parse_args()
    print(f"{'mutant':<24}{'cases':>7}{'catches in 1,000':>18}{'longest wait':>14}")
    for name in arguments.mutants:
        cases = catches = wait = longest = 0
        while catches < arguments.catches and cases < arguments.cases:
            with mock.patch("os._exit", side_effect=RuntimeError):  # One mutant ends its process.
                exposed = is_exposed(MUTANTS[name], solved(arguments.seed, cases))
            cases, catches, longest = cases + 1, catches + exposed, max(longest, wait + 1)
            wait = 0 if exposed else wait + 1
        print(f"{name:<24}{cases:>7}{1000 * catches / cases:>18.0f}{longest:>14}", flush=True)


if __name__ == "__main__":
    main()
