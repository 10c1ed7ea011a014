"""The walls and rungs of the ladder, and how a round's record changes them.

Nothing here can alter the distribution of the draws, only how fast they become independent.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import erfinv

from ...engine.ladder import Activity
from ...engine.model import FIRST_TERM, WALL, Energy, Model
from ...scores.snake_point import snake_point
from ..snakes import has_shape_term
from .focus import Focus
from .mix import adapted_merge_share
from .term_walls import are_near, steepening
from .walk_rungs import WalkRungs

_INSIDE_SHARE = 0.002  # of rung 0's steps, for the population wall
_INSIDE_SHARE_OF_TREES = 0.05  # tree moves gain little by leaving the bounds
_TREE_WALL_EASING = 3
_EASY_REGION_COST = 2.0
_RUNG_SPACING = 1.6  # in standard deviations of the energy; about a quarter of swaps succeed
_EASY_MARGIN = 1.07  # times the snake point; nearer to it, replicas take long to come back
_MOST_RUNGS = 40
_STRICT = 1.5  # times the easy end's cut-edge weight


@dataclass(frozen=True)
class Tuning:
    wall: float  # of rung 0, per person beyond the bounds
    easy_wall: float
    term_walls: list[float]  # of rung 0; the easy end has none
    positions: list[float]  # of the rungs, from 0 at the target to 1 at the easy end
    merge_share: float = 0.0  # of the work
    focus: Focus | None = None  # of the cycle moves
    walk: WalkRungs | None = None  # in place of a ladder

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> "Tuning":
        """Read it back from a checkpoint."""
        focus = stored.get("focus") and Focus(**stored["focus"])
        walk = stored.get("walk") and WalkRungs(**stored["walk"])
        return cls(**{**stored, "focus": focus, "walk": walk})

    @classmethod
    def first(cls, model: Model, term_steps: np.ndarray, merge_share: float) -> "Tuning":
        """`term_steps` is how much a flip typically changes each term."""
        walls = (np.array([term.has_wall for term in model.terms]) / term_steps).tolist()
        first = cls(2 * easy_wall_guess(model), easy_wall_guess(model), walls, [0.0])
        if merge_share:
            wall = tree_wall_guess(model)
            first = cls(wall, wall / _TREE_WALL_EASING, walls, [0.0], merge_share)
        # Under a strict score, chains on one rung can settle in the same valley and seem to agree.
        return first.with_ladder() if _is_strict(model) else first

    @property
    def inside_share(self) -> float:
        """The share of rung 0's steps that its wall aims to keep within the population bounds."""
        return _INSIDE_SHARE_OF_TREES if self.merge_share else _INSIDE_SHARE

    @property
    def rungs(self) -> int:
        return len(self.positions)

    @property
    def distributions(self) -> int:
        """How many the draws are from."""
        return self.walk.drawn if self.walk else 1

    def energies(self, model: Model) -> list[Energy]:
        """The rungs lie between two energies, so any weight in which those differ is eased."""
        target = replace(model.energy, wall=self.wall, term_walls=self.term_walls)
        none = [0.0] * len(model.terms)
        trees = [
            -min(model.tree_reward, 1) * (at == model.main_tree_term) for at in range(len(none))
        ]
        scale = _EASY_REGION_COST / max(model.drawn_costs.max(initial=0), _EASY_REGION_COST)
        easy = Energy(_easy_cut_weight(model), self.easy_wall, trees, none, scale)
        return [target.towards(easy, position) for position in self.positions]

    def with_ladder(self) -> "Tuning":
        return replace(self, positions=np.linspace(0, 1, 4).tolist(), walk=None)

    def adapted(self, model: Model, activity: Activity, is_low: np.ndarray) -> "Tuning":
        """`is_low` marks the terms whose walls are kept low."""
        scans = max(activity.scans, 1)
        means = activity.totals / scans
        term_inside = np.maximum(1 - activity.positive[FIRST_TERM + 1 :: 2] / scans, 0.5 / scans)
        paid = np.array(self.term_walls) * means[0, FIRST_TERM + 1 :: 2]
        factors = steepening(term_inside, paid, is_low)

        if activity.inside:
            is_hard = np.array([not term.is_soft for term in model.terms], bool)
            share = activity.inside / activity.target_steps / term_inside[is_hard].prod()
            surprise = -math.log(min(share, 1.0))
        else:  # each district that is outside holds about one unit of the wall's energy
            surprise = max(1.3 * self.wall * means[0, WALL], 0 if (term_inside < 1).any() else 10)
        wall = self.wall * np.clip(surprise / -math.log(self.inside_share), 0.5, 3)
        if self.merge_share:
            wall = np.clip(wall, easy_wall_guess(model), 10 * model.districts / _half_range(model))
            easy_wall = wall / _TREE_WALL_EASING
        else:
            easy_wall = self._adapted_easy_wall(model, means[-1, WALL])
            wall = max(min(wall, 10 / _half_range(model)), easy_wall)
        return replace(
            self,
            wall=float(wall),
            easy_wall=float(easy_wall),
            term_walls=np.minimum(np.array(self.term_walls) * factors, 1e30).tolist(),
            positions=self._respaced(activity.rejection / scans),
            merge_share=adapted_merge_share(self.merge_share, activity),
            walk=self.walk and self.walk.adapted(np.asarray(activity.occupancy)),
        )

    def _adapted_easy_wall(self, model: Model, excess: float) -> float:
        if self.rungs == 1 and self.wall > self.easy_wall:
            return self.easy_wall
        slack = excess / model.districts / _easy_slack(model)
        return max(self.easy_wall * np.clip(slack, 0.3, 6) ** 0.6, 1 / _ideal(model))

    def _respaced(self, rejection: np.ndarray) -> list[float]:
        """As many rungs as the path's length calls for, with the same swap rate at every gap."""
        if self.rungs == 1:
            return self.positions
        gaps = 2 * erfinv(np.clip(rejection, 1e-6, 0.9999))
        length = np.concatenate([[0], np.cumsum(gaps)])
        rungs = min(1 + max(round(length[-1] / _RUNG_SPACING), 1), _MOST_RUNGS)
        return np.interp(np.linspace(0, length[-1], rungs), length, self.positions).tolist()

    def is_near(self, other: "Tuning", is_low: np.ndarray) -> bool:
        """Whether changing to the other would gain too little to be worth the draws so far."""
        mine = [self.wall, self.easy_wall, self.rungs + 1]
        theirs = [other.wall, other.easy_wall, other.rungs + 1]
        if not are_near(self.term_walls, other.term_walls, is_low):
            return False
        if self.walk and other.walk and not self.walk.is_near(other.walk):
            return False
        if self.rungs > 1:
            places = np.linspace(0, 1, other.rungs), np.linspace(0, 1, self.rungs)
            if np.abs(np.interp(*places, self.positions) - other.positions).max() > 0.1:
                return False
        return all(a <= 1.5 * b and b <= 1.5 * a for a, b in zip(mine, theirs, strict=True))


