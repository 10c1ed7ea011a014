"""Plans that list census blocks, read before anything is matched to the map's units."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, counted, listed, notify, refusing_depth
from ..tables.cells import is_no_district, is_number, label
from ..tables.census import as_text, block_ids, is_id_part
from ..tables.formats import open_table
from ..tables.frames import read_table, table_of_content
from ..tables.ids import ROUNDED_ADVICE, any_rounded
from ..tables.rows import is_total
from ..tables.text import existing
from .district_column import district_column
from .json_plans import json_entries
from .labels import lone_labels

_SAMPLE = 200


def list_of_blocks(source: Any) -> tuple[np.ndarray, np.ndarray] | None:
    """Read a table of census blocks and their districts, or give None if the plan is no such table.

    Args:
        source: A path or a DataFrame. Its ids may have lost a leading zero, have the Census's
            prefix, or come in parts.

    Returns:
        Each entry's 15-character id, and its district as text ("" if blank), in the table's order.
        Repeated blocks and marks such as ZZ are left as they are.
    """
    if isinstance(source, pd.DataFrame):
        name = "the table"
        table = read_table(source)
    else:
        name = os.fspath(source)
        path = existing(source)
        try:
            table = _table_in(path)
        except InputError:
            return None  # `read_listing` knows the map's ids, and may yet make sense of it
    id_columns = [column for column in table if _holds_blocks(table[column])]
    others = [column for column in table if column not in id_columns and not is_id_part(column)]
    if not id_columns or not others:
        return None
    ids = block_ids(table[id_columns[0]])
    for other in id_columns[1:]:
        if not ids.equals(block_ids(table[other])):
            raise InputError(
                f"{name} has different blocks in its columns {id_columns[0]} and {other}. "
                "Save a copy with only one of them, and the district."
            )
    is_block = (ids != "").to_numpy()
    _pass_over(table[~is_block], id_columns[0], name)
    columns = [as_text(table[column][is_block]) for column in others]
    districts = columns[district_column(others, columns, name)]
    _notify_strays(districts, ids[is_block], name)
    return ids[is_block].to_numpy("U15"), districts.to_numpy(object)


def _table_in(path: Path) -> pd.DataFrame:
    """A file's table, or the entries of its JSON as one."""
    with refusing_depth(path):
        content = open_table(path)
        entries = json_entries(content, path)
    if entries is None:
        return table_of_content(content, path)
    if entries.names is None:
        return pd.DataFrame()
    return pd.DataFrame({"id": entries.names, "district": entries.districts}, dtype=object)


def _notify_strays(districts: pd.Series, ids: pd.Series, name: str) -> None:
    """Point out named districts of one block."""
    sizes = districts.value_counts()
    lone = (text for text in lone_labels(sizes.index, sizes.to_numpy()) if not is_no_district(text))
    strays = [text for text in lone if not isinstance(label(text), int)]
    if strays:
        notify(
            f"In {name}, these districts have only one block: {listed(map(repr, strays))} "
            f"({listed(ids[districts.isin(strays)])}). Check that they are not misspelt."
        )


def _holds_blocks(column: pd.Series) -> bool:
    """Whether most of a column's cells are blocks' ids."""
    sample = column.iloc[:: len(column) // _SAMPLE + 1]
    if column.dtype.kind == "f" and (sample.dropna() % 1 != 0).any():
        return False
    try:
        return 2 * (block_ids(sample) != "").sum() > len(sample)
    except TypeError:  # cells that hold lists
        return False


def _pass_over(rows: pd.DataFrame, id_column: str, name: str) -> None:
    """Name the rows without a block if they are notes or totals, and otherwise refuse them."""
    texts = pd.DataFrame({column: as_text(rows[column]) for column in rows})
    notes = []
    damaged = []
    for unit, row in zip(texts[id_column], texts.to_numpy().tolist(), strict=True):
        filled = [cell for cell in row if cell]
        if not filled:
            continue
        if is_total(row) or not (unit[:1].isdigit() or any(map(is_number, filled))):
            notes.append(repr(" ".join(filled)[:60]))
        else:
            damaged.append(unit or ",".join(row))
    if damaged:
        advice = ROUNDED_ADVICE if any_rounded(damaged) else "Correct or remove those rows."
        raise InputError(
            f"{name} lists census blocks, but has no block's 15 digits in "
            f"{counted(len(damaged), 'row')}: {listed(map(repr, damaged))}. {advice}"
        )
    if notes:
        notify(f"Passed over these rows of {name}: {listed(notes, 4)}.")
