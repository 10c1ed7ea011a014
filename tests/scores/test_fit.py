from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from score_cases import LABELS, partition, world

from gerrychain_nonrev import scores
from gerrychain_nonrev.maps import read_map
from gerrychain_nonrev.scores.context import Context
from gerrychain_nonrev.scores.fit import fit_stand_in


def sample(seed=0, draws=200):
    w = world()
    return w.plans[np.random.default_rng(seed).integers(len(w.plans), size=draws)]


def values_of(score, plans):
    return score.on_plans(world().map, LABELS, plans, pop_col="pop")


def fit(plans, values, unit_map=None, pop_col="pop"):
    """`plans` are one run, or several."""
    runs = np.atleast_2d(values)
    context = Context(unit_map or world().map, LABELS, pop_col)
    return fit_stand_in(context, np.reshape(plans, (*runs.shape, 12)), runs)


def weights(found):
    return {term.unweighted(): term.weight for term in found.score.terms}


def test_a_function_of_cut_edges_is_recovered_exactly():
    plans = sample(draws=40)
    found = fit(plans, [0.7 * len(partition(world(), plan)["cut_edges"]) + 5 for plan in plans])
    assert found.score.terms == (scores.CutEdges(0.7),)
    assert found.r_squared == pytest.approx(1)
    assert found.residual_sd < 1e-9


@pytest.mark.parametrize(
    "score",
    [
        scores.CutEdges(-0.25),
        scores.BoundaryLength(2),
        scores.PolsbyPopper(-4) + scores.PopulationDeviation(30),
        scores.CutEdges(0.6) + scores.Isoperimetric(0.15) + scores.Pieces(3, "county"),
        scores.CutEdges(0.01) + scores.SplitRegions(50, "county"),
        scores.Inertia(8) + scores.CutEdges(0.5, inside="county"),
    ],
    ids=str,
)
def test_sums_of_terms_are_recovered(score):
    found = fit(sample(), values_of(score, sample()))
    assert found.residual_sd < 1e-6
    assert len(found.score.terms) == len(score.terms)
    unseen = sample(1)
    assert np.ptp(values_of(found.score - score, unseen)) < 1e-6


def test_noise_seldom_earns_a_term():
    noise = np.random.default_rng(0).normal(size=(20, 60))
    found = [fit(sample(seed, 60), noise[seed]) for seed in range(20)]
    assert sum(bool(each.score) for each in found) <= 4
    assert np.mean([each.residual_sd for each in found]) == pytest.approx(2**0.5, rel=0.15)


def test_a_noisy_fit_keeps_what_matters_and_says_how_good_it_is():
    plans = sample(draws=600)
    signal = values_of(scores.CutEdges(1.5) + scores.Inertia(0.01), plans)
    found = fit(plans, signal + np.random.default_rng(1).normal(size=600))
    assert weights(found) == {scores.CutEdges(): pytest.approx(1.5, abs=0.25)}
    explained = np.var(signal) / (np.var(signal) + 1)
    assert found.r_squared == pytest.approx(explained, abs=0.1)


@pytest.mark.parametrize("penalty", [np.inf, 1e9, 1e200])
def test_rare_prohibitive_values_do_not_spoil_the_fit(penalty):
    values = values_of(scores.CutEdges(0.7), sample())
    values[5::17] += penalty
    assert fit(sample(), values).score.terms == (scores.CutEdges(0.7),)


def test_only_changes_within_a_run_count():
    plans = sample().reshape(50, 4, -1)
    values = values_of(scores.CutEdges(0.7), plans) + np.random.default_rng(2).normal(size=(50, 1))
    assert fit(plans, values).score.terms == (scores.CutEdges(0.7),)


def test_a_loose_fit_never_rewards_imbalance():
    values = values_of(scores.PopulationDeviation(-10), sample())
    values += np.random.default_rng(3).normal(scale=values.std() / 2, size=len(values))
    assert scores.PopulationDeviation() not in weights(fit(sample(), values))


@pytest.mark.parametrize("values", [[], [1.0], [1.0, 2.0, 4.0], [np.inf] * 9, [3.0] * 30])
def test_too_little_evidence_gives_no_guide(values):
    found = fit(sample(draws=len(values)), values)
    assert not found.score
    assert np.isfinite([found.r_squared, found.residual_sd]).all()


def test_the_guide_is_finite_even_on_a_district_without_area():
    flat = replace(world().map, areas=world().map.areas * (np.arange(12) > 0))
    values = scores.Isoperimetric().on_plans(flat, LABELS, sample())
    guide = fit(sample(), values, flat).score
    assert guide
    assert np.isfinite(guide.on_plans(flat, LABELS, [0] + [1] * 7 + [2] * 4, pop_col="pop"))


def test_a_bare_graph_needs_no_columns():
    graph = nx.Graph(world().map.edges.tolist())
    bare = read_map(nx.convert_node_labels_to_integers(graph, ordering="sorted"))
    values = scores.CutEdges(0.7).on_plans(bare, LABELS, sample())
    assert fit(sample(), values, bare, None).score.terms == (scores.CutEdges(0.7),)
