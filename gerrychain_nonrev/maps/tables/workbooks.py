"""The table in an Excel or OpenDocument workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...errors import InputError, listed, notify
from ..limits import MAX_BYTES, check_bytes
from .attributes import for_gdal

_DOCUMENTATION_SHEETS = ("read", "note", "about", "source", "metadata", "information", "dictionary")
_AS_WRITTEN = {
    "OGR_XLSX_HEADERS": "DISABLE",
    "OGR_XLSX_FIELD_TYPES": "STRING",
    "OGR_ODS_HEADERS": "DISABLE",
    "OGR_ODS_FIELD_TYPES": "STRING",
}
_LONG_INTEGER = re.compile(r"\d\.\d{4,14}E\+?0?(\d|1[0-4])")


def sheet_rows(data: bytes, shown: Path) -> list[list[Any]]:
    """The filled rows of a workbook's one table, as text. A formula gives its stored value."""
    import pyogrio

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError) as error:
        raise InputError(f"{shown} is not a whole workbook. Save it again, or as CSV.") from error
    check_bytes(f"Unzipped, {shown}", sum(member.file_size for member in members), MAX_BYTES)
    is_open_document = any(member.filename == "content.xml" for member in members)
    sheets = {}
    with for_gdal(data, ".ods" if is_open_document else ".xlsx", shown) as path, _as_written():
        for name, _ in pyogrio.list_layers(path):
            cells = pyogrio.read_dataframe(path, name)
            rows = [list(map(_cell, row)) for row in cells.fillna("").to_numpy().tolist()]
            sheets[name] = [row for row in rows if any(row)]
    return sheets[_only_sheet(sheets, shown)]


def _only_sheet(sheets: dict[str, list[list[str]]], shown: Path) -> str:
    """The name of the one sheet that holds a table, and not notes or a short summary."""
    filled = {name: rows for name, rows in sheets.items() if rows}
    if not filled:
        raise InputError(f"{shown} is empty.")
    wide = [name for name, rows in filled.items() if len(rows[0]) > 1] or list(filled)
    names = [name for name in wide if not name.lower().startswith(_DOCUMENTATION_SHEETS)] or wide
    longest = max(len(filled[name]) for name in names)
    names = [name for name in names if 2 * len(filled[name]) >= longest]
    if len(names) > 1:
        raise InputError(
            f"{shown} holds several sheets: {listed(names)}. Save the one you want as CSV."
        )
    others = [name for name in filled if name != names[0]]
    if others:
        notify(f"Read the sheet {names[0]} of {shown}, and not {listed(others)}.")
    return names[0]


def _cell(text: str) -> str:
    """A cell's trimmed text. Some programs store a long id as 3.20030014011E14, which is exact."""
    text = text.strip()
    is_integer = _LONG_INTEGER.fullmatch(text) and float(text).is_integer()
    return f"{float(text):.0f}" if is_integer else text


@contextmanager
def _as_written() -> Iterator[None]:
    """Keep GDAL from guessing headers and types. Its options for one file miss later sheets."""
    import pyogrio

    before = {option: pyogrio.get_gdal_config_option(option) for option in _AS_WRITTEN}
    pyogrio.set_gdal_config_options(_AS_WRITTEN)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)
