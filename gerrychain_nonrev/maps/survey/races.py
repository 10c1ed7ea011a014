"""Which race a column of votes is from, going by its name.

It knows the names of Dave's Redistricting (E_20_PRES_Dem), ALARM (pre_20_dem_bid), VEST
(G20PREDBID) and MGGG (PRES20D), and others that hold a year and an office.
"""

import re
from dataclasses import dataclass
from enum import Enum

from ..tables.columns import MERGE_SUFFIX


class Kind(Enum):
    """What a pair of columns counts. Each value describes it to the user."""

    STATEWIDE = "statewide"
    BY_DISTRICT = "held by district"
    PRIMARY = "primary"
    COMPOSITE = "composite"
    NOT_VOTES = "not a count of votes"
    UNKNOWN = "not named for a year and a statewide office"


@dataclass(frozen=True)
class Race:
    """What a column's name tells of its race."""

    kind: Kind
    year: int | None = None
    office: str = ""  # such as PRES, whichever way the source spells it
    stage: str = ""  # such as "runoff"; empty for a general election

    @property
    def name(self) -> str | None:
        """A short name such as PRES20 or SEN21-runoff, if the year and the office are known."""
        if self.year is None or not self.office:
            return None
        joint = "-" if self.office[-1].isdigit() else ""
        name = f"{self.office}{joint}{self.year % 100:02}"
        return f"{name}-{self.stage}" if self.stage else name


# Each office's usual spelling, and the pattern of all its spellings.
_STATEWIDE = {
    "PRES": "PRES(IDENT(IAL)?)?|PRE|PRS|PR",
    "SEN": "(US)?SEN(ATE)?|USS",
    "GOV": "GOV(ERNOR)?|GV",
    "LTG": "LTG(OV)?|LG",
    "AG": "AG|ATG|WAG",
    "SOS": "SOS|SOC",
    "TREAS": "TREAS(URER)?|TRES?|TRS",
    "AUD": "AUD(ITOR)?",
    "CMPTR": "CMPTR|COMP?",  # a comptroller; only in Dave's Redistricting is COMP a composite
    "AGR": "AGR",
    "INS": "INS",
    "LAB": "LAB",
    "SPI": "SPI",
    "CFO": "CFO",
}
_BY_DISTRICT = re.compile(
    r"USH|CO?NG(RESS)?|(US|ST)?HOUSE|HOR|HOD|H\d\d|CD|SSEN|STS(EN)?|STH|SOV|WS[AS]|SLD?[UL]?|SU"
    r"|ASM|ASSEMBLY|LEG|COU|MAY"
)
_STAGES = {"S": "special", "R": "runoff", "C": "recount"}
_DAVES_STAGES = {"SPEC": "special", "ROFF": "runoff", "SPECROFF": "special-runoff"}

_DAVES = re.compile(r"E_(?P<year>\d\d)(?P<last>-\d\d)?_(?P<office>[A-Z0-9]+)_((?P<stage>\w+)_)?DEM")
_VEST = re.compile(r"(?P<stage>[GPRSC])(?P<year>\d\d)(?P<office>\w{3})[DR][A-Z]{3}")
_ALARM = re.compile(r"(?P<office>\w+)_(?P<stage>[PRSC]?)(?P<year>\d\d)_(DEM|REP)_[A-Z]+")
_AVERAGE = re.compile(r"^[NA]DV|AVG|AVERAGE|MEAN|COMPOSITE|INDEX|(?<!\d)\d\d(\d\d)?[-_]\d\d")
_NOT_VOTES = re.compile(r"(?<![A-Z])REG|REG(?![A-Z])|PCT|PERC|SHARE")
_PRIMARY = re.compile(r"PRIM|^P\d\d|\d\dP(?![A-Z]{2})")
_YEAR = re.compile(r"(?<!\d)(19|20)?(?P<year>\d\d)(?!\d)")
_PARTY = re.compile(r"DEM(OCRAT(IC|S)?)?|VOTES?")


def race_of(column: str) -> Race:
    """Tell the race from the name of a column, which is the Democrats' if they have one."""
    name = re.sub(f"(?i){MERGE_SUFFIX}$", "", column.upper(), count=1)
    if match := _DAVES.fullmatch(name):
        if match["last"] or match["office"] == "COMP":
            return Race(Kind.COMPOSITE)
        stage = match["stage"] or ""
        return _coded_race(match, _DAVES_STAGES.get(stage, stage.lower()))
    if match := _VEST.fullmatch(name) or _ALARM.fullmatch(name):
        if match["stage"] == "P":
            return Race(Kind.PRIMARY)
        return _coded_race(match, _STAGES.get(match["stage"], ""))
    return _freely_named_race(name)


def composite_years(column: str) -> tuple[int, int] | None:
    """Give the first and last years of one of Dave's Redistricting's composites, if it is one."""
    match = _DAVES.fullmatch(column.upper())
    if not (match and match["last"]):
        return None
    return _full_year(match["year"]), _full_year(match["last"].lstrip("-"))


def _coded_race(match: re.Match[str], stage: str) -> Race:
    """Read a name from a source whose offices are statewide, but for those known not to be."""
    code = match["office"]
    kind = Kind.BY_DISTRICT if _BY_DISTRICT.fullmatch(code) else Kind.STATEWIDE
    return Race(kind, _full_year(match["year"]), _statewide_office(code) or code, stage)


def _freely_named_race(name: str) -> Race:
    """Look for a year and an office anywhere in a name. Only a known office is statewide."""
    for pattern, kind in (
        (_NOT_VOTES, Kind.NOT_VOTES),
        (_AVERAGE, Kind.COMPOSITE),
        (_PRIMARY, Kind.PRIMARY),
    ):
        if pattern.search(name):
            return Race(kind)
    dated = _YEAR.search(name)
    year = _full_year(dated["year"]) if dated else None
    words = re.findall("[A-Z]+", _PARTY.sub("_", name))
    # The party's letter may be stuck to the office, as in T16PRESD and G18DSEN.
    words += [word.removesuffix("D") for word in words] + [word.removeprefix("D") for word in words]
    for word in words:
        if _BY_DISTRICT.fullmatch(word):
            return Race(Kind.BY_DISTRICT, year, word)
    if year is None:
        return Race(Kind.COMPOSITE if "COMP" in words else Kind.UNKNOWN)
    office = next(filter(None, map(_statewide_office, words)), None)
    if office is None:
        return Race(Kind.UNKNOWN, year)
    is_state_senate = office == "SEN" and not {"STATE", "ST"}.isdisjoint(words)
    return Race(Kind.BY_DISTRICT if is_state_senate else Kind.STATEWIDE, year, office)


def _statewide_office(code: str) -> str | None:
    return next((office for office, other in _STATEWIDE.items() if re.fullmatch(other, code)), None)


def _full_year(digits: str) -> int:
    """Take two digits for a year from 1970 to 2069."""
    return 1970 + (int(digits) - 70) % 100
