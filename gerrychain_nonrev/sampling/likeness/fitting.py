"""Newton's method on trial runs, until the plan's counts are those of an average plan."""

import math
from dataclasses import dataclass

import numpy as np

from ...ensemble.audits import Weights
from ...errors import listed, notify
from ...scores.options import MOST_REGION_COST
from ...terminal import command_line
from ..deadline import Deadline, OutOfTime
from ..job import Job
from ..one_run import Crew
from ..request.like import Goal
from ..running.progress_bar import tuning_bar
from ..snakes import default_cut_weight
from .trials import Trial, Trials
from .weights import reweighted, stated_weights

_MOST_TRIALS = 12
_NEAR = 0.4  # standard deviations, from which one more step needs no trial
_MOST_W, _MOST_W_STEP = 6.0, 2.0  # beyond the first, runs hardly mix
_SHORT_OF_THE_END = 0.4  # a mean reaches the least or greatest count only at an infinite weight


@dataclass(frozen=True)
class Fit:
    weights: Weights
    cut_sd: float
    doubt: str | None = None  # why the plan may not be typical under them


def fitted_job(unfitted: Job, goal: Goal, deadline: Deadline, crew: Crew) -> Job:
    """The fit may take half of a time limit."""
    half = Deadline(deadline.left / 2 if deadline.left < math.inf else None)
    search = Search(unfitted, goal, half, crew)
    try:
        fit = search.fit()
    except OutOfTime:
        fit = search.nearest("time ran out; give a longer --max-time")
    flags = command_line(fit.weights.flags)
    notify(f"To be like the plan {goal.plan.name}, the distribution is: {flags}")
    if fit.doubt:
        notify(fit.doubt)
    return reweighted(unfitted, fit.weights)


class Search:
    """The weights are an array here: that of cut edges, then each fitted W."""

    def __init__(self, unfitted: Job, goal: Goal, deadline: Deadline, crew: Crew) -> None:
        self.goal, self.crew, self.stated = goal, crew, stated_weights(unfitted)
        self.trials = Trials(unfitted, goal, deadline, crew)
        self.tried: list[Trial] = []
        unit_map, regions = unfitted.distribution.map, len(goal.regions)
        self.usual = default_cut_weight(len(unit_map), len(unit_map.edges))
        # A little is left over for rounding, and for the nudge that measures a slope.
        self.spare_w = max(MOST_REGION_COST - sum(self.stated.whole.values()) - 0.1, 0)
        self.least = np.array([-self.usual / 2, *[0.0] * regions])
        self.most = np.array([self.usual, *[min(_MOST_W, self.spare_w)] * regions])

    def fit(self) -> Fit:
        at = np.zeros(len(self.least))
        with tuning_bar(self.crew.progress, _MOST_TRIALS / 2, "Fitting the weights") as bar:
            for _ in range(_MOST_TRIALS):
                trial = self.trials.run(self._weights(at))
                if not trial.is_mixed:
                    self.tried = self.tried or [trial]
                    return self.nearest("runs with stronger weights mix too slowly")
                self.tried.append(trial)
                bar.update(min(1, (bar.total - bar.n) / 2))
                stepped = self._step(trial, at)
                moves = np.abs(trial.slopes @ (stepped - at))
                if (moves <= _NEAR * trial.sd).all() and (np.abs(stepped - at)[1:] < 1).all():
                    return self._concluded(trial, at, stepped)
                at = stepped
        return self.nearest(f"{_MOST_TRIALS} trial runs did not settle")

    def nearest(self, cause: str) -> Fit:
        """The best weights so far, when the search cannot go on."""
        doubt = f"No weights were found to match the plan {self.goal.plan.name}: {cause}."
        if not self.tried:
            return Fit(self.stated, math.inf, doubt)
        best = min(self.tried, key=lambda trial: trial.misses.max())
        gaps = self._gaps(best, best.mean)
        return Fit(best.weights, best.sd[0], gaps and f"{doubt} With the nearest, {gaps}.")

    def _concluded(self, trial: Trial, at: np.ndarray, stepped: np.ndarray) -> Fit:
        gaps = self._gaps(trial, trial.mean + trial.slopes @ (stepped - at))
        doubt = f"No weights can match the plan {self.goal.plan.name}. With the nearest, {gaps}."
        return Fit(self._weights(stepped), trial.sd[0], gaps and doubt)

    def _gaps(self, trial: Trial, means: np.ndarray) -> str | None:
        names = ["cut edges", *(f"extra pieces of {column}" for column in self.goal.regions)]
        gaps = [
            f"it has {wanted:,.0f} {name} and sampled plans have {mean:,.1f} ± {sd:,.1f}"
            for name, wanted, mean, sd in zip(names, trial.wanted, means, trial.sd, strict=True)
            if abs(wanted - mean) > sd + 1e-9
        ]
        return listed(gaps) or None

    def _weights(self, at: np.ndarray) -> Weights:
        fitted = zip(self.goal.regions, at[1:].tolist(), strict=True)
        whole = self.stated.whole | {column: cost for column, cost in fitted if cost}
        return Weights(float(at[0]) + 0.0, whole)

    def _step(self, trial: Trial, at: np.ndarray) -> np.ndarray:
        """A count whose weight is at its limit is given up, so that the others can be met."""
        wanted, counts, slopes, sd = trial.wanted, trial.counts, trial.slopes, trial.sd
        inward = (wanted <= counts.min(axis=0)) * 1.0 - (wanted >= counts.max(axis=0))
        gap = wanted + _SHORT_OF_THE_END * inward - trial.mean
        free = (sd > 0) & np.where(gap > 0, at > self.least, at < self.most)
        step = np.zeros(len(at))
        scaled = (slopes / np.maximum(sd, 1e-9)[:, None])[np.ix_(free, free)]
        step[free] = np.linalg.lstsq(scaled, gap[free] / sd[free], rcond=1e-4)[0]
        stepped = np.clip(at + step.clip(-_MOST_W_STEP, _MOST_W_STEP), self.least, self.most)
        stepped[1:] *= min(self.spare_w / max(stepped[1:].sum(), 1e-9), 1)
        if free[0]:  # again, for the W's as they have been held back
            longest = max(self.usual / 10, 2 / sd[0])
            left = gap[0] - slopes[0, 1:] @ (stepped - at)[1:]
            cut = at[0] + np.clip(left / slopes[0, 0], -longest, longest)
            stepped[0] = np.clip(cut, self.least[0], self.most[0])
        return np.array([round_cut_weight(stepped[0], sd[0]), *stepped[1:].round(2)])


def round_cut_weight(weight: float, sd: float) -> float:
    """To as few places as move the mean by under a twentieth of its standard deviation."""
    return round(float(weight), 3 if sd < 100 else 4) + 0.0
