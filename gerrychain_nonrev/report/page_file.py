"""A page on disk: where it goes, and the record of its additions that is kept beside it."""

import json
import os
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import TypeAlias

from ..ensemble import files
from ..errors import InputError, notify
from ..findings.additions import Additions
from .sources import Measured, Source, folder_of, main_numbers

Location: TypeAlias = str | os.PathLike[str]

PAGE = "report.html"
_RECORD_SUFFIX = ".additions.json"


@dataclass(frozen=True)
class PageRecord:
    """What an earlier page showed beyond what its run stores."""

    added: Additions = field(default_factory=Additions)
    is_complete: bool = True  # whether the page can be made again from it


def page_path(source: Source, path: Location | None) -> Path:
    """Decide the page's file, from a file, a folder, or by default the source's own folder."""
    folder = folder_of(source)
    if path is None and folder is None:
        raise InputError("This run is not stored in a folder. Give a file: path='report.html'.")
    target = Path(path or folder or "").expanduser()
    if target.is_dir():
        return target / PAGE
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"The report is a web page, so end its name in .html, not {target.name!r}."
        )
    return target


def read_record(source: Source, page: Path) -> PageRecord:
    """Read what an earlier page at this path showed. Only a source's own page has a record."""
    if not _is_own_page(source, page):
        return PageRecord()
    try:
        stored = json.loads(page.with_suffix(_RECORD_SUFFIX).read_bytes())
        return PageRecord(Additions.restored(stored), is_complete=not stored["has_updaters"])
    except (OSError, ValueError, LookupError, TypeError, RecursionError):  # 0.1.0 kept no record
        return PageRecord(is_complete=False)


def write_page(source: Measured, page: Path) -> Path:
    """Write the page, and its record if it is the source's own."""
    from .page import Page  # brings in Matplotlib

    html = Page(source).render()
    with files.writing(page, "Give another path."):
        page.parent.mkdir(parents=True, exist_ok=True)
        with files.replacing(page) as partial:
            partial.write_text(html, encoding="utf-8", errors="replace")
        if _is_own_page(source, page):
            numbers = main_numbers(source)
            stored = numbers.added.stored() | {"has_updaters": numbers.has_updaters}
            with files.replacing(page.with_suffix(_RECORD_SUFFIX)) as partial:
                partial.write_text(files.to_json(stored), encoding="utf-8")
    return page


def set_aside(page: Path) -> None:
    """Keep a page that cannot be made again, under the first free number."""
    numbered = (page.with_name(f"report-{number}.html") for number in count(1))
    with files.writing(page, "Give another path."):
        kept = files.patiently(page.rename, next(path for path in numbered if not path.exists()))
    notify(f"The earlier report may show more than the run stores, so it is kept as {kept}.")


def _is_own_page(source: Source, page: Path) -> bool:
    folder = folder_of(source)
    return folder is not None and page.resolve() == (folder / PAGE).resolve()
