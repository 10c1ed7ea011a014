"""Whole chains, as a user runs them, against exact enumeration with three districts."""

import math
import random
from collections import Counter
from functools import partial
from itertools import islice

import numba
import numpy as np
import pytest
from gerrychain import MarkovChain
from gerrychain.constraints import single_flip_contiguous

from gerrychain_nonrev import flows, scores
from gerrychain_nonrev.flows import NonReversibleChain, msmh_accept
from gerrychain_nonrev.flows.chain_setup import ChainSetup
from gerrychain_nonrev.flows.check import ListedReference
from gerrychain_nonrev.flows.partition import with_momentum
from gerrychain_nonrev.flows.pilot import block_chain
from gerrychain_nonrev.flows.session import Session
from gerrychain_nonrev.msmh.exact import ExactChain
from gerrychain_nonrev.user_code.veto import Veto

pytestmark = pytest.mark.filterwarnings(
    "error::gerrychain_nonrev.errors.Notice", "ignore:The accept function|Nothing keeps"
)
CUTS = scores.CutEdges(0.5)
STEPS = 12_000
slow = partial(pytest.param, marks=pytest.mark.slow)


def cuts(partition):
    return len(partition["cut_edges"])


def odd_score(partition):
    """Like no built-in term."""
    return 1.5 * (partition.assignment[0] == partition.assignment[4]) + cuts(partition) % 2


def odd_scores(case):
    return 1.5 * (case.plans[:, 0] == case.plans[:, 4]) + case.cuts % 2


def middle_stays_apart(partition):
    return partition.assignment[4] != partition.assignment[5]


def apart(case):
    return np.where(case.plans[:, 4] != case.plans[:, 5], 0, np.inf)


def rise(partition):
    return 0.9 * (cuts(partition) - cuts(partition.parent))


def metropolis(partition, *, rng):
    return rise(partition) <= 0 or rng.random() < math.exp(-rise(partition))


def barker(partition, *, rng):
    return rng.random() < 1 / (1 + math.exp(rise(partition)))


@pytest.mark.parametrize("flips", [1, 12])
@pytest.mark.parametrize(
    "proposal", [flows.CycleFlow, slow(flows.CenterOfMassFlow), slow(flows.MetropolisFlip)]
)
def test_python_score_and_constraint(small, proposal, flips):
    case = small["three"]
    rules = [single_flip_contiguous, case.balance(), middle_stays_apart]
    start = case.start().flip({5: 2})
    steps = STEPS if flips == 1 else STEPS // 5
    chain = NonReversibleChain(
        proposal(CUTS + odd_score), rules, msmh_accept, start, steps, rng=1, flips_per_step=flips
    )
    assert case.worst_z(chain, 0.5 * case.cuts + odd_scores(case) + apart(case)) < 5


@pytest.mark.parametrize(("accept", "flips"), [(metropolis, 1), (metropolis, 20), (barker, 6)])
def test_an_accept_function_adds_its_energy(small, accept, flips):
    case = small["three"]
    steps = STEPS if flips == 1 else STEPS // 4
    proposal = flows.DistrictFlow(odd_score, redraw=True)
    chain = NonReversibleChain(
        proposal, case.balance(), accept, case.start(), steps, rng=2, flips_per_step=flips
    )
    assert case.worst_z(chain, 0.9 * case.cuts + odd_scores(case)) < 5


@pytest.mark.parametrize("log_ratio", [-2.0, -0.3, 0.4, 3.0])
@pytest.mark.parametrize("flips", [{3: 0}, {3: 0, 2: 1, 5: 2}])
def test_a_metropolis_veto_joins_the_ratio_of_a_block(small, log_ratio, flips):
    start = with_momentum(small["three"].start())
    child, veto, rng = start.flip(flips), Veto(metropolis), random.Random(3)
    undoing = child.flip({unit: start.assignment[unit] for unit in flips})
    for move in (child, undoing):
        assert veto.energy_change(move) == pytest.approx(rise(move))
        chance = min(1, math.exp(log_ratio - rise(move)))
        passed = np.mean([veto.accepts(move, log_ratio, rng) for _ in range(600)])
        assert abs(passed - chance) <= 5 * math.sqrt(chance * (1 - chance) / 600)


