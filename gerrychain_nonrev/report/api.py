"""What the package offers: `compare`, and the three ways to write its result."""

from dataclasses import replace
from pathlib import Path
from typing import Any, cast, overload

from ..auditing.results import AuditResults
from ..ensemble import Ensemble
from ..errors import InputError, notify
from ..findings.additions import Additions
from ..findings.updaters import Updaters
from ..request.subjects import AskedSubjects
from .audit import Audit
from .cautions import cautions_on
from .comparison import Comparison
from .drawn_plans import doubts_on_plans
from .page_file import Location, page_path, read_record, set_aside, write_page
from .saving import require_new, save_figures, save_statistics
from .sources import Measured, Source, main_numbers, main_run, measured_with, retitled

__all__ = [
    "compare",
    "own_page",
    "report_on_audit",
    "require_new",
    "save_figures",
    "save_statistics",
    "update_report",
    "write_report",
]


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
    regions: Any = None,
    updaters: Updaters | None = None,
    parties: Any = None,
    blocks: Any = None,
    title: str | None = None,
) -> Measured:
    """Measure an ensemble, the plans stored with it, and any further plans.

    It warns with a `Notice` about each plan that the distribution could hardly have produced.

    Args:
        ensemble: The sampled plans: an `Ensemble`, or an `Audit`.
        plans: A list of columns, files, mappings or Partitions; or a dict of names to those.
            "NAME=FILE" and "NAME=COLUMN" name a plan too.
        elections: Further elections, each a name and the vote columns of two parties.
        groups: Further groups, each a name and two columns, the group and its total; and then its
            party, if that is not to be guessed. A list of columns means their sum.
        regions: Further columns, such as counties, whose splits are counted. Polygons may stand
            for a column: a file, such as TIGER's places, or a GeoDataFrame.
        updaters: GerryChain updaters that give a number, or a number per district.
        parties: Two names for every election, or a dict of elections to those.
        blocks: Census blocks, as `read_plan` takes them, by which those further plans' split units
            are shared out. A plan may then be a list of blocks. If no plans are given, the run's
            own is read again from its file, and compared as a further one; unless there are
            polygons among the `regions`, in which the blocks then serve to place the units.
        title: The title of a page that is written from the result, in place of the run's own.

    Returns:
        A `Comparison`; or, given an audit, an `Audit` that shows the same additions under each of
        its distributions.
    """
    subjects = AskedSubjects(elections=elections, parties=parties, group=groups, region=regions)
    added = Additions().changed(main_run(ensemble), plans, subjects, blocks, title)
    compared = measured_with(ensemble, added, updaters)
    numbers = main_numbers(compared)
    for plan in numbers.cautions:
        reasons = cautions_on(numbers, plan)
        if reasons:
            notify(f"The plan {plan} is unlike those sampled. {' '.join(reasons)}")
    for doubt in doubts_on_plans(numbers):
        notify(doubt)
    return compared


def write_report(
    ensemble: Source, plans: Any = (), path: Location | None = None, *, title: str | None = None
) -> Path:
    """Write the report: one web page that needs no other file.

    Args:
        ensemble: An `Ensemble` or an `Audit`, whose own page keeps the additions that it was last
            written with. For further elections, groups, regions or updaters, pass the result of
            `compare` instead.
        plans: Plans to compare beside those that are stored, in any form that `compare` takes.
        path: A file whose name ends in .html, or a folder for report.html. By default it is the
            folder of the run or audit.
        title: The page's title, in place of the run's own.

    Returns:
        The page's path.
    """
    has_plans = not (isinstance(plans, list | tuple) and len(plans) == 0)
    if isinstance(ensemble, Comparison):
        if has_plans:
            raise InputError("Give the plans to compare(...), and the report's file as path=.")
        return write_page(retitled(ensemble, title), page_path(ensemble, path))
    if isinstance(ensemble, Audit) and ensemble.numbers.added is not None:
        shown: Measured = ensemble
        if has_plans or title is not None:
            added = ensemble.numbers.added.changed(main_run(ensemble), plans, title=title)
            shown = measured_with(ensemble, added, ensemble.numbers.updaters)
        return write_page(shown, page_path(ensemble, path))
    _, page = update_report(ensemble, path, plans=plans, title=title)
    return page


def report_on_audit(results: AuditResults) -> Audit:
    """Give an audit's findings, and write its page if it has a folder.

    Args:
        results: The audit's record and its runs.
    """
    audit = Audit(results)
    if results.folder is None:
        return audit
    shown, _ = update_report(audit)
    return cast(Audit, shown)


def update_report(
    source: Ensemble | Audit,
    path: Location | None = None,
    remark: str = "",
    *,
    plans: Any = (),
    subjects: AskedSubjects | None = None,
    blocks: Any = None,
    title: str | None = None,
) -> tuple[Measured, Path]:
    """Write the page again. What is given replaces its earlier additions of the same kind.

    Args:
        source: The run or audit.
        path: As for `write_report`. Only the source's own page has earlier additions.
        remark: A sentence to stand beside the finding.
        plans: Further plans, in any form that `compare` takes.
        subjects: Further elections, parties, groups and regions.
        blocks: The census blocks that those plans and regions are read with.
        title: The page's title. A blank one goes back to the run's own.

    Returns:
        What the page shows, and its path.
    """
    run = main_run(source)
    page = page_path(source, path)
    earlier = read_record(source, page)
    kept = replace(earlier.added, remark=remark or earlier.added.remark)
    added = kept.changed(run, plans, subjects, blocks, title)
    can_be_remade = earlier.is_complete
    try:
        shown = measured_with(source, added)
    except (ValueError, LookupError, TypeError):
        if earlier.added == Additions():
            raise
        # Either the record does not fit this run, or the changes do not, and they raise again.
        afresh = Additions(remark=remark).changed(run, plans, subjects, blocks, title)
        shown = measured_with(source, afresh)
        can_be_remade = False
    if page.exists() and not can_be_remade:
        set_aside(page)
    return shown, write_page(shown, page)


def own_page(source: Source) -> Path:
    """Give the path of the page in a stored run's or audit's folder.

    Args:
        source: The run, comparison or audit.
    """
    return page_path(source, None)
