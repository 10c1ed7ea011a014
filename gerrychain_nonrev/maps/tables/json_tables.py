"""Tables in JSON: arrays of rows or of records, JSON Lines, and the properties of features."""

import json
import re
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import InputError
from .text import read_json

_OBJECT = re.compile(r'\s*\{\s*["}]')
_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{])')
_TITLE = re.compile(r'"[^\n]*"\n(?=\{")')  # with which some samplers begin their JSON Lines
_NEXT_LINE = re.compile(r"\s*\n\s*[\[{]")
_HAS_TABLE = re.compile(r'"(features|objects|columns|schema)"\s*:')


def json_table(text: str, shown: Path) -> list[list[Any]] | pd.DataFrame | None:
    """The table in JSON text, or None if the text is not JSON or is some other object."""
    if title := _TITLE.match(text):
        text = text[title.end() :]
    if not _START.match(text):
        return None
    parse = partial(read_json, shown, object_pairs_hook=partial(_without_repeats, shown))
    if _has_several_lines(text):
        document = [parse(line) for line in text.split("\n") if line.strip()]
    elif is_json_object(text) and not _HAS_TABLE.search(text):
        return None
    else:
        document = read_json(shown, text) if is_json_object(text) else parse(text)
    if isinstance(document, dict):
        document = _items_of(document)
        if document is None:
            return None
    if document and all(isinstance(item, dict) for item in document):
        return pd.DataFrame([_record(item) for item in document], dtype=object)
    if document and all(isinstance(item, list) for item in document):
        return [[_cell(value, shown) for value in row] for row in document]
    raise InputError(f"{shown} is not a table. In JSON, give an array of rows or of records.")


def is_json_object(text: str) -> bool:
    """Whether text begins as a JSON object does, and not merely with an id in braces."""
    return bool(_OBJECT.match(text))


def table_of_object(text: str, shown: Path) -> pd.DataFrame:
    """The table in a JSON object of columns, or of records by id, as pandas and R write them."""
    document = read_json(shown, text, object_pairs_hook=partial(_without_repeats, shown))
    values = list(document.values())
    if values and all(isinstance(value, dict) for value in values):
        # A table has more rows than columns, which tells which way round it was written.
        is_by_column = len(values[0]) > len(values)
        table = pd.DataFrame.from_dict(document, "columns" if is_by_column else "index", object)
        if list(table.index) == list(map(str, range(len(table)))):
            return table.reset_index(drop=True)
        return table
    if all(isinstance(value, list) for value in values) and len(set(map(len, values))) == 1:
        return pd.DataFrame(document, dtype=object)
    raise InputError(f"{shown} is not a table. In JSON, give an array of rows or of records.")


def _without_repeats(shown: Path, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object. By default the last of two values for one key would win, in silence."""
    merged = dict(pairs)
    if len(merged) < len(pairs):
        for key, value in pairs:
            if merged[key] != value:
                raise InputError(f"{shown} gives {key!r} twice, with different values. Keep one.")
    return merged


def _has_several_lines(text: str) -> bool:
    """Whether the text is JSON Lines: its first line is a whole value, and another follows."""
    text = text.lstrip()
    end = text.find("\n")
    if end < 0 or not _NEXT_LINE.match(text, end):
        return False
    try:
        json.loads(text[:end])
    except (ValueError, RecursionError):
        return False
    return True


def _items_of(document: dict[str, Any]) -> list[Any] | None:
    """The rows or records in GeoJSON, TopoJSON, Esri's JSON, or pandas' "split" or "table"."""
    if isinstance(document.get("features"), list):
        return document["features"]
    objects = document.get("objects")
    if isinstance(objects, dict) and len(objects) == 1:
        [layer] = objects.values()
        geometries = layer.get("geometries") if isinstance(layer, dict) else None
        return geometries if isinstance(geometries, list) else None
    rows = document.get("data")
    if not isinstance(rows, list):
        return None
    if "columns" not in document:
        return rows
    index = document.get("index")
    if isinstance(index, list) and len(index) == len(rows) and index != list(range(len(rows))):
        labelled = zip(["index", *index], [document["columns"], *rows], strict=True)
        return [[name, *row] if isinstance(row, list) else row for name, row in labelled]
    return [document["columns"], *rows]


def _record(item: dict[str, Any]) -> dict[str, Any]:
    """A record's cells. A feature's are its properties, and its id."""
    for key in ("properties", "attributes"):
        if isinstance(item.get(key), dict):
            own_id = {"id": item["id"]} if "id" in item else {}
            return own_id | item[key]
    return item


def _cell(value: Any, shown: Path) -> Any:
    if isinstance(value, list | dict):
        raise InputError(f"{shown} is not a table: a cell holds a list. Give each cell one value.")
    if value is None:
        return ""
    return value.strip() if isinstance(value, str) else value
