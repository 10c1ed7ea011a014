"""The statistics that are watched for convergence. None depends on how districts are numbered."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count, takewhile
from typing import Any

import numpy as np

from ..edges import adjacency
from ..maps import UnitMap
from ..tallies import batches, count_cuts, district_totals

_LANDMARKS = 6


def vote_shares(
    plans: np.ndarray, first: np.ndarray, second: np.ndarray, districts: int
) -> np.ndarray:
    """The first party's share of the two-party vote, (draws, districts). No votes is a tie."""
    votes = district_totals(plans, first, districts)
    both = votes + district_totals(plans, second, districts)
    return np.divide(votes, both, out=np.full_like(votes, 0.5), where=both != 0)


class Watcher:
    """Measures cut edges, the ranked shares of each election and group, and geography."""

    def __init__(
        self,
        unit_map: UnitMap,
        population: np.ndarray,
        districts: int,
        elections: Mapping[str, Sequence[str]] | None,
        groups: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self._districts = districts
        self._edges = np.asfortranarray(unit_map.edges, np.intp)
        self._votes = {
            name: (unit_map.numbers(first), unit_map.numbers(second))
            for name, (first, second) in (elections or {}).items()
        }
        for name, columns in (groups or {}).items():
            part, whole = map(unit_map.numbers, columns[:2])
            self._votes[name] = part, whole - part
        self._axes: dict[str, np.ndarray] = {}
        # Every unit weighs something, so that a district without people still has a centre.
        people = np.asarray(population, dtype=float)
        self._mass = people + (people.mean() or 1.0) / 100
        if unit_map.points is not None and np.isfinite(unit_map.points).all():
            self._axes = {"x": unit_map.points[:, 0], "y": unit_map.points[:, 1]}
        self._bearings = _bearings(unit_map)

    def measure(self, plans: np.ndarray) -> dict[str, np.ndarray]:
        """Each statistic of (draws, units) plans, as floats."""
        found = [self._measure_batch(batch) for batch in batches(np.asarray(plans))]
        return {name: np.concatenate([it[name] for it in found]) for name in found[0]}

    def _measure_batch(self, plans: np.ndarray) -> dict[str, np.ndarray]:
        found = {"cut_edges": count_cuts(plans, self._edges).astype(float)}
        for name, votes in self._votes.items():
            found |= _ranked(f"{name} share", vote_shares(plans, *votes, self._districts))
        mass = district_totals(plans, self._mass, self._districts)
        mass[mass == 0] = np.nan  # an empty district has no centre
        for name, axis in self._axes.items():
            moment = district_totals(plans, self._mass * axis, self._districts)
            found |= _ranked(f"centroid {name}", moment / mass)
        for name, (unit, distance) in self._bearings.items():
            # Whole numbers sum exactly, so the result does not depend on the size of the batch.
            together = plans == plans[:, unit, None]
            found[name] = np.einsum("du,u->d", together, distance) / together.sum(axis=1)
        return found


def is_geography(name: str) -> bool:
    return name.startswith(("centroid x ", "centroid y ", "district of "))


def share_distance(values: Mapping[str, Any], draws: Mapping[str, Any], election: str) -> Any:
    """The root mean square gap between the ranked shares in `values` and their means in `draws`.

    The outlier verdict rests on it.
    """
    ranks = list(takewhile(draws.__contains__, (f"{election} share {at}" for at in count(1))))
    return np.sqrt(np.mean([(values[rank] - draws[rank].mean()) ** 2 for rank in ranks], axis=0))


def with_share_distances(
    draws: Mapping[str, np.ndarray], elections: Iterable[str]
) -> dict[str, np.ndarray]:
    """Add the watched statistics that depend on the whole ensemble, and not on one plan."""
    named = {f"{it} share_distance": it for it in elections if draws}
    return {**draws, **{name: share_distance(draws, draws, it) for name, it in named.items()}}


def _ranked(name: str, values: np.ndarray) -> dict[str, np.ndarray]:
    return {f"{name} {rank}": column for rank, column in enumerate(np.sort(values).T, 1)}


def _bearings(unit_map: UnitMap) -> dict[str, tuple[int, np.ndarray]]:
    """Pairs of far-apart units A and B, each with every unit's distance from B in edges.

    Whether two given units share a district is often so rare, or so sure, that R-hat and ESS mean
    nothing. The mean distance from B of the units that share A's district pools all of A's pairs,
    and moves whenever that district does.
    """
    from scipy.sparse.csgraph import dijkstra

    units = len(unit_map)
    graph = adjacency(units, unit_map.edges)

    def distances(unit: int) -> np.ndarray:
        found = dijkstra(graph, indices=unit, unweighted=True)
        return np.minimum(found, units).astype(np.int64)

    landmarks: dict[int, np.ndarray] = {}
    nearest = distances(0)
    while len(landmarks) < min(_LANDMARKS, units):
        unit = int(nearest.argmax())
        landmarks[unit] = distances(unit)
        nearest = np.min(list(landmarks.values()), axis=0)
    ring, ids = list(landmarks), unit_map.ids
    return {
        f"district of {ids[unit]} to {ids[other]}": (unit, landmarks[other])
        for place, unit in enumerate(ring)
        for other in (ring[(place + 1) % len(ring)], ring[(place + 2) % len(ring)])
    }
