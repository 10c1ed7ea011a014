"""Ranking given plans among a run's draws, with intervals that allow for how well it mixed."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ..ensemble import Ensemble
from ..statistics.keys import ExpectedSeats, ShareDistance, Statistic, ranked_shares
from .measurements import Measurements
from .percentile import Percentile, effective_draws, percentile
from .resampling import resampled_tails, widened


class Ranker:
    """Finds each percentile, and each ESS behind it, when it is first needed.

    Args:
        ensemble: The run, which must have kept some plans before any is asked for.
        measured: Its statistics, and those of the given plans.
    """

    def __init__(self, ensemble: Ensemble, measured: Measurements) -> None:
        self._ensemble = ensemble
        self._measured = measured
        self._percentiles: dict[tuple[str, Statistic], Percentile] = {}
        self._ess_by_key: dict[Statistic, float] = {}
        self._resampled_tails: dict[ShareDistance, dict[str, np.ndarray]] = {}

    def percentile(self, plan: str, key: Statistic) -> Percentile | None:
        """Place a plan's value among the draws, or give None if it or any draw is undefined."""
        series = self._measured.draws[key]
        value = self._measured.values[plan][key]
        if np.isnan(value) or np.isnan(series).any():
            return None
        if (plan, key) not in self._percentiles:
            # Until the chains agree on everything, no statistic is trusted beyond the slowest.
            ess = self._ess(key) if self._ensemble.converged else self._lowest_ess
            # Whether seats tie must not depend on which party's they are.
            members = sum(self._ensemble.asked.population.seats)
            scale = members if isinstance(key, ExpectedSeats) else None
            place = percentile(series, value, ess, self._lowest_ess, scale)
            if isinstance(key, ShareDistance):
                place = widened(place, self._tails_by_plan(key)[plan])
            self._percentiles[plan, key] = place
        return self._percentiles[plan, key]

    def _tails_by_plan(self, distance: ShareDistance) -> dict[str, np.ndarray]:
        """Resample the draws once for all the plans, and give each plan's tails."""
        if distance not in self._resampled_tails:
            by_plan = self._measured.values
            ranks = ranked_shares(distance.election, distance.districts)
            sampled = np.stack([self._measured.draws[rank] for rank in ranks], axis=-1)
            given = np.array([[values[rank] for rank in ranks] for values in by_plan.values()])
            ess = _least(map(self._ess, [*ranks, distance]))
            tails = resampled_tails(sampled, given, ess)
            self._resampled_tails[distance] = dict(zip(by_plan, tails.T, strict=True))
        return self._resampled_tails[distance]

    def _ess(self, key: Statistic) -> float:
        if key not in self._ess_by_key:
            series = self._measured.draws[key]
            if isinstance(key, ExpectedSeats):
                series = series - series.mean()  # so that both parties' are rounded alike
            self._ess_by_key[key] = effective_draws(series)
        return self._ess_by_key[key]

    @cached_property
    def _lowest_ess(self) -> float:
        """The ESS of the slowest statistic that was measured here, or watched by the run."""
        watched = map(effective_draws, self._ensemble.series.values())
        return _least([*map(self._ess, self._measured.named_keys), *watched])


def _least(sizes: Iterable[float]) -> float:
    """Give the lowest ESS that is known. Chains that never moved are worth one plan."""
    return min((ess for ess in sizes if ess > 0), default=1.0)
