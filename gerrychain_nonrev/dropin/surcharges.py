"""Turn ReCom's `region_surcharge` into the `whole` that splits about as many regions."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError

# Fitted to ReCom's runs on several states; docs/benchmarks.md has the check. ReCom's random edge
# weights lie between 0 and 1, so a surcharge above 1 does no more than that.
_SURCHARGES = (0.0, 0.1, 0.3, 0.5, 0.75, 1.0)
_WEIGHTS = (0.0, 0.6, 1.6, 2.8, 3.8, 4.3)
# Where a district has few units, ReCom more often has to cut a region, so a smaller W matches it.
_UNITS_IN_A_DISTRICT = (10, 20, 50, 125, 250)
_SHARES_OF_WEIGHT = (0.45, 0.57, 0.77, 0.9, 1.0)
_MOST_IN_ALL = 8  # drawing a tree can take exp(W) times as long, and at 12 that is seconds


def checked_surcharges(given: Any) -> dict[str, float]:
    """The surcharges as a dictionary of their own, which is empty if there are none."""
    if given is None:
        return {}
    is_sound = isinstance(given, Mapping) and all(
        isinstance(column, str) and isinstance(amount, Real) and not math.isnan(amount)
        for column, amount in given.items()
    )
    if not is_sound:
        raise InputError(
            f"region_surcharge maps columns to numbers, such as {{'COUNTY': 0.5}}, not {given!r}."
        )
    return {column: float(amount) for column, amount in given.items()}


def matching_weights(surcharges: Mapping[str, float], district_units: float) -> dict[str, float]:
    """The W for each column of regions, on a map with this many units to a district."""
    share = np.interp(math.log(district_units), np.log(_UNITS_IN_A_DISTRICT), _SHARES_OF_WEIGHT)
    weights = share * np.interp(list(surcharges.values()), _SURCHARGES, _WEIGHTS)
    if weights.sum() > _MOST_IN_ALL:
        weights *= _MOST_IN_ALL / weights.sum()
    return dict(zip(surcharges, weights.round(2).tolist(), strict=True))


def surcharge_notice(surcharges: Mapping[str, float], whole: Mapping[str, float]) -> str:
    """Say what is sampled in the place of the surcharges, and how to ask for it by name."""
    text = (
        "ReCom's region_surcharge has no distribution that can be stated, so this chain samples "
        "one that splits about as many regions. A plan's chance is proportional to exp(-score) "
        "times the product of its districts' spanning-tree counts, where a tree's edge between two "
        "regions weighs exp(-W); units with no region count as one. To repeat it, and to drop this "
        f"notice, write whole={whole!r} in the place of region_surcharge."
    )
    if min(surcharges.values()) < 0:
        text += " A negative surcharge, which favours splits, is taken as 0."
    return text
