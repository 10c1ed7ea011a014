"""The command that repeats a run."""

import os
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from ...ensemble.records import Settings
from ...errors import flag_words
from ...maps.units.selecting import as_list, conditions_of
from ...scores import CutEdges, Isoperimetric, LogSpanningTrees, Pieces, Score
from ...scores.config import read_config

_INPUTS = ("plan", "config", "extra_edges", "id_col", "islands", "adjacency")
_LISTS = ("data", "where")
_SETTINGS = ("pop_col", "districts", "tolerance", "chains", "draws", "seed", "method", "min_ess")
_USUAL = {"islands": "error", "adjacency": "rook", "method": "auto", "min_ess": 400}


def repeating_command(
    given: Mapping[str, Any], settings: Settings, score: Score
) -> list[str] | None:
    """The words of the command, or None if something that was given has no flag."""
    inputs = {name: given[name] for name in _INPUTS if given[name] is not None}
    if given["data"] is not None:
        inputs["data"] = as_list(given["data"])
    if conditions := conditions_of(given["where"]):
        inputs["where"] = [f"{name}={it}" for name, values in conditions.items() for it in values]
    values = (it for name, value in inputs.items() for it in (value if name in _LISTS else [value]))
    is_text = all(isinstance(value, str | os.PathLike) for value in values)
    if settings.source is None or not is_text or score.constant:
        return None
    flags = [*((name, getattr(settings, name)) for name in _SETTINGS), *inputs.items()]
    in_file = len(read_config(inputs["config"]).score.terms) if "config" in inputs else 0
    weights: dict[str, float] = {}
    has_trees = False
    for term in score.terms[: len(score.terms) - in_file]:
        flag = {CutEdges: "cut_edges", Isoperimetric: "isoperimetric"}.get(type(term))
        if flag and not term.options:
            weights[flag] = weights.get(flag, 0.0) + term.weight
        elif type(term) is Pieces:
            flags.append(("splits", f"{term.column}:{term.weight!r}"))
        elif type(term) is LogSpanningTrees and term.weight == -1 and not has_trees:
            regions = dict(term.whole or {}).items()
            flags += [("whole", f"{name}:{cost!r}") for name, cost in regions] or [("trees", True)]
            has_trees = True
        else:
            return None
    flags += weights.items()
    flags += [("election", _named(*it)) for it in settings.elections.items()]
    if settings.parties.keys() == settings.elections.keys():
        names = [",".join(it) for it in settings.parties.values()]
        flags.append(("parties", names[:1] if len(set(names)) == 1 else names))
    flags += [("group", _named(*it)) for it in settings.groups.items()]
    flags.append(("region", given["region"]))
    if settings.members:
        flags.append(("members", ",".join(map(str, settings.members))))
    words = ["gerrychain-nonrev", "sample", settings.source]
    for name, value in [*flags, ("out", "runs/repeat")]:
        words += flag_words(name, value) if value != _USUAL.get(name) else []
    return words


def _named(name: str, columns: list[str]) -> str:
    is_usual = "=" in name or name.startswith(columns[0])
    return ("" if is_usual else f"{name}=") + ",".join(columns)


def with_flags(command: list[str] | None, flags: list[str]) -> list[str] | None:
    """The command with others in place of its flags for the tree measure, or for fitting it."""
    if command is None:
        return None
    # No value is mistaken for a flag, since one that starts with a dash is joined to its own.
    valued = ("--whole", "--like")
    kept = (
        word
        for before, word in pairwise(["", *command[:-2]])
        if before not in valued and word.partition("=")[0] not in ("--trees", *valued)
    )
    return [*kept, *flags, *command[-2:]]
