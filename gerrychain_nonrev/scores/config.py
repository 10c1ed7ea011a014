"""Terms and bounds as data: read from a user's TOML file, and stored with a run as JSON."""

import math
import os
import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from ..errors import InputError, refusing_depth, suggestion
from ..maps import UnitMap, read_text
from . import compactness, continuity, people
from .continuity import PlanDistance
from .options import CHECKS, Table, plain
from .score import Limit, Score, Term, as_score


def _snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|-", "_", name).lower()


_TERMS: dict[str, type[Term]] = {
    _snake_case(name): getattr(module, name)
    for module in (compactness, continuity, people)
    for name in module.__all__
}
# What people are likely to write, where spelling alone would not lead them to our name.
_KNOWN_AS = {
    "splits": "pieces",
    "county_splits": "pieces",
    "competitiveness": "vote_margin",
    "seats": "expected_seats",
    "incumbents": "paired_incumbents",
    "moment_of_inertia": "inertia",
    "max": "at_most",
    "maximum": "at_most",
    "min": "at_least",
    "minimum": "at_least",
}
_USES = ("weight", "at_least", "at_most")


@dataclass(frozen=True)
class Config:
    score: Score
    bounds: tuple[Limit, ...]
    members: list[float] | None = None  # the seats of each district


def read_config(path: str | os.PathLike[str]) -> Config:
    """Read a TOML file with a section for each term, such as `[cut_edges]` and `weight = 0.8`."""
    path = Path(path)
    text = read_text(path)
    try:
        with refusing_depth("it"):
            return _config(tomllib.loads(text), path.parent)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_remedy(error, text)}") from None
    except InputError as error:
        raise InputError(f"In {path}: {error}") from None


def _remedy(error: tomllib.TOMLDecodeError, text: str) -> str:
    if "twice" in str(error):
        return " To use a term more than once, double the brackets of each, as in [[pieces]]."
    found = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1 if found else -1].strip(" \t")
    if hidden := next((c for c in line if not c.isprintable() and c != "\t"), None):
        return f" The line has an invisible character, {hidden!r}. Type the line afresh."
    return (
        f" The line is: {line}\nWrite text in straight quotes, numbers like 0.5, and paths with "
        "forward slashes."
    )


def _config(document: dict[str, Any], folder: Path) -> Config:
    if not document:
        raise InputError("there is nothing to apply. Add a section such as [cut_edges].")
    score, bounds, members = Score(), [], None
    for section, content in document.items():
        name = _known(section, [*_TERMS, "members"], "there is no term")
        if name == "members":
            members = _members(content)
            continue
        for entry in content if isinstance(content, list) and content else [content]:
            term, uses = _entry(name, entry, folder)
            if "weight" in uses:
                score += term
            if uses.keys() - {"weight"}:
                lower, upper = uses.get("at_least", -math.inf), uses.get("at_most", math.inf)
                bounds.append(term.between(lower, upper))
    return Config(score, tuple(bounds), members)


def _members(content: Any) -> list[float]:
    try:
        if isinstance(content, list) and CHECKS["members"](content):
            return content
    except ValueError:
        pass
    raise InputError(
        f"members must list each district's seats, as in members = [1, 2, 2], not {content!r}."
    )


def _entry(name: str, entry: Any, folder: Path) -> tuple[Term, dict[str, Any]]:
    """The term, and which of a weight and bounds it was given."""
    if not isinstance(entry, dict):
        entry = {"weight": entry}
    keys = [*_USES, *(option.name for option in fields(_TERMS[name])[1:])]
    options: dict[str, Any] = {}
    for written, value in entry.items():
        if _snake_case(written) in {*_TERMS, "members"} - set(keys):
            raise InputError(
                f"{written!r} is inside the section [{name}]. Move it above the first section."
            )
        key = _known(written, keys, f"[{name}] has no key")
        if key in options:
            raise InputError(f"[{name}] gives {key} twice.")
        options[key] = value
    uses = {key: options.pop(key) for key in _USES if key in options}
    if not uses:
        raise InputError(f"[{name}] would do nothing. Give it a weight, at_most or at_least.")
    if isinstance(options.get("plan"), str) and (folder / options["plan"]).is_file():
        options["plan"] = str((folder / options["plan"]).resolve())
    return _TERMS[name](uses.get("weight", 1.0), **options), uses


def _known(written: str, choices: list[str], complaint: str) -> str:
    name = _snake_case(written)
    if name in choices:
        return name
    meant = _KNOWN_AS.get(name)
    raise InputError(
        f"{complaint} {written!r}. {suggestion(meant if meant in choices else name, choices)}"
    )


def _is_data(item: Any) -> bool:
    return type(item.term if isinstance(item, Limit) else item) in _TERMS.values()


def code_of(score: Any, constraints: Iterable[Any] = ()) -> tuple[Score, tuple[Any, ...]]:
    """The users' own code in a score and constraints, which `to_data` has to leave out."""
    return (
        Score(term for term in as_score(score).terms if not _is_data(term)),
        tuple(constraint for constraint in constraints if not _is_data(constraint)),
    )


def to_data(
    score: Any, bounds: Iterable[Any] = (), unit_map: UnitMap | None = None
) -> dict[str, Any]:
    """The named terms and their bounds, for JSON.

    Given the map, an existing plan is written out, so that later edits to its file change nothing.
    """

    def described(term: Term) -> dict[str, Any]:
        if isinstance(term, PlanDistance) and unit_map is not None:
            plan = term.read(unit_map)
            term = replace(term, plan=[plain(plan.labels[code]) for code in plan.assignment])
        options = {name: _encoded(value) for name, value in term.options.items()}
        return {"term": _snake_case(type(term).__name__), **options}

    score = as_score(score)
    return {
        "constant": score.constant,
        "terms": [{**described(t), "weight": t.weight} for t in score.terms if _is_data(t)],
        "bounds": [
            described(bound.term)
            | ({"at_least": bound.lower} if bound.lower > -math.inf else {})
            | ({"at_most": bound.upper} if bound.upper < math.inf else {})
            for bound in bounds
            if _is_data(bound)
        ],
    }


def from_data(data: dict[str, Any]) -> tuple[Score, tuple[Limit, ...]]:
    """The score and bounds that `to_data` described."""

    def term_of(entry: dict[str, Any]) -> Term:
        name = _known(entry["term"], list(_TERMS), "This version has no term")
        skipped = ("term", "at_least", "at_most")
        return _TERMS[name](**{k: _decoded(v) for k, v in entry.items() if k not in skipped})

    bounds = (
        term_of(entry).between(entry.get("at_least", -math.inf), entry.get("at_most", math.inf))
        for entry in data["bounds"]
    )
    return Score(map(term_of, data["terms"]), data["constant"]), tuple(bounds)


def _encoded(value: Any) -> Any:
    if isinstance(value, Table):  # JSON's own objects would turn every key into text
        return {"items": _encoded(tuple(value))}
    return [_encoded(item) for item in value] if isinstance(value, tuple) else value


def _decoded(value: Any) -> Any:
    if isinstance(value, dict):
        return Table(_decoded(value["items"]))
    return tuple(map(_decoded, value)) if isinstance(value, list) else value
