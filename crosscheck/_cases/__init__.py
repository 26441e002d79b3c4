"""Where a campaign's instances come from: random families, an exhaustive sweep, and related instances."""

from crosscheck._cases.case import Case
from crosscheck._cases.exhaustive import exhaustive_cases
from crosscheck._cases.metamorphic import Relative, relative, relatives
from crosscheck._cases.mix import make_case

__all__ = ["Case", "Relative", "exhaustive_cases", "make_case", "relative", "relatives"]
