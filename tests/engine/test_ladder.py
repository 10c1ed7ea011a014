from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from enumeration import all_plans, cut_edges, lattice_edges, log_trees, probabilities, worst_z
from invariance import move_of, walker_of

from gerrychain_nonrev.engine import Blueprint, Energy, Formula, Model, TermSpec
from gerrychain_nonrev.engine.jit import Kernel
from gerrychain_nonrev.engine.ladder import Ladder, LadderState
from gerrychain_nonrev.engine.moves import METHODS, Cycle, Merge
from gerrychain_nonrev.engine.rng import seeded, uniform
from gerrychain_nonrev.engine.struct import Uint64s

EDGES = lattice_edges(3, 4)
PEOPLE = np.array([3, 1, 2, 2, 1, 2, 3, 1, 2, 2, 1, 4.0])
COLUMNS = np.arange(12) % 4
# Bounds so tight that no plan has a valid flip, and at most five extra pieces of columns.
PIECES = TermSpec(Formula.EXTRA_PIECES, regions=COLUMNS, weight=0.3, upper=5)
MODEL = Model(EDGES, PEOPLE, np.full(3, 8.0), np.full(3, 8.0), 0.9, (PIECES,))
# Rungs may differ in any weight, in either direction.
RUNGS = [
    Energy(0.9, 0.9, [0.3], [1.0]),
    Energy(0.6, 0.6, [-0.2], [0.4]),
    Energy(0.3, 0.3, [0], [0]),
]


def exact():
    plans = all_plans(EDGES, 3, PEOPLE, 8, 8)
    pieces = np.array([len(set(zip(plan, COLUMNS, strict=True))) - 4 for plan in plans])
    assert pieces.max() > 5
    plans, pieces = plans[pieces <= 5], pieces[pieces <= 5]
    return plans, probabilities(0.9 * cut_edges(plans, EDGES) + 0.3 * pieces)


PLANS, CHANCES = exact()


def started(kind, rungs):
    move = move_of(kind)
    state = LadderState.start(PLANS[[0] * rungs], move.momenta(3), np.random.SeedSequence(3))
    return partial(Ladder, Blueprint(MODEL), [(move, 1.0)], RUNGS[:rungs]), state


def test_flips_alone_are_stuck():
    assert walker_of(MODEL, "metropolis", PLANS[0], offers=True).frozen()


@pytest.mark.parametrize("kind", METHODS)
@pytest.mark.parametrize("rungs", [1, 3])
@pytest.mark.grid
def test_the_ladder_with_its_walls_is_exact_however_it_is_cut(kind, rungs):
    (build, state), draws = started(kind, rungs), []
    for task in range(60):  # tasks end now at a draw, and now at a scan
        ladder = build(state, scan_steps=17, every=3)
        draws.append(ladder.run(300, 250 if task % 2 else 10**6))
        state = ladder.state()
    assert worst_z(np.concatenate(draws), PLANS, CHANCES) < 5
    assert (ladder.activity().round_trips > 0) == (rungs > 1)
    for replica in ladder.replicas:
        replica.verify()


@pytest.mark.parametrize(
    "easy",
    [
        pytest.param((-1, 0.0), marks=pytest.mark.slow),
        pytest.param((0.3, 1.0), marks=pytest.mark.slow),
        (-0.4, 0.3),
    ],
    ids=["W", "power", "both"],
)
def test_rungs_may_differ_in_their_trees(easy):
    costs = 2.0 * (COLUMNS[EDGES[:, 0]] // 2 != COLUMNS[EDGES[:, 1]] // 2)
    trees = TermSpec(Formula.LOG_TREES, edge_costs=costs, weight=-1)
    blueprint = Blueprint(replace(MODEL, terms=(PIECES, trees)))
    target = Energy(0.9, 0.9, [0.3, -1], [1.0, 0])
    rungs = [
        target.towards(Energy(0, 0.4, [0, easy[0]], [0, 0], easy[1]), it) for it in (0, 0.5, 1)
    ]
    state = LadderState.start(PLANS[[0] * 3], 0, np.random.SeedSequence(3))
    ladder = Ladder(blueprint, [(Cycle(), 0.7), (Merge(), 0.3)], rungs, state, 3, every=3)
    draws, exact = ladder.run(30_000, 10**9), -np.log(CHANCES)
    assert worst_z(draws, PLANS, probabilities(exact - log_trees(PLANS, EDGES, costs))) < 5
    assert worst_z(draws, PLANS, probabilities(exact - log_trees(PLANS, EDGES, 0.8 * costs))) > 5
    assert ladder.activity().round_trips > 100
    for replica in ladder.replicas:
        replica.verify()


@pytest.mark.parametrize("kind", ["sweep", "metropolis"])
def test_waiting_for_the_next_plan_inside_is_caught(kind):
    (build, state), draws = started(kind, 1), []
    ladder = build(state, scan_steps=50, every=1)
    for _ in range(20_000):
        ladder.run(60, ladder.scans + 1)
        draws.append(ladder.run(1, 10**9))
    assert worst_z(np.concatenate(draws), PLANS, CHANCES) > 5


@Kernel
def next_uniform(state: Uint64s) -> float:
    return uniform(state)


def test_the_random_stream_is_numpys():
    state = seeded(5)
    ours = [next_uniform(state) for _ in range(100)]
    assert ours == np.random.Generator(np.random.SFC64(5)).random(100).tolist()
