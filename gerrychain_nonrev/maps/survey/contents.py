"""Look over a map and a plan: what they hold, and what is wrong with them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...edges import components
from ...errors import InputError, held_notices, listed
from ..blocks.reading import read_blocks
from ..plans.naming import split_name
from ..plans.populations import Populations
from ..plans.reading import read_plan
from ..unit_map import UnitMap
from ..units.links import connect_islands, describe_islands, with_extra_edges
from ..units.people import population_columns
from . import censuses, guesses
from .contests import contests
from .first_sample import CanRun, suggest_sample
from .plan_facts import PlanFacts
from .results import Survey

ISLANDS_APART = "the islands must be joined. List their edges for --extra-edges"

_MOST_PLANS = 10
_MEASURES = {
    "polygons": "polygons",
    "points": "positions",
    "areas": "areas",
    "edge_lengths": "border lengths",
    "exterior_lengths": "outer border lengths",
}


def survey(
    unit_map: UnitMap,
    *,
    pop_col: str | None = None,
    plan: str | None = None,
    can_run: CanRun = lambda *_: True,
) -> Survey:
    """Look over a map, and suggest the options of a first `sample`."""
    result = look_over(unit_map, pop_col=pop_col, plan=plan)
    suggest_sample(result, plan, can_run)
    return result


def look_over(
    unit_map: UnitMap,
    *,
    pop_col: str | None = None,
    plan: Any = None,
    blocks: Any = None,
    members: Sequence[int] | None = None,
    own_list: str | None = None,
) -> Survey:
    """Look over a map whose islands are not yet joined.

    A fault in anything that the user named is raised. One in a guessed column is listed among the
    problems. `own_list` is the path of the list of neighbours that came with the map.
    """
    result = Survey(unit_map, notices=list(unit_map.notices))
    with held_notices() as notices:
        if own_list:
            _add_crossings(result, own_list)
        _note_outline(result, result.unit_map)
        counts = _note_population(result, result.unit_map, pop_col)
        if result.unit_map.name_col:
            result.options["id_col"] = result.unit_map.name_col
        _note_votes(result, result.unit_map)
        _note_regions(result, result.unit_map)
        _join_islands(result)
        if blocks is not None:
            _note_blocks(result, blocks)
        if plan is None:
            _find_plans(result)
        else:
            _read_named_plan(result, plan, counts, members)
        result.findings["Plans"] = list(map(str, result.plans))
    result.notices += notices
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


def _note_population(result: Survey, unit_map: UnitMap, named: str | None) -> dict[str, np.ndarray]:
    """Note and return each usable column of people, and choose the likeliest."""
    usable = {}
    for name in [named] if named else population_columns(unit_map):
        with _listing_faults(result, is_named=bool(named)):
            usable[name] = unit_map.population(name)
    result.findings["Population"] = [
        f"{name}: {_describe_people(people)}" for name, people in usable.items()
    ]
    if named:
        _choose_population(result, censuses.PeopleColumn(named))
    elif usable:
        _choose_population(result, censuses.likeliest_population(usable))
    else:
        result.problems.append("No column looks like a usable population.")
        result.obstacles.append(
            "it needs a population. Name its column with --pop-col, or join a table that has one "
            "with --data"
        )
    return usable


def _choose_population(result: Survey, population: censuses.PeopleColumn) -> None:
    result.population = population
    result.options["pop_col"] = population.column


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


def _add_crossings(result: Survey, own_list: str) -> None:
    """Add the links that only the map's own list of neighbours has, and say what they are."""
    unit_map = result.unit_map
    try:
        linked = with_extra_edges(unit_map, own_list)
    except InputError as error:
        result.notices.append(f"The map's own list of neighbours cannot be used. {error}")
        return
    # Either way, the advice to give that list is spent.
    result.notices = [text for text in result.notices if f"--extra-edges {own_list}" not in text]
    known = set(map(tuple, unit_map.edges.tolist()))
    added = [pair for pair in linked.edges.tolist() if tuple(pair) not in known]
    if not added:
        return
    result.unit_map = linked
    result.links["extra_edges"] = own_list
    links = (f"{unit_map.named([one])} to {unit_map.named([other])}" for one, other in added)
    result.crossings = (
        f"Added the links, such as those across water, in the map's own list of neighbours: "
        f"{listed(links, 12)}."
    )


def _join_islands(result: Survey) -> None:
    """Note any islands that are left, and join them if the map has the coordinates for that."""
    unit_map = result.unit_map
    result.findings["Islands"] = [result.crossings] if result.crossings else []
    lands = components(len(unit_map), unit_map.edges)
    if len(lands) > 1:
        result.findings["Islands"].append(describe_islands(unit_map, lands))
        if unit_map.points is None:
            result.obstacles.append(ISLANDS_APART)
        else:
            result.unit_map = connect_islands(unit_map)
            joined = result.unit_map.notices[-1]
            result.findings["Islands"].append(f"With --islands connect: {joined}")
            result.links["islands"] = "connect"
    result.options |= result.links


def _note_blocks(result: Survey, source: Any) -> None:
    blocks = read_blocks(result.unit_map, source)
    is_on_map = blocks.units >= 0
    people = blocks.people[is_on_map].sum()
    result.findings["Blocks"] = [f"{is_on_map.sum():,} on the map, with {people:,.0f} people"]
    result.blocks = blocks


def _find_plans(result: Survey) -> None:
    """Measure the columns that look like plans."""
    for column in guesses.plan_columns(result.unit_map)[:_MOST_PLANS]:
        with _listing_faults(result):
            result.plans.append(_facts_of(result, column))


def _read_named_plan(
    result: Survey, source: Any, counts: dict[str, np.ndarray], members: Sequence[int] | None
) -> None:
    """Measure the plan, by the adjusted count of people if it was drawn to that."""
    facts = _facts_of(result, source, members)
    census = result.population.column if result.population else ""
    adjusted = censuses.adjusted_column(census, list(counts))
    if adjusted:
        gaps = [_gaps(result.unit_map, facts, counts[column]) for column in (census, adjusted)]
        chosen = censuses.population_drawn_to(census, adjusted, *gaps)
        _choose_population(result, chosen)
        if chosen.column == adjusted:
            facts = _facts_of(result, source, members)
    result.plans.append(facts)


def _gaps(unit_map: UnitMap, facts: PlanFacts, people: np.ndarray) -> np.ndarray:
    """Each district's distance from its ideal population, as a share of that."""
    members = np.array(facts.members or [1] * facts.plan.districts)
    return Populations.of(unit_map, facts.plan, people).deviations(members)


def _facts_of(result: Survey, source: Any, members: Sequence[int] | None = None) -> PlanFacts:
    unit_map = result.unit_map
    pop_col = result.population.column if result.population else None
    people = unit_map.population(pop_col) if pop_col else None
    # The file's own name helps to tell the chamber, and a name for the page must not change that.
    unnamed = split_name(source, unit_map.table).source
    plan = read_plan(unit_map, unnamed, pop_col=pop_col, blocks=result.blocks, members=members)
    facts = PlanFacts.of(unit_map, source if isinstance(source, str) else plan.name, plan, people)
    if members and len(members) == plan.districts:  # the request refuses any others
        return facts.with_members(list(members))
    return facts
