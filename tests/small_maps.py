"""Random small maps with all that is awkward: members, enclaves, empty units and exact bounds."""

from fractions import Fraction
from types import SimpleNamespace

import networkx as nx
import numpy as np
from enumeration import all_plans, lattice_edges


def random_graph(rng, most_core=9):
    """A lattice, tree or ring, perhaps with chords, and enclaves that may nest or share a host."""
    shape = rng.choice(["lattice", "lattice", "dense", "dense", "ring", "tree"])
    size, seed = int(rng.integers(5, most_core + 1)), int(rng.integers(2**31))
    if shape == "lattice":
        graph = nx.Graph(
            lattice_edges(*[(2, 3), (2, 4), (3, 3)][rng.integers(most_core - 6)]).tolist()
        )
    elif shape == "tree":
        graph = nx.random_labeled_tree(size, seed=seed)
    else:
        graph = nx.cycle_graph(size)
    if shape == "dense":
        graph.add_edges_from((u, v) for u, v in rng.integers(size, size=(4, 2)).tolist() if u != v)
    host = 0
    for _ in range(rng.integers(4)):
        host = host if rng.random() < 0.4 else int(rng.integers(len(graph)))
        graph.add_edge(host, len(graph))
    return nx.compose(nx.empty_graph(len(graph)), graph)


def random_case(seed, most_core=9):
    """A map and its valid plans, of which there are several. The bounds are exact fractions."""
    rng = np.random.default_rng(seed)
    while True:
        graph = random_graph(rng, most_core)
        units, edges = len(graph), np.array(graph.edges)
        people = 5 * rng.choice([0, 1, 1, 2, 2, 3, 4], units)
        members = rng.integers(1, 4, 3) if rng.random() < 0.5 else np.ones(3, int)
        percent = int(rng.choice([10, 15, 20, 30, 35, 55]))
        ideal = [Fraction(int(people.sum() * seats), int(members.sum())) for seats in members]
        lower = np.array([-(-it * (100 - percent) // 100) for it in ideal], float)
        upper = np.array([it * (100 + percent) // 100 for it in ideal], float)
        if people.sum() and len(plans := all_plans(edges, 3, people, lower, upper)) > 6:
            break
    areas = rng.choice([0.0, 1.0, 1.0, 2.0], units)
    for unit in graph:
        measures = {"area": areas[unit], "boundary_perim": 1.0, "boundary_node": True}
        graph.nodes[unit].update(pop=int(people[unit]), **measures)
    nx.set_edge_attributes(graph, 1.0, "shared_perim")
    return SimpleNamespace(
        graph=graph,
        edges=edges,
        people=people,
        areas=areas,
        members=members.tolist(),
        tolerance=percent / 100,
        lower=lower,
        upper=upper,
        plans=plans,
        rng=rng,
    )


def isoperimetric(case):
    """Of each plan; infinite where a district has no area."""
    within = case.plans[:, None, :] == np.arange(3)[:, None]
    cut = within[..., case.edges[:, 0]] != within[..., case.edges[:, 1]]
    with np.errstate(divide="ignore"):
        return ((within.sum(axis=2) + cut.sum(axis=2)) ** 2 / (within @ case.areas)).sum(axis=1)
