"""How each unit fares in an election, on average over the sampled plans."""

import numpy as np

from ..request.elections import Election
from ..statistics.sums import DistrictSums


class UnitAverages:
    """Averages, for each unit, of the districts that hold it in the plans added so far."""

    def __init__(self, election: Election, units: int) -> None:
        self._election = election
        self._plans = 0
        self._wins = np.zeros((2, units))
        self._shares = np.zeros(units)

    def add(self, sums: DistrictSums) -> None:
        """Take a batch of plans into the averages."""

        def total_by_unit(by_district: np.ndarray) -> np.ndarray:
            return np.take_along_axis(by_district, sums.plans, axis=1).sum(axis=0)

        self._plans += len(sums.plans)
        self._shares += total_by_unit(sums.shares(self._election))
        for side in (0, 1):
            self._wins[side] += total_by_unit(sums.wins(self._election, side))

    def win_frequency(self, side: int) -> np.ndarray:
        """Give the share of plans in which the first party (0) or the second (1) wins it."""
        return self._wins[side] / self._plans

    def mean_share(self) -> np.ndarray:
        """Give the first party's mean share of it."""
        return self._shares / self._plans
