"""What a reader is told that plans, elections and districts' patterns are called."""

from ..findings.districts import Pattern, RankedDistrict
from ..request.elections import Election


def plan_name(name: str) -> str:
    """Name a plan after the word "plan". One given as an array or a dict is itself called so."""
    return '"plan"' if name == "plan" else name


def election_title(election: Election) -> str:
    """Title an election. One named only by its columns goes by what they share, such as PRES16."""
    columns = election.columns
    if election.name not in (columns[0], "-".join(columns)):
        return election.name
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
        for party, column in zip(election.parties, election.columns, strict=True)
    )
    title = election_title(election)
    return sides if title == " against ".join(election.columns) else f"{sides}, in {title}"


def pattern_name(district: RankedDistrict) -> str:
    """Name a district's pattern, or give empty text if it has none."""
    subject = district.key.subject
    names: dict[Pattern | None, str] = {
        None: "",
        Pattern.HIGHER: "higher than usual",
        Pattern.LOWER: "lower than usual",
        Pattern.CLOSER: "closer than usual",
    }
    if isinstance(subject, Election):
        first, second = subject.parties
        names |= {
            Pattern.FIRST_PACKED: f"{first} packed",
            Pattern.SECOND_PACKED: f"{second} packed",
            Pattern.FIRST_CRACKED: f"{first} cracked",
            Pattern.SECOND_CRACKED: f"{second} cracked",
        }
    return names[district.pattern]
