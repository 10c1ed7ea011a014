"""Tell whether a Partition's graph has been edited since a map was made of it.

GerryChain freezes a graph's shape but not its data, and gives no sign of a change. So whatever
keeps a map, or anything worked out from one, asks here before it uses that again.
"""

from operator import itemgetter
from typing import Any
from weakref import WeakKeyDictionary

from ..unit_map import UnitMap

# The node attributes behind each measure. Points can come from many, so they are not listed.
_ATTRIBUTES = {"areas": ["area"], "exterior_lengths": ["boundary_node", "boundary_perim"]}


class Snapshot:
    """A copy of the data that a graph holds now."""

    def __init__(self, graph: Any) -> None:
        self._backing = graph.get_rx_graph()  # not the graph, which is a weak key elsewhere
        self._nodes = [dict(node) for node in self._backing.nodes()]
        self._pairs = list(self._backing.edge_list())
        self._lengths = self._edge_lengths()
        self._cells: dict[str, list[Any]] = {}

    def is_unchanged(self) -> bool:
        """Whether the graph still holds all the same data."""
        return (
            list(self._backing.edge_list()) == self._pairs
            and self.has_same_measure("edge_lengths")
            and are_equal(self._backing.nodes(), self._nodes)
        )

    def has_same_column(self, name: str) -> bool:
        """Whether the data behind one of the map's columns is as it was."""
        if name in self._nodes[0]:
            return self._has_same_attribute(name)
        return self.is_unchanged()  # the column was renamed or unpacked as the map was made

    def has_same_measure(self, measure: str) -> bool:
        """Whether the data behind one of the map's measures, such as its areas, is as it was."""
        if measure == "edge_lengths":
            return are_equal(self._edge_lengths(), self._lengths)
        if measure in _ATTRIBUTES:
            return all(map(self._has_same_attribute, _ATTRIBUTES[measure]))
        return self.is_unchanged()

    def _has_same_attribute(self, name: str) -> bool:
        if name not in self._cells:
            self._cells[name] = cells_of(self._nodes, name)
        return are_equal(cells_of(self._backing.nodes(), name), self._cells[name])

    def _edge_lengths(self) -> list[Any]:
        return cells_of(self._backing.edges(), "shared_perim")


_snapshots: WeakKeyDictionary[UnitMap, Snapshot] = WeakKeyDictionary()


def tie_to_graph(unit_map: UnitMap, graph: Any) -> None:
    """Record that a map holds what a Partition's graph does at this moment."""
    _snapshots[unit_map] = Snapshot(graph)


def is_up_to_date(unit_map: UnitMap) -> bool:
    """Whether the graph that a map is tied to is still just as it was."""
    return unit_map in _snapshots and _snapshots[unit_map].is_unchanged()


def is_up_to_date_where_read(unit_map: UnitMap) -> bool:
    """Whether the graph still agrees with the columns and measures that a map has given out.

    It is quick enough to ask at every step. A map that is tied to no graph cannot go out of date.
    """
    snapshot = _snapshots.get(unit_map)
    if snapshot is None:
        return True
    has_same_columns = all(map(snapshot.has_same_column, list(unit_map._columns_read)))
    return has_same_columns and all(map(snapshot.has_same_measure, list(unit_map._measures_read)))


def cells_of(rows: list[dict[Any, Any]], name: str) -> list[Any]:
    """Each node's or edge's value of an attribute, or None where it has none."""
    try:
        return list(map(itemgetter(name), rows))  # twice as quick as the loop below
    except KeyError:
        return [row.get(name) for row in rows]


def are_equal(now: list[Any], before: list[Any]) -> bool:
    """Whether two lists of cells, or of rows, hold the same values."""
    try:
        return now == before  # an object equals itself here, even NaN or an array
    except (TypeError, ValueError):  # a new array, or pandas' NA, is neither equal nor unequal
        return False
