"""Maps on which short cuts through contiguity go wrong, for Hypothesis to draw."""

import networkx as nx
import numpy as np
from enumeration import lattice_edges
from hypothesis import strategies as st


@st.composite
def awkward_maps(draw):
    """A lattice with holes, long edges that cross others, leaves and a hub, and a plan of it."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    side = draw(st.integers(4, 11))
    graph = nx.Graph(lattice_edges(side, side).tolist())
    graph.remove_edges_from([edge for edge in graph.edges if rng.random() < 0.1])
    nodes = len(graph)
    graph.add_edges_from(rng.integers(nodes, size=(draw(st.integers(0, 10)), 2)).tolist())
    graph.add_edges_from((0, other) for other in range(1, min(draw(st.integers(0, 120)), nodes)))
    graph.add_edges_from((int(rng.integers(nodes)), nodes + leaf) for leaf in range(3))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    graph = graph.subgraph(max(nx.connected_components(graph), key=len))
    graph = nx.convert_node_labels_to_integers(graph)
    plan = np.zeros(len(graph), int)
    centres = rng.choice(len(graph), draw(st.integers(2, 5)), replace=False).tolist()
    for unit, path in nx.multi_source_dijkstra_path(graph, centres).items():
        plan[unit] = centres.index(path[0])
    return graph, plan, rng
