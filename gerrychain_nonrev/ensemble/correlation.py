"""How quickly a chain forgets its plan: G(t) of Herschlag, Mattingly, Sachs and Wyse."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError

_CELLS_AT_ONCE = 1 << 22


def plan_correlation(
    plans: np.ndarray, lags: ArrayLike, districts: int | None = None
) -> np.ndarray:
    """G at each lag, in draws, of (chain, draw, unit) plans.

    With d districts, G = (d * share of units with an unchanged district number - 1) / (d - 1).
    It starts at 1, and reaches 0 only when the districts have also traded numbers.
    """
    plans, steps = np.asarray(plans), np.asarray(lags)
    if plans.ndim != 3 or not plans.size:
        raise InputError(f"plans must have the shape (chain, draw, unit), not {plans.shape}.")
    chains, draws, units = plans.shape
    if steps.size and (steps.dtype.kind not in "iu" or steps.min() < 0 or steps.max() >= draws):
        raise InputError(f"lags must be whole numbers from 0 to {draws - 1:,}.")
    if districts is None:
        districts = len(np.unique(plans[0, 0]))
    if districts < 2:
        raise InputError("The plan correlation needs two districts or more.")
    size = max(1, _CELLS_AT_ONCE // units)
    unchanged = []
    for lag in steps.ravel().tolist():
        early, late = plans[:, : draws - lag], plans[:, lag:]
        same = sum(
            np.count_nonzero(early[chain, at : at + size] == late[chain, at : at + size])
            for chain in range(chains)
            for at in range(0, draws - lag, size)
        )
        unchanged.append(same / early.size)
    return (districts * np.reshape(unchanged, steps.shape) - 1) / (districts - 1)
