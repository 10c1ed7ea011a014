"""The reference's exact transition matrix keeps the target, and the engine is the same chain."""

import random
from collections import Counter

import enumeration
import networkx as nx
import numpy as np
import pytest
from gerrychain import Partition
from scipy import stats

from gerrychain_nonrev import flows, scores
from gerrychain_nonrev.engine import Walker
from gerrychain_nonrev.flows.check import ListedReference
from gerrychain_nonrev.flows.compiled import CompiledStepper
from gerrychain_nonrev.flows.partition import with_momentum
from gerrychain_nonrev.flows.reference import Reference
from gerrychain_nonrev.msmh import LiftedState, MixedSkew, Momenta, chooser
from gerrychain_nonrev.msmh.exact import ExactChain
from gerrychain_nonrev.user_code.distribution import distribution_of

PROPOSALS = [
    flows.CenterOfMassFlow,
    flows.DistrictFlow,
    flows.CycleFlow,
    flows.PairRotationFlow,
    flows.TemperedFlip,
    flows.MetropolisFlip,
]
CUTS = scores.CutEdges(0.8)
LAZY = {"lazy": 0.2, "hold": 0.1, "redraw": True}
CASES = [
    *(("two", proposal(CUTS, beta=1)) for proposal in PROPOSALS),
    *(("three", proposal(CUTS)) for proposal in PROPOSALS),
    *(("enclosed", proposal(CUTS, beta=0.3)) for proposal in PROPOSALS[:2] + PROPOSALS[4:]),
    ("three", flows.CenterOfMassFlow(CUTS, beta=0, field=lambda x, y: (1, x), **LAZY)),
    ("three", flows.DistrictFlow(CUTS, guide=scores.PopulationDeviation(4), **LAZY)),
    ("three", flows.MetropolisFlip(CUTS, hold=0.3)),
]
every_case = pytest.mark.parametrize(("name", "proposal"), CASES, ids=str)


def distance_from_target(reference, case, energies):
    """How far one exact step moves the brute-force target, in total variation."""
    chain = ExactChain(reference, reference.places.values())
    chances = dict(zip(map(tuple, case.plans), enumeration.probabilities(energies), strict=True))
    assert {place.codes for place in chain.positions} == {p for p in chances if chances[p]}
    target = np.array([chances[state.position.codes] for state in chain.states])
    target /= target.sum()
    return abs(target @ chain.matrix - target).sum() / 2


def walker_of(reference, codes, seed):
    return Walker.start(reference.model, reference.method.schedule(reference.model), codes, seed)


def engine_step(reference, state):
    """A function that takes one compiled step from `state`."""
    walker = walker_of(reference, np.array(state.position.codes), 1)
    start = walker.plan.copy()

    def step():
        walker.place(start)
        walker.momentum[:] = [state.momenta[name] for name in reference.flows]
        walker.run(1)
        return tuple(walker.assignment.tolist()), tuple(walker.momentum.tolist())

    return step


def offered_step(reference, state):
    """The same through an offer, as a chain that yields every step takes it."""
    rng, plan = random.Random(1), state.position.partition
    stepper = CompiledStepper(reference.distribution, plan, reference.method, 1)
    signs = np.array([state.momenta[name] for name in reference.flows], np.int8)

    def step():
        offer = stepper.offer(plan, signs, rng)
        if not offer.accepts(chooser(rng)):
            return state.position.codes, tuple(offer.rejected.tolist())
        return tuple(offer.proposed.assignment.to_vector()), tuple(offer.proposed.momentum.values())

    return step


def agreement(reference, stepper, states=6, steps=500):
    """The p-value of the engine's steps from random states, against the reference's exact rows."""
    rng, statistic, freedom = random.Random(2), 0.0, 0
    places = [place for place in reference.places.values() if np.isfinite(reference.weigh(place))]
    for place in rng.sample(places, states):
        state = LiftedState(place, Momenta({name: rng.choice((-1, 1)) for name in reference.flows}))
        row = {
            (to.position.codes, tuple(to.momenta[name] for name in reference.flows)): chance * steps
            for to, chance in reference.transitions(state).items()
        }
        step = stepper(reference, state)
        seen = Counter(step() for _ in range(steps))
        if not seen.keys() <= row.keys():
            return 0.0
        common = [to for to in row if row[to] >= 5]
        statistic += sum((seen[to] - row[to]) ** 2 / row[to] for to in common)
        freedom += len(common) - (len(common) == len(row))
    return stats.chi2.sf(statistic, freedom)


@every_case
def test_reference_is_exact_and_the_engine_steps_like_it(small, name, proposal):
    case = small[name]
    reference = ListedReference(proposal, case.start(), case.balance())
    assert distance_from_target(reference, case, 0.8 * case.cuts) < 1e-12
    assert agreement(reference, engine_step) > 1e-5
    assert agreement(reference, offered_step, states=3, steps=300) > 1e-5


@every_case
def test_engine_frequencies_match_enumeration(small, name, proposal):
    case = small[name]
    reference = ListedReference(proposal, case.start(), case.balance())
    draws = walker_of(reference, case.start().assignment_vector, 3).trace(10_000, 10)
    assert enumeration.worst_z(draws, case.plans, enumeration.probabilities(0.8 * case.cuts)) < 5


