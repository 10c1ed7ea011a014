"""Which of a map's columns count its people, going by their names and values."""

import re

import numpy as np

from ..tables.cells import parse_numbers
from ..tables.columns import MERGE_SUFFIX, column_total
from ..unit_map import UnitMap

_TOTAL_POPULATION = re.compile(
    r"((tot(al)?_?)?pop(ulation)?_?(tot(al)?)?_?\d*|p00?10001|p1_001n|persons|people"
    rf"|t_\d\d_(cens|acs)(_adj)?_total|total_\d{{4}}(adj)?_total){MERGE_SUFFIX}",
    re.IGNORECASE,
)
_DATASET = re.compile(r"t_(\d\d)_(cens|acs)(_adj)?_", re.IGNORECASE)  # Dave's Redistricting's


def is_named_as_total(column: str) -> bool:
    """Whether a column's name says that it counts everyone."""
    return bool(_TOTAL_POPULATION.fullmatch(column))


def population_columns(unit_map: UnitMap) -> list[str]:
    """The columns named like a total population or, if there is none, like any population.

    The latest census comes before estimates and adjusted counts, and otherwise the largest first.
    """
    names = [name for name in unit_map.table if is_named_as_total(name)]
    if not names:
        names = [name for name in unit_map.table if "pop" in name.lower()]
    totals = {name: column_total(unit_map.table[name]) for name in names}

    def order(name: str) -> tuple[bool, int, bool, float]:
        dataset = _DATASET.match(name)
        year, kind, adjusted = dataset.groups() if dataset else ("0", "", "")
        is_estimate = kind.lower() == "acs"
        return is_estimate, -int(year), bool(adjusted), -totals[name]

    return sorted((name for name in names if totals[name]), key=order)


def total_population(unit_map: UnitMap) -> np.ndarray | None:
    """Each unit's people, if a column's name and values leave no doubt."""
    names = population_columns(unit_map)
    if not names or not is_named_as_total(names[0]):
        return None
    people, unreadable = parse_numbers(unit_map.table[names[0]])
    is_complete = not len(unreadable) and (people >= 0).all()
    return people if is_complete else None