def easy_wall_guess(model: Model) -> float:
    return 0.5 / _easy_slack(model)


def tree_wall_guess(model: Model) -> float:
    """Tree moves spread a district evenly over its range, and over 1 / wall beyond each end."""
    unit = math.sqrt((model.population**2).mean())
    reach = max(_half_range(model), min(unit, 0.01 * _ideal(model)) / 2)
    return max(model.districts / reach / -math.log(_INSIDE_SHARE_OF_TREES), easy_wall_guess(model))


def _ideal(model: Model) -> float:
    return model.population.sum() / model.districts


def _half_range(model: Model) -> float:
    return max((model.upper - model.lower).min() / 2, 1e-4 * _ideal(model))


def _easy_slack(model: Model) -> float:
    """How many people a district should be beyond its bounds, on average, at the easy end."""
    unit = math.sqrt((model.population**2).mean())
    return float(np.clip(0.7 * unit, 0.009 * _ideal(model), 0.1 * _ideal(model)))


def _easy_cut_weight(model: Model) -> float:
    """Just enough to keep districts from turning to snakes, unless the target lets them."""
    weight = _EASY_MARGIN * snake_point(model.units, len(model.edges))
    weight *= max(1 - model.tree_reward, 0)  # the tree measure needs no help
    return weight if has_shape_term(model) else min(weight, model.cut_weight)


def _is_strict(model: Model) -> bool:
    """Whether the target is far more compact than the easy end."""
    per_tree = _EASY_MARGIN * snake_point(model.units, len(model.edges))
    strength = model.cut_weight + per_tree * model.tree_reward
    easy = _easy_cut_weight(model) + per_tree * min(model.tree_reward, 1)
    return has_shape_term(model) or strength > _STRICT * abs(easy)
