"""Tell a newcomer what is in a map file, and how to start sampling it."""

import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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
from .contests import contests
from .plan_facts import TOLERANCES, PlanFacts

#: Whether a map has plans, given its population column, each district's members and a tolerance.
CanRun = Callable[[UnitMap, str, list[int], float], bool]

#: Options of `sample`, by keyword.
Options = dict[str, object]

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
    """What a map holds, under headings; what is wrong; and the options of a first `sample`."""

    findings: dict[str, list[str]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    options: Options = field(default_factory=dict)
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
    can_run: CanRun = lambda *_: True,
) -> Survey:
    """Look over a map whose islands are not yet joined.

    A fault in the `pop_col` or `plan` that the user named is raised. One in a guessed column is
    listed among the problems. `can_run` vets the districts and tolerance before they are suggested.
    """
    result = Survey(problems=list(unit_map.notices))
    _note_outline(result, unit_map)
    with held_notices() as notices:
        pop_col = _note_population(result, unit_map, pop_col)
        if unit_map.name_col:
            result.options["id_col"] = unit_map.name_col
        _note_votes(result, unit_map)
        _note_regions(result, unit_map)
        unit_map = _note_islands(result, unit_map)
        plans = _note_plans(result, unit_map, pop_col, plan)
    result.problems += notices
    if pop_col and not result.obstacles:
        _suggest_districts(result, unit_map, pop_col, plans, plan, can_run)
    county = guesses.county_column(unit_map)
    if county:
        result.options["whole"] = f"{county}:{_COUNTY_COST}"
    else:
        result.options["trees"] = True
    return result


@contextmanager
def _listing_faults(result: Survey, *, is_named: bool = False) -> Iterator[None]:
    """Put a fault in the input among the problems, unless the user named that input."""
    try:
        yield
    except InputError as error:
        if is_named:
            raise
        result.problems.append(str(error))


def _note_outline(result: Survey, unit_map: UnitMap) -> None:
    """Note the map's size, the measures that it lacks, its columns and its ids."""
    outline = f"{len(unit_map):,} units, {len(unit_map.edges):,} pairs of neighbours"
    lacking = [name for measure, name in _MEASURES.items() if getattr(unit_map, measure) is None]
    if lacking:
        outline += f"; no {', '.join(lacking)}"
    result.findings["Map"] = [outline]
    result.findings["Columns"] = [listed(unit_map.table, 80)] if unit_map.table.shape[1] else []
    ids = unit_map.name_col or ("row numbers" if unit_map.numbered else "node labels")
    result.findings["Ids"] = [f"{ids}, such as {unit_map.named([0])}"]


def _note_regions(result: Survey, unit_map: UnitMap) -> None:
    """Note each column of regions, and how many it has."""
    result.findings["Regions"] = []
    for column in guesses.region_columns(unit_map):
        _, names = unit_map.regions(column)
        result.findings["Regions"].append(f"{column}: {len(names):,}")


def _note_population(result: Survey, unit_map: UnitMap, named: str | None) -> str | None:
    """Note each usable column of people, and return the likeliest."""
    usable = {}
    for name in [named] if named else population_columns(unit_map):
        with _listing_faults(result, is_named=bool(named)):
            usable[name] = unit_map.population(name)
    result.findings["Population"] = [
        f"{name}: {_describe_people(people)}" for name, people in usable.items()
    ]
    if not usable:
        result.problems.append("No column looks like a usable population.")
        result.obstacles.append(
            "it needs a population. Name its column with --pop-col, or join a table that has one "
            "with --data"
        )
        return None
    likeliest = next(iter(usable))
    result.options["pop_col"] = likeliest
    return likeliest


def _describe_people(people: np.ndarray) -> str:
    facts = [f"{people.sum():,.0f} people"]
    if empty := np.count_nonzero(people == 0):
        facts.append(f"none in {empty:,} of the units")
    if (people % 1).any():
        facts.append("with fractions")
    return ", ".join(facts)


