"""What `check` prints: a survey of the files, and the command to run next."""

import os
import textwrap
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..api.auto.chamber import OTHER_TOLERANCE
from ..api.auto.choices import AskedAudit
from ..api.auto.command import folder_name, free_folder, full_command
from ..api.auto.filling import SEED, fill_in, survey_for
from ..api.sampling import USUAL_CHAINS
from ..errors import InputError, counted, held_notices
from ..maps.survey.first_sample import suggest_sample
from ..maps.survey.results import Survey
from ..request.chains import USUAL_DRAWS, USUAL_ESS, ChainOptions
from ..request.command import PROGRAM, as_argument, flag_words
from ..request.map_source import AskedMap, MapSource
from ..request.parsing import parse_request
from ..request.plans import AskedPlans
from ..request.population import AskedPopulation
from ..request.python_code import AskedCode
from ..request.regions import RegionReader
from ..request.score import AskedScore
from ..request.subjects import AskedSubjects
from ..sampling.starts.feasibility import can_start
from ..terminal import command_line, printable

Options = dict[str, Any]

_READING = ("data", "where", "adjacency", "extra_edges", "blocks", "region")
_WIDTH = 100


def checked(options: Options) -> str:
    """Describe the files. The last line is a command, if any can run.

    With a plan, it is the one that `audit --auto` would print. Otherwise it is a `sample`.
    """
    asked = _as_audit(options)
    survey = survey_for(asked)
    _note_regions(survey, options.get("region", []))
    if "plan" not in options:
        if survey.population and survey.population.doubt:
            survey.notices.append(f"The population is a guess: {survey.population.doubt}.")
        ending = _first_sample(survey, options)
        return f"{survey}\n\n{_how_to_audit(survey)}{ending}"

    with held_notices():  # which the survey has already, from reading the same files
        filled = fill_in(asked, survey)
        survey.notices += [text for text in filled.remarks.notices if text != survey.crossings]
        questions = filled.remarks.questions
        command = None if questions else _audit_command(filled.asked, survey)
    _note_cautions(survey, filled.asked.population.tolerance or OTHER_TOLERANCE)
    if command:
        return f"{survey}\n\nThe command that audit --auto would run:\n  {command}"
    needs = "".join(_paragraph(f"An audit needs {question}") for question in questions.values())
    (facts,) = survey.plans
    if "--members" in questions or ("--blocks" in questions and facts.is_estimate):
        # Any sample would be of another chamber than the plan's.
        return f"{survey}\n\n{needs}Give that to audit --auto, which fills in the rest."
    ending = _first_sample(survey, options)
    return f"{survey}\n\n{needs}{ending}"


def _as_audit(options: Options) -> AskedAudit:
    """Give the keywords of an audit with these flags and no others."""
    no_code = AskedCode.parse(None, (), None)
    return AskedAudit(
        AskedMap(
            source=options["source"],
            id_col=options.get("id_col"),
            adjacency=options.get("adjacency", "rook"),
            extra_edges=options.get("extra_edges"),
            islands=None,
            data=options.get("data"),
            where=options.get("where"),
            blocks=options.get("blocks"),
        ),
        AskedPopulation.parse(options.get("pop_col"), None, None, None),
        AskedPlans(options.get("plan"), None),
        AskedScore.parse(no_code, None, None, None, False, None, None, is_fitted=True),
        AskedSubjects(region=options.get("region")),
        ChainOptions.parse(USUAL_CHAINS, USUAL_DRAWS, SEED, "auto", USUAL_ESS),
    )


def _note_regions(survey: Survey, given: list[str]) -> None:
    """Read the regions that were named, and list those that came from polygons."""
    if survey.population is None:
        return
    reader = RegionReader(survey.unit_map, survey.population.column, survey.blocks)
    with held_notices() as notices:
        for regions in given:
            column = reader.column(regions)
            _, names = reader.unit_map.regions(column)
            if column in reader.files:
                found = f"{column} ({counted(len(names), 'region')}, from {regions})"
                survey.findings["Regions"].append(found)
    survey.notices += notices


def _audit_command(asked: AskedAudit, survey: Survey) -> str | None:
    """Make the request and write its command, or else list its refusal among the problems."""
    already_read = AskedMap(
        source=survey.unit_map,
        id_col=asked.map.id_col,
        adjacency="rook",
        extra_edges=None,
        islands="error",
        data=None,
        where=None,
        blocks=survey.blocks,
        subdivide=asked.map.subdivide,
    )
    try:
        request = parse_request(*replace(asked, map=already_read).topics)
    except InputError as error:
        survey.problems.append(f"An audit would be refused. {error}")
        return None
    survey.notices += request.unit_map.notices[len(survey.unit_map.notices) :]  # on cutting units
    settings = replace(request.settings, source=MapSource.of(asked.map))
    return full_command(settings, free_folder(folder_name(asked.map.source, asked.plans.plan)))


def _note_cautions(survey: Survey, tolerance: float) -> None:
    """List what is wrong with the plan itself apart from what only blocks could settle."""
    (facts,) = survey.plans
    survey.problems += facts.cautions(tolerance)
    survey.notices += facts.doubts(tolerance)


def _first_sample(survey: Survey, options: Options) -> str:
    """Suggest a `sample` command, or say why there is none."""
    suggest_sample(survey, options.get("plan"), can_start)
    if survey.obstacles:
        return f"There is no command to suggest yet: {'; and '.join(survey.obstacles)}."
    source = options["source"]
    reading = {name: options[name] for name in _READING if name in options}
    out = free_folder(Path(os.path.realpath(source)).stem)
    words = [PROGRAM, "sample", as_argument(source)]
    for name, value in {**survey.options, **reading, "out": out}.items():
        words += flag_words(name, value)
    return f"A command to start from:\n  {command_line(words)}"


def _how_to_audit(survey: Survey) -> str:
    if "election" not in survey.options:
        return ""
    plan = command_line(flag_words("plan", survey.options.get("plan", "FILE")))
    return _paragraph(
        f"For a finding that does not hang on one weight, add {plan} to this check. It then ends "
        "with the command for an audit."
    )


def _paragraph(text: str) -> str:
    return textwrap.fill(printable(text), _WIDTH, break_on_hyphens=False) + "\n\n"
