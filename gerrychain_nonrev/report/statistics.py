"""Statistics of many plans at once. The partisan ones follow GerryChain's definitions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from ..maps import UnitMap
from ..tallies import border_totals, count_cuts, district_totals, districts_met

Columns = Mapping[str, Sequence[str]]
THRESHOLDS = (0.3, 0.4, 0.5)  # of a group's share


@dataclass(frozen=True)
class Election:
    """An election as a reader is told of it."""

    title: str
    columns: Sequence[str]
    parties: Sequence[str]

    @classmethod
    def of(cls, name: str, columns: Sequence[str], parties: Sequence[str] | None) -> "Election":
        """One that is named only by its columns goes by what they share, such as PRES16."""
        if name in (columns[0], "-".join(columns)):
            alike = takewhile(lambda letters: letters[0] == letters[1], zip(*columns, strict=False))
            shared = "".join(letter for letter, _ in alike).strip("_- ")
            is_telling = len(shared) > 2 and "+" not in "".join(columns)
            name = shared if is_telling else " against ".join(columns)
        return cls(name, columns, parties or columns)

    @property
    def in_full(self) -> str:
        pairs = zip(self.parties, self.columns, strict=True)
        sides = " against ".join(it if it == column else f"{it} ({column})" for it, column in pairs)
        return (
            sides if self.title == " against ".join(self.columns) else f"{sides}, in {self.title}"
        )


@dataclass(frozen=True)
class Statistic:
    """How a statistic is shown."""

    label: str
    topic: str  # the part of the page: "shape", "own", "election <name>" or "group <name>"
    style: str = "number"  # or "count" or "percent"
    is_ranked: bool = False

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
        parties: Columns,
    ) -> None:
        self.map, self.population = unit_map, population
        self.targets, self.districts = np.sort(targets), len(targets)
        self.elections = {
            name: Election.of(name, columns, parties.get(name))
            for name, columns in elections.items()
        }
        self.groups = {name: (columns[0], columns[1]) for name, columns in groups.items()}
        pairs = [*elections.values(), *self.groups.values()]
        self.columns = {column: unit_map.numbers(column) for pair in pairs for column in pair}
        #: By group and election: the side of the group's party, and whether the user named it.
        self.sides = {
            (group, name): self._side(columns, election)
            for group, columns in groups.items()
            for name, election in self.elections.items()
        }
        self.regions = {column: unit_map.regions(column)[0] for column in regions}
        self.described: dict[str, Statistic] = {}

    def _side(self, group: Sequence[str], election: Election) -> tuple[int, bool]:
        """Unless it is named, a group's party is the one whose share rises with the group's."""
        for names in (election.parties, election.columns):
            if len(group) > 2 and group[2] in names:
                return names.index(group[2]), True
        part, whole, first, second = (self.columns[it] for it in (*group[:2], *election.columns))
        votes = first + second
        lean = first - votes * ratio(first.sum(), votes.sum())
        return int(lean @ np.nan_to_num(ratio(part, whole)) < 0), False

    def shares(self, plans: np.ndarray, name: str) -> np.ndarray:
        """Each district's share in an election or of a group, as (plans, districts)."""
        if name in self.groups:
            return ratio(*self._totals(plans, self.groups[name]))
        first, second = self._totals(plans, self.elections[name].columns)
        return ratio(first, first + second)

    def _totals(self, plans: np.ndarray, columns: Sequence[str]) -> list[np.ndarray]:
        return [district_totals(plans, self.columns[it], self.districts) for it in columns]

    def measure(self, plans: np.ndarray) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """Each statistic per plan; and per election, three sums over the plans for each unit.

        Those are of its district's being won by each party, and of its district's share.
        """
        plans = plans.astype(np.intp)
        found: dict[str, np.ndarray] = {}
        won, by_unit = {}, {}
        for name, election in self.elections.items():
            first, second = self._totals(plans, election.columns)
            found |= self._election(name, election.parties[0], first, second)
            won[name] = first > second, second > first
            by_unit[name] = np.array(
                [
                    np.take_along_axis(values, plans, axis=1).sum(axis=0)
                    for values in (*won[name], ratio(first, first + second))
                ]
            )
        for name in self.groups:
            found |= self._group(name, self.shares(plans, name), won)
        found |= self._shape(plans)
        for column, codes in self.regions.items():
            found |= self._splits(plans, column, codes)
        return found, by_unit

    def ranked(self, name: str, shown: Statistic, values: np.ndarray) -> dict[str, np.ndarray]:
        """Districts' values in rising order, as one statistic per rank."""
        ordered = np.sort(values, axis=1)
        for rank in range(1, self.districts + 1):
            label = f"{shown.label}, rank {rank}"
            self.described[f"{name} {rank}"] = Statistic(label, shown.topic, shown.style, True)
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
        shown = Statistic(f"Share for {party}", topic, "percent")
        return self._named(topic, rows) | self.ranked(f"{name} share", shown, shares)

    def _group(
        self, name: str, shares: np.ndarray, won: Mapping[str, Sequence[np.ndarray]]
    ) -> dict[str, np.ndarray]:
        rows = {}
        for threshold in THRESHOLDS:
            is_over, over = shares > threshold, f"over {threshold:.0%}"
            rows[f"{name} {over}"] = (f"Districts {over} {name}", "count", is_over.sum(axis=1))
            for key, election in self.elections.items():
                side, _ = self.sides[name, key]
                label = f"Those {over} that go to {election.parties[side]} in {election.title}"
                count = (is_over & won[key][side]).sum(axis=1)
                rows[f"{name} {over} won in {key}"] = (label, "count", count)
        shown = Statistic(f"{name} share", f"group {name}", "percent")
        return self.ranked(f"{name} share", shown, shares) | self._named(shown.topic, rows)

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
