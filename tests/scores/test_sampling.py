"""Every compiled term inside the engine, as a weight and as a bound, against enumeration."""

import math
from functools import cache

import networkx as nx
import numba
import numpy as np
import pytest
from enumeration import probabilities, worst_z
from hypothesis import given, settings
from hypothesis import strategies as st
from invariance import walker_of
from score_cases import COMPILED, LABELS, distribution, names, partition, world

from gerrychain_nonrev import scores
from gerrychain_nonrev.maps import read_map, read_plan

TERMS = [term for term, _ in COMPILED]
every_term = pytest.mark.parametrize("term", TERMS, ids=names(COMPILED))
each_kind = pytest.mark.parametrize("kind", ["sweep", "metropolis", "cycle"])


def walker(w, score, kind, start, seed=1, guide=None, bounds=()):
    model = distribution(w.map, LABELS, "pop", *w.bounds, score, bounds).compiled(guide)
    return walker_of(model, kind, start, seed)


@cache
def expected_values(term, enclosed=False):
    """On every valid plan, by the plain calculation that shares no code with the term."""
    w = world(enclosed)
    return np.array([dict(COMPILED)[term](w, plan) for plan in w.plans], float)


@cache
def flip_graph():
    plans = world().plans
    return nx.from_numpy_array((plans[:, None] != plans[None]).sum(axis=2) == 1)


def assert_samples(chain, plans, energies, wrong_energies):
    draws = chain.trace(10_000, every=20 if len(chain.momentum) > 1 else 60)
    assert worst_z(draws, plans, probabilities(energies)) < 5
    # The mean energy is the sharpest test of a weight.
    place = 3 ** np.arange(plans.shape[1])
    order = np.argsort(plans @ place)
    seen = order[np.searchsorted((plans @ place)[order], draws @ place)]
    assert (plans[seen] == draws).all()
    difference = energies - wrong_energies
    batches = difference[seen].reshape(50, -1).mean(axis=1)
    error = batches.std(ddof=1) / math.sqrt(50)
    assert abs(batches.mean() - probabilities(energies) @ difference) < 5 * error
    assert abs(batches.mean() - probabilities(wrong_energies) @ difference) > 5 * error


@pytest.mark.parametrize("enclosed", [False, True])
@each_kind
@settings(max_examples=3)
@given(seed=st.integers(0, 2**32))
def test_incremental_values_equal_those_from_scratch(kind, enclosed, seed):
    w = world(enclosed)
    # The bound is idle; it makes the engine keep the plain count of cut edges as a term too.
    score, bounds = sum(1e-4 * term for term in TERMS), [scores.CutEdges().at_most(99)]
    chain = walker(w, score, kind, w.plans[seed % len(w.plans)], seed, bounds=bounds)
    assert (chain.blueprint.units < len(w.map)) == enclosed
    for _ in range(12):
        chain.run(300)
        chain.verify()
        wanted = [expected(w, chain.assignment) for _, expected in COMPILED]
        assert chain.values == pytest.approx(wanted, rel=1e-9, abs=1e-12)
    assert chain.counted("accepted") > 200


@each_kind
@every_term
@pytest.mark.grid
def test_sampling_with_a_weight_matches_enumeration(term, kind):
    w, values = world(), expected_values(term)
    weight = 0.8 / values.std()
    chain = walker(w, weight * term, kind, w.plans[0])
    assert_samples(chain, w.plans, weight * values, weight * values / 2)


@each_kind
@every_term
@pytest.mark.grid
def test_sampling_within_a_bound_matches_enumeration(term, kind):
    w, values = world(), expected_values(term)
    # The bound sits on a value that plans really take. The ends must count as inside.
    limit = min(np.sort(values)[len(values) * 3 // 4], values[values < values.max() - 1e-9].max())
    inside = np.flatnonzero(values <= limit * (1 + 1e-12))
    assert 0 < len(inside) < len(values)
    reachable = sorted(max(nx.connected_components(flip_graph().subgraph(inside)), key=len))
    plans, cuts = w.plans[reachable], expected_values(scores.CutEdges())[reachable]
    chain = walker(w, scores.CutEdges(0.5), kind, plans[0], bounds=[term.at_most(limit)])
    assert_samples(chain, plans, 0.5 * cuts, 0 * cuts)
    on_the_bound = w.plans[np.argmin(abs(values - limit))]
    assert term.at_most(limit)(partition(w, on_the_bound))
    chain.place(on_the_bound)
    chain.require_inside()


@pytest.mark.parametrize(
    "kind", ["metropolis", "cycle", pytest.param("sweep", marks=pytest.mark.slow)]
)
def test_all_terms_together_with_enclosed_units_and_a_lower_bound(kind):
    w = world(enclosed=True)
    weights = {term: 0.12 / expected_values(term, True).std() for term in TERMS}
    energies = sum(weight * expected_values(term, True) for term, weight in weights.items())
    score, pieces = (
        sum(weight * term for term, weight in weights.items()),
        scores.Pieces(1, "county"),
    )
    inside = expected_values(pieces, True) >= 2
    assert not inside.all()
    guide = scores.Isoperimetric(0.05)
    chain = walker(w, score, kind, w.plans[inside][0], guide=guide, bounds=[pieces.at_least(2)])
    assert_samples(chain, w.plans[inside], energies[inside], energies[inside] / 2)


@numba.njit
def fussy(tallies):
    if tallies[0] > 55:
        raise ValueError("too many people for me")
    return 0.0


def test_an_exception_in_a_users_function_reaches_the_user():
    w = world()
    chain = walker(w, scores.DistrictFunction(1, fussy, ["pop"]), "metropolis", w.columns["old"])
    with pytest.raises(ValueError, match="too many people for me"):
        chain.run(100_000)


def test_values_do_not_drift_on_a_real_map(real_maps):
    unit_map = read_map(real_maps / "states" / "CT_precincts.zip")
    plan, people = read_plan(unit_map, "CD"), unit_map.population("TOTPOP")
    votes = ("GOV18D", "GOV18R")
    terms = [
        *(scores.BoundaryLength(0.5), scores.Isoperimetric(0.01), scores.PolsbyPopper(-1)),
        *(scores.Inertia(5), scores.PopulationDeviation(5), scores.Pieces(0.5, "SEND")),
        *(scores.VoteMargin(1, votes), scores.RankedShare(1, "GOV18D", total=votes, rank=2)),
        *(scores.Segregation(1, "GOV18D"), scores.PlanDistance(1, "SEND")),
    ]
    bounds = people.sum() / 5 * np.array([0.8, 1.2])
    model = distribution(unit_map, plan.labels, "TOTPOP", *bounds, sum(terms)).compiled()
    chain = walker_of(model, "metropolis", plan.assignment)
    chain.run(300_000)
    assert chain.counted("accepted") > 10_000
    afresh = [
        term.unweighted().on_plans(unit_map, plan.labels, chain.assignment, pop_col="TOTPOP")
        for term in terms
    ]
    assert chain.values == pytest.approx(np.array(afresh), rel=1e-10)
