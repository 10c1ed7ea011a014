"""`sample` on the awkward cases: exact bounds, members, infinities and empty units."""

import math
import warnings

import networkx as nx
import numba
import numpy as np
import pytest
from enumeration import (
    all_plans,
    cut_edges,
    lattice_edges,
    log_trees,
    probabilities,
    unlabelled,
    worst_z,
)
from gerrychain import Partition
from gerrychain import constraints as stock
from gerrychain.updaters import Tally
from hypothesis import given, settings
from hypothesis import strategies as st
from small_maps import isoperimetric, random_case

from gerrychain_nonrev import InputError, Notice, resume, sample, scores
from gerrychain_nonrev.sampling.running import rounds

EDGES = lattice_edges(3, 4)
PEOPLE = np.array([25, 15, 20, 30, 20, 25, 30, 25, 35, 30, 25, 20])  # three districts of 100
START = dict(enumerate("aabbaabbcccc"))


def town(people=PEOPLE, scale=1):
    graph = nx.empty_graph(12)
    graph.add_edges_from(EDGES.tolist())
    for unit in graph:
        graph.nodes[unit].update(pop=int(people[unit]) * scale, other=unit + 1)
    return graph


def run(source, **options):
    usual = {"cut_edges": 0.5, "draws": 1000, "seed": 1, "workers": 1, "progress": False}
    return sample(source, pop_col="pop", **usual | options)


def distance(ensemble, plans, energies):
    assert ensemble.converged
    allowed = np.isfinite(energies)
    draws = ensemble.assignments.reshape(-1, plans.shape[1])
    return worst_z(draws, plans[allowed], probabilities(energies[allowed]))


def totals(plans, values):
    return np.stack([(plans == district) @ values for district in range(3)], axis=-1)


@pytest.mark.parametrize("scale", [1, 0.1, 1 / 3])
def test_plans_exactly_on_the_tolerance_are_drawn(scale):
    plans = all_plans(EDGES, 3, PEOPLE, 85, 115)
    ensemble = run(town(scale=scale), districts=3, tolerance=0.15)
    assert distance(ensemble, plans, 0.5 * cut_edges(plans, EDGES)) < 5
    assert {85, 115} <= set(totals(ensemble.assignments, PEOPLE).ravel())


def test_a_bound_of_zero_allows_rounding_error():
    people = np.array([3, 1, 2, 2, 1, 2, 3, 1, 2, 2, 1, 4])
    plans = all_plans(EDGES, 3, people, 8, 8)
    exactly_equal = scores.PopulationDeviation().at_most(0)
    ensemble = run(town(people, 0.1), districts=3, tolerance=0.2, constraints=exactly_equal)
    assert distance(ensemble, plans, 0.5 * cut_edges(plans, EDGES)) < 5


@pytest.mark.filterwarnings("error::gerrychain_nonrev.Notice")
@pytest.mark.parametrize("tolerance", [None, 0.3])
def test_the_users_population_bound_is_the_tolerance(tolerance, tmp_path):
    start = Partition(town(), START, {"people": Tally("pop", "people")})
    rules = [stock.contiguous, stock.within_percent_of_ideal_population(start, 0.15, "people")]
    ensemble = run(start, tolerance=tolerance, constraints=stock.Validator(rules), out=tmp_path)
    plans = all_plans(EDGES, 3, PEOPLE, 85, 115)
    assert distance(ensemble, plans, 0.5 * cut_edges(plans, EDGES)) < 5
    assert (ensemble.settings["tolerance"], ensemble.summary["guide"]) == (0.15, None)
    assert resume(tmp_path, constraints=rules).converged and resume(tmp_path).converged


def test_a_bound_per_member_brings_its_members():
    start = Partition(
        town(), dict(enumerate("aabbacccaccc")), {"population": Tally("pop", "population")}
    )
    seats = {"c": 3, "a": 2, "b": 1}
    rule = stock.within_percent_of_ideal_population_per_member(start, seats, 0.2)
    plans = all_plans(EDGES, 3, PEOPLE, [80, 40, 120], [120, 60, 180])
    ensemble = run(start, constraints=rule)
    assert distance(ensemble, plans, 0.5 * cut_edges(plans, EDGES)) < 5
    assert (ensemble.settings["members"], ensemble.summary["guide"]) == ([2, 1, 3], None)


def test_a_tolerance_that_cuts_inside_a_constraint_is_pointed_out():
    updaters = {"population": Tally("pop", "population"), "other": Tally("other")}
    start = Partition(town(), START, updaters)
    wide = stock.within_percent_of_ideal_population(start, 0.3)
    with pytest.warns(Notice, match="0.1 is tighter than the population constraint's 0.3"):
        assert (
            run(start, tolerance=0.1, constraints=wide, max_time=0.01).settings["tolerance"] == 0.1
        )
    of_another_column = stock.within_percent_of_ideal_population(start, 0.9, "other")
    with pytest.warns(Notice, match="No tolerance was given"):
        assert run(start, constraints=of_another_column, max_time=0.01).settings["python_code"]
    with pytest.raises(InputError, match="cannot be met by 6 districts"):
        run(town(), districts=6, constraints=wide)


