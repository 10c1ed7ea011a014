"""Read the map, check every part of a request against it, and join them."""

from dataclasses import dataclass, replace

from ..errors import InputError, notify
from ..maps import Plan, UnitMap
from ..maps.blocks.reading import read_blocks
from ..scores import LogSpanningTrees
from ..scores.distribution import check_signs
from ..scores.snake_point import default_cut_weight
from . import gerrychain_objects, opportunities
from .chains import ChainOptions, is_within_reach
from .cutting import checked_share, cut_units
from .impossible import refuse_impossible
from .inputs import checksums, plan_files
from .map_source import AskedMap, MapSource
from .opportunity_bounds import bounds_of, parse_opportunities
from .plans import AskedPlans, GivenPlan, PlanReading, PlanSources
from .population import AskedPopulation
from .python_code import PythonCode
from .regions import RegionReader
from .score import AskedScore
from .settings import Settings
from .subjects import AskedSubjects, Subjects


@dataclass(frozen=True, eq=False)
class Request:
    """All that a run needs, checked. Nothing after this looks at a keyword again."""

    unit_map: UnitMap
    settings: Settings
    plan: Plan | None  # that is judged
    like: Plan | None  # that the weights are to be fitted to
    code: PythonCode


def parse_request(
    asked_map: AskedMap,
    asked_population: AskedPopulation,
    asked_plans: AskedPlans,
    asked_score: AskedScore,
    asked_subjects: AskedSubjects,
    sampling: ChainOptions,
    title: str | None = None,
) -> Request:
    """Make the request, or raise an `InputError` that names what cannot work."""
    partition = asked_map.partition
    own_updaters = {} if partition is None else partition.updaters
    updaters = {**own_updaters, **asked_score.updaters}
    pop_col = asked_population.pop_col
    if pop_col is None:
        pop_col = gerrychain_objects.population_column(asked_score.constraints, updaters)

    plan_source = asked_plans.main_source(partition)
    if asked_score.is_fitted and plan_source is None:
        raise InputError("An audit judges a plan. Give its column or file with --plan.")

    members = asked_population.members or tuple(map(int, asked_score.config.members or ())) or None
    share = checked_share(asked_map)
    unit_map = asked_map.read(plan_source, pop_col)
    written_rules = opportunities.take_apart(asked_subjects.opportunity, unit_map)
    if written_rules and plan_source is None:
        raise InputError(
            "--opportunity keeps as many of a group's districts as a plan has. Give the plan's "
            "column or file with --plan."
        )
    blocks = None if asked_map.blocks is None else read_blocks(unit_map, asked_map.blocks)
    reading = PlanReading(pop_col, blocks, members)
    if share is not None:
        unit_map, reading = cut_units(unit_map, share, reading, asked_population, plan_source)
    people = unit_map.population(pop_col)
    judged, like = asked_plans.read(unit_map, reading, partition)
    plan = judged.plan if judged else None
    if asked_score.is_fitted:
        like = like or judged
    plans = plan_files(unit_map, [asked_plans.plan, asked_plans.like, *asked_score.plans])

    regions = RegionReader(unit_map, pop_col, reading.blocks)
    asked_subjects = asked_subjects.by_columns(regions)
    asked_score = asked_score.by_columns(regions)
    unit_map = regions.unit_map

    limits, constraints = gerrychain_objects.split_off_population_limits(
        asked_score.constraints, updaters, unit_map, pop_col
    )
    population = asked_population.rule(pop_col, people, plan, limits, asked_score.config.members)
    _check_districts(population.districts, judged, like)
    if asked_score.is_empty:
        asked_score = _with_default_score(asked_score, unit_map)
    code = PythonCode.within(asked_score.score, constraints, updaters)
    if code.constraints and asked_population.tolerance is None and not limits:
        notify(
            "No tolerance was given, so besides your constraints every district is within "
            f"{population.tolerance:.0%} of its ideal population. If they allow more, give the "
            "tolerance too."
        )
    refuse_impossible(population, unit_map)
    check_signs(asked_score.score)

    if partition is not None and not asked_subjects.has_elections:
        elections = gerrychain_objects.elections_of_partition(partition, unit_map)
        asked_subjects = replace(asked_subjects, elections=elections)
    subjects = Subjects.parse(asked_subjects, unit_map, pop_col)
    rules, subjects = parse_opportunities(
        written_rules, subjects, unit_map, plan, population.districts
    )
    asked_score = replace(asked_score, opportunity_bounds=bounds_of(rules))
    if asked_score.is_fitted:
        _check_fitted_score(asked_score, subjects)
    vote_columns = [column for election in subjects.elections for column in election.columns]
    unit_map = unit_map._with_sums([pop_col, *vote_columns])
    unit_map = unit_map._knowing_counts(
        [name for group in subjects.groups for name in group.columns]
    )
    _note_few_plans(sampling)

    files = [asked_map.source, *asked_map.tables, *plans, *regions.files.values()]
    settings = Settings(
        source=MapSource.of(asked_map),
        population=population,
        plans=PlanSources.of(judged, like),
        score=asked_score.record(code, unit_map),
        subjects=subjects,
        opportunities=rules,
        in_score=asked_score.subjects(pop_col),
        sampling=sampling,
        inputs=checksums([*files, asked_score.config_path]),
        region_files=regions.files,
        title=title,
    )
    return Request(unit_map, settings, plan, like.plan if like else None, code)


def _check_districts(districts: int, judged: GivenPlan | None, like: GivenPlan | None) -> None:
    """Refuse plans with another number of districts if weights are fitted, and else note it."""
    for given in filter(None, (like, judged)):
        plan = given.plan
        if plan.districts == districts:
            continue
        if like is not None:
            raise InputError(
                f"The plan {plan.name} has {plan.districts} districts, and the run would have "
                f"{districts}. Give a plan with that many, or leave --districts out."
            )
        notify(
            f"The plan {plan.name} has {plan.districts} districts, not {districts}, so no chain "
            "starts from it."
        )


def _note_few_plans(sampling: ChainOptions) -> None:
    kept = sampling.chains * sampling.draws
    if kept >= sampling.min_ess:
        return
    too_few = f"{kept:,} plans are too few to show an ESS of {sampling.min_ess:,g}"
    if is_within_reach(sampling.min_ess, kept):
        notify(
            f"{too_few}. The chains are judged on more draws than they keep, but figures from the "
            f"kept plans are at best as precise as {kept:,} independent ones. For more, raise "
            "--draws."
        )
    else:
        notify(f"{too_few}, so this run cannot be called converged. Raise --draws.")


def _with_default_score(asked_score: AskedScore, unit_map: UnitMap) -> AskedScore:
    weight = default_cut_weight(len(unit_map), len(unit_map.edges))
    notify(
        f"No score was given, so it is {weight:g} x cut edges: 1.2 times the weight at which "
        "districts on this map would turn to snakes. This is a choice of distribution; set your "
        "own with --cut-edges."
    )
    return asked_score.with_cut_weight(weight)


def _check_fitted_score(asked_score: AskedScore, subjects: Subjects) -> None:
    """Refuse a score that states a weight which is to be fitted."""
    trees = [term for term in asked_score.score.terms if isinstance(term, LogSpanningTrees)]
    if len(trees) > 1:
        raise InputError(
            "The fitted distribution has the tree measure already. Take LogSpanningTrees out of "
            "the score."
        )
    for column in dict(trees[0].whole or {}):
        if column in subjects.regions:
            raise InputError(
                f"--region {column} has its W fitted to the plan, and --whole states one. "
                "Give only one of the two."
            )
