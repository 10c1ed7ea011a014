"""How steep the wall is at each bound on a term.

The plans within a bound on districts' shares can fall into separate families: a majority district
may be drawn round one city or round another. A chain passes between them only by way of ordinary
plans, well outside the bound. So such a wall is kept *low*, though fewer steps then end inside.
"""

import math

import numpy as np

from ...engine import Formula, Model
from .mix import is_tree_measure

_INSIDE_SHARE, _INSIDE_SHARE_IF_LOW = 0.3, 0.15  # of the time, for each bound
_DAMPING, _DAMPING_IF_LOW = 0.2, 0.5  # the power of the miss by which one epoch changes a wall
_NEAR, _NEAR_IF_LOW = 1.5, 1.25  # a factor between two walls that makes little difference
_SLIGHT = 0.5  # a wall that costs the plans beyond it less, on average, holds no chain back
_SELDOM, _STEEPENING = 0.02, 1.6  # a bound that holds less often gets a wall so much steeper


def which_are_low(model: Model) -> np.ndarray:
    """Mark the terms whose walls are kept low. Flips wander too slowly to gain by that."""
    are_of_shares = [
        term.has_wall and term.formula in (Formula.RANKED, Formula.EXPECTED_SEATS)
        for term in model.terms
    ]
    return np.array(are_of_shares, bool) & is_tree_measure(model)


def steepening(inside: np.ndarray, paid: np.ndarray, is_low: np.ndarray) -> np.ndarray:
    """The factor for each wall, from how often its bound held and the mean energy paid to it."""
    wanted = np.where(is_low, math.log(_INSIDE_SHARE_IF_LOW), math.log(_INSIDE_SHARE))
    miss = np.clip(np.log(inside) / wanted, 0.2, None)
    is_low_enough = (miss < 1) & (paid <= _SLIGHT * (1 - inside))  # the bound holds unaided
    if_low = np.where(is_low_enough, 1.0, miss**_DAMPING_IF_LOW)
    factors = np.where(is_low, if_low, miss**_DAMPING)
    return np.where(inside < _SELDOM, _STEEPENING, factors)


def are_near(walls: list[float], others: list[float], is_low: np.ndarray) -> bool:
    """Whether one set of walls would serve about as well as the other."""
    factors = np.where(is_low, _NEAR_IF_LOW, _NEAR)
    return bool((np.maximum(walls, others) <= factors * np.minimum(walls, others)).all())
