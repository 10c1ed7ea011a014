"""`sample` with tree moves, against exact answers."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from enumeration import all_plans, cut_edges, lattice_edges, log_trees, probabilities, worst_z

from gerrychain_nonrev import InputError, sample, scores
from gerrychain_nonrev.sampling.tuning import mix

# Two diagonals that cross and an edge that goes round make it non-planar. Unit 12 is enclosed.
EDGES = np.array([*lattice_edges(3, 4).tolist(), (1, 6), (2, 5), (0, 11), (9, 12)])
PEOPLE = np.array([3, 1, 2, 2, 1, 2, 3, 1, 2, 1, 1, 4, 1])
COUNTY = np.array([0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 2, 2, 2])
CITY = np.array([None, None, None, None, None, "a", "a", None, None, "a", None, None, "b"])
PLANS = all_plans(EDGES, 3, PEOPLE, 7, 9)
CUTS, TREES = cut_edges(PLANS, EDGES), log_trees(PLANS, EDGES)


def crossing(regions):
    return regions[EDGES[:, 0]] != regions[EDGES[:, 1]]


def town(**options):
    graph = nx.empty_graph(13)
    graph.add_edges_from(EDGES.tolist())
    for unit in graph:
        graph.nodes[unit].update(pop=int(PEOPLE[unit]), county=int(COUNTY[unit]), city=CITY[unit])
    usual = {"districts": 3, "tolerance": 0.125, "draws": 2000, "seed": 1, "workers": 1}
    return sample(graph, pop_col="pop", progress=False, **usual | options)


def distance(ensemble, energies, plans=PLANS):
    assert ensemble.converged
    allowed = np.isfinite(energies)
    draws = ensemble.assignments.reshape(-1, 13)
    return worst_z(draws, plans[allowed], probabilities(energies[allowed]))


def test_the_tree_measure():
    ensemble = town(trees=True)
    assert distance(ensemble, -TREES) < 5 < distance(ensemble, -0.7 * TREES)
    assert ensemble.summary["method"] == "tree cycles and merge-split"
    assert "tree cycles and merge-split" in str(ensemble)
    expected = -log_trees(ensemble.assignments[0, :50], EDGES)
    assert ensemble.series["score"][0, :50] == pytest.approx(expected)


@pytest.mark.parametrize("rungs", ["one rung", "ladder"])
def test_two_regions_with_unequal_members_and_other_terms(rungs, request):
    if rungs == "ladder":
        request.getfixturevalue("always_a_ladder")
    ideal = np.array([4, 8, 12])
    plans = all_plans(EDGES, 3, PEOPLE, 0.75 * ideal, 1.25 * ideal)
    pieces = np.array([len(set(zip(plan, COUNTY, strict=True))) - 3 for plan in plans])
    others = np.where(pieces <= 3, 0.2 * cut_edges(plans, EDGES), np.inf)
    ensemble = town(
        whole={"county": 2.5, "city": 1},
        cut_edges=0.2,
        constraints=scores.Pieces(1, "county").at_most(3),
        members=[1, 2, 3],
        tolerance=0.25,
    )
    both, one = 2.5 * crossing(COUNTY) + crossing(CITY), 2.5 * crossing(COUNTY)
    assert distance(ensemble, others - log_trees(plans, EDGES, both), plans) < 5
    assert distance(ensemble, others - log_trees(plans, EDGES, one), plans) > 5
    assert (len(ensemble.summary["ladder"]["wall"]) > 1) == (rungs == "ladder")
    assert ensemble.settings["region_columns"] == ["city", "county"]


@pytest.mark.parametrize(
    ("weight", "method"),
    [(-0.5, "auto"), pytest.param(-2, "auto", marks=pytest.mark.slow), (-1, "district")],
)
def test_any_power_of_the_trees_by_any_method(weight, method):
    ensemble = town(score=scores.LogSpanningTrees(weight), method=method)
    assert distance(ensemble, weight * TREES) < 5 < distance(ensemble, 0.5 * weight * TREES)
    assert ensemble.summary["guide"] is None


def test_a_bound_on_the_trees():
    ensemble = town(cut_edges=0.3, constraints=scores.LogSpanningTrees().at_most(math.log(4)))
    energies = np.where(math.log(4.5) > TREES, 0.3 * CUTS, np.inf)
    assert np.isinf(energies).any() and distance(ensemble, energies) < 5


@pytest.mark.parametrize("trees", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_python_code_beside_tree_moves(trees, monkeypatch):
    monkeypatch.setattr(mix, "_MANY_DISTRICTS", 3)
    ensemble = town(
        trees=trees,
        score=lambda plan: 1.5 * (plan.assignment[1] == plan.assignment[6]),
        constraints=lambda plan: plan.assignment[0] != plan.assignment[4],
        draws=500,
    )
    energies = np.where(PLANS[:, 0] != PLANS[:, 4], 1.5 * (PLANS[:, 1] == PLANS[:, 6]), np.inf)
    assert distance(ensemble, energies - trees * TREES) < 5
    assert "merge-split" in ensemble.summary["method"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"whole": "county"}, "whole takes a column and a weight"),
        ({"whole": "county:-1"}, "0 or more.*whole"),
        ({"whole": "county:nan"}, "0 or more.*whole"),
        ({"whole": ["county:7", "city:7"]}, "12 at most.*whole"),
        ({"whole": ["county:1", "county:2"]}, "names a column twice"),
        ({"whole": "conuty:3"}, "conuty.*county"),
        ({"trees": 0.5}, "trees is True or False"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(InputError, match=message):
        town(**options)


@pytest.mark.parametrize("measure", ["trees", pytest.param("cut edges", marks=pytest.mark.slow)])
def test_the_seven_by_seven_lattice_has_its_exact_cut_edges(real_maps, measure, monkeypatch):
    monkeypatch.setattr(mix, "_MANY_DISTRICTS", 7)
    table = pd.read_csv(real_maps / "grid7x7.csv").astype(float)
    options, weights = {"trees": True}, table["spanning_forests"]
    if measure == "cut edges":
        options, weights = {"cut_edges": 0.8}, table["plans"] * np.exp(-0.8 * table["cut_edges"])
    graph = nx.grid_2d_graph(7, 7)
    nx.set_node_attributes(graph, 1, "pop")
    usual = {"districts": 7, "tolerance": 0, "draws": 2500, "seed": 1, "progress": False}
    ensemble = sample(graph, pop_col="pop", **usual | options)
    assert ensemble.converged and "merge-split" in ensemble.summary["method"]
    batches = ensemble.series["cut_edges"].reshape(50, -1)
    for most, exact in zip(table["cut_edges"], weights.cumsum() / weights.sum(), strict=True):
        if 0.002 < exact < 0.998:
            shares = (batches <= most).mean(axis=1)
            assert abs(shares.mean() - exact) < 5 * shares.std(ddof=1) / math.sqrt(50)
