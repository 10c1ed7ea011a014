"""Judge an epoch's draws: in full for a verdict, or by their slowest statistics to plan a round."""

from collections.abc import Mapping
from itertools import islice

import numpy as np

from ...engine.clock import working_time
from ...ensemble.diagnostics import MAX_RHAT, Convergence, diagnose, every_chain_moves
from ..job import Job
from .aim import Aim
from .epoch_draws import EpochDraws

_SCREENED = 24  # statistics that are judged first
_BATCHES = 4  # of each chain's draws, for finding them


def watched(job: Job, epoch_draws: EpochDraws, most: int) -> dict[str, np.ndarray]:
    """Give each watched statistic as (chain, draw), on at most so many evenly spread draws."""
    return job.watcher.with_distances(epoch_draws.series(epoch_draws.spread(most)))


def shortfall(convergence: Convergence, aim: Aim) -> float:
    """By what factor the epoch must probably grow to converge."""
    by_ess = aim.ess / max(convergence.worst_ess, 1)
    by_rhat = (min(convergence.worst_rhat, 3) - 1) / (MAX_RHAT - 1)
    return max(by_ess, by_rhat)


class Judgement:
    """What the draws of one distribution show, as they stand.

    Attributes:
        seconds_for_all: How long `of_all` would take, going by the latest judging.
    """

    def __init__(self, job: Job, draws: EpochDraws, aim: Aim, min_ess: float) -> None:
        self._series = watched(job, draws, aim.judged_draws)
        self._min_ess = min_ess
        self._barely_changing = job.watcher.barely_changing
        self._is_moving = every_chain_moves(self._series)
        self.seconds_for_all = 0.0

    def of_all(self) -> Convergence:
        """Judge every watched statistic. Nothing less can show convergence."""
        return self._of(self._series)

    def of_the_score(self) -> Convergence:
        """Judge the cut edges and the score alone, which will do in the warm-up."""
        return self._of(dict(islice(self._series.items(), 2)))

    def of_the_slowest(self) -> Convergence:
        """Judge the statistics that look slowest. If those fall short, all together do."""
        by_slowness = sorted(self._series, key=lambda name: -_slowness(self._series[name]))
        return self._of({name: self._series[name] for name in by_slowness[:_SCREENED]})

    def _of(self, series: Mapping[str, np.ndarray]) -> Convergence:
        began = working_time()
        convergence = diagnose(
            series,
            moving=self._is_moving,
            min_ess=self._min_ess,
            errors=False,
            barely_changing=self._barely_changing,
        )
        self.seconds_for_all = (working_time() - began) * len(self._series) / max(len(series), 1)
        return convergence


def _slowness(draws: np.ndarray) -> float:
    """Give the share of a (chain, draw) series' variance that lies between long batches."""
    batch_length = draws.shape[1] // _BATCHES
    if not batch_length or not np.isfinite(draws).all():
        return 1.0
    batches = draws[:, : batch_length * _BATCHES].reshape(-1, batch_length)
    variance = batches.var()
    return float(batches.mean(axis=1).var() / variance) if variance else 0.0
