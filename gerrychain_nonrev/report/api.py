"""What the package offers: `compare`, and the three ways to write its result."""

import csv
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, cast, overload

import pandas as pd

from ..auditing.results import AuditResults
from ..ensemble import Ensemble, files
from ..ensemble.export import spreadsheet_text
from ..errors import InputError, notify, suggestion
from ..request.subjects import AskedSubjects
from .additions import Additions, kept_beside, set_aside
from .audit import Audit
from .comparison import Comparison, require_ensemble
from .updaters import Updaters

Location: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Ensemble | Comparison | Audit
Measured: TypeAlias = Comparison | Audit
PAGE = "report.html"


@overload
def compare(ensemble: Ensemble, plans: Any = (), **further: Any) -> Comparison: ...
@overload
def compare(ensemble: Audit, plans: Any = (), **further: Any) -> Audit: ...
def compare(  # type: ignore[misc]
    ensemble: Ensemble | Audit,
    plans: Any = (),
    *,
    elections: Any = None,
    groups: Any = None,
    regions: Sequence[str] | None = None,
    updaters: Updaters | None = None,
    parties: Any = None,
) -> Measured:
    """Measure an ensemble, the plans stored with it, and any further plans.

    Args:
        plans: A list of columns, files, mappings or Partitions; or a dict of names to those.
        elections: Further elections, each a name and the vote columns of two parties.
        groups: Further groups, each a name and two columns, the group and its whole; and then its
            party, if that is not to be guessed. A list of columns means their total.
        regions: Further columns, such as counties, whose splits are counted.
        updaters: GerryChain updaters that give a number, or a number per district.
        parties: Two names for every election, or a dict of elections to those.

    Warns with a `Notice` about each plan that the distribution could not have produced. Given an
    audit, it returns one that shows the same additions under each of its distributions.
    """
    subjects = AskedSubjects(elections=elections, parties=parties, group=groups, region=regions)
    added = Additions().changed(main_run(ensemble), plans, subjects)
    found = _measured(ensemble, added, updaters)
    for name, reasons in _main(found).cautions.items():
        if reasons:
            notify(f"The plan {name} is unlike those sampled. {' '.join(reasons)}")
    return found


def write_report(ensemble: Source, plans: Any = (), path: Location | None = None) -> Path:
    """Write the report, by default as report.html in the run's folder, and return its path.

    `plans` are compared beside those stored with the run or audit. For further elections, groups,
    regions or updaters, pass the result of `compare` in place of the ensemble. Otherwise the run's
    own page keeps those that it was last written with.
    """
    has_plans = not (isinstance(plans, list | tuple) and len(plans) == 0)
    if isinstance(ensemble, Comparison):
        if has_plans:
            raise InputError("Give the plans to compare(...), and the report's file as path=.")
        return _write(ensemble, _target(ensemble, path))
    if isinstance(ensemble, Audit) and ensemble._added is not None:
        added = ensemble._added.changed(main_run(ensemble), plans)
        found = ensemble._with(added, ensemble._updaters) if has_plans else ensemble
        return _write(found, _target(ensemble, path))
    return update_report(ensemble, path, plans=plans)[1]


def report_on_audit(results: AuditResults) -> Audit:
    """Give an audit's findings, and write its page if it has a folder."""
    audit = Audit(results)
    return cast(Audit, update_report(audit)[0]) if results.folder else audit


def update_report(
    source: Ensemble | Audit, path: Location | None = None, remark: str = "", **changes: Any
) -> tuple[Measured, Path]:
    """Write the page with these changes to its additions. It returns what the page shows."""
    run, target = main_run(source), _target(source, path)
    kept, is_whole = kept_beside(target) if _is_own(source, target) else (Additions(), True)
    added = replace(kept, remark=remark or kept.remark).changed(run, **changes)
    try:
        found = _measured(source, added)
    except (ValueError, LookupError, TypeError):
        if kept == Additions():
            raise
        # Either the record does not fit this run, or the changes do not, and they raise again.
        found, is_whole = _measured(source, Additions(remark=remark).changed(run, **changes)), False
    if target.exists() and not is_whole:
        set_aside(target)
    return found, _write(found, target)