DEVIATION = scores.PopulationDeviation(10)


@pytest.mark.parametrize(
    "score", [DEVIATION * (lambda plan: 1.0), lambda plan: DEVIATION(plan)], ids=["product", "call"]
)
def test_a_term_inside_python_code_knows_the_runs_members_and_people(score):
    ideal = np.array([100, 50, 150])
    plans = all_plans(EDGES, 3, PEOPLE, 0.7 * ideal - 1e-9, 1.3 * ideal + 1e-9)

    def stated(plans):
        deviation = ((totals(plans, PEOPLE) / ideal - 1) ** 2).sum(axis=-1)
        return 0.5 * cut_edges(plans, EDGES) + 10 * deviation

    misleading = {"population": Tally("other", "population")}
    options = {"members": [2, 1, 3], "tolerance": 0.3, "updaters": misleading, "min_ess": 200}
    ensemble = run(town(), score=score, draws=250, **options)
    assert ensemble.series["score"] == pytest.approx(stated(ensemble.assignments))
    assert distance(ensemble, plans, stated(plans)) < 5


@numba.njit
def mostly_infinite(sums):
    return math.inf if sums[0] % 3 else 0.1 * sums[0] % 1


INFINITE = scores.DistrictFunction(1, mostly_infinite, ["other"])


@pytest.mark.parametrize("rungs", ["one rung", "ladder"])
@pytest.mark.parametrize("use", ["weight", "negative weight", "at most", "at least"])
@pytest.mark.grid
def test_a_term_that_can_be_infinite(use, rungs, request):
    if rungs == "ladder":
        request.getfixturevalue("always_a_ladder")
    plans = all_plans(EDGES, 3, PEOPLE, 70, 130)
    sums = totals(plans, np.arange(1, 13))
    values = np.where(sums % 3, np.inf, 0.1 * sums % 1).sum(axis=1)
    options, energies = {
        "weight": ({"score": INFINITE}, values),
        "negative weight": ({"score": -INFINITE}, -values),
        "at most": ({"constraints": INFINITE.at_most(1.5)}, np.where(values < 1.6, 0, np.inf)),
        "at least": ({"constraints": INFINITE.at_least(1.5)}, np.where(values > 1.4, 0, np.inf)),
    }[use]
    ensemble = run(town(), districts=3, tolerance=0.3, **options)
    assert distance(ensemble, plans, 0.5 * cut_edges(plans, EDGES) + energies) < 5
    assert (len(ensemble.summary["ladder"]["cut_weight"]) > 1) == (rungs == "ladder")


def check_random_case(seed):
    """Whether `sample` gave an answer, which must then be the right one."""
    case = random_case(seed)
    plans, cuts, ratios = case.plans, cut_edges(case.plans, case.edges), isoperimetric(case)
    limit = np.quantile(ratios, 0.5, method="lower")
    options, energies = [
        ({}, 0),
        ({"isoperimetric": 0.03}, 0.03 * ratios),
        (
            {"constraints": scores.CutEdges().at_most(np.median(cuts))},
            np.where(cuts <= np.median(cuts), 0, np.inf),
        ),
        (
            {"constraints": scores.Isoperimetric().at_most(limit)},
            np.where(np.isfinite(ratios) & (ratios <= limit + 1e-9) | (limit == np.inf), 0, np.inf),
        ),
        (
            {"constraints": scores.Isoperimetric().at_least(min(limit, 1e6))},
            np.where(ratios >= min(limit, 1e6) - 1e-9, 0, np.inf),
        ),
    ][case.rng.integers(5)]
    if case.rng.random() < 0.4:
        options, energies = options | {"trees": True}, energies - log_trees(plans, case.edges)
    energies = 0.5 * cuts + energies
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Notice)
            ensemble = run(
                case.graph, members=case.members, tolerance=case.tolerance, seed=seed, **options
            )
    except InputError:
        return False
    if not ensemble.converged:
        return False
    draws, allowed = ensemble.assignments.reshape(-1, plans.shape[1]), np.isfinite(energies)
    if len(set(case.members)) == 1:  # the labels mean nothing, and on a tree never trade places
        shuffled = case.rng.permuted(np.tile(np.arange(3), (len(draws), 1)), axis=1)
        draws = np.take_along_axis(shuffled, unlabelled(draws), axis=1)
    assert worst_z(draws, plans[allowed], probabilities(energies[allowed])) < 5
    return True


@pytest.mark.parametrize("examples", [10, pytest.param(300, marks=pytest.mark.slow)])
def test_random_small_maps_give_the_enumeration_or_a_refusal(examples, monkeypatch):
    monkeypatch.setattr(rounds, "_LEAST_PATIENCE", 1e6)
    answered = []

    @settings(max_examples=examples)
    @given(st.integers(0, 2**32))
    def check(seed):
        answered.append(check_random_case(seed))

    check()
    assert np.mean(answered) > 0.5
