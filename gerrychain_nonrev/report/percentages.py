"""Shares of the sampled plans as text, never rounded into a claim that the run cannot make."""

import math

from ..findings.percentile import Percentile


def share_in_words(place: Percentile, share: float, with_interval: bool = True) -> str:
    """Write a share with its interval, or only a bound if it is none or all of the draws."""
    return _in_words(share, place.interval(share), with_interval)


def both_tails_in_words(place: Percentile, with_interval: bool = True) -> str:
    """Write the share of plans that are as far out at either end, in the same way."""
    return _in_words(place.both_tails, place.both_tails_interval(), with_interval)


def _in_words(share: float, interval: tuple[float, float], with_interval: bool) -> str:
    low, high = rounded_outward(*interval)
    if share in (0, 1) and (low, high) == (0, 100):
        return "not known"
    if share <= 0:
        return f"below {high:g}%"
    if share >= 1:
        return f"above {low:g}%"
    percent = f"{_short_of_certain(100 * share)}%"
    return f"{percent} ({low:g} to {high:g})" if with_interval else percent


def rounded_outward(low: float, high: float) -> tuple[float, float]:
    """Give an interval in percent, rounded so that it can only grow. Its extremes get decimals."""
    if min(high, 1 - low) < 0.01:
        scale = 100
    elif min(low, 1 - high) < 0.1:
        scale = 10
    else:
        scale = 1
    return math.floor(100 * low * scale) / scale, math.ceil(100 * high * scale) / scale


def _short_of_certain(percent: float) -> str:
    """Write enough decimals that the figure reads as neither 0 nor 100."""
    digits = 0 if 5 <= percent <= 95 else 1
    while round(percent, digits) in (0, 100):
        digits += 1
    return f"{percent:.{digits}f}"
