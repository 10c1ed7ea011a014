"""Turn ReCom's `region_surcharge` into the `whole` that splits about as many regions."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError
from ..maps import UnitMap
from ..scores import Score
from ..scores.options import MOST_REGION_COST

_SURCHARGES, _WEIGHTS = (0.0, 0.1, 0.3, 0.5, 1.0), (0.0, 0.5, 1.5, 2.6, 3.5)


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


def matching_weights(
    surcharges: Mapping[str, float], unit_map: UnitMap, pop_col: str, districts: int
) -> dict[str, float]:
    """The W for each column of regions."""
    weights = np.interp(list(surcharges.values()), _SURCHARGES, _WEIGHTS)
    weights *= min(1, MOST_REGION_COST / max(weights.sum(), 1))
    return dict(zip(surcharges, (np.floor(weights * 10) / 10).tolist(), strict=True))


def surcharge_notice(whole: Mapping[str, float], unit_map: UnitMap, score: Score) -> str:
    """Say what is sampled in the place of the surcharges."""
    return f"whole={whole!r}"
