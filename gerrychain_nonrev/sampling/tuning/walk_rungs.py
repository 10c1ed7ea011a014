"""The rungs of a walk, and the constants that share its draws out evenly among them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...engine.moves.hop import Hop

_MOST_HELPERS, _MOST_HELPERS_OF_ONE = 4, 12
_SPACING = 1.5  # of rungs, in standard deviations of cut edges
_LONGEST_CORRECTION = 30.0  # of a constant, in one epoch
_EVEN_ENOUGH = 1.0  # the most that constants may be off, and still be kept


@dataclass(frozen=True)
class WalkRungs:
    """Weights on cut edges, from the most compact down.

    Attributes:
        cut_weights: One for each rung.
        constants: What each rung adds to a plan's log weight. They decide no distribution.
        drawn: The first so many rungs give draws. The rest only help the chain to mix.
    """

    cut_weights: list[float]
    constants: list[float]
    drawn: int

    @classmethod
    def first(cls, drawn_weights: Sequence[float], usual_cut_edges: float) -> Self:
        """Lay the rungs out, given how many cut edges are usual under the middle weight.

        Compact plans mix slowly, so further rungs lead down to a weight of about zero.
        """
        step = drawn_weights[-2] - drawn_weights[-1]
        helpers = min(math.ceil(drawn_weights[-1] / step), _MOST_HELPERS)
        helping_weights = [drawn_weights[-1] - step * rung for rung in range(1, helpers + 1)]
        cut_weights = [*drawn_weights, *helping_weights]
        rises = np.subtract(cut_weights, np.median(drawn_weights))
        constants = _even_constants(rises, usual_cut_edges, sd=_SPACING / step)
        return cls(cut_weights, constants, len(drawn_weights))

    @classmethod
    def below(cls, cut_weight: float, cut_edges: np.ndarray) -> Self | None:
        """Lay rungs out from one weight down to zero, or give None if it is near zero already.

        `cut_edges` are those of some plans that were drawn under that weight.
        """
        mean, sd = float(cut_edges.mean()), float(cut_edges.std())
        helpers = min(round(cut_weight * sd / _SPACING), _MOST_HELPERS_OF_ONE)
        if helpers < 1:
            return None
        cut_weights = np.linspace(cut_weight, 0, helpers + 1)
        constants = _even_constants(cut_weights - cut_weight, mean, sd)
        return cls(cut_weights.tolist(), constants, drawn=1)

    @property
    def hop(self) -> Hop:
        return Hop(self.cut_weights, self.constants)

    def adapted(self, occupancy: np.ndarray) -> Self:
        """Lower each constant by the log of its rung's share of the draws: one step of MBAR."""
        if not occupancy.any():
            return self
        shares = occupancy / occupancy.max()
        corrections = np.log(np.maximum(shares, math.exp(-_LONGEST_CORRECTION)))
        return replace(self, constants=(self.constants - corrections).tolist())

    def is_near(self, other: Self) -> bool:
        return bool(np.ptp(np.subtract(self.constants, other.constants)) <= _EVEN_ENOUGH)


def _even_constants(rises: np.ndarray, mean: float, sd: float) -> list[float]:
    """Give the constants that share draws out evenly, if cut edges are normal.

    `rises` are the rungs' weights less the one under which cut edges have this mean and deviation.
    """
    constants: list[float] = (rises * mean - (rises * sd) ** 2 / 2).tolist()
    return constants
