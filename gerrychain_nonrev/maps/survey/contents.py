"""Tell a newcomer what is in a map file, and how to start sampling it."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...edges import components
from ...errors import InputError, held_notices, listed
from ...terminal import printable
from ..plans.reading import read_plan
from ..unit_map import UnitMap
from ..units.links import connect_islands, describe_islands
from ..units.people import population_columns
from . import guesses
from .plan_facts import TOLERANCES, PlanFacts

#: Whether a map has plans, given its population column, each district's members and a tolerance.
Trial = Callable[[UnitMap, str, list[int], float], bool]

_PEOPLE_PER_SEAT = 761_000  # in the House of Representatives, after the 2020 census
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
    obstacles: list[str] = field(default_factory=list)  # why no command can run yet

    def __str__(self) -> str:
        lines = []
        for heading, entries in {**self.findings, "Problems": self.problems}.items():
            for index, entry in enumerate(entries or ["none found"]):
                lines += textwrap.wrap(
                    printable(entry),
                    100,
                    initial_indent=f"{'' if index else heading:<12}",
                    subsequent_indent=" " * 14,
                    break_on_hyphens=False,
                )
        return "\n".join(lines)


def survey(
    unit_map: UnitMap,
    *,
    pop_col: str | None = None,
    plan: str | None = None,
    can_run: Trial = lambda *_: True,
) -> Survey:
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
    with held_notices() as notices:
        pop_col = _population(found, unit_map, pop_col)
        if unit_map.name_col:
            found.options["id_col"] = unit_map.name_col
        _votes(found, unit_map)
        regions = guesses.region_columns(unit_map)
        found.findings["Regions"] = [f"{it}: {len(unit_map.regions(it)[1]):,}" for it in regions]
        unit_map = _islands(found, unit_map)
        plans = _plans(found, unit_map, pop_col, plan)
    found.problems += notices
    if pop_col and not found.obstacles:
        _districts(found, unit_map, pop_col, plans, plan, can_run)
    county = guesses.county_column(unit_map)
    found.options |= {"whole": f"{county}:{_COUNTY_COST}"} if county else {"trees": True}
    return found


def _population(found: Survey, unit_map: UnitMap, named: str | None) -> str | None:
    found.findings["Population"] = []
    usable = {}
    for name in [named] if named else population_columns(unit_map):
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
    if usable:
        found.options["pop_col"] = next(iter(usable))
    else:
        found.problems.append("No column looks like a usable population.")
        found.obstacles.append(
            "it needs a population. Name its column with --pop-col, or join a table that has one "
            "with --data"
        )
    return next(iter(usable), None)


def _votes(found: Survey, unit_map: UnitMap) -> None:
    found.findings["Votes"] = []
    for pair in guesses.elections(unit_map):
        try:
            votes = np.array([unit_map.numbers(column) for column in pair])
        except InputError as error:
            found.problems.append(str(error))
            continue
        if votes.min() < 0:
            found.problems.append(f"{' or '.join(pair)} has negative votes. Replace them with 0.")
            continue
        if "," not in "".join(pair):
            found.options.setdefault("election", ",".join(pair))
        first, second = votes.sum(axis=1)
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
        found.obstacles.append("the islands must be joined. List their edges for --extra-edges")
        return unit_map
    joined = connect_islands(unit_map)
    found.findings["Islands"].append(f"With --islands connect: {joined.notices[-1]}")
    found.options["islands"] = "connect"
    return joined


def _plans(
    found: Survey, unit_map: UnitMap, pop_col: str | None, named: str | None
) -> list[PlanFacts]:
    plans, people = [], unit_map.population(pop_col) if pop_col else None
    for source in [named] if named else guesses.plan_columns(unit_map)[:_MOST_PLANS]:
        try:
            plan = read_plan(unit_map, source, pop_col=pop_col)
        except InputError as error:
            if named:
                raise
            found.problems.append(str(error))
            continue
        plans.append(PlanFacts.of(unit_map, source, plan, people))
    found.findings["Plans"] = list(map(str, plans))
    return plans


def _districts(
    found: Survey,
    unit_map: UnitMap,
    pop_col: str,
    plans: list[PlanFacts],
    named: str | None,
    can_run: Trial,
) -> None:
    """The first plan is of the likeliest chamber. Failing that one, any that can be drawn."""
    people = unit_map.population(pop_col)

    def valid_plan(among: list[PlanFacts]) -> dict[str, object] | None:
        valid = (it for it in among if it.tolerance)
        flags = ({"plan": it.source, **it.member_flag, "tolerance": it.tolerance} for it in valid)
        return next(flags, None)

    def drawable(members: list[int]) -> dict[str, object] | None:
        if len(members) > 1:
            for tolerance in TOLERANCES[1:]:
                if can_run(unit_map, pop_col, members, tolerance):
                    return {"districts": len(members), "tolerance": tolerance}
        return None

    seats = max(2, min(round(people.sum() / _PEOPLE_PER_SEAT), len(unit_map) // 4))
    wanted = plans[0].plan.districts if plans else seats
    options = valid_plan([it for it in plans if it.plan.districts == wanted])
    if options is None:
        members = (plans[0].members if plans else None) or [1] * wanted
        if (options := drawable(members)) and plans:
            options |= plans[0].member_flag | ({"plan": named} if named else {})
    if options is None:
        if people.max() * wanted > people.sum():
            found.problems.append(
                f"{unit_map.named([int(people.argmax())])} has more people than one of {wanted} "
                "equal districts. Use fewer districts, smaller units, or --members."
            )
        else:
            found.problems.append(f"No way was found to make {wanted} equal districts.")
        options, count = valid_plan(plans), min(wanted - 1, int(people.sum() / people.max()))
        while options is None and count >= 2:
            options, count = drawable([1] * count), 2 * count // 3
    if options is None:
        found.obstacles.append("the units are too few or too large for any equal districts")
    elif "plan" not in options:
        found.findings["Plans"].append(
            f"The command below asks for {options['districts']} districts; put in the number that "
            "you need."
        )
    found.options |= options or {}
