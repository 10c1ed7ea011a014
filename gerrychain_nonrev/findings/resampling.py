"""The error in a plan's place by distance from typical, given that the means are estimates too.

An error in the means moves the plan's distance and the draws' distances unequally, so counting
draws alone gives too narrow an interval. A block bootstrap finds the means afresh each time.
"""

import math
from dataclasses import replace

import numpy as np

from .percentile import CONFIDENCE, Percentile

RESAMPLES = 400
_MEMORIES_PER_BLOCK = 8  # a memory is the number of draws that are worth one independent plan
_FEWEST_BLOCKS = 20
_ROUNDING = 1e-13  # of a squared distance
_SEED = 0  # the same run gives the same report


def resampled_tails(sampled: np.ndarray, given: np.ndarray, ess: float) -> np.ndarray:
    """Give the share of draws as distant as each given plan, as (resamples, plans).

    Args:
        sampled: The ranked shares of the draws, as (chains, draws, districts).
        given: Those of the given plans, as (plans, districts).
        ess: The lowest ESS of any of the sampled shares.
    """
    chains, length, districts = sampled.shape
    means = sampled.mean(axis=(0, 1))
    draws = sampled.reshape(-1, districts) - means
    plans = given - means
    draw_squares = (draws**2).sum(axis=1)
    plan_squares = (plans**2).sum(axis=1)

    block_of_draw = _blocks(chains, length, ess)
    blocks = block_of_draw.max() + 1
    random = np.random.default_rng(_SEED)
    times_picked = random.multinomial(blocks, np.full(blocks, 1 / blocks), RESAMPLES)

    tails = np.empty((RESAMPLES, len(given)))
    for resample, picks in enumerate(times_picked):
        weights = picks[block_of_draw].astype(float)
        weights /= weights.sum()
        shift = weights @ draws
        # These are squared distances from the shifted means, less a term that all of them share.
        of_draws = draw_squares - 2 * (draws @ shift)
        of_plans = plan_squares - 2 * (plans @ shift)
        tails[resample] = (of_draws >= of_plans[:, None] - _ROUNDING) @ weights
    return tails


def widened(place: Percentile, tails: np.ndarray) -> Percentile:
    """Widen a place's intervals until they allow for the spread of its resampled tails."""
    share = place.at_or_above
    outside = (1 - CONFIDENCE) / 2
    ends = np.quantile(tails, [outside, 1 - outside])
    # A heavy plan that changes sides makes the tail jump, which no ESS can describe.
    margin = float(np.abs(ends - share).max())
    ess = place.ess
    variance = float(tails.var())
    if 0 < share < 1 and variance > 0:
        ess = min(ess, share * (1 - share) / variance)
    return replace(place, ess=ess, margin=margin)


def _blocks(chains: int, length: int, ess: float) -> np.ndarray:
    """Cut each chain into blocks that are nearly independent, and give each draw's block."""
    wanted = max(ess / _MEMORIES_PER_BLOCK, _FEWEST_BLOCKS)
    per_chain = min(math.ceil(wanted / chains), length)
    within_chain = np.arange(length) * per_chain // length
    return (per_chain * np.arange(chains)[:, None] + within_chain).ravel()
