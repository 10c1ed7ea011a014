"""Which columns of a table give the blocks' ids, people and inner points."""

import re
from collections.abc import Sequence

from ...errors import InputError, listed

#: For each thing that we read, patterns for its column's name, the most telling first.
_HEADINGS = {
    "id": ("geoid20", "geoid(10)?", r"blockid\d*|geocode|geoidfq\d*", r"block\d*|id"),
    "people": (
        "pop20",
        "pop(10|100)?",
        r"p00?10001|p1001n|(tot(al)?)?pop(ulation)?(20|10|2020|2010)?|persons|people",
    ),
    "latitude": ("intptlat20", "intptlat(10)?", "lat(itude)?"),
    "longitude": ("intptlon20", "intptlon(10)?", "lon|long|lng|longitude"),
}
TIGER_NAMES = {
    "id": "GEOID20",
    "people": "POP20",
    "latitude": "INTPTLAT20",
    "longitude": "INTPTLON20",
}
NEEDED = ("id", "people")
_COPY = re.compile(r"[_.]\d$")  # what a reader adds to a heading that is taken


def find_columns(header: Sequence[object], name: str) -> dict[str, int]:
    """The place in `header` of each column that it has. `name` is the table's, for messages."""
    headings = [_bare(cell, header) for cell in header]
    found = {}
    for role, patterns in _HEADINGS.items():
        for pattern in patterns:
            places = [place for place, text in enumerate(headings) if re.fullmatch(pattern, text)]
            if len(places) > 1:
                raise InputError(
                    f"{name} has several columns that could be the blocks' {role}: "
                    f"{listed(header[place] for place in places)}. Keep one, and name it "
                    f"{TIGER_NAMES[role]}."
                )
            if places:
                found[role] = places[0]
                break
    return found


def may_be_read(heading: str) -> bool:
    """Whether a column could be one of those that we read, or a second of its name."""
    names = {_bare(heading), _bare(_COPY.sub("", heading))}
    patterns = "|".join(pattern for patterns in _HEADINGS.values() for pattern in patterns)
    return any(re.fullmatch(patterns, name) for name in names)


def _bare(heading: object, header: Sequence[object] = ()) -> str:
    """A heading without case, punctuation or any mark that it repeats another in `header`."""
    original = _COPY.sub("", str(heading))
    return re.sub(r"[\W_]", "", original if original in header else str(heading)).lower()


def is_header(found: dict[str, int]) -> bool:
    """Whether a row in which these columns were found is the header of a table of blocks."""
    return all(role in found for role in NEEDED)


def lacking_columns(name: str, roles: Sequence[str], header: Sequence[object]) -> InputError:
    """The error for a table that has no column for these roles."""
    return InputError(
        f"{name} has no column {' or '.join(TIGER_NAMES[role] for role in roles)}; it has "
        f"{listed(header, 20)}. Give TIGER's tabblock20 file of 2022 or later, or a table of "
        f"blocks with the columns {listed(TIGER_NAMES.values())}."
    )
