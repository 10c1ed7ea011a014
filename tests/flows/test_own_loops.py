"""Our proposals in loops that users write, against labelled enumeration with three districts."""

import math
import random
from functools import partial

import enumeration
import numpy as np
import pytest
from gerrychain import MarkovChain, Partition
from gerrychain.accept import always_accept

from gerrychain_nonrev import (
    AutoProposal,
    CycleFlow,
    DistrictFlow,
    ExactReCom,
    MetropolisFlip,
    NonReversibleChain,
    Notice,
    msmh_accept,
    recom,
    scores,
)
from gerrychain_nonrev.dropin import tuned
from gerrychain_nonrev.flows.session import Session

pytestmark = pytest.mark.filterwarnings(
    "error::gerrychain_nonrev.errors.Notice",
    "ignore:(Your loop turned|The accept function|AutoProposal found no|Nothing keeps)",
)
slow = partial(pytest.param, marks=pytest.mark.slow)
CUTS = scores.CutEdges(0.3)
port = partial(recom, pop_col="population", pop_target=4, epsilon=0.26)


def cuts(plan):
    return len(plan["cut_edges"])


def apart(plan):
    return plan.assignment[5] != plan.assignment[6]


def is_balanced(plan):
    return all(2 <= people <= 4 for people in plan["population"].values())


def metropolis(new, old, rng):
    return rng.random() < math.exp(-1.2 * (cuts(new) - cuts(old)))


def own_loop(proposal, plan, steps, rule, keep=lambda plan: plan):
    """The textbook loop. Both its rule and its Metropolis test refuse often."""
    rng = random.Random(1)
    for _ in range(steps):
        new = proposal(plan, rng=rng)
        if rule(new) and metropolis(new, plan, rng):
            plan = keep(new)
        plan.parent = None
        yield plan


def rebuilt(plan):
    return Partition(plan.graph, dict(plan.assignment), dict(plan.updaters))


def recom_z(case, chain):
    forbidden = np.where(case.plans[:, 5] != case.plans[:, 6], 0, np.inf)
    trees = enumeration.log_trees(case.plans, case.edges, np.zeros(len(case.edges)))
    return case.worst_z(chain, 1.2 * case.cuts + forbidden - trees)


def apart_start(case):
    return case.start().flip(dict(enumerate([0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 2, 2])))


@pytest.mark.parametrize("kind", [MarkovChain, slow(NonReversibleChain)])
def test_recom_in_a_chain_that_refuses_often(small, kind):
    def accept(plan, *, rng):
        return metropolis(plan, plan.parent, rng)

    case = small["3x4"]
    assert recom_z(case, kind(port, [apart], accept, apart_start(case), 8000, rng=1)) < 5


def test_recom_in_a_loop_that_refuses_often(small):
    case = small["3x4"]
    assert recom_z(case, own_loop(port, apart_start(case), 10_000, apart)) < 5


@pytest.mark.slow
def test_a_loop_within_a_chains_proposal_is_owed_no_step(small):
    def several_steps(plan, *, rng):
        for _ in range(3):
            new = port(plan, rng=rng)
            plan = new if apart(new) and metropolis(new, plan, rng) else plan
        return plan

    case = small["3x4"]
    chain = MarkovChain(several_steps, [], always_accept, apart_start(case), 5000, rng=1)
    assert recom_z(case, chain) < 5


def flow_z(case, loop):
    return case.worst_z(loop, 1.5 * case.cuts)


@pytest.mark.parametrize(
    "proposal", [DistrictFlow(CUTS), slow(CycleFlow(CUTS)), slow(MetropolisFlip(CUTS))]
)
def test_a_flow_in_a_loop_needs_no_msmh_accept(small, proposal):
    case = small["three"]
    assert flow_z(case, own_loop(proposal, case.start(), 30_000, is_balanced)) < 5


@pytest.mark.slow
def test_a_loop_may_call_msmh_accept_and_rebuild_its_plans(small):
    def rule(plan):
        return msmh_accept(plan) and is_balanced(plan)

    case = small["three"]
    assert flow_z(case, own_loop(DistrictFlow(CUTS), case.start(), 25_000, rule, rebuilt)) < 5


@pytest.mark.slow
def test_two_loops_may_take_turns_with_one_proposal(small):
    def turns(proposal, plans, rng):
        for step in range(50_000):
            plan = plans[step % 2]
            new = proposal(plan, rng=rng)
            if is_balanced(new) and metropolis(new, plan, rng):
                plans[step % 2], new.parent = new, None
            if step % 2:
                yield plans[1]

    case = small["three"]
    assert flow_z(case, turns(DistrictFlow(CUTS), [case.start()] * 2, random.Random(1))) < 5


@pytest.mark.slow
def test_auto_proposal_in_a_loop(small, monkeypatch):
    monkeypatch.setattr(tuned, "_STEP", (1, 30))  # so that a wrong composition would show
    case = small["three"]
    loop = own_loop(AutoProposal(CUTS, progress=False), case.start(), 20_000, is_balanced)
    assert flow_z(case, loop) < 5


def test_counting_a_refusal_twice_is_caught(small):
    def twice(plan):
        previous = plan
        for plan in own_loop(port, previous, 10_000, apart):
            yield from [plan] * (2 if plan is previous else 1)
            previous = plan

    case = small["3x4"]
    assert recom_z(case, twice(apart_start(case))) > 5


@pytest.mark.slow
def test_a_refusal_that_turns_no_momentum_is_caught(small, monkeypatch):
    settle = Session._settle

    def forgetful(session, plan):
        signs = session.mover.signs
        has_stayed = settle(session, plan)
        if has_stayed and session.offer.move is not None:
            session.mover.signs = signs
        return has_stayed

    monkeypatch.setattr(Session, "_settle", forgetful)
    case = small["three"]
    assert flow_z(case, own_loop(DistrictFlow(CUTS), case.start(), 30_000, is_balanced)) > 5


def test_the_first_refusal_gets_one_notice_and_other_loops_none(small):
    plan, rng = small["3x4"].start(), random.Random(1)
    with pytest.warns(Notice, match="count every call") as said:
        list(own_loop(port, plan, 100, apart))
    assert len(said) == 1
    proposal = ExactReCom("population", 4, 0.26)
    with np.testing.assert_no_warnings():
        for _ in range(100):
            plan = proposal(plan, rng=rng)


@pytest.mark.parametrize("kind", [MarkovChain, slow(NonReversibleChain)])
def test_each_district_has_its_own_target(small, kind):
    case, members = small["3x4"], {0: 1, 1: 2, 2: 1}
    start = case.start().flip(dict(enumerate([0, 0, 0, 1, 1, 1, 1, 1, 1, 2, 2, 2])))
    proposal = partial(port, pop_target=3, epsilon=0.34, members_per_district=members)
    draws = [it.assignment_vector for it in kind(proposal, [], always_accept, start, 5000, rng=1)]
    plans = enumeration.all_plans(case.edges, 3, case.population, [2, 4, 2], [4, 8, 4])
    trees = enumeration.log_trees(plans, case.edges, np.zeros(len(case.edges)))
    assert enumeration.worst_z(draws, plans, enumeration.probabilities(-trees)) < 5
