"""Bring a plan within bounds too tight for all districts to meet by chance at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from ...edges import adjacency
from ...engine import Blueprint, Energy, Model, Walker
from ...engine.moves import Metropolis, schedule_of
from ...engine.rng import seeded
from ..tuning.rungs import easy_wall_guess

_TRIES = 6  # for each district
_STEPS = 30_000  # of each try


def walk_inside(
    blueprint: Blueprint, energy: Energy, plan: np.ndarray, seed: Any, steps: int, inside: int = 1
) -> tuple[np.ndarray, bool, int]:
    """Flip until so many steps have been inside: the plan, whether they were, the steps taken."""
    schedule = schedule_of(Metropolis(), blueprint.model)
    walker = Walker(blueprint, schedule, energy, plan, seeded(seed.spawn(1)[0]))
    taken = walker.run(steps, inside)
    return walker.plan.copy(), walker.driver.countdown == 0, taken


def balance(
    model: Model, plan: np.ndarray, seed: np.random.SeedSequence, check_time: Callable[[], None]
) -> tuple[np.ndarray, int]:
    """Settle the districts one at a time, each by trading units with one unsettled neighbour.

    It returns the plan, which is not wholly settled if the search failed, and the steps taken.
    """
    plan, rng, steps = plan.copy(), np.random.default_rng(seed), 0
    unsettled = np.arange(model.districts)
    while len(unsettled) > 1:
        for _ in range(_TRIES):
            check_time()
            # The last district that a search reaches leaves the others connected.
            order, parent = _search(model, plan, unsettled, rng.choice(unsettled))
            pair = [order[-1], parent[order[-1]]]
            others = unsettled[unsettled != pair[0]]
            traded, taken = _trade(model, plan, pair, others, seed)
            steps += taken
            if traded is not None and len(_search(model, traded, others, pair[1])[0]) == len(
                others
            ):
                plan, unsettled = traded, others
                break
        else:
            break
    return plan, steps


def _search(
    model: Model, plan: np.ndarray, districts: np.ndarray, root: int
) -> tuple[np.ndarray, np.ndarray]:
    pairs = plan[model.edges]
    pairs = pairs[(pairs[:, 0] != pairs[:, 1]) & np.isin(pairs, districts).all(axis=1)]
    return csgraph.breadth_first_order(adjacency(model.districts, pairs), root)


def _trade(
    model: Model,
    plan: np.ndarray,
    pair: list[int],
    others: np.ndarray,
    seed: np.random.SeedSequence,
) -> tuple[np.ndarray | None, int]:
    """Walk the pair's border until the first is within its bounds, and the others still can be."""
    left = model.population[np.isin(plan, [pair[0], *others])].sum()
    middle = left - (model.lower + model.upper)[others].sum() / 2
    room = (model.upper - model.lower)[others].min() / 2
    lower = max(model.lower[pair[0]], middle - room)
    upper = min(model.upper[pair[0]], middle + room)

    within = np.isin(plan, pair)
    edges = (np.cumsum(within) - 1)[model.edges[within[model.edges].all(axis=1)]]
    bounds = np.array([lower, -np.inf]), np.array([upper, np.inf])
    blueprint = Blueprint(Model(edges, model.population[within], *bounds))
    energy = Energy(model.cut_weight, 4 * easy_wall_guess(model))
    sides, is_found, steps = walk_inside(blueprint, energy, plan[within] == pair[1], seed, _STEPS)
    traded = plan.copy()
    traded[within] = np.array(pair)[sides]
    return traded if is_found else None, steps
