"""What a plan and its districts are called, and the codes that stand for the districts."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, listed, notify
from ..limits import MAX_DISTRICTS
from ..tables import cells


def name_of_plan(source: Path | pd.DataFrame) -> str:
    """Name a plan by its file, without endings such as .shp.zip or .csv.gz."""
    if not isinstance(source, Path):
        return "plan"
    is_packed = source.suffix.lower() in (".gz", ".bz2", ".xz")
    return Path(source.stem).stem if is_packed else source.stem.removesuffix(".shp")


def coded(name: str, districts: Iterable[Any], as_written: bool = True) -> tuple[np.ndarray, list]:
    """Give each entry's code, or -1 for no district, and the sorted labels that the codes index.

    Labels that are `as_written` came from people or files, so 1, 1.0 and "01" are one district.
    """
    try:
        codes, distinct = pd.factorize(pd.Series(map(cells.plain, districts), dtype=object))
    except TypeError as error:
        raise InputError(f"A plan gives each unit a number or a name: {error}.") from error
    labels = _one_spelling(name, list(distinct)) if as_written else list(distinct)
    ordered = cells.in_order(label for label in labels if label is not None)
    if len(ordered) > MAX_DISTRICTS:
        raise InputError(
            f"The plan {name!r} has {len(ordered):,} districts, and the most we take is "
            f"{MAX_DISTRICTS}. Is that the column of districts?"
        )
    code_of = {label: code for code, label in enumerate(ordered)}
    new_codes = [code_of.get(label, -1) for label in labels]
    return np.array([*new_codes, -1], np.int32)[codes], ordered  # a missing cell's code stays -1


def keeping(codes: np.ndarray, labels: list[Any], is_kept: np.ndarray) -> tuple[np.ndarray, list]:
    """Give the codes and labels of only some districts. The others' codes become -1."""
    new_codes = np.where(is_kept, is_kept.cumsum() - 1, -1)
    kept = [labels[code] for code in np.flatnonzero(is_kept)]
    return np.append(new_codes, -1).astype(np.int32)[codes], kept


def lone_labels(labels: Iterable[Any], sizes: np.ndarray) -> list[Any]:
    """List the labels of one entry each, as a typing slip makes, unless most are that small."""
    if np.median(sizes) < 3:
        return []
    return [label for label, size in zip(labels, sizes, strict=True) if size == 1]


def notify_strays(name: str, labels: list[Any], sizes: np.ndarray) -> None:
    """Point out named districts of one unit."""
    strays = [repr(label) for label in lone_labels(labels, sizes) if not isinstance(label, int)]
    if strays:
        notify(
            f"In the plan {name!r}, these districts have only one unit: {listed(strays)}. "
            "Check that they are not misspelt."
        )


def _one_spelling(name: str, written: list[Any]) -> list[Any]:
    """The label that each spelling stands for, or None for no district."""
    labels: list[Any] = []
    first_seen: dict[Any, tuple[Any, Any]] = {}
    for value in written:
        label = cells.label(value)
        if cells.is_no_district(label):
            labels.append(None)
            continue
        earlier, usual_label = first_seen.setdefault(cells.spelling(label), (value, label))
        if earlier != value:
            notify(f"In the plan {name!r}, {value!r} and {earlier!r} are taken as one district.")
        labels.append(usual_label)
    return labels
