"""The flows' lists, factored weights and sums, against definitions worked out from scratch."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from awkward_maps import awkward_maps
from enumeration import cut_edges, lattice_edges
from hypothesis import given, settings
from hypothesis import strategies as st
from invariance import MODEL, PLANS, SOFT, invariance_z, move_of, orientation

from gerrychain_nonrev.engine import Blueprint, Energy, Formula, Model, TermSpec, Walker
from gerrychain_nonrev.engine.intrinsics import call
from gerrychain_nonrev.engine.jit import Kernel
from gerrychain_nonrev.engine.model import HARD
from gerrychain_nonrev.engine.moves import Flow, FlowKind, Merge, schedule_of
from gerrychain_nonrev.engine.moves.flow.snapshot import listed_moves
from gerrychain_nonrev.engine.moves.flow.state import WEIGHT, FlowState
from gerrychain_nonrev.engine.moves.flow.weights import LARGEST_EXPONENT, reweigh
from gerrychain_nonrev.engine.rng import seeded

FLOWS = ["center-of-mass", "district", "cycle", "pair-rotation", "tempered"]
# With units of up to 100 people: no wall, factors, capped factors, too steep for factors, hard.
WALLS = [0.0, 0.02, 1.5, 100.0, HARD]


def weights_from_scratch(walker, graph, flow):
    """The signed weight of each valid move, by the folded unit and its target."""
    model, plan, (per_cut, wall) = walker.blueprint.model, walker.assignment, walker.state.weights

    def excess(plan):
        people = np.bincount(plan, model.population)
        return np.maximum(people - model.upper, 0) + np.maximum(model.lower - people, 0)

    found = {}
    for unit, host in enumerate(model.folding.kept):
        source, moving = plan[host], model.folding.host == host
        targets = {plan[other] for other in graph[host]} - {source}
        rest = (plan == source) & ~moving
        if not (targets and rest.any() and nx.is_connected(graph.subgraph(rest.nonzero()[0]))):
            continue
        for target in targets:
            after, pair = np.where(moving, target, plan), [source, target]
            if wall == HARD and (excess(plan) + excess(after))[pair].any():
                continue
            cost = per_cut * (cut_edges(after, model.edges) - cut_edges(plan, model.edges))
            cost += wall * (excess(after) - excess(plan)).sum()
            sign = np.sign(target - source)
            if way := flow.orientation:
                sums = (way.moments[it].sum(axis=0) for it in (moving, rest, plan == target))
                sign = way.sign(flow.kind == FlowKind.PAIR_ROTATION, *sums, source, target)
            exponent = np.clip(-flow.beta * cost, -LARGEST_EXPONENT, LARGEST_EXPONENT)
            found[unit, target] = sign * np.exp(exponent)
    return found


def listed_weights(walker):
    state = walker._moves[0][1]
    units, moves = listed_moves(state)
    keys = zip(units, state.move_target[moves], strict=True)
    weights = state.sheets[state.move_place[moves] + WEIGHT]
    return {key: weight for key, weight in zip(keys, weights, strict=True) if weight}


def with_merges(flow, model):
    return [*((move, 0.95 * chance) for move, chance in schedule_of(flow, model)), (Merge(), 0.05)]


def change_energy(walker, energy):
    """As a swap of rungs does."""
    walker.state.weights[:] = energy.weights
    walker.state.energies += 1


def check_weights_along_a_chain(drawn, kind, rungs, has_field):
    graph, plan, rng = drawn
    people = rng.integers(0, 101, len(graph)).astype(float)
    shares, slack = np.bincount(plan, people), rng.choice([10, 100, 400, np.inf], plan.max() + 1)
    model = Model(np.array(graph.edges), people, shares - slack, shares + slack)
    flow = move_of(
        kind, len(graph), beta=rng.choice([0, 0.5, 0.5, 1]), redraw=bool(rng.integers(2))
    )
    if has_field and kind == "center-of-mass":
        flow = replace(flow, orientation=orientation(len(graph), lambda x, y: (np.sin(y), x * y)))
    blueprint = Blueprint(model)
    walker = Walker(
        blueprint, with_merges(flow, model), model.energy, blueprint.fold(plan), seeded(1)
    )
    for per_cut, wall in rungs:
        change_energy(walker, Energy(per_cut, wall))
        for steps in (150, 1, 1):  # some faults heal within a few steps
            walker.run(steps)
            walker.verify()
        assert listed_weights(walker) == pytest.approx(
            weights_from_scratch(walker, graph, flow), rel=1e-9, abs=0
        )


chains = given(
    awkward_maps(),
    st.sampled_from(FLOWS),
    st.lists(
        st.tuples(st.sampled_from([0.3, -0.2, 30, 900]), st.sampled_from(WALLS)),
        min_size=2,
        max_size=3,
    ),
    st.booleans(),
)


@chains
def test_every_move_has_its_weight_and_sign_under_any_wall(drawn, kind, rungs, has_field):
    check_weights_along_a_chain(drawn, kind, rungs, has_field)


@pytest.mark.slow
@settings(max_examples=600)
@chains
def test_weights_and_signs_on_many_more_maps(drawn, kind, rungs, has_field):
    check_weights_along_a_chain(drawn, kind, rungs, has_field)


@pytest.mark.parametrize(
    ("kind", "guide", "wall"),
    [
        *((kind, 0.6, 0.5) for kind in FLOWS if kind != "district"),
        ("cycle", 0.6, 40),
        ("center-of-mass", 0.6, 1000),
        ("district", 0.6, 2),
        pytest.param("district", -1.0, 2, marks=pytest.mark.slow),
    ],
)
def test_the_target_is_kept_by_factored_weights_behind_a_soft_wall(kind, guide, wall):
    schedule = schedule_of(move_of(kind, 11), MODEL)
    assert invariance_z(schedule, guide=guide, wall=wall) < 5


def many_districts(terms=()):
    """Enough pairs for two levels of sums, and small enough districts that pairs come and go."""
    row, column = np.divmod(np.arange(24 * 24), 24)
    model = Model(lattice_edges(24, 24), np.ones(len(row)), np.full(144, 2), np.full(144, 7), 0.4)
    return replace(model, terms=terms), row // 2 * 12 + column // 2


@pytest.mark.parametrize("kind", ["cycle", "center-of-mass"])
def test_sums_and_triangles_follow_many_districts(kind):
    model, plan = many_districts()
    walker = Walker.start(
        model, with_merges(move_of(kind, model.units, redraw=True), model), plan, 1
    )
    assert walker._moves[0][1].levels == 2
    for steps in (3000, 1, 1):
        walker.run(steps)
        walker.verify()


@pytest.mark.parametrize(
    "term",
    [
        TermSpec(Formula.SPLIT_REGIONS, regions=np.arange(576) // 8, parameters=(5,)),
        TermSpec(Formula.EXTRA_PIECES, regions=np.arange(576) // 8),
        TermSpec(
            Formula.RANKED,
            columns=np.column_stack([np.random.default_rng(0).random(576), np.ones(576)]),
            parameters=(70, Formula.SHARE, 0, 0, -1),
        ),
    ],
    ids=lambda term: term.formula.name,
)
def test_a_guide_is_followed_as_far_as_it_reaches(term):
    model, plan = many_districts((replace(term, weight=0.5),))
    walker = Walker.start(model, schedule_of(move_of("district"), model), plan, 1)
    for _ in range(6):
        walker.run(5)
        walker.verify()


class Forgetful(FlowState):
    right: int


@Kernel
def forget_the_source(s: Forgetful, count: int) -> None:
    for at in range(4 * s.plan.pending):
        s.bound_factors[4 * s.plan.moved_from[0] + at] = 1.0
    call(s.right, s, count)


def test_a_flow_whose_weights_depend_on_its_path_is_caught(monkeypatch):
    class Wrong(Flow):
        def state(self, blueprint, plan):
            state = super().state(blueprint, plan)
            state.update(right=reweigh.address, reweigh=forget_the_source.address)
            return state

    monkeypatch.setattr("gerrychain_nonrev.engine.moves.flow.FlowState", Forgetful)
    schedule = schedule_of(Wrong(FlowKind.DISTRICT), MODEL)
    blueprint = Blueprint(replace(MODEL, guide_cut_weight=0.6))
    walker = Walker(blueprint, schedule, SOFT, blueprint.fold(PLANS[0]), seeded(1))
    with pytest.raises(AssertionError, match="Not equal"):
        for _ in range(10):
            walker.run(1)
            walker.verify()
    monkeypatch.setattr(Walker, "verify", lambda self: None)
    assert invariance_z(schedule, guide=0.6, wall=2) > 5
