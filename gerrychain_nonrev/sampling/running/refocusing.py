"""Between epochs, find the slow places in the draws. Only speed depends on it."""

import numpy as np

from ...ensemble.store import RunStore
from ..job import Job
from ..tuning.focus import Focus, slowness_of_units
from .epoch_draws import EpochDraws

_BATCHES = 8  # of each chain's draws
_FEWEST_IN_A_BATCH, _MOST_IN_A_BATCH = 8, 32
_MOST_CHAINS = 8


def refocused(job: Job, draws: EpochDraws, store: RunStore, earlier: Focus | None) -> Focus | None:
    """Give the focus that an epoch's draws call for, or the earlier one if they are too few."""
    batch_length = min(len(draws) // _BATCHES, _MOST_IN_A_BATCH)
    if batch_length < _FEWEST_IN_A_BATCH:
        return earlier
    chosen = draws.spread(_BATCHES * batch_length)
    kept_units = job.blueprint.folding.kept
    batches: list[np.ndarray] = []
    for chain in range(min(len(draws.counts), _MOST_CHAINS)):
        plans = draws.plans_of(chain, chosen, store)[:, kept_units]
        batches += np.split(plans, _BATCHES)
    coordinates = job.watcher.landmark_distances[:, kept_units]
    slowness = slowness_of_units(batches, coordinates, job.model.districts)
    last_plans = np.array([batch[-1] for batch in batches])
    return Focus.on(slowness, job.blueprint, last_plans, earlier)
