"""What `sample` does with starts, odd settings and runs that cannot converge."""

import random

import networkx as nx
import numpy as np
import pytest
from gerrychain import Partition
from gerrychain.constraints import single_flip_contiguous
from gerrychain.updaters import Tally
from hypothesis import given
from hypothesis import strategies as st

from gerrychain_nonrev import InputError, Notice, matching_cut_weight, sample, scores
from gerrychain_nonrev.ensemble.diversity import plan_distance
from gerrychain_nonrev.maps import read_map
from gerrychain_nonrev.report import compare
from gerrychain_nonrev.sampling.running import rounds
from gerrychain_nonrev.sampling.starts import search as starts
from gerrychain_nonrev.sampling.starts.tree_cuts import cut_from_trees, mend


def lattice(side, people=None):
    graph = nx.grid_2d_graph(side, side)
    for at, (x, y) in enumerate(graph):
        votes = {"D": 1 + (x * 7 + y * 3) % 10, "R": 1 + (x * y) % 7}
        population = 1 if people is None else people[at]
        graph.nodes[x, y].update(pop=population, halves=2 * x // side, stripes=x % 2, **votes)
    return graph


def run(graph, **options):
    usual = {"districts": 3, "tolerance": 0.2, "cut_edges": 1, "seed": 1, "draws": 300}
    return sample(graph, pop_col="pop", progress=False, workers=1, **usual | options)


def is_contiguous(graph, plan):
    nodes = np.array(graph)
    return all(nx.is_connected(graph.subgraph(nodes[plan == it].tolist())) for it in set(plan))


@given(st.integers(2, 30), st.integers(0, 1000))
def test_carving_and_mending_give_contiguous_districts(districts, seed):
    rng = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(30, 4, 0.3, seed=seed)
    edges, people = np.array(graph.edges), rng.integers(0, 9, 30) ** 2.0
    scrambled = rng.permutation(30) % districts
    for plan in (
        cut_from_trees(edges, people, np.ones(districts), rng),
        mend(edges, people, scrambled),
    ):
        assert len(set(plan)) == districts and is_contiguous(graph, plan)


def test_starts_are_far_apart_and_inside_a_tight_tolerance(monkeypatch):
    people = np.random.default_rng(0).integers(500, 1500, 900)
    found = []

    def stop(*arguments):
        found.extend(starts.find_starts(*arguments))
        raise StopIteration

    monkeypatch.setattr("gerrychain_nonrev.sampling.running.first_state.find_starts", stop)
    with pytest.raises(StopIteration):
        run(lattice(30, people), districts=25, tolerance=0.003)
    deviations = [abs(np.bincount(plan, people) * 25 / people.sum() - 1).max() for plan in found]
    assert min(deviations) <= 0.003 and max(deviations) < 0.02
    assert min(plan_distance(found[0], other, people) for other in found[1:]) > 0.2


def test_a_faulty_plan_is_repaired_for_the_start_and_kept_as_given():
    with pytest.warns(Notice, match="several pieces.*repaired"):
        ensemble = run(lattice(6), districts=None, plan="stripes")
    assert ensemble.converged and "repaired" in str(ensemble)
    assert ensemble.plans["stripes"].assignment.tolist() == [at // 6 % 2 for at in range(36)]


@pytest.mark.parametrize(
    ("people", "tolerance", "cause"),
    [
        ([1] * 16, 0.01, "whole people"),
        ([50] + [1] * 15, 0.1, r"\(0, 0\).* has 50 people"),
        ([100.5] * 16, 0.01, "No plan was found"),
    ],
)
def test_an_impossible_tolerance_is_refused_with_its_reason(people, tolerance, cause, monkeypatch):
    monkeypatch.setattr(starts, "_SEARCH_STEPS", 500_000)
    with pytest.raises(InputError, match=cause):
        run(lattice(4, people), tolerance=tolerance)


def path(units):
    graph = nx.path_graph(units)
    nx.set_node_attributes(graph, 1, "pop")
    return graph


def test_a_map_with_one_plan_stops_by_itself_and_is_not_converged(monkeypatch):
    monkeypatch.setattr(rounds, "_LEAST_PATIENCE", 1e6)
    ensemble = run(path(9), tolerance=0)
    assert not ensemble.converged
    assert "no headway" in ensemble.summary["reason"] and "frozen" in ensemble.summary["reason"]


def test_a_bound_that_no_plan_meets_is_named(monkeypatch):
    monkeypatch.setattr(rounds, "_LEAST_PATIENCE", 1e6)
    ensemble = run(lattice(4), constraints=[scores.CutEdges().at_most(3)])
    assert not ensemble.converged and len(ensemble) == 0
    assert "bound on CutEdges() is hardly ever met" in " ".join(ensemble.summary["advice"])


def test_cut_edges_that_the_map_fixes_do_not_block_convergence():
    ensemble = run(path(30), tolerance=0.5)
    assert ensemble.converged
    assert ensemble.diagnostics().loc["cut_edges", "status"] == "fixed by the problem"


def test_one_chain_cannot_show_convergence_so_it_ends_and_says_what_to_change():
    with pytest.warns(Notice, match="too few to show"):
        ensemble = run(lattice(5), chains=1)
    assert not ensemble.converged and "two" in " ".join(ensemble.summary["advice"])
    assert ensemble.shape[1] == 300


def test_max_time_ends_a_hard_run():
    ensemble = run(lattice(40), districts=12, tolerance=0.02, cut_edges=3, max_time=1)
    assert not ensemble.converged and ensemble.summary["reason"].startswith("time ran out")


def test_the_default_weight_is_stated_and_a_weak_one_is_doubted():
    with pytest.warns(Notice, match="No score was given"):
        assert "CutEdges" in run(lattice(5), cut_edges=None).settings["score"]
    with pytest.warns(Notice, match="snakes"):
        run(lattice(8), cut_edges=0.2, max_time=0.1)


def test_the_matching_weight_gives_the_plans_cut_edges():
    plan = {(x, y): int(x >= 4 - (y % 4 == 1) + (y % 4 == 3)) for x, y in lattice(8)}
    wanted = sum(plan[one] != plan[other] for one, other in lattice(8).edges)
    weight = matching_cut_weight(lattice(8), plan, pop_col="pop", tolerance=0.1, workers=1)
    found = run(lattice(8), districts=2, tolerance=0.1, cut_edges=weight).series["cut_edges"]
    assert abs(found.mean() - wanted) < 0.25 * found.std()


def test_members_set_unequal_populations():
    ensemble = run(lattice(6), districts=None, members=[1, 2, 3], tolerance=0.2)
    sizes = np.stack([(ensemble.assignments == it).sum(axis=2) for it in range(3)], axis=2)
    assert ensemble.converged and (abs(sizes / [6, 12, 18] - 1) <= 0.2).all()


def test_a_partition_brings_its_plan_and_updaters():
    start = Partition(lattice(6), "halves", {"votes": Tally("D", "votes")})
    rules = [single_flip_contiguous, lambda plan: max(plan["votes"].values()) <= 105]
    ensemble = run(start, districts=None, constraints=rules, election="D,R")
    votes = read_map(start).numbers("D")
    assert ensemble.converged and len(ensemble.plans) == 1
    assert max(((ensemble.assignments == it) @ votes).max() for it in (0, 1)) == 105


def test_a_random_score_is_noticed():
    noise = random.Random(0)
    with pytest.warns(Notice, match="undefined"):
        ensemble = run(lattice(4), score=lambda plan: noise.random(), max_time=0.5)
    assert "undefined" in str(ensemble)


def test_an_election_adds_to_what_is_watched():
    plain, voted = run(lattice(6)), run(lattice(6), election="D,R", plan="halves", districts=2)
    assert {name for name in plain.series if not name.endswith(" 3")} < set(voted.series)
    assert "centroid x 1" in voted.series and "geography" in str(voted)
    assert voted.series["D share_distance"] == pytest.approx(
        compare(voted).draws["D share_distance"]
    )


def test_a_strict_score_gets_a_ladder_from_the_start():
    """On one rung these chains never turn, and one run in eight starts them all the same way."""
    plans = run(lattice(10), districts=2, tolerance=0.1, cut_edges=2.5).assignments
    is_upright = (plans[..., 20] == plans[..., 29]).mean(axis=1)
    assert (abs(is_upright - 0.5) < 0.25).all()


@pytest.mark.parametrize("count", [0, -1, 1.5, "2", True])
def test_a_bad_number_of_workers_is_refused(count):
    with pytest.raises(InputError, match="workers must be"):
        sample(lattice(4), pop_col="pop", districts=2, workers=count)
