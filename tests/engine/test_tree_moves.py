"""The tree moves' exact matrices keep the target, and the engine's steps follow those matrices."""

from dataclasses import replace
from functools import cache
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
import tree_matrices as exact
from enumeration import log_trees
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2
from small_maps import random_case

from gerrychain_nonrev.engine import Blueprint, Energy, Formula, Model, TermSpec, Walker
from gerrychain_nonrev.engine.moves import Cycle, Merge, Metropolis, Sweep
from gerrychain_nonrev.engine.rng import seeded
from gerrychain_nonrev.engine.trees import counting
from gerrychain_nonrev.engine.trees.counting import TreeCounts


def residual(matrix, tree_weight):
    pi = exact.target(tree_weight)
    if len(matrix) > len(pi):
        pi = pi[exact.PLAN_OF] * exact.FOREST_CHANCE
    assert matrix.min() > -1e-15
    return np.abs(pi @ matrix - pi).sum()


@cache
def mixed(tree_weight):
    on_plans = 0.6 * exact.merge_matrix(tree_weight) + 0.4 * exact.flip_matrix(tree_weight)
    return 0.5 * exact.cycle_matrix(tree_weight) + 0.5 * exact.with_forests(on_plans)


@pytest.mark.parametrize(
    "matrix", [exact.merge_matrix, exact.cycle_matrix, exact.focused_cycle_matrix, mixed]
)
@pytest.mark.parametrize("tree_weight", [-1, -0.3])
def test_the_target_is_kept_exactly(matrix, tree_weight):
    assert residual(matrix(tree_weight), tree_weight) < 1e-12


@pytest.mark.parametrize(
    ("matrix", "factor"),
    [
        *((exact.merge_matrix, it) for it in ("b", "L", "the pair's chance")),
        *((exact.cycle_matrix, it) for it in ("c", "S")),
        (exact.focused_cycle_matrix, "q"),
    ],
)
def test_dropping_a_factor_is_caught(matrix, factor):
    assert residual(matrix(-1, without=factor), -1) > 1e-3


def ends(schedule, tree_weight, start, steps, runs=5000):
    """Where the engine goes from one plan, under the soft wall."""
    term = TermSpec(Formula.LOG_TREES, edge_costs=exact.COSTS, weight=tree_weight)
    model = Model(np.array(exact.EDGES), exact.PEOPLE, exact.LOWER, exact.UPPER, 0, (term,))
    energy = Energy(exact.CUT_WEIGHT, exact.WALL, [tree_weight], [0])
    walker = Walker(Blueprint(model), schedule, energy, exact.PLANS[start], seeded(start))
    counts = np.zeros(len(exact.PLANS))
    for _ in range(runs):
        walker.place(exact.PLANS[start])
        walker.refresh(0)
        walker.run(steps)
        counts[exact.PLAN_AT[tuple(walker.plan.tolist())]] += 1
    walker.verify()
    return counts


def chance_of_so_poor_a_fit(counts, matrix, start, steps):
    chances = (start == exact.PLAN_OF) * exact.FOREST_CHANCE
    if len(matrix) == len(exact.PLANS):
        chances = np.bincount(exact.PLAN_OF, chances)
    for _ in range(steps):
        chances = chances @ matrix
    if len(matrix) > len(exact.PLANS):
        chances = np.bincount(exact.PLAN_OF, chances)
    expected = counts.sum() * chances
    assert not counts[expected < 1e-12].any()
    cell = np.where(expected < 10, 0, 1 + np.arange(len(counts)))  # rare plans share a cell
    counts, expected = np.bincount(cell, counts), np.bincount(cell, expected)
    counts, expected = counts[expected > 1e-9], expected[expected > 1e-9]
    return chi2.sf(((counts - expected) ** 2 / expected).sum(), len(counts) - 1)


STARTS = [exact.PLAN_AT[it] for it in [(0, 1, 2, 0, 1, 2, 2), (2, 2, 0, 2, 2, 0, 1)]]
FOCUSED = Cycle(np.array(exact.FOCUS))
MIXED = [(Cycle(), 0.5), (Merge(), 0.3), (Metropolis(), 0.2)]


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("tree_weight", [-1, -0.3])
@pytest.mark.parametrize(
    ("schedule", "matrix", "steps"),
    [
        ([(Merge(), 1.0)], exact.merge_matrix, 1),
        ([(Cycle(), 1.0)], exact.cycle_matrix, 3),
        ([(FOCUSED, 1.0)], exact.focused_cycle_matrix, 8),
        (MIXED, mixed, 4),
    ],
)
def test_the_engine_follows_the_matrices(schedule, matrix, steps, tree_weight, start):
    counts = ends(schedule, tree_weight, start, steps)
    assert chance_of_so_poor_a_fit(counts, matrix(tree_weight), start, steps) > 1e-5


