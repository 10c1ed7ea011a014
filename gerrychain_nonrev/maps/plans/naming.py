"""Take the name off a plan that is written NAME=FILE or NAME=COLUMN."""

import os
from collections.abc import Container, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from ...errors import InputError, suggestion
from ..unit_map import UnitMap
from .plan import Plan


class NamedSource(NamedTuple):
    """The name that the user gave a plan, if any, and what the plan is to be read from."""

    name: str | None
    source: Any


def split_name(given: Any, columns: Container[str] = ()) -> NamedSource:
    """Split text at the first "=" that has a file or one of the columns after it.

    A column or file with the whole text as its name wins, so names and paths may both hold "=".
    """
    if isinstance(given, str) and not _exists(given, columns):
        for name, source in _splits(given):
            if _exists(source, columns):
                return NamedSource(name, source)
    return NamedSource(None, given)


def named_source(unit_map: UnitMap, given: Any) -> NamedSource:
    """Split as `split_name` does, but refuse text with a name and then nothing that can be read."""
    found = split_name(given, unit_map.table)
    is_unsplit_text = found.name is None and isinstance(given, str)
    if is_unsplit_text and not _exists(given, unit_map.table):
        _refuse_named(unit_map, given)
    return found


def named(plan: Plan, name: str | None) -> Plan:
    """Give the plan under the user's name for it, if there is one."""
    return plan if name is None else replace(plan, name=name, is_named=True)


def _splits(text: str) -> Iterator[tuple[str, str]]:
    """Give each way to read the text as a name and a source, the shortest name first."""
    for place, character in enumerate(text):
        name, source = text[:place].strip(), text[place + 1 :]
        if character == "=" and name:
            yield name, source
            yield name, source.strip()


def _exists(text: str, columns: Container[str]) -> bool:
    return text in columns or os.path.exists(os.path.expanduser(text))


def _refuse_named(unit_map: UnitMap, given: str) -> None:
    sources = [source for _, source in _splits(given)]
    if not sources:
        return  # it has no name, and the reader of plans words the error
    source = sources[-1]
    folder = os.path.expanduser(os.path.dirname(source)) or os.curdir
    beside = os.listdir(folder) if os.path.isdir(folder) and os.access(folder, os.R_OK) else []
    hint = suggestion(os.path.basename(source), [*unit_map.table, *beside])
    raise InputError(
        f"The plan {given!r} is neither a column of the map nor a file, and nor is {source!r}. "
        + (hint if hint.endswith("?") else "To name a plan, write NAME=FILE or NAME=COLUMN.")
    )
