"""Recognise a file that holds several plans, such as a sampler's output, where one is wanted."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ..tables.formats import Content

_COMPRESSED_ENSEMBLES = (".ben", ".xben", ".bendl", ".chain")
_FURTHER_CELLS = 10  # that a plan may have beside its districts, such as its number and scores
_SAMPLE = 5  # the rows or columns that are looked at


def refuse_stored_ensemble(path: Path) -> None:
    """Refuse a run's folder, or a format that is made for ensembles."""
    if path.suffix.lower() in _COMPRESSED_ENSEMBLES or (path / "run.json").is_file():
        raise _several(path, "is an ensemble of plans")


def refuse_nested_plans(content: Content, units: int, name: object) -> None:
    """Refuse records that each hold a whole plan, as in the JSON Lines of other samplers."""
    if not isinstance(content, pd.DataFrame):
        return
    for _, column in content.select_dtypes(object, exclude="str").items():
        plans = sum(_is_whole_plan(cell, units) for cell in column)
        if plans > 1:
            raise _several(name, f"holds {plans:,} plans, one in each record")


def refuse_grid_of_plans(rows: list[list[str]], units: int, name: object) -> None:
    """Refuse a table with a row for each plan, or a column for each."""
    if len(rows) > 2 and _are_plans(rows[1 : 1 + _SAMPLE], units):
        raise _several(name, "holds several plans, one in each row")
    if len(rows[0]) > _SAMPLE and units <= len(rows) <= units + 1:
        columns = [[row[column] for row in rows] for column in range(1, len(rows[0]))]
        if _are_plans(columns, units):
            raise _several(name, "holds several plans, one in each column")


def refuse_stacked_plans(rows: list[list[str]], units: int, name: object) -> None:
    """Refuse a table that goes through all the units several times, and not just in repeats."""
    if len(rows) < 2 * units or len(set(map(tuple, rows))) < len(rows) / 2 + 2:
        return
    for column in zip(*rows, strict=True):
        counts = [count for count in Counter(column).values() if count > 1]
        if len(counts) == units and len(set(counts)) == 1:
            raise _several(name, f"lists each unit {counts[0]:,} times, as if for as many plans")


def refuse_list_of_plans(document: dict[str, Any], name: object) -> None:
    """Refuse a JSON object that has a list of records or of lists, where a district should be."""
    for key, value in document.items():
        is_list = isinstance(value, list) and len(value) > 1
        if is_list and all(isinstance(item, list | dict) for item in value):
            raise _several(name, f"seems to hold {len(value):,} plans, under {key!r}")


def _is_whole_plan(cell: Any, units: int) -> bool:
    return isinstance(cell, list | dict | np.ndarray) and 2 * len(cell) >= units


def _are_plans(lines: list[list[str]], units: int) -> bool:
    """Whether each line has a cell for every unit, from among the same few districts."""
    districts = set.intersection(*map(set, lines)) - {""}
    if not 1 < len(districts) <= units / 2:
        return False
    for line in lines:
        assigned = sum(cell in districts for cell in line)
        if assigned < units or len(line) > units + _FURTHER_CELLS:
            return False
    return True


def _several(name: object, finding: str) -> InputError:
    return InputError(
        f"{name} {finding}. Give one plan, as a table with a row for each unit: its id and its "
        "district. In Python, a list of districts in the map's row order will do too."
    )
