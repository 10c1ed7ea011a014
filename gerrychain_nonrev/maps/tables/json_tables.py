"""Tables in JSON: arrays of rows or of records, JSON Lines, and the properties of features."""

import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import InputError
from .text import read_json

_START = re.compile(r"\s*(\{|\[\s*[\[{])")
_NEXT_LINE = re.compile(r"\s*\n\s*[\[{]")
_HAS_TABLE = re.compile(r'"(features|objects|columns|schema)"\s*:')


def json_table(text: str, shown: Path) -> list[list[Any]] | pd.DataFrame | None:
    """The table in JSON text, or None if the text is not JSON or is some other object."""
    if not _START.match(text):
        return None
    if _has_several_lines(text):
        document = [read_json(shown, line) for line in text.split("\n") if line.strip()]
    elif text.lstrip().startswith("{") and not _HAS_TABLE.search(text):
        return None
    else:
        document = read_json(shown, text)
    if isinstance(document, dict):
        document = _items_of(document)
        if document is None:
            return None
    if document and all(isinstance(item, dict) for item in document):
        return pd.DataFrame([_record(item) for item in document], dtype=object)
    if document and all(isinstance(item, list) for item in document):
        return [[_cell(value, shown) for value in row] for row in document]
    raise InputError(f"{shown} is not a table. In JSON, give an array of rows or of records.")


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
    return [document["columns"], *rows] if "columns" in document else rows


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
