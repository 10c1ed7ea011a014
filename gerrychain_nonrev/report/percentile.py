"""Where one value stands among a run's draws, and how well the run can know that."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from ..ensemble import diagnostics

CONFIDENCE = 0.95
# A tail with fewer effective draws than this says too little about its own autocorrelation.
THIN_TAIL = 10


@dataclass(frozen=True)
class Percentile:
    """Shares of the draws below, equal to and above a value, and their effective number."""

    below: float
    tied: float
    above: float
    ess: float

    @property
    def rank(self) -> float:
        """The share below, with ties counted half."""
        return self.below + self.tied / 2

    @property
    def at_or_below(self) -> float:
        return 1 - self.above

    @property
    def at_or_above(self) -> float:
        return 1 - self.below

    @property
    def is_outside(self) -> bool:
        """Of the middle 95% of the draws."""
        return max(self.below, self.above) > 0.975

    @property
    def beyond(self) -> bool:
        """Whether the value lies outside all the draws, so that only a bound is known."""
        return self.below == 1 or self.above == 1

    @property
    def error(self) -> float:
        """The Monte Carlo standard error of `rank`; NaN where the draws show no spread in it."""
        variance = self.below + self.tied / 4 - self.rank**2
        return math.sqrt(variance / self.ess) if variance > 1e-15 else math.nan

    def interval(self, share: float) -> tuple[float, float]:
        """The Clopper-Pearson interval for a share, counted in effective draws."""
        hits, misses, tail = share * self.ess, (1 - share) * self.ess, (1 - CONFIDENCE) / 2
        low = betaincinv(hits, misses + 1, tail) if hits > 0 else 0.0
        high = betaincinv(hits + 1, misses, 1 - tail) if misses > 0 else 1.0
        return float(low), float(high)

    def in_words(self, share: float) -> str:
        """A share with its interval, or only a bound if it is none or all of the draws."""
        low, high = outward(*self.interval(share))
        if share <= 0:
            return f"below {high:g}%"
        if share >= 1:
            return f"above {low:g}%"
        return f"{_short_of_certain(100 * share)}% ({low:g} to {high:g})"


def outward(low: float, high: float) -> tuple[float, float]:
    """An interval in percent, rounded so that it can only grow."""
    scale = 100 if min(high, 1 - low) < 0.01 else 10 if min(low, 1 - high) < 0.1 else 1
    return math.floor(100 * low * scale) / scale, math.ceil(100 * high * scale) / scale


def _short_of_certain(percent: float) -> str:
    digits = 0 if 5 <= percent <= 95 else 1
    while round(percent, digits) in (0, 100):
        digits += 1
    return f"{percent:.{digits}f}"


def effective_draws(series: np.ndarray) -> float:
    """The ESS of a (chain, draw) series, at most its size; NaN if it is constant or too short."""
    ess = diagnostics.ess(series)
    return min(ess, series.size) if ess > 0 else math.nan


def percentile(series: np.ndarray, value: float, series_ess: float, run_ess: float) -> Percentile:
    """Place `value` in a (chain, draw) series. `run_ess` is the ESS of the slowest statistic."""
    # The same plan under other labels is summed in another order, and must still tie.
    tied = np.isclose(series, value, rtol=1e-10, atol=1e-13)
    below, above = (series < value) & ~tied, (series > value) & ~tied
    side = below + tied / 2
    ess = np.fmin(effective_draws(side), series_ess)
    minority = 1 - max(below.mean(), tied.mean(), above.mean())
    if not minority * ess >= THIN_TAIL:
        ess = np.fmin(ess, run_ess)
    return Percentile(float(below.mean()), float(tied.mean()), float(above.mean()), float(ess))