def _note_votes(result: Survey, unit_map: UnitMap) -> None:
    """Note each election, and suggest the first that a flag can name."""
    result.findings["Votes"] = []
    for contest in contests(unit_map):
        if not all(contest.votes(unit_map)):
            continue
        pair = contest.columns
        with _listing_faults(result):
            votes = np.array([unit_map.numbers(column) for column in pair])
            if votes.min() < 0:
                raise InputError(f"{' or '.join(pair)} has negative votes. Replace them with 0.")
            if "," not in "".join(pair):
                result.options.setdefault("election", ",".join(pair))
            first, second = votes.sum(axis=1)
            result.findings["Votes"].append(
                f"{','.join(pair)}: {first + second:,.0f} votes, {first / (first + second):.1%} "
                f"for {pair[0]}"
            )


def _note_islands(result: Survey, unit_map: UnitMap) -> UnitMap:
    """Note any islands, and return the map with them joined if it has the coordinates for that."""
    result.findings["Islands"] = []
    lands = components(len(unit_map), unit_map.edges)
    if len(lands) == 1:
        return unit_map
    result.findings["Islands"].append(describe_islands(unit_map, lands))
    if unit_map.points is None:
        result.obstacles.append("the islands must be joined. List their edges for --extra-edges")
        return unit_map
    joined = connect_islands(unit_map)
    result.findings["Islands"].append(f"With --islands connect: {joined.notices[-1]}")
    result.options["islands"] = "connect"
    return joined


def _note_plans(
    result: Survey, unit_map: UnitMap, pop_col: str | None, named: str | None
) -> list[PlanFacts]:
    """Note and return the facts of the named plan, or else of the columns that look like plans."""
    people = unit_map.population(pop_col) if pop_col else None
    plans = []
    for source in [named] if named else guesses.plan_columns(unit_map)[:_MOST_PLANS]:
        with _listing_faults(result, is_named=bool(named)):
            plan = read_plan(unit_map, source, pop_col=pop_col)
            plans.append(PlanFacts.of(unit_map, source, plan, people))
    result.findings["Plans"] = list(map(str, plans))
    return plans


def _suggest_districts(
    result: Survey,
    unit_map: UnitMap,
    pop_col: str,
    plans: list[PlanFacts],
    named: str | None,
    can_run: CanRun,
) -> None:
    """Suggest a plan or a number of districts, with a tolerance under which a run can start.

    The first plan tells the likeliest chamber. If that cannot be drawn, any that can will do.
    """
    people = unit_map.population(pop_col)

    def drawable(members: list[int]) -> Options | None:
        if len(members) > 1:
            for tolerance in TOLERANCES[1:]:
                if can_run(unit_map, pop_col, members, tolerance):
                    return {"districts": len(members), "tolerance": tolerance}
        return None

    house_seats = max(2, min(round(people.sum() / _PEOPLE_PER_SEAT), len(unit_map) // 4))
    wanted = plans[0].plan.districts if plans else house_seats
    options = _first_valid([facts for facts in plans if facts.plan.districts == wanted])
    if options is None:
        members = plans[0].members if plans else None
        options = drawable(members or [1] * wanted)
        if options and plans:
            options |= plans[0].member_flag
            if named:
                options["plan"] = named
    if options is None:
        result.problems.append(_why_not_drawable(unit_map, people, wanted))
        options = _first_valid(plans)
        fewer = min(wanted - 1, int(people.sum() / people.max()))
        while options is None and fewer >= 2:
            options = drawable([1] * fewer)
            fewer = 2 * fewer // 3
    if options is None:
        result.obstacles.append("the units are too few or too large for any equal districts")
        return
    if "plan" not in options:
        result.findings["Plans"].append(
            f"The command below asks for {options['districts']} districts; put in the number that "
            "you need."
        )
    result.options |= options


def _first_valid(plans: list[PlanFacts]) -> Options | None:
    """The options that start a run from the first of these plans that is valid."""
    for facts in plans:
        if facts.tolerance:
            return {"plan": facts.source, **facts.member_flag, "tolerance": facts.tolerance}
    return None


def _why_not_drawable(unit_map: UnitMap, people: np.ndarray, districts: int) -> str:
    if people.max() * districts > people.sum():
        return (
            f"{unit_map.named([int(people.argmax())])} has more people than one of {districts} "
            "equal districts. Use fewer districts, smaller units, or --members."
        )
    return f"No way was found to make {districts} equal districts."
