"""Pair a map's columns of Democratic and Republican votes, going by their names."""

import re
from dataclasses import dataclass, field
from functools import cache

from ..tables.columns import MERGE_SUFFIX, column_total
from ..unit_map import UnitMap
from .races import Race, composite_years, race_of

PARTIES = ("Democrats", "Republicans")
_UNNAMED_PARTY = "(?<=vote)a$"  # VoteA and VoteB
# How a Democratic column's name turns into that of its Republican rival.
_RIVAL_SPELLINGS = [
    ("democrat(ic)?", "republican"),
    ("dem", "(rep|gop)"),
    (f"d(?={MERGE_SUFFIX}$)", "r"),
    ("^d(?=[_0-9])", "r"),
    ("(?<=_)d(?=_)", "r"),
    (r"(?<=\d\d)d(?=[a-z]{3}$)", "r"),  # as in G18DSEN
    ("(?<=^[na])d(?=v)", "r"),  # ALARM's averages, ndv and adv_20
    (_UNNAMED_PARTY, "b"),
    ("obama", "(mccain|romney)"),
    ("clinton|biden|harris", "trump"),
]
# A contest, a party and a candidate, as in pre_20_dem_bid and G20PREDBID.
_CANDIDATES = [
    re.compile(rf"(?P<contest>{contest}){party}{candidate}(?P<copy>{MERGE_SUFFIX})", re.IGNORECASE)
    for contest, party, candidate in (
        (r"\w+_[prsc]?\d\d", "_(?P<party>dem|rep)_", "[a-z]+"),
        (r"[gprsc]\d\d\w{3}", "(?P<party>[a-z])", "[a-z]{3}"),
    )
]


@dataclass(frozen=True)
class Contest:
    """The columns of each party's votes in one contest. A party with no candidate has none."""

    democrats: list[str] = field(default_factory=list)
    republicans: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)

    @property
    def columns(self) -> tuple[str, str]:
        """The two parties' votes. Several candidates of one party are a sum, as "A+B"."""
        return "+".join(self.democrats), "+".join(self.republicans)

    @property
    def race(self) -> Race:
        return race_of([*self.democrats, *self.republicans][0])

    @property
    def has_known_parties(self) -> bool:
        """Whether the names say that these are Democrats and Republicans."""
        return not re.search(_UNNAMED_PARTY, self.columns[0], re.IGNORECASE)

    def votes(self, unit_map: UnitMap) -> tuple[float, float]:
        """Each party's votes on the whole map."""
        return _total(unit_map, self.democrats), _total(unit_map, self.republicans)

    def all_votes(self, unit_map: UnitMap) -> float:
        """The votes of all candidates, as far as the columns tell."""
        stated_total = re.sub("_Dem$", "_Total", self.columns[0])  # in Dave's Redistricting
        stated = _total(unit_map, [stated_total]) if stated_total in unit_map.table else 0
        return max(stated, sum(self.votes(unit_map)) + _total(unit_map, self.others))


def contests(unit_map: UnitMap) -> list[Contest]:
    """Every contest that the columns name: presidential ones first, then the latest and largest."""

    def interest(contest: Contest) -> tuple[bool, int, float]:
        race = contest.race
        return race.office == "PRES", race.year or 0, sum(contest.votes(unit_map))

    return sorted(_contests_among(list(unit_map.table)), key=interest, reverse=True)


@cache
def contest_named_by(columns: tuple[str, str]) -> Contest | None:
    """Find the contest of two columns, in either order, if their names tell its race and sides."""
    names = [name for column in columns for name in column.split("+")]
    for contest in _contests_among(names):
        has_a_race = contest.race.name or composite_years(contest.columns[0])
        is_told = contest.has_known_parties and has_a_race
        if is_told and contest.columns in (columns, columns[::-1]):
            return contest
    return None


def parties_told_by(columns: tuple[str, str]) -> tuple[str, str] | None:
    """Name the parties of two columns such as PRES20D and PRES20R, in the columns' order."""
    contest = contest_named_by(columns)
    if contest is None:
        return None
    democrats, republicans = PARTIES
    return PARTIES if contest.columns == columns else (republicans, democrats)


def _contests_among(names: list[str]) -> list[Contest]:
    found = _contests_by_candidate(names)
    taken = {name for contest in found for name in (*contest.democrats, *contest.republicans)}
    for name in names:
        if name not in taken:
            found += [Contest([name], [rival]) for rival in _rivals(name, names)]
    return found


def _total(unit_map: UnitMap, columns: list[str]) -> float:
    return sum(column_total(unit_map.table[column]) for column in columns)


def _contests_by_candidate(names: list[str]) -> list[Contest]:
    """The contests, with either party in them, among columns that are named for candidates."""
    found: dict[tuple[str, str], Contest] = {}
    for name in names:
        matches = (pattern.fullmatch(name) for pattern in _CANDIDATES)
        match = next(filter(None, matches), None)
        # The last letters of G20PRESDEM name no candidate.
        if match is None or _is_party_last(name, names):
            continue
        contest = found.setdefault((match["contest"], match["copy"]), Contest())
        sides = {"d": contest.democrats, "r": contest.republicans}
        sides.get(match["party"][0].lower(), contest.others).append(name)
    return [contest for contest in found.values() if any(contest.columns)]


def _is_party_last(name: str, names: list[str]) -> bool:
    """Whether the name is one of a pair that differ only in ending with DEM and REP."""
    pair = {f"{name[:-3]}{party}".upper() for party in ("DEM", "REP")}
    return name.upper() in pair and pair <= {other.upper() for other in names}


def _rivals(name: str, names: list[str]) -> list[str]:
    """The columns that are named as the Republican side of this one, if it is Democratic."""
    rivals = []
    for party, rival_party in _RIVAL_SPELLINGS:
        match = re.search(party, name, re.IGNORECASE)
        if match:
            pattern = (
                re.escape(name[: match.start()]) + rival_party + re.escape(name[match.end() :])
            )
            rivals += [other for other in names if re.fullmatch(pattern, other, re.IGNORECASE)]
    return list(dict.fromkeys(rivals))
