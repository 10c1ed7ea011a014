"""Give a compact run a walk of its own, through lower weights on cut edges.

The large trades by which districts change places are seldom accepted under a positive weight.
"""

from ..job import Job
from ..snakes import has_shape_term
from ..tuning.mix import is_tree_measure
from ..tuning.walk_rungs import WalkRungs
from .epoch_draws import EpochDraws

FEWEST_UNITS = 150  # on a smaller map a run ends in a moment, and a walk would save nothing
_FEWEST_DRAWS = 16  # of each chain, to judge the spread of cut edges by


def can_walk(job: Job) -> bool:
    """Say whether a walk would serve this job."""
    if not job.may_merge or job.model.units < FEWEST_UNITS or not is_tree_measure(job.model):
        return False
    return not (job.distribution.calls_python or has_shape_term(job.model))  # each needs a ladder


def helping_walk(job: Job, draws: EpochDraws) -> WalkRungs | None:
    """Give the walk that an epoch's draws call for, if any."""
    if not can_walk(job) or len(draws) < _FEWEST_DRAWS:
        return None
    later_half = draws.spread(len(draws))[len(draws) // 2 :]
    return WalkRungs.below(job.model.cut_weight, draws.series(later_half)["cut_edges"])
