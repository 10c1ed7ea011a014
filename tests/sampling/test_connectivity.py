"""The verdict is withheld wherever a search of all plans finds that the moves do not join them."""

import networkx as nx
import numpy as np
import pytest
from enumeration import all_plans, cut_edges, lattice_edges, probabilities, unlabelled, worst_z
from hypothesis import given, settings
from hypothesis import strategies as st
from small_maps import random_case

from gerrychain_nonrev import Notice, sample
from gerrychain_nonrev.engine import Model
from gerrychain_nonrev.maps import read_map
from gerrychain_nonrev.sampling.connectivity import find_barrier


def reaches_all(case, model):
    """Whether flips and carries, with no bound on population, lead to every valid plan."""
    folding = model.folding
    groups = [[host] for host in range(len(folding.kept))] + list(folding.bundles.values())
    groups = [np.flatnonzero(np.isin(folding.index, hosts)) for hosts in groups]
    unbounded = set(map(tuple, all_plans(case.edges, 3, case.people).tolist()))
    seen, waiting = {tuple(case.plans[0])}, [case.plans[0]]
    for plan in waiting:
        for units in groups:
            for district in range(3) if np.ptp(plan[units]) == 0 else ():
                moved = plan.copy()
                moved[units] = district
                if (key := tuple(moved.tolist())) in unbounded and key not in seen:
                    seen.add(key)
                    waiting.append(moved)
    found, wanted = np.array(waiting), case.plans
    if len(set(case.members)) == 1:
        found, wanted = unlabelled(found), unlabelled(wanted)
    return set(map(tuple, wanted)) <= set(map(tuple, found))


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_no_barrier_is_missed(seed):
    case = random_case(seed)
    model = Model(case.edges, case.people, case.lower, case.upper)
    assert find_barrier(model, read_map(case.graph), False) or reaches_all(case, model)


def with_enclaves(*hosts):
    graph = nx.empty_graph(12 + len(hosts))
    graph.add_edges_from([*lattice_edges(3, 4).tolist(), *zip(hosts, range(12, 14), strict=False)])
    people = [10, 10, 10, 10, 10, 2, 10, 10, 10, 10, 10, 10, 19, 19]
    nx.set_node_attributes(graph, dict(enumerate(people)), "pop")
    return graph


def run(graph, **options):
    usual = {"members": [1, 2, 4], "tolerance": 0.13, "cut_edges": 0.5, "draws": 300, "seed": 1}
    return sample(graph, pop_col="pop", workers=1, progress=False, **usual | options)


def distance(ensemble, graph):
    people = np.array([count for _, count in graph.nodes(data="pop")])
    edges, bounds = np.array(graph.edges), np.transpose(ensemble.settings["population_bounds"])
    plans = all_plans(edges, 3, people, *bounds)
    assert ensemble.converged
    draws = ensemble.assignments.reshape(-1, len(graph))
    return worst_z(draws, plans, probabilities(0.5 * cut_edges(plans, edges)))


def test_two_enclaves_on_one_host_get_no_verdict_from_flips():
    with pytest.warns(Notice, match="cannot be called converged.*unit 5.*--method auto"):
        ensemble = run(with_enclaves(5, 5), method="sweep")
    assert not ensemble.converged and "cannot all be reached" in ensemble.summary["reason"]


def test_two_enclaves_on_one_host_are_sampled_with_merges():
    graph = with_enclaves(5, 5)
    ensemble = run(graph, draws=1500)
    assert distance(ensemble, graph) < 5
    assert ensemble.summary["method"] == "sweep and merge-split"


def test_enclaves_on_hosts_of_their_own_are_no_barrier():
    assert run(with_enclaves(5, 6), method="sweep").converged


@pytest.mark.parametrize(
    "shape", [pytest.param(nx.path_graph, marks=pytest.mark.slow), nx.cycle_graph]
)
def test_unequal_districts_pass_each_other_on_a_road_only_by_merging(shape):
    graph = shape(28)
    nx.set_node_attributes(graph, 1, "pop")
    with pytest.warns(Notice, match="cannot pass each other"):
        assert not run(graph, tolerance=0.3, method="sweep").converged
    assert run(graph, members=[1, 1, 1], tolerance=0.3, method="sweep").converged
    assert distance(run(graph, tolerance=0.3, draws=1500), graph) < 5
