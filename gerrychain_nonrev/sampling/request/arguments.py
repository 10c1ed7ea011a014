"""Check what the user asked for, and turn it into the settings that a run stores."""

import os
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

import numpy as np

from ...engine.moves import METHODS
from ...ensemble.inputs import checksums, plan_files
from ...ensemble.records import Settings
from ...errors import InputError, name_of, notify, suggestion
from ...maps import MAX_DISTRICTS, Plan, UnitMap, read_map, read_plan
from ...maps.units.reading import is_a
from ...maps.units.selecting import as_list
from ...request.checks import integer, positive
from ...request.score import tree_terms, weights_by_region
from ...request.subjects import (
    check_group_parties,
    read_elections,
    read_groups,
    read_parties,
    read_regions,
)
from ...scores import (
    CutEdges,
    Isoperimetric,
    Pieces,
    PlanDistance,
    Score,
    SplitRegions,
    as_score,
)
from ...scores.config import code_of, read_config, to_data
from ...scores.distribution import check_signs
from ...scores.score import Limit
from ..job import Job
from ..snakes import default_cut_weight
from .from_partition import own_elections, population_column
from .population import check_tolerance, population_bounds, take_limits
from .repeat import repeating_command

_READING = ("id_col", "adjacency", "extra_edges", "islands", "data", "where")
_REGIONAL = (Pieces, SplitRegions)


@dataclass(frozen=True)
class Request:
    """The arguments of `sample`, as yet unchecked."""

    source: Any
    pop_col: str | None
    districts: int | None
    plan: Any
    tolerance: float | None
    members: Sequence[int] | None
    score: Any
    constraints: Any
    updaters: Mapping[str, Any] | None
    cut_edges: float | None
    splits: Any
    isoperimetric: float | None
    trees: bool
    whole: Any
    like: Any
    config: Any
    elections: Mapping[str, Sequence[str]] | None
    election: Any
    parties: Any
    group: Any
    region: Any
    id_col: str | None
    islands: str
    adjacency: str
    extra_edges: Any
    data: Any
    where: Any
    chains: int
    draws: int
    seed: int | None
    method: str
    min_ess: float

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "Request":
        return cls(**{it.name: arguments[it.name] for it in fields(cls)})


def make_job(asked: Request) -> tuple[Job, Plan | None]:
    score, stated, members = _stated(asked)
    source, is_partition = asked.source, is_a(asked.source, "Partition")
    updaters = {**(source.updaters if is_partition else {}), **(asked.updaters or {})}
    pop_col = population_column(stated, updaters) if asked.pop_col is None else asked.pop_col
    run = _run_settings(asked, pop_col)
    reading = {it: getattr(asked, it) for it in _READING}
    unit_map = read_map(source, **reading)
    population = unit_map.population(pop_col)
    if not population.sum() > 0:
        raise InputError("The population column holds no people. Choose another column.")
    limits, constraints = take_limits(stated, updaters, unit_map, pop_col)
    given = source if asked.plan is None and is_partition else asked.plan
    plan = None if given is None else read_plan(unit_map, given, pop_col=pop_col)
    if members is None and (by_member := [limit for limit in limits if limit.members]):
        members = by_member[0].seats(plan.labels if plan else ())
    districts = _districts(asked.districts, plan, members, len(unit_map))
    labels = labels_for(plan, districts)

    seats = np.ones(districts) if members is None else np.array(members)
    ideal = population.sum() / seats.sum() * seats
    bounds, tolerance = population_bounds(ideal, run.tolerance, limits, labels)
    if run.tolerance is None and not limits and code_of(None, constraints)[1]:
        notify(
            f"No tolerance was given, so besides your constraints every district is within "
            f"{tolerance:.0%} of its ideal population. If they allow more, give the tolerance too."
        )
    check_tolerance(unit_map, population, bounds, tolerance)
    elections = read_elections(unit_map, asked.elections, asked.election)
    if is_partition and asked.elections is None and asked.election is None:
        elections = own_elections(source, unit_map)
    parties = read_parties(asked.parties, elections)
    groups = read_groups(unit_map, asked.group, elections)
    check_group_parties(groups, elections, parties)
    regions = read_regions(unit_map, asked.region)
    unit_map = unit_map._with_sums([pop_col, *(it for pair in elections.values() for it in pair)])
    if (kept := run.chains * run.draws) < run.min_ess:
        notify(
            f"{kept:,} plans are too few to show an ESS of {run.min_ess:g}, so this run cannot be "
            "called converged. Raise --draws."
        )
    if score is None:
        score = CutEdges(default_cut_weight(len(unit_map), len(unit_map.edges)))
        notify(
            f"No score was given, so it is {score.weight:g} x cut edges: 1.2 times the weight at "
            "which districts on this map would turn to snakes. This is a choice of distribution; "
            "set your own with --cut-edges."
        )
    check_signs(score)
    code = code_of(score, constraints)
    settings = replace(
        run,
        districts=districts,
        tolerance=tolerance,
        members=members,
        population_bounds=bounds.tolist(),
        score=str(score),
        constraints=list(map(name_of, stated)),
        terms=to_data(score, constraints, unit_map),
        python_code=any(code),
        code_names=code_names(*code),
        elections=elections,
        parties=parties,
        groups=groups,
        is_from_partition=is_partition,
        inputs=_checksums(asked, unit_map, _terms(score, constraints)),
        **_columns_of_note(_terms(score, constraints), regions, pop_col),
    )
    inputs = reading | {"plan": asked.plan, "config": asked.config, "region": regions}
    command = None if asked.constraints else repeating_command(inputs, settings, score)
    return Job.of(unit_map, replace(settings, command=command), labels, code, updaters), plan


