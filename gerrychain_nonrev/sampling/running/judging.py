"""Judge an epoch's draws: in full for a verdict, or by their slowest statistics to plan a round."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from ...engine.clock import working_time
from ...ensemble.diagnostics import Convergence, diagnose, every_chain_moves
from ..job import Job
from .aim import Aim
from .epoch_draws import EpochDraws
from .state import RunState

Series = dict[str, np.ndarray]  # each statistic as (chain, draw), by name

_SCREENED = 24  # statistics that are judged first
_BATCHES = 4  # of each chain's draws, for finding them


def watched(job: Job, epoch_draws: EpochDraws, most: int) -> Series:
    """Give each watched statistic as (chain, draw), on at most so many evenly spread draws."""
    return job.watcher.with_distances(epoch_draws.series(epoch_draws.spread(most)))


class Judge:
    """Judges a run's draws as they stand. Of a walk's distributions, it reports on the worst.

    Attributes:
        verdict_seconds: How long it would take to judge every statistic, going by the last time.
    """

    def __init__(self, job: Job, state: RunState, aim: Aim) -> None:
        self._job = job
        self._state = state
        self._aim = aim
        self._last_verdict: tuple[tuple[int, ...], Convergence] | None = None
        self.verdict_seconds = 0.0

    def for_planning(self) -> Convergence:
        """Judge as many statistics as it takes to tell whether the draws have converged.

        If those that look slowest fall short, then so do all together. Only all can pass.
        """
        if self._state.progress.is_warm and not self._aim.is_short:
            of_the_slowest = self._judge(_slowest)
            if self._aim.shortfall(of_the_slowest) > 1:
                return of_the_slowest
        return self.verdict()

    def verdict(self) -> Convergence:
        """Judge every statistic. In the warm-up, the cut edges and the score will do."""
        progress = self._state.progress
        draws_so_far = progress.epoch, progress.every, *self._state.epoch_draws.counts
        if self._last_verdict is None or self._last_verdict[0] != draws_so_far:
            found = self._judge(dict if progress.is_warm else _cut_edges_and_score)
            self._last_verdict = draws_so_far, found
        return self._last_verdict[1]

    def _judge(self, choose: Callable[[Series], Series]) -> Convergence:
        by_distribution = []
        self.verdict_seconds = 0.0
        for draws in self._state.draws_by_distribution():
            series = watched(self._job, draws, self._aim.judged_draws)
            chosen = choose(series)
            is_moving = every_chain_moves(series)
            began = working_time()
            convergence = diagnose(
                chosen,
                moving=is_moving,
                min_ess=self._state.progress.min_ess,
                errors=False,
                barely_changing=self._job.watcher.barely_changing,
            )
            self.verdict_seconds += (working_time() - began) * len(series) / max(len(chosen), 1)
            by_distribution.append(convergence)
        return max(by_distribution, key=self._aim.shortfall)


def _cut_edges_and_score(series: Series) -> Series:
    return dict(islice(series.items(), 2))


def _slowest(series: Series) -> Series:
    by_slowness = sorted(series, key=lambda name: -_slowness(series[name]))
    return {name: series[name] for name in by_slowness[:_SCREENED]}


def _slowness(draws: np.ndarray) -> float:
    """Give the share of a (chain, draw) series' variance that lies between long batches."""
    batch_length = draws.shape[1] // _BATCHES
    if not batch_length or not np.isfinite(draws).all():
        return 1.0
    batches = draws[:, : batch_length * _BATCHES].reshape(-1, batch_length)
    variance = batches.var()
    return float(batches.mean(axis=1).var() / variance) if variance else 0.0
