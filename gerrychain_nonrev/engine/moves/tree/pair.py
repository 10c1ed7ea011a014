"""What both tree moves need of two districts: the populations to allow, and the energy to weigh."""

import math

import numpy as np

from ...blueprint import Blueprint
from ...jit import inlined
from ...model import FIRST_TERM, IMPOSSIBLE, WALL
from ...plan import beyond, score_energy
from ...rng import uniform
from ...schedule import MoveState
from ...struct import Floats
from ...trees.weights import EdgeWeights


class PairState(MoveState):
    edges: EdgeWeights  # with which trees are drawn
    feature: int  # of the term that counts trees with those weights, or -1
    lower: Floats  # the population bounds, rounded so that sums with them are exact
    upper: Floats

    def prepare(self, blueprint: Blueprint) -> None:
        term, (lower, upper) = blueprint.model.main_tree_term, blueprint.bounds_on_grid
        self.update(edges=blueprint.trees.drawn.weights(), lower=lower, upper=upper)
        self.feature = -1 if term is None else FIRST_TERM + 2 * term


@inlined
def draw_window(s: PairState, one: int, other: int) -> tuple[float, float]:
    """The least and most people that `one` may hold, when the two share theirs out afresh.

    This is slice sampling of the soft wall: the excess may grow by an exponential amount, and all
    plans within that are then alike. A hard wall lets it only shrink.
    """
    p = s.plan
    total = p.people[one] + p.people[other]
    lower, upper = s.lower[one], s.upper[one]
    lower_too, upper_too = total - s.upper[other], total - s.lower[other]
    excess = beyond(p.people[one], lower, upper) + beyond(p.people[one], lower_too, upper_too)
    if p.weights[WALL] < IMPOSSIBLE:
        excess -= math.log(1 - uniform(p.random)) / p.weights[WALL]
    least = max(max(lower, lower_too) - excess, (lower + lower_too - excess) / 2)
    most = min(min(upper, upper_too) + excess, (upper + upper_too + excess) / 2)
    return least, most


@inlined
def energy_per_forest(s: PairState) -> float:
    """The energy, without the wall, plus the log count of trees if a term keeps that count.

    Under the tree measure the two cancel, and nothing is counted.
    """
    p = s.plan
    if s.feature < 0:
        return score_energy(p)
    weight = p.weights[s.feature]
    p.weights[s.feature] = weight + 1
    found = score_energy(p)
    p.weights[s.feature] = weight
    return found


def walk_slowdown(costs: np.ndarray) -> float:
    """Roughly how much longer Wilson's walks take, when light edges pen them in."""
    return 1 + float(np.expm1(costs.max(initial=0.0))) / 10
