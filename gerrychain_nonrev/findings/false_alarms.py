"""How often a plan from the distribution itself falls outside one test or another."""

from collections.abc import Sequence

import numpy as np

from .verdicts import OUTLIER_LEVEL


def share_flagged_by_either(seats: np.ndarray, distances: Sequence[np.ndarray]) -> float:
    """Give the share of draws in the outer 5% by expected seats, or by distance in any election."""
    centred = seats - seats.mean()
    both_tails = 2 * np.minimum(_at_or_above(centred), _at_or_above(-centred))
    is_flagged = both_tails < OUTLIER_LEVEL
    for distance in distances:
        if np.isfinite(distance).all():
            is_flagged |= _at_or_above(distance) < OUTLIER_LEVEL
    return float(is_flagged.mean())


def _at_or_above(series: np.ndarray) -> np.ndarray:
    """Give each draw the share of draws that are as high."""
    values = series.ravel().round(9)  # the same plan under other labels must tie
    return 1 - np.searchsorted(np.sort(values), values) / len(values)
