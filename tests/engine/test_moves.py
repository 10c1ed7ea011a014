"""Every move, alone and in schedules, keeps the target; and wrong ones are caught."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from invariance import MODEL, PLANS, SOFT, invariance_z, move_of

from gerrychain_nonrev.engine import Blueprint, Move, Walker
from gerrychain_nonrev.engine.jit import Kernel
from gerrychain_nonrev.engine.moves import METHODS, Carry, Cycle, Merge, schedule_of
from gerrychain_nonrev.engine.plan import apply, energy, roll_back
from gerrychain_nonrev.engine.rng import below, seeded
from gerrychain_nonrev.engine.schedule import MoveState
from gerrychain_nonrev.engine.state import PlanState
from gerrychain_nonrev.engine.struct import Int16s


@Kernel
def trade_labels(s: MoveState) -> float:
    p = s.plan
    one, other, before = below(p.random, p.districts), below(p.random, p.districts), energy(p)
    for unit in range(p.graph.units):
        if p.district[unit] == one or p.district[unit] == other:
            apply(p, unit, one + other - p.district[unit])
    return before - energy(p)


class TradeLabels(Move):
    """The manual's example of a new move. It changes many units at once."""

    propose = trade_labels


def mixture(*parts):
    moves = [move_of(it, 11) if isinstance(it, str) else it for it in parts]
    chances = np.arange(1, len(moves) + 1)
    return list(zip(moves, chances / chances.sum(), strict=True))


SCHEDULES = {
    **{name: schedule_of(move_of(name, 11), MODEL) for name in METHODS},
    "carry alone": mixture(Carry()),
    "new move alone": mixture(TradeLabels()),
    "lazy and holding": schedule_of(move_of("cycle", lazy=0.2, redraw=True), MODEL, hold=0.3),
    "sweep and flow": mixture("district", "sweep"),
    "two flows": mixture("pair-rotation", move_of("cycle", redraw=True), TradeLabels()),
    "merges alone": mixture(Merge()),
    "everything": mixture(TradeLabels(), Carry(), Move(), Merge(), *METHODS),
}


@pytest.mark.parametrize("name", SCHEDULES)
def test_the_target_is_kept(name):
    assert invariance_z(SCHEDULES[name]) < 5


@pytest.mark.parametrize(
    ("parts", "tree_weight"),
    [
        ([Cycle()], -1),
        ([Merge()], 0.5),
        (["sweep", "district", Carry()], -1),
        pytest.param(
            [TradeLabels(), Carry(), *METHODS, Merge(), Cycle()], -0.6, marks=pytest.mark.slow
        ),
    ],
    ids=["cycles", "merges", "flips", "everything"],
)
def test_a_target_with_trees_is_kept(parts, tree_weight):
    assert invariance_z(mixture(*parts), tree_weight=tree_weight) < 5


@Kernel
def favour_one_label(s: MoveState) -> float:
    p = s.plan
    before = energy(p)
    for unit in range(p.graph.units):
        apply(p, unit, 2 - p.district[unit])
    return before - energy(p) + (p.district[0] == 0)


def test_a_move_with_a_wrong_ratio_is_caught():
    class Biased(Move):
        propose = favour_one_label

    assert invariance_z(mixture("sweep", Biased())) > 5


@Kernel
def try_out(p: PlanState, plan: Int16s) -> float:
    for unit in range(p.graph.units):
        apply(p, unit, plan[unit])
    found = energy(p)
    roll_back(p)
    return found


@given(st.lists(st.tuples(st.integers(0, len(PLANS) - 1), st.booleans()), max_size=8), st.randoms())
def test_any_set_of_units_is_applied_and_rolled_back(jumps, rng):
    blueprint = Blueprint(MODEL)
    walker = Walker(blueprint, SCHEDULES["everything"], SOFT, blueprint.fold(PLANS[0]), seeded(0))
    for at, is_kept in jumps:
        plan, before = blueprint.fold(PLANS[at]), walker.assignment
        fresh = Walker(blueprint, [(Move(), 1.0)], SOFT, plan, seeded(0))
        assert try_out(walker.state, plan) == pytest.approx(try_out(fresh.state, plan))
        try_out(walker.state, np.array([rng.randrange(3) for _ in plan], np.int16))  # not valid
        assert (walker.assignment == before).all()
        if is_kept:
            walker.place(plan)
        walker.run(rng.randrange(20))
        walker.verify()


@pytest.mark.integration
def test_a_run_loads_only_the_moves_that_it_uses():
    script = """
import gc, networkx as nx, gerrychain_nonrev as package
from gerrychain_nonrev.engine.jit import Kernel
graph = nx.grid_2d_graph(4, 4)
nx.set_node_attributes(graph, 1, "pop")
package.sample(graph, pop_col="pop", districts=2, cut_edges=1, max_time=0.01, progress=False)
print(*{it.function.__module__ for it in gc.get_objects() if type(it) is Kernel and it._compiled})
"""
    used = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "moves.sweep" in used and not any(
        it in used for it in ("flow", "carry", "terms", "tree")
    )