def save_figures(source: Source, folder: Location, format: str = "png") -> list[Path]:
    """Write each figure of the page as "png", "svg" or "pdf", named by its number and caption."""
    from .figures import FORMATS
    from .page import Page

    if format not in FORMATS:
        raise InputError(f"{format!r} is not a format for figures. {suggestion(format, FORMATS)}")
    target, paths = Path(os.path.expanduser(folder)), []
    with files.writing(target, "Give another folder."):
        target.mkdir(parents=True, exist_ok=True)
        for picture in Page(_as_measured(source)).pictures:
            words = re.findall(r"[a-z0-9]+", re.split(r": |\. ", picture.caption)[0].lower())
            paths.append(
                target / f"figure-{picture.number:02d}-{'-'.join(words[:12])[:80]}.{format}"
            )
            with files.replacing(paths[-1]) as partial, partial.open("wb") as file:
                picture.save(file, format, dpi=300)
    return paths


def save_statistics(source: Source, path: Location) -> Path:
    """Write every statistic to a new CSV file: a row for each given plan, then each sampled one."""
    target, found = require_new(path), _as_measured(source)
    parts = found.comparisons if isinstance(found, Audit) else {"": found}
    if not (tables := {name: _rows(it) for name, it in parts.items() if it.draws}):
        raise InputError("The run has kept no plans yet, so there is nothing to write. Resume it.")
    table = pd.concat(tables, names=["distribution"]).reset_index(
        0, drop=not isinstance(found, Audit)
    )
    with files.writing(target, "Give another path."):
        target.parent.mkdir(parents=True, exist_ok=True)
        with files.replacing(target) as partial:
            table = table.rename(columns=spreadsheet_text)
            table.to_csv(partial, index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    return target


def own_page(source: Source) -> Path:
    return _target(source, None)


def require_new(path: Location) -> Path:
    if os.path.lexists(target := Path(os.path.expanduser(path))):
        raise InputError(f"{target} already exists. Give another name, or remove it first.")
    return target


def main_run(source: Source) -> Ensemble:
    if isinstance(source, Audit):
        return source._results.main_run
    run = source.ensemble if isinstance(source, Comparison) else source
    require_ensemble(run)
    return run


def _rows(found: Comparison) -> pd.DataFrame:
    given = pd.DataFrame(found.values.values(), columns=list(found.draws))
    given.insert(0, "plan", list(map(spreadsheet_text, found.values)))
    sampled = found.statistics().reset_index().astype({"chain": "Int64", "draw": "Int64"})
    rows = pd.concat([given, sampled]) if len(given) else sampled.assign(plan=None)
    return rows[["plan", "chain", "draw", *found.draws]]


def _measured(
    source: Ensemble | Audit, added: Additions, updaters: Updaters | None = None
) -> Measured:
    if not isinstance(source, Audit):
        return Comparison(source, added, updaters)
    found = source._with(added, updaters)
    _main(found)  # so that bad additions are refused here
    return found


def _as_measured(source: Source) -> Measured:
    return source if isinstance(source, Comparison | Audit) else Comparison(source)


def _main(found: Measured) -> Comparison:
    return found._main if isinstance(found, Audit) else found


def _folder(source: Source) -> Path | None:
    return source.folder if isinstance(source, Audit) else main_run(source).folder


def _is_own(source: Source, target: Path) -> bool:
    folder = _folder(source)
    return folder is not None and target.resolve() == (folder / PAGE).resolve()


def _target(source: Source, path: Location | None) -> Path:
    if path is None and _folder(source) is None:
        raise InputError("This run is not stored in a folder. Give a file: path='report.html'.")
    target = Path(path or _folder(source) or "").expanduser()
    if target.is_dir():
        return target / PAGE
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"The report is a web page, so end its name in .html, not {target.name!r}."
        )
    return target


def _write(found: Measured, target: Path) -> Path:
    from .page import Page  # brings in Matplotlib

    page = Page(found).render()
    with files.writing(target, "Give another path."):
        target.parent.mkdir(parents=True, exist_ok=True)
        with files.replacing(target) as partial:
            partial.write_text(page, encoding="utf-8", errors="replace")
        if _is_own(found, target):
            _main(found)._added.save(target, _main(found)._has_updaters)
    return target
