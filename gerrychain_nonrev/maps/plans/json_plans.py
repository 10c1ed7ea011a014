"""Plans in JSON that are not tables: Districtr's, objects by unit or by district, and lists."""

from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError, listed
from ..tables import cells
from ..tables.formats import Content
from ..tables.json_tables import is_json_object
from ..tables.text import read_json
from .ensembles import refuse_list_of_plans


class Entries(NamedTuple):
    """A plan's ids (None for a bare list), their districts, and what it calls the ids."""

    names: list[str] | None
    districts: list[Any]
    heading: object = None


def json_entries(content: Content, path: Path) -> Entries | None:
    """The entries in what `open_table` found at `path`, or None if that is some kind of table."""
    if not isinstance(content, str):
        return None
    if not is_json_object(content) and path.suffix.lower() != ".json":
        return None
    document = read_json(path, content, object_pairs_hook=_with_repeats)
    if not isinstance(document, dict):
        document = {"assignment": document}
    assignment = _assignment_in(document)
    if assignment is document and _is_by_district(document):
        units = [str(unit) for members in document.values() for unit in members]
        return Entries(units, [key for key, members in document.items() for _ in members])
    if assignment is document and _is_table(document):
        return None
    if isinstance(assignment, list):
        return Entries(None, assignment)
    if not isinstance(assignment, dict) or {"nodes", "features"} & set(assignment):
        raise InputError(f"{path} is not a Districtr plan: it has no 'assignment' of units.")
    refuse_list_of_plans(assignment, path)
    districts = [_district(unit, district, path) for unit, district in assignment.items()]
    shown = _shown_numbers(document)
    if shown.keys() >= set(districts) - {None}:
        districts = [shown.get(district) for district in districts]
    id_column = document.get("idColumn")
    heading = id_column.get("key") if isinstance(id_column, dict) else None
    return Entries(list(assignment), districts, heading)


def _assignment_in(document: dict[str, Any]) -> Any:
    """The part of an object that holds the plan, which may be all of it."""
    assignment = document.get("assignment")
    if isinstance(assignment, list) and _is_table(document):
        return document  # in which that is one column, and the ids are another
    if "assignment" in document:
        return assignment
    is_named_plan = isinstance(document.get("plan"), dict) and not _is_table(document)
    return document["plan"] if is_named_plan else document


def _is_by_district(document: dict[str, Any]) -> bool:
    """Whether an object lists each district's units. Any other plan's lists repeat districts."""
    if len(document) < 2 or not all(isinstance(value, list) for value in document.values()):
        return False
    items = [item for value in document.values() for item in value]
    if not all(isinstance(item, str | int) for item in items):
        return False
    return len(set(items)) == len(items) > 2 * len(document)


def _is_table(document: dict[str, Any]) -> bool:
    """Whether an object holds columns or records, where a plan's own holds districts."""

    def is_line(value: Any) -> bool:
        return isinstance(value, dict) or (isinstance(value, list) and len(value) > 2)

    return len(document) > 1 and "nodes" not in document and all(map(is_line, document.values()))


def _district(unit: str, written: Any, path: Path) -> Any:
    """A unit's one district, or None. Districtr may put it in a list, and writes -1 for none."""
    if isinstance(written, list) and len(written) <= 1:
        written = written[0] if written else None
    if isinstance(written, list | dict):
        among = listed(str(part)[:20] for part in written)
        raise InputError(f"{path} splits unit {unit} among {among}. Give it one district.")
    return None if written == -1 or cells.is_missing(written) else written


def _with_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object in which a key that is given different values has a list of them.

    By default only the last would be kept, which hides a unit that is listed in two districts.
    """
    merged: dict[str, Any] = {}
    for key, value in pairs:
        is_conflict = key in merged and merged[key] != value
        merged[key] = [merged[key], value] if is_conflict else value
    return merged


def _shown_numbers(document: dict[str, Any]) -> dict[Any, Any]:
    """The number that Districtr shows for each district, which it stores from 0; or nothing."""
    parts = document.get("parts")
    if "assignment" not in document or not isinstance(parts, list):
        return {}
    shown = {}
    for part in parts:
        if not isinstance(part, dict):
            continue
        stored = part.get("id")
        number = part.get("displayNumber")
        if type(stored) is int and type(number) in (int, str):
            shown[stored] = number
    return shown if len(set(shown.values())) == len(parts) else {}
