"""Choose what an audit follows: elections with their parties, minorities and counties."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...maps import UnitMap
from ...maps.regions.columns import are_same_regions
from ...maps.survey.contests import PARTIES, Contest, contests
from ...maps.survey.guesses import county_column
from ...maps.survey.results import Survey
from ...request import gerrychain_objects, spellings
from ...request.elections import Pair, parse_elections
from ...request.regions import RegionReader, are_polygons, each_region
from ...request.subjects import AskedSubjects
from .choices import AskedAudit, Remarks
from .elections import choose_elections
from .groups import choose_groups

_REPUBLICAN = re.compile(r"r|reps?|republicans?( party)?|gop|reds?", re.IGNORECASE)
_DEMOCRATIC = re.compile(r"d|dems?|democrat(s|ic)( party)?|democrat|dfl|blues?", re.IGNORECASE)


def fill_subjects(
    asked: AskedAudit, survey: Survey, pop_col: str | None, remarks: Remarks
) -> AskedSubjects:
    """Fill in each kind of subject that was not given. Without `pop_col`, only find questions."""
    unit_map = survey.unit_map
    subjects = asked.subjects
    partition = asked.map.partition
    if partition is not None and not subjects.has_elections:
        own = gerrychain_objects.elections_of_partition(partition, unit_map)
        subjects = replace(subjects, elections=own or None)
    if not subjects.has_elections:
        subjects = _with_elections(subjects, unit_map, pop_col, remarks)
    if pop_col is None:
        return subjects
    if subjects.parties is None:
        subjects = replace(subjects, parties=_party_names(subjects, unit_map, pop_col))
    if subjects.group is None:
        subjects = replace(subjects, group=choose_groups(asked, survey, pop_col, remarks))
    in_score = asked.score.subjects(pop_col).regions
    if subjects.region is None:
        subjects = replace(subjects, region=_counties(unit_map, in_score, remarks))
    else:
        reader = RegionReader(unit_map, pop_col, survey.blocks)
        regions = _beside_counties(each_region(subjects.region), reader, in_score, remarks)
        subjects = replace(subjects, region=regions)
    return subjects


def _with_elections(
    subjects: AskedSubjects, unit_map: UnitMap, pop_col: str | None, remarks: Remarks
) -> AskedSubjects:
    people = unit_map.population(pop_col) if pop_col else np.ones(len(unit_map))
    chosen = choose_elections(unit_map, people, remarks)
    # The columns must come in the order of any names that were given.
    is_reversed = _names_republicans_first(subjects.parties)
    elections: dict[str, Pair] = {}
    for contest in chosen:
        first, second = contest.columns
        columns = (second, first) if is_reversed and contest.has_known_parties else (first, second)
        elections[_free_name(contest, columns, elections)] = columns
    return replace(subjects, elections=elections)


def _free_name(contest: Contest, columns: Pair, taken: dict[str, Pair]) -> str:
    name = contest.race.name
    if name is None or name in taken:
        return spellings.default_name(columns, taken, joint="-")
    return name


def _names_republicans_first(parties: Any) -> bool:
    """Whether `parties` is one pair of names, which plainly has the Republicans first."""
    if isinstance(parties, list | tuple) and len(parties) == 1:
        (parties,) = parties
    names = spellings.items_of(parties)
    if len(names) != 2:
        return False
    return bool(_REPUBLICAN.fullmatch(names[0]) or _DEMOCRATIC.fullmatch(names[1]))


def _party_names(subjects: AskedSubjects, unit_map: UnitMap, pop_col: str) -> dict[str, Pair]:
    """Name the parties, if the columns' names tell them in every election."""
    names_by_columns: dict[tuple[str, ...], Pair] = {}
    for contest in contests(unit_map):
        if contest.has_known_parties:
            names_by_columns[contest.columns] = PARTIES
            names_by_columns[contest.columns[::-1]] = PARTIES[::-1]
    given = [subjects.elections, subjects.election]
    elections = parse_elections(given, unit_map, unit_map.population(pop_col))
    if any(election.columns not in names_by_columns for election in elections):
        return {}  # no command could name only some
    return {election.name: names_by_columns[election.columns] for election in elections}


def _counties(unit_map: UnitMap, in_score: tuple[str, ...], remarks: Remarks) -> str | None:
    """Find the column of counties, unless the score has its own rule for them."""
    county = county_column(unit_map)
    if county is None and not in_score:
        remarks.notices.append(
            "No column groups the units into counties, so the audit has no rule for them. If the "
            "map-drawers had to respect any regions, give --region COL."
        )
    return None if county in in_score else county


def _beside_counties(
    given: list[Any], reader: RegionReader, in_score: tuple[str, ...], remarks: Remarks
) -> list[Any]:
    """Add the counties to regions that are all polygons, unless some of those are the counties."""
    county = county_column(reader.unit_map)
    are_all_polygons = given and all(are_polygons(one, reader.unit_map) for one in given)
    if not are_all_polygons or county is None or county in in_score:
        return given
    columns = [reader.column(one) for one in given]
    if any(are_same_regions(reader.unit_map, county, column) for column in columns):
        return given
    remarks.notices.append(
        f"Counties, in the column {county}, are fitted beside the regions that you gave. To leave "
        "them out, run the full command without them."
    )
    return [county, *given]
