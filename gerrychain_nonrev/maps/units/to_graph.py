"""A map as a GerryChain graph."""

from typing import Any

from ..tables import cells

# Nodes are labelled by row, and each unit's id is left in this attribute.
UNIT_ID = "__unit_id__"


def graph_of_map(unit_map: Any) -> Any:
    """A GerryChain graph of a `UnitMap`, with its measures under GerryChain's names for them."""
    import networkx
    from gerrychain import Graph

    name_col = (unit_map.whole or unit_map).name_col
    table = unit_map._table_to_hand_out()
    columns = {name: _cleaned(column, name == name_col) for name, column in table.items()}
    columns[UNIT_ID] = unit_map.ids
    if unit_map.areas is not None:
        columns["area"] = unit_map.areas.tolist()
    if unit_map.exterior_lengths is not None:
        columns["boundary_node"] = (unit_map.exterior_lengths != 0).tolist()
        columns["boundary_perim"] = unit_map.exterior_lengths.tolist()
    graph = networkx.Graph()
    graph.add_nodes_from(
        (row, {name: values[row] for name, values in columns.items()})
        for row in range(len(unit_map))
    )
    if unit_map.edge_lengths is None:
        graph.add_edges_from(unit_map.edges.tolist())
    else:
        borders = zip(*unit_map.edges.T.tolist(), unit_map.edge_lengths.tolist(), strict=True)
        graph.add_weighted_edges_from(borders, weight="shared_perim")
    if unit_map.polygons is not None:
        graph.geometry = unit_map.geometry
    return Graph.from_networkx(graph)


def _has_leading_zeros(column: Any) -> bool:
    return bool(column.str.match(r"\s*0\d", na=False).any())


def _cleaned(column: Any, names_units: bool) -> list[Any]:
    """A column's values, as numbers if they are amounts. Codes such as '001' stay text."""
    if column.dtype.kind in "biuf":
        return column.tolist()
    values, unreadable = cells.parse_numbers(column)
    is_id = names_units or "geoid" in column.name.lower()
    if len(unreadable) or is_id or _has_leading_zeros(column):
        return [None if cells.is_missing(text) else text for text in column]
    return [cells.label(value) for value in values.tolist()]
