"""`ExpectedSeats`: its spellings, its value, its stored form, and what it makes chains sample."""

import json
import pickle

import numpy as np
import pytest
from enumeration import all_plans, cut_edges, log_trees, probabilities, worst_z
from gerrychain import Election
from gerrychain import constraints as stock
from gerrychain.accept import always_accept
from hypothesis import given
from hypothesis import strategies as st
from invariance import walker_of
from scipy.special import ndtr
from score_cases import LABELS, distribution, expected_seats, frame, partition, world

from gerrychain_nonrev import (
    DistrictFlow,
    InputError,
    NonReversibleChain,
    resume,
    sample,
    scores,
)
from gerrychain_nonrev.engine.formulas import Formula, district_value
from gerrychain_nonrev.engine.moves import METHODS
from gerrychain_nonrev.maps import read_map
from gerrychain_nonrev.scores.config import from_data, read_config, to_data

ONE = (("dem", "rep"),)
TWO = (("dem", "rep"), ("group", "rep"))
SEATS = scores.ExpectedSeats(1, TWO, spread=0.1)
MEMBERS = np.array([2, 1, 3])
OPTIONS = {"pop_col": "pop", "draws": 1000, "seed": 1, "workers": 1, "progress": False}


def seats_of(plans, members=1):
    return np.array([expected_seats(world(), plan, TWO, 0.1, members) for plan in plans])


def distance(draws, plans, energies):
    allowed = np.isfinite(energies)
    return worst_z(np.reshape(draws, (-1, 12)), plans[allowed], probabilities(energies[allowed]))


def unequal_plans():
    ideal = world().population.sum() * MEMBERS / MEMBERS.sum()
    return all_plans(world().map.edges, 3, world().population, 0.75 * ideal, 1.25 * ideal)


@pytest.mark.parametrize(
    ("written", "pairs"),
    [
        ("dem,rep", ONE),
        (" PRES = dem , rep ", ONE),
        (("dem", "rep"), ONE),
        (["dem", "rep"], ONE),
        ([("dem", "rep"), "dem,rep"], ONE),
        (Election("PRES", {"Democrats": "dem", "Republicans": "rep"}), ONE),
        (["dem,rep", "SEN=group,rep"], TWO),
        (("dem,rep", "group,rep"), TWO),
        ([["dem", "rep"], ["group", "rep"]], TWO),
        ({"PRES": ("dem", "rep"), "SEN": "group,rep"}, TWO),
        ([Election("PRES", ["dem", "rep"]), ("group", "rep")], TWO),
        (zip(["dem", "group"], ["rep", "rep"], strict=True), TWO),
        ("dem+group,rep", (("dem+group", "rep"),)),
        ((["dem", "group"], "rep"), (("dem+group", "rep"),)),
        ((["dem", "group"], ["rep"]), (("dem+group", "rep"),)),
        ([("a,b", "c=d")], (("a,b", "c=d"),)),
    ],
)
def test_every_spelling_gives_one_term_that_survives_storing(written, pairs):
    term = scores.ExpectedSeats(2, written)
    assert term.elections == pairs
    stored = json.loads(json.dumps(to_data(term, [term.between(1, 2)])))
    score, bounds = from_data(stored)
    assert (score.terms, bounds) == ((term,), (term.between(1, 2),))
    assert pickle.loads(pickle.dumps(term)) == term


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs a value for 'elections'"),
        ({"elections": []}, "two different vote columns"),
        ({"elections": "dem"}, "two different vote columns"),
        ({"elections": "dem,"}, "two different vote columns"),
        ({"elections": "dem,dem"}, "two different vote columns"),
        ({"elections": 2020}, "two different vote columns"),
        ({"elections": {"Democrats": "dem", "Republicans": "rep"}}, "two different vote columns"),
        ({"elections": Election("E", ["dem", "rep", "group"])}, "two different vote columns"),
        ({"elections": "dem,repp"}, "Did you mean 'rep'"),
        ({"elections": "dem,none"}, "'none' holds none"),
        ({"elections": "dem,coded"}, "'coded' is negative"),
        ({"elections": ONE, "spread": 0}, "above 0 and below 1"),
        ({"elections": ONE, "spread": 4}, "such as 0.04"),
        ({"elections": ONE, "members": [1, 2]}, "exactly these 3"),
    ],
)
def test_mistakes_are_named(options, message):
    unit_map = read_map(frame().assign(none=0, coded=[5] * 11 + [-9]).set_crs(32617))
    with pytest.raises(InputError, match=message):
        scores.ExpectedSeats(1, **options).on_plans(unit_map, LABELS, world().plans[:1])


def test_it_prints_briefly():
    assert str(0.5 * SEATS) == "0.5 * ExpectedSeats(elections=['dem,rep', 'group,rep'], spread=0.1)"
    many = scores.ExpectedSeats(1, [f"D{year},R{year}" for year in range(20)])
    assert str(many.at_most(2)) == (
        "ExpectedSeats(elections=['D0,R0', 'D1,R1', 'D2,R2', <17 more>]) <= 2"
    )


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=20))
def test_a_district_without_votes_is_a_tie_and_the_parties_share_every_seat(votes):
    def seats(pairs):
        parameters = (len(pairs), 0.2, 1.0, 3.0)
        return district_value(Formula.EXPECTED_SEATS, np.ravel(pairs), parameters, 1)

    shares = np.array([one / (one + other) if one + other else 0.5 for one, other in votes])
    assert seats(votes) == pytest.approx(3 * ndtr((shares - 0.5) / 0.2).mean())
    assert seats(votes) + seats([pair[::-1] for pair in votes]) == pytest.approx(3)


