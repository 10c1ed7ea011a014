"""A report's figures and statistics as files of their own."""

import csv
import os
import re
from pathlib import Path

import pandas as pd

from ..ensemble import files
from ..ensemble.export import spreadsheet_text
from ..errors import InputError, suggestion
from ..terminal import printable
from .audit import Audit
from .comparison import Comparison
from .page_file import Location
from .sources import Source, measured


def save_figures(source: Source, folder: Location, format: str = "png") -> list[Path]:
    """Write each figure of the page to a file, named by its number and its caption.

    Args:
        source: An `Ensemble`, an `Audit`, or the result of `compare`.
        folder: Where to write them. It is made if need be.
        format: "png", at 300 dpi; "svg"; or "pdf".

    Returns:
        The files' paths, in the page's order.
    """
    from .figures import FORMATS  # brings in Matplotlib
    from .page import Page

    if format not in FORMATS:
        raise InputError(f"{format!r} is not a format for figures. {suggestion(format, FORMATS)}")
    target = Path(os.path.expanduser(folder))
    paths = []
    with files.writing(target, "Give another folder."):
        target.mkdir(parents=True, exist_ok=True)
        for picture in Page(measured(source)).pictures:
            path = target / f"figure-{picture.number:02d}-{_file_words(picture.caption)}.{format}"
            with files.replacing(path) as partial, partial.open("wb") as file:
                picture.save(file, format, dpi=300)
            paths.append(path)
    return paths


def _file_words(caption: str) -> str:
    """Turn the start of a caption into letters, digits and hyphens, which suit any file system."""
    first_clause = re.split(r": |\. ", printable(caption))[0]
    words = re.findall(r"[a-z0-9]+", first_clause.lower())
    return "-".join(words[:12])[:80]


def save_statistics(source: Source, path: Location) -> Path:
    """Write every statistic to a CSV file: a row for each given plan, then each sampled one.

    Args:
        source: An `Ensemble`, an `Audit`, or the result of `compare`. An audit's rows begin with
            their distribution.
        path: The file to write. It must not exist yet.

    Returns:
        The file's path.
    """
    target = require_new(path)
    subject = measured(source)
    is_audit = isinstance(subject, Audit)
    comparisons = subject.comparisons if isinstance(subject, Audit) else {"": subject}
    tables = {name: _rows(run) for name, run in comparisons.items() if run.draws}
    if not tables:
        raise InputError("The run has kept no plans yet, so there is nothing to write. Resume it.")
    table = pd.concat(tables, names=["distribution"]).reset_index(0, drop=not is_audit)
    table = table.rename(columns=spreadsheet_text)
    with files.writing(target, "Give another path."):
        target.parent.mkdir(parents=True, exist_ok=True)
        with files.replacing(target) as partial:
            table.to_csv(partial, index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    return target


def _rows(comparison: Comparison) -> pd.DataFrame:
    given = pd.DataFrame(comparison.values.values(), columns=list(comparison.draws))
    given.insert(0, "plan", list(map(spreadsheet_text, comparison.values)))
    sampled = comparison.statistics().reset_index().astype({"chain": "Int64", "draw": "Int64"})
    rows = pd.concat([given, sampled]) if len(given) else sampled.assign(plan=None)
    return rows[["plan", "chain", "draw", *comparison.draws]]


def require_new(path: Location) -> Path:
    """Refuse a path at which something already exists.

    Args:
        path: The file that is to be written.
    """
    target = Path(os.path.expanduser(path))
    if os.path.lexists(target):
        raise InputError(f"{target} already exists. Give another name, or remove it first.")
    return target
