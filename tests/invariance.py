"""The one test that every move and schedule must pass, and the schedules that we hold to it."""

from dataclasses import replace

import numpy as np
from enumeration import all_plans, cut_edges, lattice_edges, log_trees, probabilities, worst_z

from gerrychain_nonrev.engine import Blueprint, Energy, Formula, Model, TermSpec, Walker
from gerrychain_nonrev.engine.moves import METHODS, Orientation, schedule_of
from gerrychain_nonrev.engine.rng import seeded


def orientation(units, field=None):
    return Orientation(np.column_stack(np.divmod(np.arange(units), 4)), np.ones(units), field=field)


def move_of(method, units=12, **options):
    move = METHODS[method](lambda: orientation(units))
    return replace(move, **options) if options else move


def walker_of(model, method, plan, seed=1, offers=False):
    schedule = schedule_of(move_of(method, model.units), model)
    return Walker.start(model, schedule, plan, seed, offers)


def _model():
    """A 3 by 3 lattice. Unit 9 is folded into unit 4, and unit 10 is carried by unit 2."""
    edges = np.array([*lattice_edges(3, 3).tolist(), (4, 9), (2, 10)])
    people = np.array([2, 1, 1, 2, 1, 2, 3, 1, 2, 0, 3.0])
    pieces = TermSpec(Formula.EXTRA_PIECES, regions=ROWS, weight=0.4, upper=4)
    return Model(edges, people, np.array([3, 4, 5.0]), np.array([7, 8, 9.0]), 0.6, (pieces,))


ROWS = np.array([0, 0, 0, 1, 1, 1, 2, 2, 2, 1, 0])
MODEL = _model()
SOFT = Energy(0.6, 0.5, [0.4], [0.7])
_plans = all_plans(MODEL.edges, 3, MODEL.population, MODEL.lower, MODEL.upper)
_pieces = np.array([len(set(zip(plan, ROWS, strict=True))) - 3 for plan in _plans])
PLANS = _plans[_pieces <= 4]
ENERGIES = 0.6 * cut_edges(PLANS, MODEL.edges) + 0.4 * _pieces[_pieces <= 4]


def invariance_z(schedule, steps=30, draws=12_000, tree_weight=0, guide=None, wall=SOFT.wall):
    """Draw plans exactly, take some inside steps from each, and see if they are still exact.

    That needs no mixing, so a move that reaches only some plans can be tested alone. With a
    `guide`, flows go by that weight on cut edges and by the wall, and not by the term.
    """
    model, soft = replace(MODEL, guide_cut_weight=guide), replace(SOFT, wall=wall)
    energies = ENERGIES
    if tree_weight:
        costs = 1.5 * (ROWS[MODEL.edges[:, 0]] != ROWS[MODEL.edges[:, 1]])
        trees = TermSpec(Formula.LOG_TREES, edge_costs=costs, weight=tree_weight)
        model = replace(model, terms=(*MODEL.terms, trees))
        soft = replace(soft, term_weights=[0.4, tree_weight], term_walls=[0.7, 0])
        energies = ENERGIES + tree_weight * log_trees(PLANS, MODEL.edges, costs)
    rng, blueprint, exact = np.random.default_rng(1), Blueprint(model), probabilities(energies)
    starts = PLANS[rng.choice(len(PLANS), draws, p=exact)][:, MODEL.folding.kept]
    walker, ends = Walker(blueprint, schedule, soft, starts[0], seeded(1)), []
    signs, words = (
        rng.choice([-1, 1], (draws, len(walker.momentum))),
        rng.integers(2**62, size=draws),
    )
    for plan, momentum, word in zip(starts, signs, words.tolist(), strict=True):
        walker.place(plan)
        walker.momentum[:] = momentum
        walker.refresh(word)
        walker.run(10**9, inside=steps)
        ends.append(walker.assignment)
    walker.verify()
    assert (np.array(ends)[:, MODEL.folding.kept] != starts).any(axis=1).mean() > 0.02, (
        "it never moves"
    )
    return worst_z(ends, PLANS, exact)
