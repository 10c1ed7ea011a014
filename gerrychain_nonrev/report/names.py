"""What a reader is told that the page, plans, elections and districts' patterns are called."""

import re
from pathlib import PureWindowsPath

from ..findings.districts import Pattern, RankedDistrict
from ..findings.run_numbers import RunNumbers
from ..maps.survey.contests import contest_named_by
from ..maps.survey.races import composite_years
from ..maps.survey.states import chamber_of, state_of
from ..request.elections import Election, Pair

_OFFICES = {
    "PRES": "president",
    "SEN": "Senate",
    "GOV": "governor",
    "LTG": "lieutenant governor",
    "AG": "attorney general",
    "SOS": "secretary of state",
    "TREAS": "treasurer",
    "AUD": "auditor",
    "CMPTR": "comptroller",
    "AGR": "agriculture commissioner",
    "INS": "insurance commissioner",
    "LAB": "labor commissioner",
    "SPI": "schools superintendent",
    "CFO": "chief financial officer",
    "CONG": "US House",
    "USH": "US House",
}
_COUNTIES = re.compile(r"county_?(fp|fips|name|id)?_?\d*", re.IGNORECASE)


def page_title(numbers: RunNumbers, is_audit: bool) -> str:
    """Give the user's title, or else make one from the state and the first plan."""
    settings = numbers.ensemble.asked
    given = numbers.added.title or settings.title
    if given:
        return given
    if not numbers.plans:
        title = f"Sampled plans of {numbers.districts} districts"
    else:
        plan = plan_name(next(iter(numbers.plans)))
        title = f"Audit of plan {plan}" if is_audit else f"Plan {plan} among sampled plans"
    map_file = PureWindowsPath(settings.source.path or "").name  # either kind of slash
    states = filter(None, map(state_of, [map_file, *numbers.plans]))
    state = next(states, None)
    return f"{state}: {title}" if state else title


def plan_title(name: str) -> str:
    """Title a plan, where it stands alone. One whose file tells its chamber goes by that."""
    return chamber_of(name) or name


def plan_name(name: str) -> str:
    """Name a plan after the word "plan". One given as an array or a dict is itself called so."""
    title = plan_title(name)
    return f'"{title}"' if title == "plan" or " " in title else title


def election_title(election: Election) -> str:
    """Title an election: by the user's name for it, or else by what its columns tell."""
    columns = election.columns
    contest = contest_named_by(columns)
    race = contest.race if contest else None
    default_names = [columns[0], "-".join(columns), race and race.name]
    if election.name not in default_names:
        return election.name
    if contest and (years := composite_years(contest.columns[0])):
        return f"{years[0]} to {years[1]} composite"
    if race:
        stage = f" ({race.stage.replace('-', ' ')})" if race.stage else ""
        return f"{race.year} {_OFFICES.get(race.office, race.office)}{stage}"
    shared = _common_start(*columns).strip("_- ")
    is_telling = len(shared) > 2 and "+" not in "".join(columns)
    return shared if is_telling else " against ".join(columns)


def _common_start(first: str, second: str) -> str:
    while not second.startswith(first):
        first = first[:-1]
    return first


def election_in_full(election: Election) -> str:
    """Name an election's parties, their columns and its title, but say nothing twice."""
    sides = " against ".join(
        party if party == column else f"{party} ({column})"
        for party, column in zip(election.party_titles, election.columns, strict=True)
    )
    title = election_title(election)
    return sides if title == " against ".join(election.columns) else f"{sides}, in {title}"


def regions_title(column: str) -> str:
    """Name the regions of a column, in the plural."""
    if _COUNTIES.fullmatch(column):
        return "counties"
    return "cities" if column.lower() == "city" else f"the regions of {column}"


def pattern_name(district: RankedDistrict, parties: Pair | None = None) -> str:
    """Name a district's pattern, or give empty text. By default its parties are named as given."""
    subject = district.key.subject
    names: dict[Pattern | None, str] = {
        None: "",
        Pattern.HIGHER: "higher than usual",
        Pattern.LOWER: "lower than usual",
        Pattern.CLOSER: "closer than usual",
    }
    if isinstance(subject, Election):
        first, second = parties or subject.parties
        names |= {
            Pattern.FIRST_PACKED: f"{first} packed",
            Pattern.SECOND_PACKED: f"{second} packed",
            Pattern.FIRST_CRACKED: f"{first} cracked",
            Pattern.SECOND_CRACKED: f"{second} cracked",
        }
    return names[district.pattern]
