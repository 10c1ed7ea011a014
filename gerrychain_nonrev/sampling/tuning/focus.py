"""Focus: spend the cycle moves where the map mixes slowly.

One or two places often settle into a few arrangements, and hold the whole run up. They are found
from where the districts lie, so the choice sees no votes.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...edges import adjacency
from ...engine import Blueprint
from ...tallies import district_totals, is_cut

_LEAST_PERCENT = 3  # so that no place stops
_FULL_FROM = 0.99  # the quantile of slowness from which no step is skipped
_SMOOTHING_PASSES = 3


@dataclass(frozen=True)
class Focus:
    """The chance that a cycle move goes on, at each place.

    Attributes:
        percents: That chance for each folded unit.
        mean_chance: Its mean over the borders of recent plans, which gives a step's mean cost.
    """

    percents: list[int]
    mean_chance: float

    @property
    def chances(self) -> np.ndarray:
        return np.array(self.percents) / 100

    @classmethod
    def on(
        cls, slowness: np.ndarray, blueprint: Blueprint, plans: np.ndarray, earlier: Self | None
    ) -> Self:
        """Set each unit's chance by its slowness.

        Args:
            slowness: Of each folded unit, as `slowness_of_units` gives it.
            blueprint: The folded map.
            plans: Some recent folded plans.
            earlier: The focus under which the slowness was measured.
        """
        need = _smoothed(slowness, blueprint)
        if earlier:
            # A place that was passed over looks slower than it is. Allowing for all of that would
            # let noise build up from one epoch to the next.
            need *= np.sqrt(earlier.chances)
        full_need = np.quantile(need, _FULL_FROM)
        shares = need / full_need if full_need else np.ones(len(need))
        percents = np.rint(100 * shares).clip(_LEAST_PERCENT, 100).astype(int)
        by_edge = percents[blueprint.edges].mean(axis=1) / 100
        times_cut = is_cut(plans, blueprint.edges).sum(axis=1)
        return cls(percents.tolist(), float(np.average(by_edge, weights=times_cut)))


def slowness_of_units(
    batches: Iterable[np.ndarray], coordinates: np.ndarray, districts: int
) -> np.ndarray:
    """Measure how slowly the centre of each unit's district moves, from 0 to 1.

    It is the share of the centre's variance that lies between batches of draws, and so grows in
    proportion to the time that the centre takes to forget its place.

    Args:
        batches: Each holds as many draws in a row from one chain, as (draws, units).
        coordinates: Where the units are, as (axes, units).
        districts: How many each plan has.
    """
    batch_means = []
    batch_variances = []
    for plans in batches:
        sizes = district_totals(plans, np.ones(plans.shape[1]), districts)
        centres = (
            np.array([district_totals(plans, axis, districts) for axis in coordinates]) / sizes
        )
        by_unit = centres[:, np.arange(len(plans))[:, None], plans]  # (axes, draws, units)
        batch_means.append(by_unit.mean(axis=1))
        batch_variances.append(by_unit.var(axis=1))
    between = np.var(batch_means, axis=0).sum(axis=0)
    total = between + np.mean(batch_variances, axis=0).sum(axis=0)
    has_moved = total > 1e-12  # and not just by rounding
    # A district that has yet to move is as slow as can be.
    return np.divide(between, total, out=np.ones(len(total)), where=has_moved)


def _smoothed(values: np.ndarray, blueprint: Blueprint) -> np.ndarray:
    """Average each unit's value with its neighbours', a few times over."""
    neighbours = adjacency(blueprint.units, blueprint.edges).astype(float)
    counts = neighbours.sum(axis=1) + 1
    for _ in range(_SMOOTHING_PASSES):
        values = (neighbours @ values + values) / counts
    return values
