"""Which column of a plan's table holds the districts."""

import re
from collections.abc import Sequence

import pandas as pd

from ...errors import InputError, listed, notify

DISTRICT_NAME = re.compile(
    r"dist|assign|plan|cong|senate|house|ward|^zone$|^(cd|sd|hd|sld[ul]|send)(?![a-z])|^(cd|sld[ul])(fp|st)",
    re.IGNORECASE,
)


def district_column(headings: Sequence[str], columns: Sequence[pd.Series], name: object) -> int:
    """Of these columns of text, the place of the one that can be the districts, or an error."""
    places = range(len(columns))
    # Each test narrows the choice, unless no column passes it.
    choices = [place for place in places if (columns[place] != "").any()] or list(places)
    named = [place for place in places if DISTRICT_NAME.search(headings[place])]
    if len(choices) > 1:
        size = len(columns[0])
        choices = [place for place in choices if 1 < columns[place].nunique() < size] or choices
        choices = [place for place in choices if place in named] or choices
    if len(choices) > 1:
        raise InputError(
            f"{name} has several columns that could be the district: "
            f"{listed(headings[place] for place in choices)}. "
            "Save a copy with only the ids and the districts of one plan."
        )
    if len(columns) > 1 and choices[0] not in named:
        notify(f"The districts of {name} are taken from its column {headings[choices[0]]}.")
    return choices[0]
