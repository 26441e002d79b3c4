"""Where a campaign's instances come from: random families, an exhaustive sweep, and related instances."""

from crosscheck._cases.case import Case
from crosscheck._cases.descriptions import DESCRIPTIONS
from crosscheck._cases.exhaustive import exhaustive_cases
from crosscheck._cases.metamorphic import Relative, relative, relatives
from crosscheck._cases.mix import campaign_case, make_case
from crosscheck._cases.ranges import Ranges
from crosscheck._cases.real import make_real_case
from crosscheck._cases.sources import Source, case_from, require_posable

__all__ = [
    "DESCRIPTIONS",
    "Case",
    "Ranges",
    "Relative",
    "Source",
    "campaign_case",
    "case_from",
    "exhaustive_cases",
    "make_case",
    "make_real_case",
    "relative",
    "relatives",
    "require_posable",
]
