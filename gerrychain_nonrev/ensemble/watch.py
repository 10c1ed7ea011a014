"""The watched statistics by name, for callers that hold no keys. See `statistics.watched`."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..maps import UnitMap
from ..request.elections import Election
from ..request.subjects import Subjects
from ..statistics import watched
from ..statistics.keys import RankedShare, ShareDistance, Statistic, by_name


class Watcher:
    """A `statistics.watched.Watcher` that takes subjects as they are stored, and gives names."""

    def __init__(
        self,
        unit_map: UnitMap,
        population: np.ndarray,
        districts: int,
        elections: Mapping[str, Sequence[str]] | None,
        groups: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        subjects = Subjects.restored({"elections": elections or {}, "groups": groups or {}})
        self._watcher = watched.Watcher(unit_map, population, districts, subjects)

    def measure(self, plans: np.ndarray) -> dict[str, np.ndarray]:
        """Give each statistic of (draws, units) plans, as floats."""
        return by_name(self._watcher.measure(plans))


def is_geography(name: str) -> bool:
    """Guess from a name what `Statistic.is_geography` knows."""
    return name.startswith(("centroid x ", "centroid y ", "district of "))


def with_share_distances(
    draws: Mapping[str, np.ndarray], elections: Iterable[str]
) -> dict[str, np.ndarray]:
    """Add each election's distance from typical, as `Watcher.with_distances` does for keys."""
    series = dict(draws)
    for name in elections if draws else ():
        election = Election(name, ("", ""))  # its shares are measured, so no column is read
        shares: dict[Statistic, np.ndarray] = {}
        rank = RankedShare(election, 1)
        while rank.name in draws:
            shares[rank] = draws[rank.name]
            rank = RankedShare(election, rank.rank + 1)
        distance = ShareDistance(election, len(shares))
        series[distance.name] = distance.between(shares, shares)
    return series
