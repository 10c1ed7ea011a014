"""Choose every contested statewide election within ten years of the newest."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ...errors import InputError, listed
from ...maps import UnitMap
from ...maps.survey.contests import Contest, contests
from ...maps.survey.races import Kind
from ...request.spellings import counts_in
from .choices import Remarks

_YEARS = 10
_LARGE_PART = 0.05  # of the people, in units where a party has no votes
_MOST_OF_THE_MAP = 0.5
_TWO_PARTY_RACE = 2 / 3  # of all votes; below it the two parties' shares say little
_SAME_COUNT = 0.01  # how far two sources' totals for one race may differ


@dataclass(frozen=True)
class _Race:
    """A contest in which both parties have votes."""

    contest: Contest
    totals: np.ndarray  # by party
    gap: float  # the share of people in units where a party has no votes


class _LeftOut:
    """The contests that were left out, by reason."""

    def __init__(self) -> None:
        self.by_reason: dict[str, list[str]] = defaultdict(list)

    def add(self, contest: Contest, reason: str) -> None:
        self.by_reason[reason].append(_label(contest))

    def __str__(self) -> str:
        reasons = self.by_reason.items()
        return "; ".join(f"{listed(names, 20)} ({reason})" for reason, names in reasons)


def choose_elections(unit_map: UnitMap, people: np.ndarray, remarks: Remarks) -> list[Contest]:
    """Choose the elections, presidential ones first, or else ask for them."""
    left_out = _LeftOut()
    named_races = _by_name(contests(unit_map), left_out)
    contested = _contested(unit_map, people, named_races, left_out)
    statewide = [race for race in contested if race.contest.race.kind is Kind.STATEWIDE]
    unknown = [race.contest for race in contested if race.contest.race.kind is Kind.UNKNOWN]
    chosen = _recent(_each_once(statewide, left_out), left_out)
    if not chosen and len(unknown) == 1:
        chosen = unknown
        remarks.notices.append(
            f"The election is {','.join(unknown[0].columns)}, the only usable pair of votes. Its "
            "name does not tell its year and office, so check that it is one statewide race."
        )
    else:
        for contest in unknown:
            left_out.add(contest, Kind.UNKNOWN.value)
        if chosen:
            remarks.notices.append(
                f"The elections are every contested statewide one within {_YEARS} years of the "
                f"newest: {listed(map(_label, chosen), 100)}."
            )
    if not chosen:
        found = f"Left out {left_out}" if left_out.by_reason else "No columns are named as votes"
        remarks.ask("--election", f"DEM,REP, two columns of votes. {found}.")
    elif left_out.by_reason:
        remarks.notices.append(f"Left out these elections: {left_out}.")
    _note_third_candidates(unit_map, chosen, remarks)
    return chosen


def _by_name(found: list[Contest], left_out: _LeftOut) -> list[Contest]:
    """Leave out those whose names show them to be no statewide election."""
    kept = []
    for contest in found:
        kind = contest.race.kind
        if kind in (Kind.STATEWIDE, Kind.UNKNOWN):
            kept.append(contest)
        else:
            left_out.add(contest, kind.value)
    return kept


def _contested(
    unit_map: UnitMap, people: np.ndarray, found: list[Contest], left_out: _LeftOut
) -> list[_Race]:
    """Keep those in which both parties have votes all over the map."""
    races = []
    for contest in found:
        if not all(contest.columns):
            left_out.add(contest, "uncontested")
            continue
        try:
            votes = counts_in(unit_map, contest.columns, "votes")
        except InputError:
            left_out.add(contest, "cells that are blank, negative or not numbers")
            continue
        if not votes.any(axis=1).all():
            left_out.add(contest, "uncontested")
            continue
        gap = max(people[party == 0].sum() for party in votes) / people.sum()
        races.append(_Race(contest, votes.sum(axis=1), gap))
    # Where units are tiny, a party has no votes in many of them in every election.
    usual_gap = min((race.gap for race in races), default=0.0)
    kept = []
    for race in races:
        if race.gap < min(usual_gap + _LARGE_PART, _MOST_OF_THE_MAP):
            kept.append(race)
        else:
            left_out.add(race.contest, "a party has no votes in a large part of the map")
    return kept


def _each_once(races: list[_Race], left_out: _LeftOut) -> list[Contest]:
    """Leave out a recount, or a second source's copy, of a race that is kept already."""
    kept: list[_Race] = []
    for race in sorted(races, key=lambda race: race.contest.race.stage == "recount"):
        if any(_is_copy(race, other) for other in kept):
            left_out.by_reason["a second count of one race"].append(race.contest.columns[0])
        else:
            kept.append(race)
    return [race.contest for race in kept]


def _is_copy(race: _Race, other: _Race) -> bool:
    named = race.contest.race
    other_named = other.contest.race
    if (named.year, named.office) != (other_named.year, other_named.office):
        return False
    is_same_stage = named.stage in (other_named.stage, "recount")
    return is_same_stage and np.allclose(race.totals, other.totals, rtol=_SAME_COUNT)


def _recent(found: list[Contest], left_out: _LeftOut) -> list[Contest]:
    newest = max((contest.race.year or 0 for contest in found), default=0)
    kept = []
    for contest in found:
        if (contest.race.year or 0) >= newest - _YEARS:
            kept.append(contest)
        else:
            left_out.add(contest, f"over {_YEARS} years before {newest}")
    return kept


def _note_third_candidates(unit_map: UnitMap, chosen: list[Contest], remarks: Remarks) -> None:
    """Point out a race that others dominated. To drop it would be to choose by the result."""
    for contest in chosen:
        share = sum(contest.votes(unit_map)) / contest.all_votes(unit_map)
        if share < _TWO_PARTY_RACE:
            remarks.notices.append(
                f"In {_label(contest)}, other candidates had {1 - share:.0%} of the votes, so the "
                "two parties' shares may mislead. To do without it, take its --election out of "
                "the full command."
            )


def _label(contest: Contest) -> str:
    return contest.race.name or ",".join(filter(None, contest.columns))
