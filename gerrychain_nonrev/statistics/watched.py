"""The statistics by which a run judges its convergence. docs/diagnostics.md lists them."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..maps import UnitMap
from ..request.population import PopulationRule
from ..request.subjects import Subjects
from .keys import (
    CutEdges,
    ExpectedSeats,
    Landmark,
    LandmarkDistance,
    PlanStatistic,
    RankedCentre,
    RankedShare,
    Score,
    ShareDistance,
    Statistic,
    UnknownSeries,
    ranked_shares,
)
from .measurer import Measurer
from .pooling import pooled
from .units import Subject, UnitValues

#: What an undefined share counts as in the watched series, and nowhere else.
TIED_SHARE = 0.5
_LANDMARKS = 6


class Watcher:
    """Measures the series that a run stores, and that decide when it stops.

    Args:
        unit_map: The map.
        population: The people of each unit.
        districts: How many there are.
        subjects: The elections and groups whose shares are watched.
        rule: The run's rule on population. Without it the districts' members are unknown, so
            expected seats are not watched.

    Attributes:
        keys: What `measure` gives: cut edges, expected seats, ranked shares, and then geography.
        barely_changing: The names of the keys that a sound chain might never see change.
        distances: What `with_distances` adds: each election's distance from typical.
        measurer: The measurer, in whose results an undefined share is still NaN.
    """

    def __init__(
        self,
        unit_map: UnitMap,
        population: np.ndarray,
        districts: int,
        subjects: Subjects,
        rule: PopulationRule | None = None,
    ) -> None:
        elections = pooled(subjects.elections, unit_map) if rule else ()
        rule = rule or PopulationRule(districts=districts)
        self.measurer = Measurer(unit_map, population, rule.seats, rule.tolerance or 0)
        with_shares: list[Subject] = [*subjects.elections, *subjects.groups]
        self._shares = [ranked_shares(subject, districts) for subject in with_shares]
        self.keys: list[PlanStatistic] = [CutEdges()]
        if elections:
            self.keys.append(ExpectedSeats(elections))
        for ranks in self._shares:
            self.keys += ranks
        self.keys += _centres(unit_map, districts)
        self._landmarks = _landmarks(self.measurer.units)
        self.keys += _landmark_distances(self._landmarks)
        self.barely_changing = {key.name for key in self.keys if key.may_barely_change}
        self.distances = [ShareDistance(election, districts) for election in subjects.elections]

    @property
    def landmark_distances(self) -> np.ndarray:
        """Each unit's distance from three far-apart ones: coordinates that every map has."""
        units = self.measurer.units
        return np.array([units.distances_from(landmark.row) for landmark in self._landmarks[:3]])

    def measure(self, plans: np.ndarray) -> dict[Statistic, np.ndarray]:
        """Measure `keys` on (plans, units) plans. An undefined share counts as a tie."""
        series = self.measurer.measure(self.keys, plans)
        for ranks in self._shares:
            _count_undefined_as_tied(series, ranks)
        return series

    def with_distances(self, series: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Add the statistics that depend on all of an ensemble, to a run's series by name."""
        if not series:
            return {}
        by_key = {key: series[name] for name, key in self.keys_named(series).items()}
        distances = {key.name: key.between(by_key, by_key) for key in self.distances}
        return {**series, **distances}

    def keys_named(self, names: Iterable[str]) -> dict[str, Statistic]:
        """Find the key of each of a run's stored series, among those that this watcher implies."""
        implied = {key.name: key for key in (Score(), *self.keys, *self.distances)}
        return {name: implied.get(name) or UnknownSeries(name) for name in names}


def _count_undefined_as_tied(
    series: dict[Statistic, np.ndarray], ranks: Sequence[RankedShare]
) -> None:
    """Put 50% in the place of each undefined share of one subject, and rank its shares again.

    R-hat and ESS need finite numbers. Without this, a run could never converge on a map where some
    plans have a district with no votes.
    """
    if not np.isnan(series[ranks[-1]]).any():  # undefined shares rank last
        return
    shares = np.array([series[rank] for rank in ranks])
    shares[np.isnan(shares)] = TIED_SHARE
    series.update(zip(ranks, np.sort(shares, axis=0), strict=True))


def _centres(unit_map: UnitMap, districts: int) -> list[RankedCentre]:
    if unit_map.points is None or not np.isfinite(unit_map.points).all():
        return []
    return [RankedCentre(axis, rank) for axis in (0, 1) for rank in range(1, districts + 1)]


def _landmark_distances(ring: Sequence[Landmark]) -> list[LandmarkDistance]:
    """Pair each landmark with the next two, as if they stood in a ring."""
    keys = [
        LandmarkDistance(home, ring[(place + step) % len(ring)])
        for place, home in enumerate(ring)
        for step in (1, 2)
    ]
    return list(dict.fromkeys(keys))


def _landmarks(units: UnitValues) -> list[Landmark]:
    """Choose a few units, each as far as can be from those before it."""
    rows: list[int] = []
    to_nearest = units.distances_from(0)
    while len(rows) < min(_LANDMARKS, len(units.map)):
        rows.append(int(to_nearest.argmax()))
        to_nearest = np.min([units.distances_from(row) for row in rows], axis=0)
    return [Landmark(row, f"{units.map.ids[row]}") for row in rows]
