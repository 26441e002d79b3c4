"""`python -m tools.faults reach|power|patches`, from the root of the checkout. Exit code 1 is a shortfall."""

import argparse
import math

from tools.faults import power, reach
from tools.faults.source import PACKAGES

parser = argparse.ArgumentParser(prog="python -m tools.faults", description=__doc__)
commands = parser.add_subparsers(required=True)
for name, run, cases in (("reach", reach.main, 3000), ("power", power.main, 1000)):
    command = commands.add_parser(name)
    command.set_defaults(run=run)
    command.add_argument("--seed", type=int, default=1, help="of the campaign")
    command.add_argument("--cases", type=int, default=cases, help="at most")
    command.add_argument("--packages", nargs="+", choices=PACKAGES, default=list(PACKAGES))
command.add_argument("--draw", type=int, default=1, help="the seed of the faults")
command.add_argument("--count", type=int, default=100, help="the faults in each package")
command.add_argument("--cap", type=float, default=math.inf, help="the most CPU seconds for one fault")
command = commands.add_parser("patches")
command.set_defaults(run=power.patches)
command.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
command.add_argument("--cases", type=int, default=1800, help="at most")

arguments = vars(parser.parse_args())
raise SystemExit(int(arguments.pop("run")(**arguments)))
