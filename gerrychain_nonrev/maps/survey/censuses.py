"""Which of a map's counts of people a plan is to be judged by."""

import re
from typing import NamedTuple

import numpy as np

from ...errors import listed
from ..units.people import is_named_as_total

_ADJUSTED = re.compile(r"_?adj(usted)?", re.IGNORECASE)
_ESTIMATE = re.compile(r"(?<![a-z])acs(?![a-z])", re.IGNORECASE)
_YEAR = re.compile(r"(?<!\d)(20)?(?P<year>\d\d)(?!\d)")
_PLAIN_ODDS = 100  # in favour of an adjusted count, before it replaces the census's
_PLAIN_RATIO = 1.25  # between the largest gaps, since one district's may be a fluke


class PeopleColumn(NamedTuple):
    """The likeliest column of people."""

    column: str
    remark: str = ""  # what the user should know of the choice
    doubt: str = ""  # why it is only a guess, if it is


def likeliest_population(counts: dict[str, np.ndarray]) -> PeopleColumn:
    """Choose the latest census among the usable columns, which come in their usual order."""
    first = next(iter(counts))
    if not is_named_as_total(first):
        return PeopleColumn(first, doubt=f"none of {listed(counts)} is named as a total population")
    censuses = [name for name in counts if not (_ADJUSTED.search(name) or _ESTIMATE.search(name))]
    rivals = [name for name in censuses[1:] if not np.array_equal(counts[name], counts[first])]
    if not rivals:
        return PeopleColumn(first)
    candidates = [first, *rivals]
    by_year = {_year_in(name): name for name in candidates}
    if -1 in by_year or len(by_year) < len(candidates):
        return PeopleColumn(first, doubt=f"it could be any of {listed(candidates)}")
    return PeopleColumn(by_year[max(by_year)])


def adjusted_column(column: str, columns: list[str]) -> str | None:
    """Find the same count with prisoners moved to their homes, as in T_20_CENS_ADJ_Total."""
    others = (name for name in columns if name != column)
    return next((name for name in others if _ADJUSTED.sub("", name) == column), None)


def population_drawn_to(
    census: str, adjusted: str, census_gaps: np.ndarray, adjusted_gaps: np.ndarray
) -> PeopleColumn:
    """Choose the adjusted count if the plan was plainly drawn to it, and else the census's.

    The gaps are each district's distance from its ideal under either count, as a share.
    """
    if _is_plainly_smaller(adjusted_gaps, census_gaps):
        return PeopleColumn(
            adjusted,
            f"The population is {adjusted}, which counts prisoners at their homes, since the plan "
            f"was plainly drawn to it: its districts are up to {adjusted_gaps.max():.2%} "
            f"from equal, against {census_gaps.max():.2%} by {census}.",
        )
    return PeopleColumn(
        census,
        f"The population is {census}. The map also has {adjusted}, which counts prisoners at "
        "their homes, but the plan's districts are not plainly more equal by it. If the law "
        f"calls for that count, give --pop-col {adjusted}.",
    )


def _is_plainly_smaller(gaps: np.ndarray, others: np.ndarray) -> bool:
    """Whether the gaps are far the likelier to be what the map-drawers left, in spread or in range.

    Errors that are normal, or even within a limit, have odds that are a power of their size.
    """
    freedom = max(len(gaps) - 1, 1)
    needed_ratio = _PLAIN_ODDS ** (1 / freedom)
    has_less_spread = np.linalg.norm(others) > needed_ratio * np.linalg.norm(gaps)
    has_less_range = others.max() > max(needed_ratio, _PLAIN_RATIO) * gaps.max()
    return bool(has_less_spread or has_less_range)


def _year_in(name: str) -> int:
    """The last two digits of the year in a name, or -1."""
    match = _YEAR.search(name)
    return int(match["year"]) if match else -1