def test_a_config_file_weighs_and_bounds_it(tmp_path):
    (tmp_path / "aim.toml").write_text(
        '[[expected_seats]]\nelections = ["dem,rep", ["group", "rep"]]\nspread = 0.1\nweight = 2\n'
        '[[expected_seats]]\nelections = { PRES = ["dem", "rep"] }\nat_least = 1\nat_most = 1.5\n'
    )
    config = read_config(tmp_path / "aim.toml")
    assert config.score.terms == (2 * SEATS,)
    assert config.bounds == (scores.ExpectedSeats(1, ONE).between(1, 1.5),)


@pytest.mark.parametrize("method", METHODS)
def test_every_move_keeps_its_value(method):
    w = world(enclosed=True)
    term = scores.ExpectedSeats(1, TWO, spread=0.1, members=MEMBERS)
    model = distribution(w.map, LABELS, "pop", *w.bounds, term).compiled(guide=term)
    chain = walker_of(model, method, w.plans[0])
    chain.run(2000)
    chain.verify()
    assert chain.counted("accepted") > 100
    assert chain.values == pytest.approx([expected_seats(w, chain.assignment, TWO, 0.1, MEMBERS)])


@pytest.mark.parametrize("trees", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_a_weight_counts_members_as_enumeration_does(trees):
    plans = unequal_plans()
    edges = world().map.edges
    shape = -log_trees(plans, edges) if trees else 0.5 * cut_edges(plans, edges)
    score = (scores.LogSpanningTrees(-1) if trees else scores.CutEdges(0.5)) - 2 * SEATS
    run = sample(world().map, members=MEMBERS.tolist(), tolerance=0.25, score=score, **OPTIONS)
    assert run.converged
    assert distance(run.assignments, plans, shape - 2 * seats_of(plans, MEMBERS)) < 5
    assert distance(run.assignments, plans, shape - 2 * seats_of(plans)) > 5


@pytest.mark.parametrize(
    "quantiles",
    [(0.3, 0.5), *(pytest.param(ends, marks=pytest.mark.slow) for ends in [(0.9, 1), (0, 0.1)])],
    ids=["between", "at least", "at most"],
)
def test_a_bound_matches_enumeration_after_resuming(quantiles, tmp_path):
    plans = unequal_plans()
    seats = seats_of(plans, MEMBERS)
    low, high = np.quantile(seats, quantiles, method="nearest")  # plans lie on the very ends
    bound = SEATS.between(low if quantiles[0] else -np.inf, high if quantiles[1] < 1 else np.inf)
    rules = {"members": MEMBERS.tolist(), "tolerance": 0.25, "trees": True, "constraints": bound}
    sample(world().map, out=tmp_path, **rules, **OPTIONS)
    run = resume(tmp_path, min_ess=1500, workers=1, progress=False)
    is_inside = (low - 1e-12 <= seats) & (seats <= high + 1e-12)
    energies = np.where(is_inside, -log_trees(plans, world().map.edges), np.inf)
    assert run.converged
    assert distance(run.assignments, plans, energies) < 5
    assert distance(run.assignments, plans, energies / 2) > 5
    drawn = seats_of(np.unique(run.assignments.reshape(-1, 12), axis=0), MEMBERS)
    assert (drawn.min(), drawn.max()) == pytest.approx((low, high))


@pytest.mark.slow
def test_a_bound_that_no_plan_meets_is_refused_with_the_nearest_value(tmp_path):
    most = seats_of(unequal_plans(), MEMBERS).max()
    rules = {"members": MEMBERS.tolist(), "tolerance": 0.25, "trees": True, "out": tmp_path / "run"}
    with pytest.raises(InputError, match=f"The nearest had {most:.4g}. Loosen"):
        sample(world().map, constraints=SEATS.at_least(most + 0.001), **rules, **OPTIONS)
    assert not (tmp_path / "run").exists()


def plugin_chain(term, steps):
    start = partition(world(), unequal_plans()[0])
    members = dict(enumerate(MEMBERS.tolist()))
    balance = stock.within_percent_of_ideal_population_per_member(start, members, 0.9)
    proposal = DistrictFlow(score=term + scores.CutEdges(1.0))
    rules = [stock.single_flip_contiguous, balance]
    return NonReversibleChain(
        proposal, rules, always_accept, start, steps, rng=1, flips_per_step=60
    )


def test_the_plugin_does_not_ignore_members():
    with pytest.raises(InputError, match=r"Give it members=\{0: 2, 1: 1, 2: 3\}"):
        list(plugin_chain(SEATS, 2))


@pytest.mark.slow
def test_the_plugin_matches_enumeration():
    w = world()
    ideal = w.population.sum() * MEMBERS / MEMBERS.sum()
    plans = all_plans(w.map.edges, 3, w.population, 0.1 * ideal, 1.9 * ideal)
    term = scores.ExpectedSeats(1, TWO, spread=0.1, members=MEMBERS)
    draws = [plan.assignment_vector for plan in plugin_chain(term, 4000)]
    cuts = cut_edges(plans, w.map.edges)
    assert distance(draws, plans, cuts + seats_of(plans, MEMBERS)) < 5
    assert distance(draws, plans, cuts + seats_of(plans)) > 5
