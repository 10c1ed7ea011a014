"""Short runs that measure the matched counts, and how each weight would move them."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ...ensemble.audits import Weights
from ...ensemble.diagnostics import ess
from ...ensemble.store import RunStore
from ...errors import InputError, held_notices
from ...scores import CutEdges, LogSpanningTrees, Pieces
from ..deadline import Deadline
from ..job import Job
from ..one_run import Crew
from ..request.like import Goal
from ..running.first_state import first_state
from ..running.run import Run
from .weights import reweighted

# The same for every run, so that the weights depend on the map and its rules, and on no seed.
_SETTINGS: dict[str, Any] = {"chains": 4, "draws": 100, "min_ess": 160, "seed": 0, "method": "auto"}
_ROUGH_ESS, _FINE_ESS = 25, 100  # to tell which way the weights must go, and that they are there
_DOUBLINGS = 7  # of a trial's work
_NUDGE = 0.01  # of W, for the slope of a plan's weight


@dataclass(frozen=True, eq=False)
class Trial:
    """Counts are cut edges, then the pieces of each column of regions. So are the weights."""

    weights: Weights
    wanted: np.ndarray
    counts: np.ndarray  # (plans, counts)
    slopes: np.ndarray  # (counts, weights): of the means
    is_mixed: bool

    @property
    def mean(self) -> np.ndarray:
        return self.counts.mean(axis=0)

    @property
    def sd(self) -> np.ndarray:
        return self.counts.std(axis=0)

    @property
    def misses(self) -> np.ndarray:
        """How many standard deviations the plan is from the mean."""
        return np.abs(self.wanted - self.mean) / np.maximum(self.sd, 1e-9)


class Trials:
    """Each starts from the last one's plans."""

    def __init__(self, unfitted: Job, goal: Goal, deadline: Deadline, crew: Crew) -> None:
        settings = replace(unfitted.settings, elections={}, groups={}, **_SETTINGS)
        self.job, self.goal = replace(unfitted, settings=settings), goal
        self.deadline, self.crew = deadline.abrupt(), crew._replace(progress=False)
        terms = [CutEdges(), *(Pieces(1, column) for column in goal.regions)]
        self._measures = [term.measure(unfitted.distribution) for term in terms]
        self._wanted = self._counts(goal.plan.assignment[None])[0]
        self._starts: np.ndarray | None = None

    def run(self, weights: Weights) -> Trial:
        """It raises `OutOfTime`, and never answers from a run that the clock cut short."""
        job = reweighted(self.job, weights)
        with held_notices():  # the real run gives those that concern it
            job, state = first_state(job, self.goal.plan, self.deadline, self._starts)
            with RunStore.create(None, job.distribution.map, asdict(job.settings)) as store:
                run = Run(job, state, store, self.deadline)
                for doubling in range(_DOUBLINGS + 1):
                    run.finish(*self.crew, most_work=(2000 * job.model.units + 1e6) * 2**doubling)
                    self.deadline.check("the fitting of the weights")
                    plans = store.ensemble().assignments
                    if (is_mixed := self._is_enough(plans)) or state.progress.outcome:
                        break
                reason = store.ensemble().summary["reason"]
        if not plans.size:
            raise InputError(f"The weights cannot be fitted, since in a trial run {reason}.")
        self._starts, flat = plans[:, -1], plans.reshape(-1, plans.shape[-1])
        counts = self._counts(flat)
        pulls = np.column_stack([-counts[:, 0], *self._pulls_of_regions(weights, flat)])
        # A mean's slope is the count's covariance with the slope of a plan's log weight.
        slopes = (counts - counts.mean(axis=0)).T @ (pulls - pulls.mean(axis=0)) / len(flat)
        return Trial(weights, self._wanted, counts, slopes, is_mixed)

    def _counts(self, plans: np.ndarray) -> np.ndarray:
        return np.column_stack([measure(plans) for measure in self._measures])

    def _is_enough(self, plans: np.ndarray) -> bool:
        if plans.shape[1] < _ROUGH_ESS:
            return False
        counts = self._counts(plans.reshape(-1, plans.shape[-1]))
        sizes = (ess(it.reshape(len(plans), -1)) for it in counts.T if np.ptp(it))
        is_far = abs(counts[:, 0].mean() - self._wanted[0]) > counts[:, 0].std()
        return min(sizes, default=_FINE_ESS) >= (_ROUGH_ESS if is_far else _FINE_ESS)

    def _pulls_of_regions(self, weights: Weights, plans: np.ndarray) -> list[np.ndarray]:
        def log_trees(whole: dict[str, float]) -> np.ndarray:
            return LogSpanningTrees(whole=whole).measure(self.job.distribution)(plans)

        here = log_trees(weights.whole) if self.goal.regions else 0
        nudged = (
            {**weights.whole, it: weights.whole.get(it, 0) + _NUDGE} for it in self.goal.regions
        )
        return [(log_trees(whole) - here) / _NUDGE for whole in nudged]
