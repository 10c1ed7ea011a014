import numpy as np
import pytest
from awkward_maps import awkward_maps
from enumeration import all_plans, cut_edges, lattice_edges, probabilities, worst_z
from hypothesis import given
from hypothesis import strategies as st
from invariance import move_of, orientation, walker_of

from gerrychain_nonrev.engine import Formula, Model, TermSpec, Walker
from gerrychain_nonrev.engine.moves import METHODS, Flow, schedule_of
from gerrychain_nonrev.errors import InputError

FLOWS = [name for name in METHODS if isinstance(move_of(name), Flow)]


def model_of(edges, districts, population, lower=-np.inf, upper=np.inf, weight=1.0, terms=()):
    bounds = np.full(districts, float(lower)), np.full(districts, float(upper))
    return Model(np.array(edges), np.array(population, float), *bounds, weight, terms)


def distance_from_exact(model, method, weight=None):
    plans = all_plans(model.edges, model.districts, model.population, model.lower, model.upper)
    exact = probabilities((weight or model.cut_weight) * cut_edges(plans, model.edges))
    walker = Walker.start(model, schedule_of(method, model), plans[0], 1)
    draws = walker.trace(20_000, 13)
    walker.verify()
    return worst_z(draws, plans, exact)


LATTICE = model_of(lattice_edges(3, 4), 3, [1] * 12, 3, 5)
# Units 9 and 10 are enclosed by units 4 and 2 of a 3x3 lattice.
ENCLOSED = [*lattice_edges(3, 3).tolist(), (4, 9), (2, 10)]


@pytest.mark.parametrize("kind", METHODS)
def test_frequencies_match_enumeration(kind):
    assert distance_from_exact(LATTICE, move_of(kind)) < 5


@pytest.mark.parametrize("kind", FLOWS)
@pytest.mark.parametrize("options", [{"beta": 0.0}, {"beta": 1.0, "lazy": 0.1, "redraw": True}])
def test_the_flows_options_match_enumeration(kind, options):
    assert distance_from_exact(LATTICE, move_of(kind, **options)) < 5


@pytest.mark.parametrize("kind", ["cycle", "pair-rotation"])
def test_four_districts(kind):
    model = model_of(lattice_edges(3, 4), 4, [1] * 12, 2, 4, weight=0.5)
    assert distance_from_exact(model, move_of(kind, 12, redraw=True)) < 5


def test_a_users_field():
    method = move_of("center-of-mass", orientation=orientation(12, lambda x, y: (np.sin(y), x * y)))
    assert distance_from_exact(LATTICE, method) < 5


def test_a_slightly_wrong_target_is_caught():
    assert distance_from_exact(LATTICE, move_of("district", 12), weight=1.15) > 5


@pytest.mark.parametrize("kind", list(METHODS))
@pytest.mark.parametrize("lower", [2, -np.inf], ids=["folded", "carried"])
def test_enclosed_units_move(kind, lower):
    model = model_of(ENCLOSED, 3, [1] * 11, lower, 6, weight=0.5)
    folding = model.folding
    assert (len(folding.kept), len(folding.bundles)) == ((9, 0) if lower > 0 else (11, 2))
    assert distance_from_exact(model, move_of(kind, 11)) < 5


@given(awkward_maps(), st.sampled_from(list(METHODS)), st.booleans())
def test_incremental_state_and_contiguity_on_awkward_maps(drawn, kind, with_terms):
    graph, plan, rng = drawn
    units, edges = len(graph), np.array(graph.edges)
    shapes = {"columns": rng.random((units, 2)), "edge_values": rng.random(len(edges))}
    regions = {"regions": rng.integers(-1, 4, units), "parameters": (2,)}
    terms = (
        TermSpec(Formula.ISOPERIMETRIC, weight=0.01, **shapes),
        TermSpec(Formula.SPLIT_REGIONS, weight=0.3, **regions),
    )
    model = model_of(
        edges, plan.max() + 1, rng.random(units), weight=0.3, terms=terms if with_terms else ()
    )
    walker = walker_of(model, kind, plan, offers=False)
    for steps in [200, 200, 600] + [1] * 20:  # some faults heal within a few steps
        walker.run(steps)
        walker.verify()
    plan = walker.assignment
    assert walker.state.cuts == cut_edges(plan, edges)


@pytest.mark.parametrize("kind", [*FLOWS, "metropolis"])
def test_a_chain_with_no_move_is_frozen_and_does_not_hang(kind):
    plan = np.arange(12) // 4
    walker = walker_of(model_of(lattice_edges(3, 4), 3, [1] * 12, 4, 4), kind, plan, offers=True)
    walker.run(1000)
    assert walker.frozen() and walker.counted("accepted") == 0 and walker.counted("steps") > 900
    assert not walker_of(LATTICE, kind, plan, offers=True).frozen()


@pytest.mark.parametrize("kind", [*FLOWS, "metropolis"])
def test_an_offer_moves_one_unit_and_can_be_taken_back(kind):
    plan = np.arange(12) // 4
    walker = walker_of(LATTICE, kind, plan, offers=True)
    for _ in range(50):
        log_ratio, _ = walker.offer()
        assert (walker.assignment != plan).sum() == (log_ratio > -np.inf)
        walker.place(plan)
        walker.verify()
    assert walker.counted("accepted") > 10


@pytest.mark.parametrize(
    "plan", [[0, 1, 2] * 4, [0] * 6 + [1] * 6, [0] * 8 + [1, 1, 2, 2], [3] * 12]
)
def test_a_bad_start_is_refused(plan):
    with pytest.raises(InputError):
        walker_of(LATTICE, "metropolis", np.array(plan), 0)


def test_a_sweep_backwards_is_exact_too_across_words_of_its_bitmap():
    # Three districts of a ring are its three cut edges, so each edge is cut equally often.
    ring = np.array([(unit, (unit + 1) % 70) for unit in range(70)])
    for way in (1, -1):
        walker = walker_of(model_of(ring, 3, [1] * 70), "sweep", np.arange(70) // 24, 0)
        walker.momentum[:] = way
        plans = walker.trace(50 * 400, 1009).reshape(50, 400, 70)
        shares = (plans != np.roll(plans, 1, axis=2)).mean(axis=1)
        assert (abs(shares.mean(axis=0) - 3 / 70) < 5 * shares.std(axis=0) / np.sqrt(50)).all()
