"""Which of a map's columns count racial and ethnic minorities, going by their names."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..tables.columns import column_total
from ..unit_map import UnitMap

# How each group is spelt within a column's name. The broadest definition comes first.
_SPELLINGS = {
    "Black": ["apb", "black", "b"],
    "Hispanic": ["hispanic", "hisp", "latino", "h"],
    "Asian": ["asian", "a"],
    "Native": ["native", "amin", "aian"],
    "Pacific": ["pacific", "nhpi"],
}
# The name of a voting-age population, and the forms that its groups' names then take.
_VOTING_AGE = [
    (r"(V_\d\d_VAP)_Total", r"\1_{0}"),  # Dave's Redistricting
    (r"(?:TOT(?:AL)?_?)?VAP(_?\d*)", r"(NH_?)?{0}_?VAP\1|VAP_{0}\1"),  # MGGG and ALARM
]
# The Census's table P4, of adults by origin and race.
_CENSUS_ADULTS = re.compile(r"(P0040|P4_)001(N?)", re.IGNORECASE)
_CENSUS_LINES = {"Hispanic": 2, "Black": 6, "Native": 7, "Asian": 8, "Pacific": 9}


class Minority(NamedTuple):
    """A group's column, and that of the total which it is a part of."""

    name: str
    part: str
    total: str
    share: float  # on the whole map
    is_voting_age: bool


def minorities(unit_map: UnitMap, pop_col: str) -> list[Minority]:
    """The groups that have columns, the largest first.

    They are shares of the latest voting-age population that has any, or else of `pop_col`.
    """
    names = list(unit_map.table)
    for total, parts in _adult_counts(names):
        if found := _measured(unit_map, parts, total, is_voting_age=True):
            return found
    if pop_col not in names:
        return []
    stem = re.escape(pop_col.removesuffix("_Total"))
    year = re.sub(r"^.*?(\d*)$", r"\1", pop_col)
    form = rf"(NH_?)?{{0}}(_?POP)?_?({year})?|{stem}_{{0}}"
    return _measured(unit_map, _parts(names, form, shortest=3), pop_col, is_voting_age=False)


def _adult_counts(names: list[str]) -> Iterator[tuple[str, dict[str, str]]]:
    """Each voting-age population, the latest first, with its groups' columns by group."""
    for total in sorted(names, key=_year_in, reverse=True):
        for pattern, form in _VOTING_AGE:
            if match := re.fullmatch(pattern, total, re.IGNORECASE):
                yield total, _parts(names, form.replace(r"\1", match[1]))
        if match := _CENSUS_ADULTS.fullmatch(total):
            lines = _CENSUS_LINES.items()
            parts = {group: f"{match[1]}{line:03}{match[2]}" for group, line in lines}
            yield total, {group: part for group, part in parts.items() if part in names}


def _year_in(name: str) -> int:
    year = re.search(r"\d\d(?!\d)", name)
    return int(year[0]) if year else 0


def _parts(names: list[str], form: str, shortest: int = 1) -> dict[str, str]:
    """Each group's column, where `form` is the pattern of its name around the group's spelling."""
    parts: dict[str, str] = {}
    for group, spellings in _SPELLINGS.items():
        for spelling in spellings:
            pattern = re.compile(form.replace("{0}", spelling), re.IGNORECASE)
            column = next(filter(pattern.fullmatch, names), None)
            if column and len(spelling) >= shortest:
                parts.setdefault(group, column)
    return parts


def _measured(
    unit_map: UnitMap, parts: dict[str, str], total: str, is_voting_age: bool
) -> list[Minority]:
    """The groups whose columns hold some of the total's people, the largest first."""
    everyone = column_total(unit_map.table[total])
    found = []
    for group, part in parts.items():
        members = column_total(unit_map.table[part])
        if 0 < members <= everyone:
            found.append(Minority(group, part, total, members / everyone, is_voting_age))
    return sorted(found, key=lambda minority: minority.share, reverse=True)
