"""Newton's method on trial runs, until the plan's counts are those of an average plan."""

import math
from dataclasses import dataclass

import numpy as np

from ...errors import listed, notify
from ...request.execution import Execution
from ...sampling.deadline import Deadline, OutOfTime
from ...sampling.job import Job
from ...sampling.running.progress_bar import StretchBar
from ...scores.options import MOST_REGION_COST
from ...scores.snake_point import default_cut_weight
from ...terminal import command_line
from ..distributions import Weights, round_cut_weight
from .reweighting import reweighted, stated_weights
from .trial_log import TrialLog
from .trials import Goal, Trial, Trials

_MOST_TRIALS = 12
_LEFT_BY_A_TRIAL = 0.7  # of the progress bar, since the number of trials is not known
_NEAR = 0.4  # standard deviations, from which one more step needs no trial
_MOST_W = 6.0  # beyond it, runs hardly mix
_MOST_W_STEP = 2.0
_SHORT_OF_THE_END = 0.4  # a mean reaches the least or greatest count only at an infinite weight


@dataclass(frozen=True)
class Fit:
    """The weights that a search ended with."""

    weights: Weights
    cut_sd: float  # the standard deviation of cut edges under them
    doubt: str | None = None  # why the plan may not be typical under them


def fitted_job(unfitted: Job, goal: Goal, deadline: Deadline, execution: Execution) -> Job:
    """Fit the weights for `sample`, and say what they are. It may take half of a time limit."""
    half = Deadline(deadline.left / 2 if deadline.left < math.inf else None)
    search = Search(unfitted, goal, half, execution, TrialLog())
    try:
        fit = search.fit()
    except OutOfTime:
        fit = search.nearest("time ran out; give a longer --max-time")
    flags = command_line(fit.weights.flags(unfitted.settings.region_files))
    notify(f"To be like the plan {goal.plan.name}, the distribution is: {flags}")
    if fit.doubt:
        notify(fit.doubt)
    return reweighted(unfitted, fit.weights)


class Search:
    """Looks for the weights that meet a goal.

    A *point* is the weights as an array: that of cut edges, then each fitted W.
    """

    def __init__(
        self, unfitted: Job, goal: Goal, deadline: Deadline, execution: Execution, log: TrialLog
    ) -> None:
        self._goal = goal
        self._execution = execution
        self._stated = stated_weights(unfitted)
        self._trials = Trials(unfitted, goal, deadline, execution, log)
        self._tried: list[Trial] = []
        unit_map = unfitted.distribution.map
        self._usual_cut_weight = default_cut_weight(len(unit_map), len(unit_map.edges))
        # A little is left over for rounding, and for the nudge that measures a slope.
        self._spare_w = max(MOST_REGION_COST - sum(self._stated.whole.values()) - 0.1, 0)
        most_w = min(_MOST_W, self._spare_w)
        self._least = np.array([-self._usual_cut_weight / 2] + [0.0] * len(goal.regions))
        self._most = np.array([self._usual_cut_weight] + [most_w] * len(goal.regions))

    def fit(self) -> Fit:
        """Step from the plain tree measure until a step hardly moves the means."""
        point = np.zeros(len(self._least))
        with StretchBar(self._execution, "Fitting the weights") as bar:
            for _ in range(_MOST_TRIALS):
                trial = self._trials.run(self._weights(point))
                if not trial.is_mixed:
                    self._tried = self._tried or [trial]
                    return self.nearest("runs with stronger weights mix too slowly")
                self._tried.append(trial)
                bar.fill(1 - _LEFT_BY_A_TRIAL ** len(self._tried))
                next_point = self._next_point(trial, point)
                step = next_point - point
                shifts = trial.slopes @ step  # of the means
                if (np.abs(shifts) <= _NEAR * trial.sd).all() and (np.abs(step[1:]) < 1).all():
                    return self._concluded(trial, next_point, trial.mean + shifts)
                point = next_point
        return self.nearest(f"{_MOST_TRIALS} trial runs did not settle")

    def nearest(self, cause: str) -> Fit:
        """Give the best weights so far, when the search cannot go on."""
        doubt = f"No weights were found to match the plan {self._goal.plan.name}: {cause}."
        if not self._tried:
            return Fit(self._stated, math.inf, doubt)
        best = min(self._tried, key=lambda trial: trial.misses.max())
        gaps = self._gaps(best, best.mean)
        return Fit(best.weights, best.sd[0], gaps and f"{doubt} With the nearest, {gaps}.")

    def _concluded(self, last: Trial, point: np.ndarray, expected_means: np.ndarray) -> Fit:
        gaps = self._gaps(last, expected_means)
        doubt = f"No weights can match the plan {self._goal.plan.name}. With the nearest, {gaps}."
        return Fit(self._weights(point), last.sd[0], gaps and doubt)

    def _gaps(self, trial: Trial, means: np.ndarray) -> str | None:
        """Describe each count in which the plan is over one standard deviation from the mean."""
        names = ["cut edges", *(f"extra pieces of {column}" for column in self._goal.regions)]
        gaps = [
            f"it has {wanted:,.0f} {name} and sampled plans have {mean:,.1f} ± {sd:,.1f}"
            for name, wanted, mean, sd in zip(names, trial.wanted, means, trial.sd, strict=True)
            if abs(wanted - mean) > sd + 1e-9
        ]
        return listed(gaps) or None

    def _weights(self, point: np.ndarray) -> Weights:
        fitted = zip(self._goal.regions, point[1:].tolist(), strict=True)
        whole = self._stated.whole | {column: cost for column, cost in fitted if cost}
        return Weights(float(point[0]) + 0.0, whole)

    def _next_point(self, trial: Trial, point: np.ndarray) -> np.ndarray:
        """Take Newton's step, within the weights' limits.

        A count whose weight is at its limit is given up, so that the others can be met.
        """
        sd = trial.sd
        gap = _reachable_means(trial) - trial.mean
        has_room = np.where(gap > 0, point > self._least, point < self._most)
        is_free = (sd > 0) & has_room
        scaled_slopes = (trial.slopes / np.maximum(sd, 1e-9)[:, None])[np.ix_(is_free, is_free)]
        step = np.zeros(len(point))
        step[is_free] = np.linalg.lstsq(scaled_slopes, gap[is_free] / sd[is_free], rcond=1e-4)[0]
        stepped = np.clip(point + step.clip(-_MOST_W_STEP, _MOST_W_STEP), self._least, self._most)
        stepped[1:] *= min(self._spare_w / max(stepped[1:].sum(), 1e-9), 1)
        if is_free[0]:  # solve for the cut weight again, with each W as it has been held back
            gap_left = gap[0] - trial.slopes[0, 1:] @ (stepped - point)[1:]
            longest = max(self._usual_cut_weight / 10, 2 / sd[0])
            cut_step = np.clip(gap_left / trial.slopes[0, 0], -longest, longest)
            stepped[0] = np.clip(point[0] + cut_step, self._least[0], self._most[0])
        return np.array([round_cut_weight(stepped[0], sd[0]), *stepped[1:].round(2)])


def _reachable_means(trial: Trial) -> np.ndarray:
    """Give the plan's counts, moved inwards where no sampled plan lies beyond them."""
    is_least = trial.wanted <= trial.counts.min(axis=0)
    is_greatest = trial.wanted >= trial.counts.max(axis=0)
    inwards = is_least.astype(float) - is_greatest
    return trial.wanted + _SHORT_OF_THE_END * inwards