@pytest.mark.parametrize(
    ("score", "accept"), [(lambda p: 0.9 * cuts(p), msmh_accept), (None, metropolis)]
)
def test_a_well_fitted_energy_runs_in_whole_blocks(small, score, accept):
    case = small["3x4"]
    proposal = flows.DistrictFlow(score)
    chain = NonReversibleChain(
        proposal, case.balance(), accept, case.start(), 2000, rng=4, flips_per_step=100
    )
    assert case.worst_z(chain, 0.9 * case.cuts) < 5
    assert chain.blocks.guide.terms[0].weight == pytest.approx(0.9)
    assert chain.blocks.r_squared > 0.999
    assert chain.blocks.block_length == 100
    assert chain.blocks.block_acceptance > 0.999


@pytest.mark.parametrize(("name", "redraw"), [("three", False), ("enclosed", True)])
def test_only_reversing_all_momenta_makes_blocks_exact(small, name, redraw):
    case = small[name]
    reference = ListedReference(
        flows.DistrictFlow(CUTS, redraw=redraw), case.start(), case.python_balance()
    )
    chain = ExactChain(reference, reference.places.values())
    extra = np.array([odd_score(state.position.partition) for state in chain.states])
    target = chain.target * np.exp(-extra)
    accepted = (chain.matrix @ chain.matrix).tocoo()
    accepted.data *= np.exp(np.minimum(extra[accepted.row] - extra[accepted.col], 0))

    def error(reversed_flows):
        turned = [it._replace(momenta=it.momenta.reversed(*reversed_flows)) for it in chain.states]
        after = target @ accepted
        after[[chain.locate(state) for state in turned]] += target * (1 - accepted.sum(axis=1))
        # A pair that is apart gets a fresh momentum when it meets, so its old one is no matter.
        difference = Counter()
        for (place, momenta), change in zip(chain.states, after - target, strict=True):
            pairs = reference.adjacent_pairs(place) if redraw else reference.flows
            difference[place, *(momenta[pair] for pair in pairs)] += change
        return sum(map(abs, difference.values())) / target.sum()

    assert error(reference.flows) < 1e-12
    assert min(error(reference.flows[:1]), error(())) > 1e-3


def test_a_rejected_block_reverses_all_momenta(small):
    start, rng = small["three"].start(), random.Random(1)
    proposal = flows.CycleFlow()
    plan = next(iter(NonReversibleChain(proposal, [], msmh_accept, start, 1, rng=rng)))
    stepper = proposal._stepper(plan, ChainSetup(lambda p: p.parts == start.parts), rng)
    chain = block_chain(stepper, scores.Score(), plan, None, rng)
    assert not chain.block(50)
    assert chain.walker.momentum.tolist() == [-sign for sign in plan.momentum.values()]
    assert (chain.walker.assignment == start.assignment_vector).all()


@pytest.mark.parametrize("flips", [1, slow(3)])
def test_python_guide(small, flips):
    case, proposal = small["three"], flows.PairRotationFlow(odd_score, guide=odd_score, lazy=0.05)
    chain = NonReversibleChain(
        proposal, case.balance(), msmh_accept, case.start(), 3000 // flips, rng=5
    )
    chain.flips_per_step = flips
    assert case.worst_z(chain, odd_scores(case)) < 5


@pytest.mark.parametrize("flips", [slow(1), 10])
@pytest.mark.parametrize("bound", ["balance", "python_balance"])
def test_enclosed_units(small, bound, flips):
    case, proposal = small["enclosed"], flows.DistrictFlow(CUTS)
    steps = STEPS if flips == 1 else STEPS // 5
    chain = NonReversibleChain(
        proposal, getattr(case, bound)(), msmh_accept, case.start(), steps, rng=6
    )
    chain.flips_per_step = flips
    assert case.worst_z(chain, 0.5 * case.cuts) < 5


def stock_chain(case, proposal, accept=msmh_accept, steps=STEPS):
    rules = [case.balance(), middle_stays_apart]
    return MarkovChain(proposal, rules, accept, case.start().flip({5: 2}), steps, rng=7)


@pytest.mark.parametrize(
    "proposal",
    [
        flows.CycleFlow,
        *map(slow, [flows.CenterOfMassFlow, flows.TemperedFlip, flows.MetropolisFlip]),
    ],
)
def test_stock_chain_with_constraints_that_often_fail(small, proposal):
    case = small["three"]
    chain = stock_chain(case, proposal(CUTS + odd_score), steps=3 * STEPS)  # it mixes slowly
    assert case.worst_z(chain, 0.5 * case.cuts + odd_scores(case) + apart(case)) < 5


