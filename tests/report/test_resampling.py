"""The interval for the share of plans as distant covers, though the means are estimates."""

import numpy as np
from scipy import signal, stats

from gerrychain_nonrev.findings.percentile import effective_draws, percentile
from gerrychain_nonrev.findings.resampling import resampled_tails, widened

RUNS = 60


def misses(runs, plan, true_tail):
    """Count the intervals that miss: with the means found afresh, and with them taken as known."""
    afresh = as_known = 0
    for shares in runs:
        means = shares.mean(axis=(0, 1))
        distances = np.linalg.norm(shares - means, axis=-1)
        ess = effective_draws(distances)
        place = percentile(distances, np.linalg.norm(plan - means), ess, ess)
        tails = resampled_tails(shares, plan[None], effective_draws(shares[..., 0]))
        low, high = widened(place, tails[:, 0]).interval(place.at_or_above)
        afresh += not low <= true_tail <= high
        low, high = place.interval(place.at_or_above)
        as_known += not low <= true_tail <= high
    return afresh, as_known


def test_on_sticky_chains():
    memory = 0.8
    noise = np.random.default_rng(0).normal(size=(RUNS, 4, 550, 3)) * np.sqrt(1 - memory**2)
    runs = signal.lfilter([1], [1, -memory], noise, axis=2)[:, :, 50:]
    afresh, as_known = misses(runs, np.array([1.5, 0, 0]), stats.chi2.sf(1.5**2, 3))
    assert afresh <= stats.binom.ppf(0.999, RUNS, 0.05) < as_known


def test_where_a_heavy_plan_is_nearly_as_distant():
    plans = np.array([[-1.0], [0.0], [1.005]])
    chance = np.array([0.2, 0.6, 0.2])
    distances = np.abs(plans - chance @ plans)[:, 0]
    runs = plans[np.random.default_rng(0).choice(3, (RUNS, 4, 250), p=chance)]
    afresh, as_known = misses(runs, plans[2], chance[distances >= distances[2]].sum())
    assert afresh <= stats.binom.ppf(0.999, RUNS, 0.05) < as_known
