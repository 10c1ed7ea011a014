"""Maps on which flips and carries, even with no population bound, do not join all valid plans.

Chains there can agree with each other and all be wrong, so a run without merges withholds its
verdict. A *dead end* is a part of the map that hangs on one unit and has no cut unit of its own. A
district that holds two of them can give neither up, and all other plans are joined, up to their
labels. These rules err towards doubt; the tests hold them to a search of all plans on small maps.
"""

from itertools import combinations

import networkx as nx
import numpy as np

from ..engine import Formula, Model
from ..maps import UnitMap

_REMEDY = "Use --method auto, whose tree moves reach every plan"


def find_barrier(model: Model, unit_map: UnitMap, calls_python: bool) -> str | None:
    """Why some plans cannot be reached from others, with the remedy; or None."""
    labels_matter = calls_python or _labels_matter(model)
    if not labels_matter and 2 * model.lower.min() > model.upper.max():
        return None  # dead ends smaller than a district are folded, so no district holds two
    graph = _as_moves_see_it(model)
    blocks, cut_units = list(nx.biconnected_components(graph)), set(nx.articulation_points(graph))
    dead_ends = [(min(hosts), it) for it in blocks if len(hosts := it & cut_units) == 1]

    def people(units: set[int]) -> float:
        return sum(graph.nodes[unit]["people"] for unit in units)

    def named(units: set[int]) -> str:
        return unit_map.named(model.folding.kept[sorted(units)])

    for (host, one), (other_host, other) in combinations(dead_ends, 2):
        path = nx.shortest_path(graph, host, other_host, lambda _, unit, edge: people({unit}))
        if people({*one, *other, *path}) <= model.upper.max():
            return (
                f"one district can hold two dead ends of the map, behind unit "
                f"{named({host, other_host})}, and no move leads between plans in which it does "
                f"and the others. {_REMEDY}"
            )
    if labels_matter and not _can_trade_places(graph, blocks, dead_ends, model.districts):
        where = named(cut_units or set(graph))
        return (
            f"districts cannot pass each other at unit {where}, and it matters which is where, "
            f"since their members or the score tell them apart. {_REMEDY}"
        )
    return None


def _labels_matter(model: Model) -> bool:
    return np.ptp(model.upper) > 0 or any(
        term.formula == Formula.MOVED_UNITS
        or (term.formula == Formula.SQUARED_DEVIATION and np.ptp(term.parameters) > 0)
        for term in model.terms
    )


def _as_moves_see_it(model: Model) -> nx.Graph:
    """The folded map, where a unit also takes in what carry moves always free it of."""
    folding = model.folding
    people = folding.add_up(model.population)
    graph = nx.Graph()
    graph.add_nodes_from((unit, {"people": count}) for unit, count in enumerate(people.tolist()))
    graph.add_edges_from((u, v) for u, v in folding.index[model.edges].tolist() if u != v)
    for host, bundle in sorted(folding.bundles.items(), key=lambda it: len(it[1])):
        hanging = [unit for unit in bundle.tolist() if unit in graph]
        is_one_dead_end = nx.is_biconnected(graph.subgraph(hanging))
        hanging.remove(host)
        sizes = people[bundle[bundle != host], None]
        holds_no_district = graph.subgraph(hanging).size() == 0 and len(sizes) == len(hanging)
        holds_no_district &= not ((model.lower <= sizes) & (sizes <= model.upper)).any()
        if is_one_dead_end or holds_no_district:
            graph.nodes[host]["people"] += sum(graph.nodes[unit]["people"] for unit in hanging)
            graph.remove_nodes_from(hanging)
    return graph


def _can_trade_places(
    graph: nx.Graph, blocks: list[set[int]], dead_ends: list[tuple[int, set[int]]], districts: int
) -> bool:
    """Districts shrunk to single units are pebbles, which need side roads and room to pass."""
    if any(len(units) == 2 for _, units in dead_ends):
        return False  # the last unit of a blind alley never changes hands
    if graph.size() <= len(graph) and districts > 2:
        return False  # a ring keeps their order
    return len(graph) - districts >= 2 + sum(len(block) == 2 for block in blocks)
