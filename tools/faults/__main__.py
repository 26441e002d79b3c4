"""`python -m tools.faults reach|power|patches`, from the root of the checkout. Exit code 1 is a shortfall."""

import argparse
import math
import os

from tools.faults import power, reach
from tools.faults.source import PACKAGES

parser = argparse.ArgumentParser(prog="python -m tools.faults", description=__doc__)
commands = parser.add_subparsers(required=True)


def command(name: str, run: object, cases: int) -> argparse.ArgumentParser:
    own = commands.add_parser(name)
    own.set_defaults(run=run)
    own.add_argument("--cases", type=int, default=cases, help=f"at most (default: {cases})")
    return own


command("reach", reach.main, 3000).add_argument("--seed", type=int, default=1)
command("patches", power.patches, 1800).add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
add = command("power", power.main, 3000).add_argument
add("--seed", type=int, default=1, help="of the campaign")
add("--draw", type=int, default=1, help="the seed of the faults")
add("--count", type=int, default=200, help="the faults in each package")
add("--packages", nargs="+", choices=PACKAGES, default=list(PACKAGES))
add("--cap", type=float, default=math.inf, help="the most CPU seconds for one fault, for a first look")
add("--minutes", type=float, default=math.inf, help="stop after about so long; 0 only counts what was found")
add("--jobs", type=int, default=os.cpu_count(), help="processes (default: one a core)")

os.environ["FPTSOLVE_THREADS"] = "1"  # As in a campaign.
arguments = vars(parser.parse_args())
raise SystemExit(int(arguments.pop("run")(**arguments)))
