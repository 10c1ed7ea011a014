"""Tell a newcomer what is in a map file, and how to start sampling it."""

import textwrap
from dataclasses import dataclass, field

import numpy as np

from ..edges import broken_districts, components
from ..errors import InputError, listed
from . import guesses
from .links import connect_islands, describe_islands
from .plans import Plan, read_plan
from .unit_map import UnitMap

_PEOPLE_PER_SEAT = 761_000  # in the House of Representatives, after the 2020 census
_TOLERANCES = (0.01, 0.02, 0.05, 0.1)
_COUNTY_COST = 3  # leaves about as many splits as enacted plans have
_MOST_PLANS = 10
_MEASURES = {
    "polygons": "polygons",
    "points": "positions",
    "areas": "areas",
    "edge_lengths": "border lengths",
    "exterior_lengths": "outer border lengths",
}


@dataclass
class Survey:
    """Findings under their headings, and the options of a first `sample`."""

    findings: dict[str, list[str]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    options: dict[str, object] = field(default_factory=dict)

    def __str__(self) -> str:
        lines = []
        for heading, entries in {**self.findings, "Problems": self.problems}.items():
            for index, entry in enumerate(entries or ["none found"]):
                lines += textwrap.wrap(
                    entry,
                    100,
                    initial_indent=f"{'' if index else heading:<12}",
                    subsequent_indent=" " * 14,
                    break_on_hyphens=False,
                )
        return "\n".join(lines)


@dataclass(frozen=True)
class _PlanFacts:
    source: str
    plan: Plan
    deviation: float | None  # the largest, as a share of the ideal population
    broken: list[object]  # districts that are not contiguous

    def __str__(self) -> str:
        facts = [f"{self.plan.districts} districts"]
        if self.deviation is not None:
            facts.append(f"up to {self.deviation:.2%} from equal population")
        facts.append(f"not contiguous in {listed(self.broken, 5)}" if self.broken else "contiguous")
        return f"{self.source}: {', '.join(facts)}"

    @property
    def tolerance(self) -> float | None:
        """The least usual tolerance under which the plan is a valid one, if there is any."""
        if self.broken or self.deviation is None:
            return None
        return next((usual for usual in _TOLERANCES if self.deviation <= usual), None)


def survey(unit_map: UnitMap, *, pop_col: str | None = None, plan: str | None = None) -> Survey:
    """Look over a map whose islands are not yet joined. Faults in what the user named raise."""
    found = Survey(problems=list(unit_map.notices))
    has = [name for measure, name in _MEASURES.items() if getattr(unit_map, measure) is not None]
    lacks = [name for name in _MEASURES.values() if name not in has]
    found.findings["Map"] = [
        f"{len(unit_map):,} units, {len(unit_map.edges):,} pairs of neighbours"
        + (f"; no {', '.join(lacks)}" if lacks else "")
    ]
    found.findings["Columns"] = [listed(unit_map.table, 80)] if unit_map.table.shape[1] else []
    ids = unit_map.name_col or ("row numbers" if unit_map.numbered else "node labels")
    found.findings["Ids"] = [f"{ids}, such as {unit_map.named([0])}"]
    population = _population(found, unit_map, pop_col)
    if unit_map.name_col:
        found.options["id_col"] = unit_map.name_col
    _votes(found, unit_map)
    found.findings["Regions"] = [
        f"{name}: {len(unit_map.regions(name)[1]):,}" for name in guesses.region_columns(unit_map)
    ]
    unit_map = _islands(found, unit_map)
    _districts(found, unit_map, population, _plans(found, unit_map, population, plan))
    county = guesses.county_column(unit_map)
    found.options |= {"whole": f"{county}:{_COUNTY_COST}"} if county else {"trees": True}
    return found


def _population(found: Survey, unit_map: UnitMap, named: str | None) -> np.ndarray | None:
    found.findings["Population"] = []
    usable = {}
    for name in [named] if named else guesses.population_columns(unit_map):
        try:
            people = usable[name] = unit_map.population(name)
        except InputError as error:
            if named:
                raise
            found.problems.append(str(error))
            continue
        facts = [f"{people.sum():,.0f} people"]
        if empty := np.count_nonzero(people == 0):
            facts.append(f"none in {empty:,} of the units")
        if (people % 1).any():
            facts.append("with fractions")
        found.findings["Population"].append(f"{name}: {', '.join(facts)}")
    found.options["pop_col"] = next(iter(usable), "COLUMN")
    if not usable:
        found.problems.append("No column looks like a usable population. Name one with --pop-col.")
    return next(iter(usable.values()), None)


def _votes(found: Survey, unit_map: UnitMap) -> None:
    found.findings["Votes"] = []
    for pair in guesses.elections(unit_map):
        try:
            first, second = (unit_map.numbers(column).sum() for column in pair)
        except InputError as error:
            found.problems.append(str(error))
            continue
        found.options.setdefault("election", ",".join(pair))
        found.findings["Votes"].append(
            f"{','.join(pair)}: {first + second:,.0f} votes, {first / (first + second):.1%} "
            f"for {pair[0]}"
        )


def _islands(found: Survey, unit_map: UnitMap) -> UnitMap:
    found.findings["Islands"] = []
    if len(lands := components(len(unit_map), unit_map.edges)) == 1:
        return unit_map
    found.findings["Islands"].append(describe_islands(unit_map, lands))
    if unit_map.points is None:
        found.problems.append("List the edges that join the islands in a file for --extra-edges.")
        return unit_map
    joined = connect_islands(unit_map)
    found.findings["Islands"].append(f"With --islands connect: {joined.notices[-1]}")
    found.options["islands"] = "connect"
    return joined


def _plans(
    found: Survey, unit_map: UnitMap, population: np.ndarray | None, named: str | None
) -> list[_PlanFacts]:
    plans = []
    for source in [named] if named else guesses.plan_columns(unit_map)[:_MOST_PLANS]:
        try:
            plan = read_plan(unit_map, source)
        except InputError as error:
            if named:
                raise
            found.problems.append(str(error))
            continue
        broken = [plan.labels[code] for code in broken_districts(plan.assignment, unit_map.edges)]
        deviation = None
        if population is not None:
            totals = np.bincount(plan.assignment, population)
            deviation = float(np.abs(totals / totals.mean() - 1).max())
        plans.append(_PlanFacts(source, plan, deviation, broken))
    found.findings["Plans"] = list(map(str, plans))
    return plans


def _districts(
    found: Survey, unit_map: UnitMap, population: np.ndarray | None, plans: list[_PlanFacts]
) -> None:
    # The first plan is of the likeliest chamber; any valid plan for that chamber will do.
    same = [facts for facts in plans if facts.plan.districts == plans[0].plan.districts]
    if valid := next((facts for facts in same if facts.tolerance), None):
        found.options.update(plan=valid.source, tolerance=valid.tolerance)
        return
    if plans:
        districts = plans[0].plan.districts
    else:
        seats = 2 if population is None else round(population.sum() / _PEOPLE_PER_SEAT)
        districts = max(2, min(seats, len(unit_map) // 4))
    if population is not None:
        largest = int(population.argmax())
        if (fit := int(population.sum() / population[largest])) < districts:
            found.problems.append(
                f"{unit_map.named([largest])} has more people than one of {districts} equal "
                "districts. Use fewer districts, smaller units, or --members."
            )
            districts = max(2, fit)
    found.findings["Plans"].append(
        f"The command below asks for {districts} districts; put in the number that you need."
    )
    found.options.update(districts=districts, tolerance=0.02)
