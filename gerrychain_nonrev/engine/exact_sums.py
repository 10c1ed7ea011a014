"""Rounding that makes running sums exact.

Numbers that are all multiples of one power of two add without error while the sum fits in 53 bits.
A district's tally is then a function of the plan alone, whatever path led there.
"""

import math

import numpy as np


def grid_step(total: float, bits: int = 51) -> float:
    """The smallest power of two of which `total` is at most 2**bits."""
    return 2.0 ** (math.frexp(total)[1] - bits) if total > 0 else 1.0


def on_grid(values: np.ndarray, step: float | None = None) -> np.ndarray:
    step = step or grid_step(float(np.abs(values).sum()))
    return np.rint(np.asarray(values, float) / step) * step
