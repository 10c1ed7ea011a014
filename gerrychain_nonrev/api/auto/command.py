"""The full command that `--auto` stands for, and the folder that it writes to."""

import itertools
import os
import re
from pathlib import Path
from typing import Any

from ...errors import notify
from ...maps.plans.naming import split_name
from ...request.checks import text_of
from ...request.command import PROGRAM, as_argument, flag_words
from ...request.regions import written_as
from ...request.settings import Settings
from ...terminal import command_line, printable

_LONGEST_NAME = 80


def full_command(settings: Settings, out: str | os.PathLike[str]) -> str | None:
    """Write the command that an audit stores, but with its own folder.

    It is None if only Python can make the request.
    """
    words = settings.command(is_audit=True)
    if words is None:
        return None
    return command_line([*words[: words.index("--out")], *flag_words("out", os.fspath(out))])


def show_in_full(settings: Settings, out: str | os.PathLike[str]) -> None:
    """Print the full command or, if the request has Python objects, its keywords."""
    command = full_command(settings, out)
    if command is None:
        keywords = (f"{name}={value!r}" for name, value in _keywords(settings, out).items())
        text = f"The keywords in full:\n  {', '.join(keywords)}"
    else:
        text = f"The full command:\n  {command}"
    print(printable(text, keep="\n"), end="\n\n", flush=True)


def _keywords(settings: Settings, out: str | os.PathLike[str]) -> dict[str, Any]:
    """Give those keywords that `auto` can fill in, and that have a value."""
    subjects = settings.subjects.stored()
    keywords = {
        "id_col": settings.source.id_col,
        "extra_edges": settings.source.extra_edges,
        "islands": settings.source.islands,
        "subdivide": settings.source.subdivide,
        "pop_col": settings.population.column,
        "members": settings.population.members,
        "tolerance": settings.population.tolerance,
        "elections": subjects["elections"],
        "parties": subjects["parties"],
        "group": subjects["groups"],
        "region": [written_as(column, settings.region_files) for column in subjects["regions"]],
        "seed": settings.sampling.seed,
        "out": os.fspath(out),
    }
    return {name: value for name, value in keywords.items() if value not in (None, {}, [])}


def free_folder(name: str) -> str:
    """Give runs/NAME or, if that is taken, runs/NAME-2 and so on."""
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    folders = (os.path.join("runs", name) for name in names)
    return next(folder for folder in folders if not os.path.lexists(folder))


def new_audit_folder(source: Any, plan: Any) -> str:
    """Choose a folder that is named for the plan, and say so if an earlier audit has that name."""
    name = folder_name(source, plan)
    folder = free_folder(name)
    usual = os.path.join("runs", name)
    if folder != usual:
        resume = command_line([PROGRAM, "resume", as_argument(usual)])
        notify(
            f"{usual} is taken, so it stays as it is and this audit goes to {folder}. To carry on "
            f"an earlier audit instead, run: {resume}"
        )
    return folder


def folder_name(source: Any, plan: Any) -> str:
    """Name an audit for its plan's file, or else for its map's file and the plan's column.

    A name that the plan was given is for the page alone, and is no part of any path.
    """
    plan_text = text_of(split_name(plan).source)
    map_text = text_of(source)
    if plan_text and os.path.exists(os.path.expanduser(plan_text)):
        parts = [_stem(plan_text)]
    else:
        parts = [_stem(map_text) if map_text else "", (plan_text or "").rpartition("=")[2]]
    name = re.sub(r"[^\w.-]+", "-", "-".join(parts))[:_LONGEST_NAME]
    return name.strip(".-") or "audit"


def _stem(path: str) -> str:
    return Path(os.path.abspath(path)).stem