def labels_for(plan: Plan | None, districts: int) -> list[Any]:
    return list(plan.labels if plan and plan.districts == districts else range(districts))


def code_names(score: Score, constraints: Sequence[Any]) -> list[str]:
    return [str(score), *map(name_of, constraints)]


def flat_constraints(given: list[Any]) -> list[Any]:
    given = [rule for rule in given if rule not in ((), [], None)]
    if all(isinstance(rule, Limit) for rule in given):  # spares importing GerryChain
        return given
    from ...user_code.rules import beyond_contiguity

    return beyond_contiguity(given)


def _run_settings(asked: Request, pop_col: str) -> Settings:
    """Those that can be checked before the map is read."""
    tolerance, method, source = asked.tolerance, asked.method, asked.source
    if tolerance is not None and not (isinstance(tolerance, Real) and 0 <= float(tolerance) < 1):
        raise InputError(
            "tolerance is a share of the ideal population, from 0 to below 1: 0.01 for 1%. "
            f"It cannot be {tolerance!r}."
        )
    if method not in ("auto", *METHODS):
        raise InputError(f"There is no method {method!r}. {suggestion(method, ['auto', *METHODS])}")
    return Settings(
        source=os.fspath(source) if isinstance(source, str | os.PathLike) else None,
        id_col=asked.id_col,
        pop_col=pop_col,
        tolerance=None if tolerance is None else float(tolerance),
        method=method,
        chains=integer("chains", asked.chains, 1, 10_000),
        draws=integer("draws", asked.draws, 1),
        min_ess=max(positive("min_ess", asked.min_ess), 1),
        seed=secrets.randbelow(10**9) if asked.seed is None else integer("seed", asked.seed, 0),
    )


def _stated(asked: Request) -> tuple[Score | None, list[Any], list[int] | None]:
    """The score (None if none was given), constraints and members, from keywords and file."""
    parts = [] if asked.score is None else [as_score(asked.score)]
    if asked.cut_edges is not None:
        parts.append(CutEdges(asked.cut_edges))
    if asked.isoperimetric is not None:
        parts.append(Isoperimetric(asked.isoperimetric))
    parts += [
        Pieces(weight, column) for column, weight in weights_by_region("splits", asked.splits)
    ]
    parts += tree_terms(asked.trees, asked.whole)
    constraints = [asked.constraints]
    members: Any = asked.members
    if members is not None:
        members = [integer("Each of members", seats, 1) for seats in members]
    if asked.config is not None:
        config = read_config(asked.config)
        parts += [config.score] if config.score else []
        constraints += config.bounds
        if config.members is not None:
            if members not in (None, list(config.members)):
                raise InputError("members differs from the config file's. Give only one of them.")
            members = config.members
    return sum(parts, Score()) if parts else None, flat_constraints(constraints), members


def _districts(asked: Any, plan: Plan | None, members: list[int] | None, units: int) -> int:
    if asked is None and plan is None and members is None:
        raise InputError("Give the number of districts, or a plan to take it from.")
    if asked is None:
        asked = len(members or ()) if plan is None else plan.districts
    districts = integer("The number of districts", asked, 2, MAX_DISTRICTS)
    if districts > units:
        raise InputError(f"{districts} districts cannot be made from {units} units. Ask for fewer.")
    if members is not None and len(members) != districts:
        raise InputError(f"members has {len(members)} entries, but needs {districts}: one each.")
    if plan is not None and plan.districts != districts:
        notify(
            f"The plan {plan.name} has {plan.districts} districts, not {districts}, so no chain "
            "starts from it."
        )
    return districts


def _terms(score: Score, constraints: Sequence[Any]) -> list[Any]:
    return [*score.terms, *(getattr(rule, "term", None) for rule in constraints)]


def _checksums(asked: Request, unit_map: UnitMap, terms: list[Any]) -> dict[str, str]:
    plans = [asked.plan, asked.like, *(it.plan for it in terms if isinstance(it, PlanDistance))]
    tables = [*as_list(asked.data), asked.extra_edges]
    return checksums([asked.source, *tables, *plan_files(unit_map, plans), asked.config])


def _columns_of_note(terms: list[Any], asked_regions: list[str], pop_col: str) -> dict[str, Any]:
    """The regions and groups that the distribution speaks of, for the report to show."""
    regions: list[Any] = [*asked_regions]
    groups = {}
    for term in terms:
        regions.append(getattr(term, "column" if type(term) in _REGIONAL else "inside", None))
        regions += dict(getattr(term, "whole", None) or {})
        group, total = getattr(term, "group", None), getattr(term, "total", None) or pop_col
        if isinstance(group, str) and isinstance(total, str):
            groups[group] = [group, total]
    named = [column for column in dict.fromkeys(regions) if isinstance(column, str)]
    return {"region_columns": named, "group_columns": groups}
