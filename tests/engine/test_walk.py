"""On every rung of a walk, with or without a focus, the plans follow that rung's distribution."""

import audited
import numpy as np
import pytest
from enumeration import cut_edges, log_trees, probabilities, worst_z

from gerrychain_nonrev.engine import Blueprint, Energy, Formula, Model, TermSpec
from gerrychain_nonrev.engine.jit import Kernel
from gerrychain_nonrev.engine.ladder import LadderState
from gerrychain_nonrev.engine.moves import Cycle, Merge
from gerrychain_nonrev.engine.moves.hop import Hop, HopState
from gerrychain_nonrev.engine.walk import Walk
from gerrychain_nonrev.sampling.tuning.walk_rungs import WalkRungs

COSTS = 1.5 * np.not_equal(*audited.COUNTY[audited.EDGES.T])
TREES = TermSpec(Formula.LOG_TREES, edge_costs=COSTS, weight=-1)
BLUEPRINT = Blueprint(
    Model(audited.EDGES, np.ones(12), np.full(3, 3.0), np.full(3, 5.0), 0, (TREES,))
)
CUT_WEIGHTS = [0.7, 0.0, -0.7]
EVEN = [7 * weight for weight in CUT_WEIGHTS]  # plans have about seven cut edges
FOCUS = np.array([1, 1, 0.3, 0.03] * 3)


def log_weights(cut_weight):
    plans = audited.plans()
    return log_trees(plans, audited.EDGES, COSTS) - cut_weight * cut_edges(plans, audited.EDGES)


def walked(hop, focus=None, tasks=40, scans=2000):
    """Give the draws on each rung, and the activity, of a walk that is cut into tasks."""
    schedule = [(Cycle(focus), 0.75), (Merge(), 0.05), (hop, 0.2)]
    state = LadderState.start(audited.plans()[:1], 1, np.random.SeedSequence(1))
    plans, rungs, activities = [], [], []
    for task in range(tasks):  # tasks end now at a draw, and now at a scan
        walk = Walk(BLUEPRINT, schedule, Energy(0, 1.0, [-1], [0]), state, 30, every=20)
        plans.append(walk.run(1000 if task % 2 else 10_000, scans))
        rungs += walk.rungs_drawn
        activities.append(walk.activity())
        state = walk.state()
    walk.target.verify()
    by_rung = [np.concatenate(plans)[np.equal(rungs, rung)] for rung in range(3)]
    return by_rung, sum(activities[1:], activities[0])


def misfits(by_rung, cut_weights=CUT_WEIGHTS):
    exact = (probabilities(-log_weights(weight)) for weight in cut_weights)
    return [worst_z(draws, audited.plans(), next(exact)) for draws in by_rung]


@pytest.mark.parametrize("focus", [None, FOCUS], ids=["plain", "focused"])
@pytest.mark.parametrize("offsets", [(0, 0, 0), (1, -0.5, 0.5)], ids=["even", "uneven"])
def test_each_rung_keeps_its_own_distribution(focus, offsets):
    by_rung, activity = walked(Hop(CUT_WEIGHTS, np.add(EVEN, offsets)), focus)
    assert max(misfits(by_rung)) < 5
    assert min(misfits(by_rung, np.roll(CUT_WEIGHTS, 1))) > 5
    assert activity.round_trips > 1000


@Kernel
def hop_regardless(s: HopState) -> float:
    s.flow = 0
    return 0.0 if 0 <= s.rung + s.momentum[0] < s.rungs else -np.inf


class BlindHop(Hop):
    propose = hop_regardless


def test_a_hop_that_ignores_the_plan_is_caught():
    by_rung, _ = walked(BlindHop(CUT_WEIGHTS, EVEN))
    assert max(misfits(by_rung)) > 5


def test_constants_that_are_far_off_are_put_right():
    rungs = WalkRungs(CUT_WEIGHTS, np.add(EVEN, (12, 0, -8)).tolist(), drawn=3)
    by_rung, activity = walked(rungs.hop, tasks=4)
    assert not len(by_rung[2])
    adapted = rungs.adapted(activity.occupancy)
    draws = [len(draws) for draws in walked(adapted.hop, tasks=4)[0]]
    assert max(draws) < 2 * min(draws) and not adapted.is_near(rungs)


@pytest.mark.parametrize(
    ("drawn", "helping"),
    [([0.04, 0.0, -0.04], []), ([0.3, 0.2, 0.1 + 1e-3], [0.002, -0.097])],
)
def test_further_rungs_lead_down_to_no_weight(drawn, helping):
    rungs = WalkRungs.first(drawn, usual_cut_edges=100)
    assert rungs.cut_weights == pytest.approx([*drawn, *helping]) and rungs.drawn == 3
