"""Files and graphs into checked arrays. This is the only place that knows units by their labels.

It has six packages, each of which imports only those before it: `tables` reads text into rows and
cells, `units` makes a `UnitMap`, `blocks` places census blocks in it, `plans` makes a `Plan`,
`regions` makes a column from polygons, and `survey` says what a map holds.
"""

from .limits import MAX_BYTES, MAX_DISTRICTS, MAX_UNITS
from .plans import Plan
from .plans.reading import read_plan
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
