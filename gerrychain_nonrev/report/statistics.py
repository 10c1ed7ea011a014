"""Statistics of many plans at once. The partisan ones follow GerryChain's definitions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..maps import UnitMap
from ..tallies import border_totals, count_cuts, district_totals, districts_met

Columns = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Statistic:
    """How a statistic is shown."""

    label: str
    topic: str  # the part of the page: "shape", "own", "election <name>" or "group <name>"
    style: str = "number"  # or "count" or "percent"

    def show(self, value: float) -> str:
        if not np.isfinite(value):
            return "undefined"
        if self.style == "percent":
            return f"{round(value, 4) + 0.0:.2%}"
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.full(np.shape(part), np.nan), where=whole > 0)


def efficiency_gap(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    total = first + second
    # As in GerryChain, a tied district wastes the votes of the first party.
    net_waste = second - first + np.where(first > second, total, -total) / 2
    return ratio(net_waste.sum(axis=-1), total.sum(axis=-1))


class Measurer:
    """Measures chunks of plans, and says in `described` what it measures."""

    def __init__(
        self,
        unit_map: UnitMap,
        population: np.ndarray,
        targets: np.ndarray,
        *,
        elections: Columns,
        groups: Columns,
        regions: Sequence[str],
    ) -> None:
        self.map, self.population = unit_map, population
        self.targets, self.districts = np.sort(targets), len(targets)
        self.elections = _pairs(elections, "election", "{'pres': ('DEM', 'REP')}")
        self.groups = _pairs(groups, "group", "{'Black': ('BVAP', 'VAP')}")
        if shared := self.elections.keys() & self.groups.keys():
            raise InputError(f"{min(shared)!r} names both an election and a group. Rename one.")
        pairs = [*self.elections.values(), *self.groups.values()]
        self.columns = {column: unit_map.numbers(column) for pair in pairs for column in pair}
        self.regions = {column: unit_map.regions(column)[0] for column in regions}
        self.described: dict[str, Statistic] = {}

    def measure(self, plans: np.ndarray) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """Each statistic per plan; and per election, in how many plans each party wins a unit."""
        plans = plans.astype(np.intp)
        found: dict[str, np.ndarray] = {}
        wins = {}
        sums = {
            name: district_totals(plans, values, self.districts)
            for name, values in self.columns.items()
        }
        for name, (party, other) in self.elections.items():
            first, second = sums[party], sums[other]
            found |= self._election(name, party, first, second)
            wins[name] = np.array(
                [
                    np.take_along_axis(won, plans, axis=1).sum(axis=0)
                    for won in (first > second, second > first)
                ]
            )
        for name, (part, whole) in self.groups.items():
            shares = ratio(sums[part], sums[whole])
            statistic = Statistic(f"{name} share", f"group {name}", "percent")
            found |= self.ranked(f"{name} share", statistic, shares)
        found |= self._shape(plans)
        for column, codes in self.regions.items():
            found |= self._splits(plans, column, codes)
        return found, wins

    def ranked(self, name: str, shown: Statistic, values: np.ndarray) -> dict[str, np.ndarray]:
        """Districts' values in rising order, as one statistic per rank."""
        ordered = np.sort(values, axis=1)
        for rank in range(1, self.districts + 1):
            label = f"{shown.label}, rank {rank}"
            self.described[f"{name} {rank}"] = Statistic(label, shown.topic, shown.style)
        return {f"{name} {rank}": column for rank, column in enumerate(ordered.T, 1)}

    def _named(
        self, topic: str, rows: Mapping[str, tuple[str, str, np.ndarray]]
    ) -> dict[str, np.ndarray]:
        for name, (label, style, _) in rows.items():
            self.described[name] = Statistic(label, topic, style)
        return {name: values for name, (_, _, values) in rows.items()}

    def _election(
        self, name: str, party: str, first: np.ndarray, second: np.ndarray
    ) -> dict[str, np.ndarray]:
        topic = f"election {name}"
        shares = ratio(first, first + second)
        mean = shares.mean(axis=1)
        bias = np.where(np.isnan(mean), np.nan, (shares > mean[:, None]).mean(axis=1) - 0.5)
        rows = {
            f"{name} seats": (f"Districts won by {party}", "count", (first > second).sum(axis=1)),
            f"{name} efficiency_gap": ("Efficiency gap", "percent", efficiency_gap(first, second)),
            f"{name} mean_median": ("Mean-median", "percent", np.median(shares, axis=1) - mean),
            f"{name} partisan_bias": ("Partisan bias", "percent", bias),
        }
        shown = Statistic(f"{party} share", topic, "percent")
        return self._named(topic, rows) | self.ranked(f"{name} share", shown, shares)

    def _shape(self, plans: np.ndarray) -> dict[str, np.ndarray]:
        edges, k = self.map.edges, self.districts
        rows = {"cut_edges": ("Cut edges", "count", count_cuts(plans, edges))}
        areas, lengths, exterior = self.map.areas, self.map.edge_lengths, self.map.exterior_lengths
        if areas is not None and lengths is not None and exterior is not None:
            perimeters = district_totals(plans, exterior, k)
            perimeters += border_totals(plans, edges, lengths, k)
            roundness = ratio(4 * np.pi * district_totals(plans, areas, k), perimeters**2)
            rows["polsby_popper"] = ("Mean Polsby-Popper", "number", roundness.mean(axis=1))
        people = np.sort(district_totals(plans, self.population, k), axis=1)
        deviation = np.abs(people / self.targets - 1).max(axis=1)
        rows["population_deviation"] = ("Largest population deviation", "percent", deviation)
        return self._named("shape", rows)

    def _splits(self, plans: np.ndarray, column: str, codes: np.ndarray) -> dict[str, np.ndarray]:
        further = np.maximum(districts_met(plans, codes, self.districts) - 1, 0)
        splits, extra = (further > 0).sum(axis=1), further.sum(axis=1)
        rows = {
            f"{column} splits": (f"{column} regions split", "count", splits),
            f"{column} extra_pieces": (f"Extra pieces of {column} regions", "count", extra),
        }
        return self._named("shape", rows)


def _pairs(given: Columns, what: str, example: str) -> dict[str, tuple[str, str]]:
    if not isinstance(given, Mapping):
        raise InputError(f"Give each {what} a name and two columns, as in {example}.")
    for name, pair in given.items():
        if isinstance(pair, str) or len(pair) != 2:
            raise InputError(f"The {what} {name!r} needs two columns, as in {example}.")
    return {str(name): (pair[0], pair[1]) for name, pair in given.items()}
