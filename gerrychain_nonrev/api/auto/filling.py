"""Fill in an audit's keywords, or find all that must be asked."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ...errors import InputError, held_notices, listed, notify
from ...maps.plans.coverage import map_under_plan
from ...maps.survey.contents import ISLANDS_APART, look_over
from ...maps.survey.crossings import own_list_of_neighbours
from ...maps.survey.guesses import plan_columns
from ...maps.survey.results import Survey
from ...request import gerrychain_objects
from ...request.checks import text_of
from ...request.map_source import AskedMap
from .chamber import choose_subdivision, fill_population
from .choices import AskedAudit, Remarks
from .subjects import fill_subjects

#: The seed of an audit that is given none, so that the same files give the same answer.
SEED = 1


@dataclass(frozen=True, eq=False)
class Filled:
    """The keywords as far as the files tell them. They are whole if there are no questions."""

    asked: AskedAudit
    remarks: Remarks


def filled_or_refused(asked: AskedAudit) -> AskedAudit:
    """Fill in the keywords and give notice of the choices, or ask for all that is lacking."""
    # The request gives the files' notices, just as the full command would.
    with held_notices():
        asked = replace(asked, map=asked.map.read_ahead())
        survey = survey_for(asked)
        filled = fill_in(asked, survey)
    if filled.remarks.questions:
        questions = "\n  ".join(filled.remarks.questions.values())
        raise InputError(f"--auto cannot tell everything from these files. Give:\n  {questions}")
    (facts,) = survey.plans
    tolerance = filled.asked.population.tolerance
    cautions = [] if tolerance is None else facts.cautions(tolerance)  # worth knowing before a wait
    for notice in [*filled.remarks.notices, *cautions]:
        notify(notice)
    return filled.asked


def survey_for(asked: AskedAudit) -> Survey:
    """Read the files, and look them over."""
    given = asked.map
    unit_map = given.read_unjoined()
    pop_col = _stated_population(asked)
    in_config: Any = asked.score.config.members
    are_links_given = given.islands is not None or given.extra_edges is not None
    return look_over(
        map_under_plan(unit_map, asked.judged_plan, pop_col),
        pop_col=pop_col,
        plan=asked.judged_plan,
        blocks=given.blocks,
        members=asked.population.members or in_config,
        own_list=None if are_links_given else own_list_of_neighbours(given.source),
    )


def fill_in(asked: AskedAudit, survey: Survey) -> Filled:
    """Choose whatever was left out. A keyword that was given stays as it is."""
    remarks = Remarks()
    asked = replace(asked, map=_filled_map(asked, survey, remarks))
    pop_col = _population_column(survey, remarks)
    if asked.judged_plan is None:
        _ask_for_plan(survey, remarks)
    elif pop_col is not None:
        asked = _with_chamber(asked, survey, pop_col, remarks)
    subjects = fill_subjects(asked, survey, pop_col, remarks)
    return Filled(replace(asked, subjects=subjects), remarks)


def _stated_population(asked: AskedAudit) -> str | None:
    """Give the column of people that a keyword names, or that GerryChain's objects count."""
    if asked.population.pop_col is not None:
        return asked.population.pop_col
    with suppress(InputError):
        return gerrychain_objects.population_column(asked.score.constraints, asked.updaters)
    return None


def _filled_map(asked: AskedAudit, survey: Survey, remarks: Remarks) -> AskedMap:
    """Fill in the links across water, and a column of ids in place of row numbers."""
    filled = asked.map
    if ISLANDS_APART in survey.obstacles:
        remarks.ask(
            "--extra-edges",
            "FILE, pairs of ids that join the map's islands. It has no coordinates "
            "to tell which land is nearest.",
        )
    if "extra_edges" in survey.links:
        filled = replace(filled, extra_edges=survey.links["extra_edges"])
        remarks.notices.append(survey.crossings)
    if "islands" in survey.links and filled.islands is None:
        filled = replace(filled, islands="connect")
    # A plan that is a Python object may be keyed by the row numbers.
    are_files = text_of(filled.source) and text_of(asked.judged_plan)
    if filled.id_col is None and are_files:
        filled = replace(filled, id_col=survey.unit_map.name_col)
    return filled


def _population_column(survey: Survey, remarks: Remarks) -> str | None:
    population = survey.population
    if population is None:
        remarks.ask(
            "--pop-col",
            "COL, the column of people, or --data with a table that has one. No column "
            "looks like a usable population.",
        )
        return None
    if population.doubt:
        remarks.ask("--pop-col", f"COL, the column of people: {population.doubt}.")
    if population.remark:
        remarks.notices.append(population.remark)
    return population.column


def _ask_for_plan(survey: Survey, remarks: Remarks) -> None:
    columns = plan_columns(survey.unit_map)
    hint = f" These columns look like plans: {listed(columns)}." if columns else ""
    remarks.ask("--plan", f"COL_OR_FILE, the plan to judge.{hint}")


def _with_chamber(asked: AskedAudit, survey: Survey, pop_col: str, remarks: Remarks) -> AskedAudit:
    (facts,) = survey.plans
    population = fill_population(asked, survey, pop_col, facts, remarks)
    asked = replace(asked, population=population)
    if asked.map.subdivide is not None:
        return asked
    people = survey.unit_map.population(pop_col)
    rule = population.rule(pop_col, people, facts.plan, (), asked.score.config.members)
    subdivide = choose_subdivision(survey, rule, remarks)
    return replace(asked, map=replace(asked.map, subdivide=subdivide))