@pytest.mark.parametrize(
    ("move", "matrix", "factors"),
    [
        (Merge(), exact.merge_matrix, ["b", "L"]),
        (Cycle(), exact.cycle_matrix, ["c", "S"]),
        (FOCUSED, exact.focused_cycle_matrix, ["q"]),
    ],
)
def test_the_engine_is_told_from_a_sampler_without_a_factor(move, matrix, factors):
    counts = ends([(move, 1.0)], -1, STARTS[0], 3, runs=30_000)
    assert chance_of_so_poor_a_fit(counts, matrix(-1), STARTS[0], 3) > 1e-5
    for factor in factors:
        assert chance_of_so_poor_a_fit(counts, matrix(-1, without=factor), STARTS[0], 3) < 1e-5


def counts_of(plans, edges, costs, is_batched):
    batched = range(10**6 if is_batched else 0)
    with patch.multiple(counting, BATCHED_ENTRIES=batched, _CELLS_AT_ONCE=100):
        return TreeCounts(edges, plans.shape[1], costs)(plans)


@given(st.integers(0, 2**32), st.integers(2, 150), st.sampled_from([0, 3, 8]), st.booleans())
def test_sparse_counts_equal_dense_determinants(seed, units, most_cost, is_batched):
    rng = np.random.default_rng(seed)
    graph = nx.random_labeled_tree(units, seed=seed)
    plan = np.zeros(units, int)
    for label, (parent, child) in enumerate(nx.bfs_edges(graph, 0), 1):
        plan[child] = label if rng.random() < 0.03 else plan[parent]
    graph.add_edges_from((u, v) for u, v in rng.integers(units, size=(2 * units, 2)) if u != v)
    edges = np.array(graph.edges)
    costs = most_cost * rng.integers(3, size=len(edges)) / 2
    plans = np.array([plan, 0 * plan, np.arange(units)])
    expected = np.tile(log_trees(plans, edges, costs), 4)
    assert counts_of(np.tile(plans, (4, 1)), edges, costs, is_batched) == pytest.approx(expected)


@pytest.mark.parametrize("is_batched", [False, True])
def test_a_district_in_pieces_has_no_tree(is_batched):
    path, plans = np.array([(0, 1), (1, 2), (2, 3)]), np.array([[0, 1, 0, 2], [0, 0, 1, 2]])
    assert counts_of(plans, path, np.zeros(3), is_batched).tolist() == [-np.inf, 0]


@pytest.mark.parametrize("is_batched", [False, True])
def test_a_tiny_weight_loses_no_precision(is_batched):
    edges = np.array([(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 5), (3, 5)])
    (found,) = counts_of(np.zeros((1, 6)), edges, 50.0 * (np.arange(7) == 3), is_batched)
    assert found == pytest.approx(np.log(9) - 50, abs=1e-12)


@given(st.integers(0, 2**32))
def test_forests_borders_and_counts_follow_every_move(seed):
    case = random_case(seed)
    costs = case.rng.choice([0, 1.5], len(case.edges))
    trees = TermSpec(Formula.LOG_TREES, edge_costs=costs, weight=-1)
    terms = (trees, replace(trees, edge_costs=0 * costs, weight=0.2, upper=9))
    model = Model(case.edges, case.people, case.lower, case.upper, 0.2, terms[: 1 + seed % 2])
    energy = replace(model.energy, wall=0.1, term_walls=[1.0] * len(model.terms))
    blueprint = Blueprint(model)
    schedule = [(Cycle(), 0.7), (Merge(), 0.1), (Sweep(), 0.1), (Metropolis(), 0.1)]
    walker = Walker(blueprint, schedule, energy, blueprint.fold(case.plans[0]), seeded(seed))
    for steps in (1, 30, 300):
        walker.run(steps)
        walker.verify()
        assert walker.values[0] == pytest.approx(log_trees([walker.assignment], case.edges, costs))