@pytest.mark.parametrize(
    "proposal",
    [
        pytest.param(flows.DistrictFlow(CUTS, redraw=True), marks=pytest.mark.slow),
        pytest.param(flows.CenterOfMassFlow(CUTS), marks=pytest.mark.slow),
        flows.MetropolisFlip(CUTS),
    ],
    ids=str,
)
def test_enclosed_units_are_carried_when_no_bound_is_recognised(small, proposal):
    case = small["enclosed"]
    reference = ListedReference(proposal, case.start(), case.python_balance())
    assert len(reference.bundles) == 2
    assert distance_from_target(reference, case, 0.8 * case.cuts) < 1e-12
    assert ExactChain(reference, reference.places.values()).classes() == 1
    assert agreement(reference, offered_step) > 1e-5
    assert agreement(ListedReference(proposal, case.start()), engine_step, states=20) > 1e-5


@pytest.mark.parametrize("proposal", [flows.CycleFlow, flows.PairRotationFlow])
def test_engine_steps_like_the_reference_with_four_districts(small, proposal):
    reference = ListedReference(
        proposal(CUTS, **LAZY), small["four"].start(), small["four"].balance()
    )
    assert agreement(reference, engine_step, steps=1500) > 1e-5
    assert agreement(reference, offered_step) > 1e-5


@pytest.mark.parametrize(
    ("side", "block", "proposal"),
    [
        (9, 3, flows.CycleFlow(CUTS, redraw=True)),
        (10, 2, flows.CenterOfMassFlow(CUTS)),
        (12, 6, flows.PairRotationFlow(CUTS)),
        pytest.param(12, 6, flows.TemperedFlip(CUTS), marks=pytest.mark.slow),
        pytest.param(16, 2, flows.DistrictFlow(CUTS), marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_engine_steps_like_the_reference_with_long_borders_and_many_districts(
    side, block, proposal
):
    """Maps that can be listed never fill a sheet of moves, nor need a tree of sums."""
    graph = nx.Graph()
    graph.add_nodes_from((at, {"x": at % side, "y": at // side}) for at in range(side * side))
    graph.add_edges_from(enumeration.lattice_edges(side, side).tolist())
    blocks = {at: at // side // block * side + at % side // block for at in graph}
    start = with_momentum(Partition(graph, blocks))
    distribution = distribution_of(start, proposal.score, ())
    reference = Reference(distribution, proposal._method(distribution), None)
    walker = walker_of(reference, np.array(reference.place(start).codes), 1)
    walker.run(40)
    plan = start.flip({at: reference.labels[code] for at, code in enumerate(walker.assignment)})
    reference.places = {"only": reference.place(plan)}
    assert agreement(reference, engine_step, states=1, steps=6000) > 1e-5


def test_python_guide_score_and_term_bound_are_exact(small):
    case = small["three"]

    def score(partition):
        return np.sin(len(partition["cut_edges"]))

    proposal = flows.DistrictFlow(score, guide=score)
    reference = ListedReference(
        proposal, case.start(), [case.balance(), scores.CutEdges().at_most(6)]
    )
    energies = np.where(case.cuts <= 6, np.sin(case.cuts), np.inf)
    assert distance_from_target(reference, case, energies) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("proposal", PROPOSALS)
@pytest.mark.parametrize(("name", "plans", "mean"), [("4x4", 676, 5.8231), ("3x4", 954, 7.1217)])
def test_stationary_mean_of_cut_edges(small, proposal, name, plans, mean):
    case = small[name]
    reference = ListedReference(proposal(scores.CutEdges(1)), case.start(), case.balance())
    chain = ExactChain(reference, reference.places.values())
    cuts = [len(place.partition["cut_edges"]) for place in chain.positions]
    assert len(cuts) == plans
    assert chain.invariance_error() < 1e-12
    assert chain.marginal(chain.stationary()) @ cuts == pytest.approx(mean, abs=1e-4)
    assert agreement(reference, engine_step, states=50, steps=2000) > 1e-5


def test_dropping_the_flow_weights_fails(small, monkeypatch):
    def without_weights(self, flow, state, move):
        moves = self.proposals(flow, state)
        return np.log(moves[move] / sum(moves.values()))

    monkeypatch.setattr(MixedSkew, "_log_chance", without_weights)
    case = small["three"]
    reference = ListedReference(flows.DistrictFlow(CUTS), case.start(), case.balance())
    assert distance_from_target(reference, case, 0.8 * case.cuts) > 1e-3
    assert agreement(reference, engine_step) < 1e-5


def test_breaking_ties_one_way_fails(small, monkeypatch):
    case = small["three"]
    reference = ListedReference(flows.CenterOfMassFlow(CUTS), case.start(), case.balance())
    orientation = reference.flow.orientation
    right = orientation.sign
    monkeypatch.setattr(orientation, "sign", lambda *move: right(*move[:4], 0, 1))
    assert agreement(reference, engine_step, states=60, steps=200) < 1e-5

    # Our accept rule refuses a move whose undoing has the same sign. The paper's does not look.
    chance = MixedSkew._log_chance

    def trusting(self, flow, state, move):
        if move in (moves := self.proposals(flow, state)) or not moves:
            return chance(self, flow, state, move)
        weight = self.proposals(flow, self.involution(flow, state))[move]
        return np.log(weight / sum(moves.values()))

    assert distance_from_target(reference, case, 0.8 * case.cuts) < 1e-12
    monkeypatch.setattr(MixedSkew, "_log_chance", trusting)
    assert distance_from_target(reference, case, 0.8 * case.cuts) > 1e-3
