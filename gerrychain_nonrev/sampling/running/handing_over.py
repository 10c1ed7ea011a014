"""Turn what a walk drew on one rung into an ordinary run of that rung's distribution."""

from dataclasses import replace

import numpy as np

from ...engine.ladder import LadderState
from ...ensemble.store import RunStore
from ..job import Job
from .rounds import STALLED
from .state import RunState


def handed_over(
    walk: RunState, walk_store: RunStore, rung: int, job: Job, store: RunStore
) -> RunState:
    """Copy one rung's draws into `store`, and give the state of a run that has made them.

    Each of its chains stands at its last draw, so it can be carried on by itself.

    Args:
        walk: The walk, with all its draws stored.
        walk_store: Where they are.
        rung: The one that has the job's distribution.
        job: The run's.
        store: The run's.
    """
    rungs = walk.tuning.walk
    assert rungs is not None
    draws = walk.draws_by_distribution()[rung]
    draws.copy_segments(walk_store, store)
    tuning = replace(walk.tuning, walk=None)
    momenta = job.tuned_mix(tuning).momenta
    ladders = []
    for chain, count in enumerate(draws.counts):
        plans = walk.ladders[chain].plans
        if count:
            (last_draw,) = draws.plans_of(chain, np.array([count - 1]), store)
            plans = job.blueprint.fold(last_draw)[None]
        stream = job.stream(walk.progress.epoch + 1, chain, 0, rung)  # which the walk never used
        ladders.append(LadderState.start(plans, momenta, stream))
    progress = replace(
        walk.progress,
        every=walk.progress.every * len(rungs.cut_weights),  # as often as this rung had a draw
        history=[],
        outcome=None if walk.progress.outcome == STALLED else walk.progress.outcome,
        extensions=list(walk.progress.extensions or ()),
        walk=walk.walk_summary(),
        has_run_alone=False,
    )
    return replace(
        walk,
        progress=progress,
        tuning=tuning,
        ladders=ladders,
        epoch_draws=draws,
        activity=[replace(chain, round_trips=0, occupancy=0.0) for chain in walk.activity],
        notices=list(walk.notices),
    )