def test_stock_chain_with_enclosed_units(small):
    case = small["enclosed"]
    chain = MarkovChain(
        flows.DistrictFlow(CUTS), case.balance(), msmh_accept, case.start(), STEPS, rng=8
    )
    assert case.worst_z(chain, 0.5 * case.cuts) < 5


@pytest.mark.parametrize("tests", [(msmh_accept, metropolis), slow((metropolis, msmh_accept))])
def test_stock_chain_with_a_veto_on_either_side(small, tests):
    def accept(partition, *, rng):
        return all(test(partition, rng=rng) for test in tests)

    case = small["three"]
    chain = stock_chain(case, flows.DistrictFlow(), accept)
    assert case.worst_z(chain, 0.9 * case.cuts + apart(case)) < 5


@pytest.mark.slow
def test_stock_chain_with_a_mixture_of_proposals(small):
    case, mixture = small["three"], [flows.DistrictFlow(CUTS), flows.CenterOfMassFlow(CUTS)]
    chain = stock_chain(case, lambda p, rng: rng.choice(mixture)(p, rng=rng), steps=STEPS // 2)
    assert case.worst_z(chain, 0.5 * case.cuts + apart(case)) < 5


def test_not_counting_a_failed_constraint_fails(small, monkeypatch):
    monkeypatch.setattr(Session, "_owes_a_step", lambda self, chain: False)
    case = small["three"]
    chain = stock_chain(case, flows.TemperedFlip(CUTS), steps=2 * STEPS)
    assert case.worst_z(islice(chain, 0, None, 2), 0.5 * case.cuts + apart(case)) > 5


def eastward(partition, unit, source, target):
    return "left" if unit % 3 == 0 else "right", 1 if source < target else -1


def test_custom_flow(small):
    case, proposal = small["three"], flows.CustomFlow(eastward, CUTS, lazy=0.05, redraw=True)
    report = flows.check_flow(proposal, case.start(), case.balance())
    assert report.ok and not report.notes
    assert report.invariance_error < 1e-12
    chain = NonReversibleChain(proposal, case.balance(), msmh_accept, case.start(), 3000, rng=9)
    assert case.worst_z(chain, 0.5 * case.cuts) < 5
    assert set(chain.state.momentum) == {"left", "right"}


def test_check_flow_catches_signs_that_do_not_reverse(small):
    one_way = flows.CustomFlow(lambda partition, unit, source, target: ("all", 1))
    report = flows.check_flow(one_way, small["two"].start(), small["two"].balance())
    assert not report.ok
    assert "no opposite move" in str(report)


def test_a_fitted_term_that_cancels_a_stated_one(small):
    case, columns = small["3x4"], scores.Pieces(1, "x")
    proposal = flows.MetropolisFlip(CUTS + columns - (lambda plan: columns(plan)))
    chain = NonReversibleChain(
        proposal, case.balance(), msmh_accept, case.start(), 2500, rng=1, flips_per_step=200
    )
    assert case.worst_z(chain, 0.5 * case.cuts) < 5
    assert str(chain.blocks.guide) == "-Pieces(column='x')"


@numba.njit
def infinite_in_pairs(sums):
    return math.inf if sums[0] == 2 else 0.2 * sums[0] ** 2


INFINITE = scores.DistrictFunction(1, infinite_in_pairs, ["population"])


@pytest.mark.parametrize(
    ("guide", "flips"), [(INFINITE, 30), (lambda plan: INFINITE(plan), 1)], ids=["term", "python"]
)
def test_an_infinite_guide_bars_nothing(small, guide, flips):
    case, proposal = small["three"], flows.DistrictFlow(CUTS, guide=guide, lazy=0.01)
    start = case.start().flip({5: 2})
    chain = NonReversibleChain(proposal, case.balance(), msmh_accept, start, 2500, rng=1)
    chain.flips_per_step = flips
    assert case.worst_z(chain, 0.5 * case.cuts) < 5


def test_a_lower_bound_allows_infinity(small):
    case = small["three"]
    rules = [case.balance(), INFINITE.at_least(5.2)]  # sizes 3, 3, 3 give 5.4; sizes 3 and 4 give 5
    start = case.start().flip({5: 2})
    chain = NonReversibleChain(
        flows.DistrictFlow(CUTS), rules, msmh_accept, start, 2500, rng=1, flips_per_step=30
    )
    assert case.worst_z(chain, 0.5 * case.cuts) < 5
