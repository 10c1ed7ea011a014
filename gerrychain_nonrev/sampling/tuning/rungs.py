"""The walls and rungs of the ladder, and how a round's record changes them.

Nothing here can alter the distribution of the draws, only how fast they become independent.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import erfinv

from ...engine.ladder import Activity
from ...engine.model import FIRST_TERM, WALL, Energy, Model
from ..snakes import has_shape_term, snake_point

INSIDE_SHARE = 0.002  # of rung 0's steps, for the population wall
_INSIDE_TERM_SHARE = 0.3  # for each bound on a term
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

    @classmethod
    def first(cls, model: Model, term_steps: np.ndarray) -> "Tuning":
        """`term_steps` is how much a flip typically changes each term."""
        walls = (np.array([term.has_wall for term in model.terms]) / term_steps).tolist()
        first = cls(2 * easy_wall_guess(model), easy_wall_guess(model), walls, [0.0])
        # Under a strict score, chains on one rung can settle in the same valley and seem to agree.
        is_strict = has_shape_term(model) or model.cut_weight > _STRICT * abs(
            _easy_cut_weight(model)
        )
        return first.with_ladder() if is_strict else first

    @property
    def rungs(self) -> int:
        return len(self.positions)

    def energies(self, model: Model) -> list[Energy]:
        """The rungs lie between two energies, so any weight in which those differ is eased."""
        target = replace(model.energy, wall=self.wall, term_walls=self.term_walls)
        none = [0.0] * len(model.terms)
        easy = Energy(_easy_cut_weight(model), self.easy_wall, none, none)
        return [target.towards(easy, position) for position in self.positions]

    def with_ladder(self) -> "Tuning":
        return replace(self, positions=np.linspace(0, 1, 4).tolist())

    def adapted(self, model: Model, activity: Activity) -> "Tuning":
        scans = max(activity.scans, 1)
        means = activity.totals / scans
        term_inside = np.maximum(1 - activity.positive[FIRST_TERM + 1 :: 2] / scans, 0.5 / scans)
        surprise = np.log(term_inside) / math.log(_INSIDE_TERM_SHARE)
        factors = np.where(term_inside < 0.02, 1.6, np.clip(surprise, 0.2, None) ** 0.2)

        if activity.inside:
            share = activity.inside / activity.target_steps / term_inside.prod()
            surprise = -math.log(min(share, 1.0))
        else:  # each district that is outside holds about one unit of the wall's energy
            surprise = max(1.3 * self.wall * means[0, WALL], 0 if (term_inside < 1).any() else 10)
        ideal = model.population.sum() / model.districts
        steepest = 10 / max((model.upper - model.lower).min() / 2, 1e-4 * ideal)
        wall = self.wall * np.clip(surprise / -math.log(INSIDE_SHARE), 0.5, 3)

        easy_wall = self.easy_wall
        if self.rungs > 1 or self.wall <= easy_wall:
            slack = means[-1, WALL] / model.districts / _easy_slack(model)
            easy_wall = max(easy_wall * np.clip(slack, 0.3, 6) ** 0.6, 1 / ideal)
        return Tuning(
            wall=float(max(min(wall, steepest), easy_wall)),
            easy_wall=float(easy_wall),
            term_walls=np.minimum(np.array(self.term_walls) * factors, 1e30).tolist(),
            positions=self._respaced(activity.rejection / scans),
        )

    def _respaced(self, rejection: np.ndarray) -> list[float]:
        """As many rungs as the path's length calls for, with the same swap rate at every gap."""
        if self.rungs == 1:
            return self.positions
        gaps = 2 * erfinv(np.clip(rejection, 1e-6, 0.9999))
        length = np.concatenate([[0], np.cumsum(gaps)])
        rungs = min(1 + max(round(length[-1] / _RUNG_SPACING), 1), _MOST_RUNGS)
        return np.interp(np.linspace(0, length[-1], rungs), length, self.positions).tolist()

    def is_near(self, other: "Tuning") -> bool:
        """Whether changing to the other would gain too little to be worth the draws so far."""
        mine = [self.wall, self.easy_wall, self.rungs + 1, *self.term_walls]
        theirs = [other.wall, other.easy_wall, other.rungs + 1, *other.term_walls]
        if self.rungs > 1:
            places = np.linspace(0, 1, other.rungs), np.linspace(0, 1, self.rungs)
            if np.abs(np.interp(*places, self.positions) - other.positions).max() > 0.1:
                return False
        return all(a <= 1.5 * b and b <= 1.5 * a for a, b in zip(mine, theirs, strict=True))


def easy_wall_guess(model: Model) -> float:
    return 0.5 / _easy_slack(model)


def _easy_slack(model: Model) -> float:
    """How many people a district should be beyond its bounds, on average, at the easy end."""
    ideal = model.population.sum() / model.districts
    unit = math.sqrt((model.population**2).mean())
    return float(np.clip(0.7 * unit, 0.009 * ideal, 0.1 * ideal))


def _easy_cut_weight(model: Model) -> float:
    """Just enough to keep districts from turning to snakes, unless the target lets them."""
    weight = _EASY_MARGIN * snake_point(model.units, len(model.edges))
    return weight if has_shape_term(model) else min(weight, model.cut_weight)
