"""Where one value stands among a run's draws, and how well the run can know that."""

import math
from dataclasses import dataclass
from typing import NamedTuple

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
    margin: float = 0.0  # the least by which an interval reaches to each side of its share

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
    def both_tails(self) -> float:
        """The share of draws as far out at either end: twice the smaller tail."""
        return min(2 * self.at_or_below, 2 * self.at_or_above, 1.0)

    @property
    def is_outside(self) -> bool:
        """Whether the value lies outside the middle 95% of the draws."""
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
        """Give the Clopper-Pearson interval for a share, counted in effective draws."""
        hits = share * self.ess
        misses = (1 - share) * self.ess
        tail = (1 - CONFIDENCE) / 2
        low = betaincinv(hits, misses + 1, tail) if hits > 0 else 0.0
        high = betaincinv(hits + 1, misses, 1 - tail) if misses > 0 else 1.0
        low = min(low, max(share - self.margin, 0.0))
        high = max(high, min(share + self.margin, 1.0))
        return float(low), float(high)

    def both_tails_interval(self) -> tuple[float, float]:
        """Give the interval for `both_tails`."""
        low, high = self.interval(min(self.at_or_below, self.at_or_above))
        return min(2 * low, 1.0), min(2 * high, 1.0)


class Spread(NamedTuple):
    """The ends of the middle 95% of the draws, with the median between them."""

    low: float
    median: float
    high: float


def spread(series: np.ndarray) -> Spread:
    """Find a series' spread, all of which is NaN if any draw is."""
    if np.isnan(series).any():
        return Spread(math.nan, math.nan, math.nan)
    # Each end is found in the same way, so that the other party's spread is this one's mirror.
    low = np.quantile(series, 0.025, method="inverted_cdf")
    high = -np.quantile(-series, 0.025, method="inverted_cdf")
    return Spread(float(low), float(np.median(series)), float(high))


def effective_draws(series: np.ndarray) -> float:
    """Give a (chain, draw) series' ESS, at most its size; NaN if it is constant or too short."""
    ess = diagnostics.ess(series)
    return min(ess, series.size) if ess > 0 else math.nan


def percentile(
    series: np.ndarray, value: float, series_ess: float, run_ess: float, scale: float | None = None
) -> Percentile:
    """Place a value in a series.

    Args:
        series: The draws, as (chain, draw).
        value: What is placed among them.
        series_ess: Their ESS.
        run_ess: The ESS of the run's slowest statistic.
        scale: The size of the numbers that were added up to make them. By default the value's.
    """
    # The same plan under other labels is summed in another order, and must still tie.
    rounding = 1e-13 + 1e-10 * (abs(value) if scale is None else scale)
    tied = np.isclose(series, value, rtol=0, atol=rounding if math.isfinite(rounding) else 0)
    below = (series < value) & ~tied
    above = (series > value) & ~tied
    ess = np.fmin(effective_draws(below + tied / 2), series_ess)
    minority = 1 - max(below.mean(), tied.mean(), above.mean())
    if not minority * ess >= THIN_TAIL:  # or the ESS is NaN
        ess = np.fmin(ess, run_ess)
    return Percentile(float(below.mean()), float(tied.mean()), float(above.mean()), float(ess))
