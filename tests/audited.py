"""A 3x4 lattice with counties and votes, on which any tree measure is known exactly."""

import json
from functools import cache

import networkx as nx
import numpy as np
from enumeration import all_plans, cut_edges, lattice_edges, log_trees, probabilities

EDGES = lattice_edges(3, 4)
COUNTY = np.array([0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3])
PLAN = [1, 1, 2, 2, 1, 1, 2, 3, 1, 3, 3, 3]
OPTIONS = {"pop_col": "pop", "tolerance": 0.25, "seed": 1, "workers": 1, "progress": False}
AUDIT = OPTIONS | {"plan": "CD", "region": "county", "election": "D,R", "parties": "Reds,Blues"}
RESUME = {"workers": 1, "progress": False}


def graph():
    columns = {
        "pop": [100] * 12,
        "D": [91, 83, 77, 88, 41, 37, 45, 33, 36, 47, 29, 43],
        "R": [12, 21, 18, 9, 52, 61, 49, 58, 55, 50, 66, 48],
        "minority": [70, 60, 20, 10, 50, 30, 10, 0, 20, 10, 5, 5],
        "county": COUNTY.tolist(),
        "CD": PLAN,
    }
    made = nx.compose(nx.empty_graph(12), nx.Graph(EDGES.tolist()))
    for name, values in columns.items():
        nx.set_node_attributes(made, dict(enumerate(values)), name)
    return made


def write_graph(path):
    path.write_text(json.dumps(nx.adjacency_data(graph())))
    return path


@cache
def plans():
    return all_plans(EDGES, 3, np.ones(12), 3, 5)


def counts(some):
    """Cut edges and extra pieces of counties, as (plans, 2)."""
    some = np.atleast_2d(some)
    pieces = [len(set(zip(COUNTY, plan, strict=True))) - 4 for plan in some]
    return np.column_stack([cut_edges(some, EDGES), pieces])


def exact(run):
    """Each plan's chance under the weights that a run stores."""
    cut_weight = cost = 0.0
    for term in run.settings["terms"]["terms"]:
        if term["term"] == "cut_edges":
            cut_weight = term["weight"]
        elif term.get("whole"):
            ((_, cost),) = term["whole"]["items"]
    costs = cost * np.not_equal(*COUNTY[EDGES.T])
    return probabilities(cut_weight * counts(plans())[:, 0] - log_trees(plans(), EDGES, costs))


def moments(run):
    chance, every = exact(run), counts(plans())
    mean = chance @ every
    return mean, np.sqrt(chance @ (every - mean) ** 2)


def same_plans(one, other):
    assert list(one.runs) == list(other.runs)
    return all(
        np.array_equal(it.assignments, other.runs[at].assignments) for at, it in one.runs.items()
    )
