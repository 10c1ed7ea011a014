"""Files and graphs into checked arrays. This is the only place that knows units by their labels."""

from .limits import MAX_BYTES, MAX_DISTRICTS, MAX_UNITS
from .plans.reading import Plan, read_plan
from .tables.text import read_text
from .unit_map import UnitMap
from .units.graphs import map_of_graph
from .units.reading import iowa, read_map

__all__ = [
    "MAX_BYTES",
    "MAX_DISTRICTS",
    "MAX_UNITS",
    "Plan",
    "UnitMap",
    "iowa",
    "map_of_graph",
    "read_map",
    "read_plan",
    "read_text",
]
