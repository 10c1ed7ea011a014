"""The report: one HTML file that needs nothing else."""

import math
import os
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from ..ensemble import Ensemble, diagnostics, files, summary
from ..ensemble.records import Settings
from ..errors import InputError
from ..terminal import quoted
from .additions import measure_with_additions, save_additions
from .comparison import Comparison, measure, require_ensemble
from .findings import OUTLIER_LEVEL

MOST_DIAGNOSTICS = 16
MOST_OWN_PICTURES = 8
PLANS_PER_TABLE = 2  # as many as fit a printed page
REPEATED = "pop_col districts tolerance members id_col elections chains draws seed method min_ess"


@dataclass
class Table:
    head: list[str]
    rows: list[list[str]]


@dataclass
class Section:
    title: str
    lead: str
    pictures: list[Any]
    tables: list[Table] = field(default_factory=list)


def write_report(
    ensemble: Ensemble | Comparison, plans: Any = (), path: str | os.PathLike[str] | None = None
) -> Path:
    """Write the report, by default as report.html in the run's folder, and return its path.

    `plans` are compared beside those stored with the run. For further elections, groups, regions
    or updaters, pass the result of `compare` in place of the ensemble. Given none of these, the
    run's own page keeps those that it was last written with.
    """
    has_plans = not (isinstance(plans, list | tuple) and len(plans) == 0)
    if isinstance(ensemble, Comparison) and has_plans:
        raise InputError("Give the plans to compare(...), and the report's file as path=.")
    run = ensemble.ensemble if isinstance(ensemble, Comparison) else ensemble
    require_ensemble(run)
    target = _target(run, path)
    is_own = run.folder is not None and target.resolve() == (run.folder / "report.html").resolve()
    if isinstance(ensemble, Comparison):
        found = ensemble
    elif is_own and not has_plans:
        found = measure_with_additions(run, target)
    else:
        found = measure(run, plans)
    page = _render(found)
    with files.writing(target, "Give another path."):
        target.parent.mkdir(parents=True, exist_ok=True)
        with files.replacing(target) as partial:
            partial.write_text(page, encoding="utf-8", errors="replace")
        if is_own:
            save_additions(found, target)
    return target


def _target(ensemble: Ensemble, path: str | os.PathLike[str] | None) -> Path:
    if path is None and ensemble.folder is None:
        raise InputError("This run is not stored in a folder. Give a file: path='report.html'.")
    target = Path(path or ensemble.folder or "").expanduser()
    if target.is_dir():
        return target / "report.html"
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"The report is a web page, so end its name in .html, not {target.name!r}."
        )
    return target


def _render(found: Comparison) -> str:
    import jinja2

    from . import figures

    ensemble = found.ensemble
    checks = ensemble.diagnostics().sort_values("ess", na_position="first", kind="stable")
    judged = [name for name, row in checks.iterrows() if row.ess >= 0]
    with figures.page_style():
        sections = _sections(found)
        chains = list(figures.convergence(found, next(iter(judged), None))) if found.draws else []
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    settings = ensemble._settings
    return environment.from_string(template).render(
        found=found,
        ensemble=ensemble,
        settings=settings,
        title=PureWindowsPath(str(settings.source or "")).name,  # either kind of slash
        reason=(ensemble.summary.get("reason") or ensemble._verdict.reason).rstrip("."),
        level=f"{OUTLIER_LEVEL:.0%}",
        typical=_typical_seats(found),
        sections=sections,
        chains=chains,
        checks=_checks_table(checks),
        checked=len(checks),
        sampler=list(summary._sampler(ensemble.summary)),
        distribution=list(summary._distribution(ensemble)),
        population=_population_bounds(settings),
        command=list(map(quoted, settings.command or ())),
        keywords={name: repr(getattr(settings, name)) for name in REPEATED.split()},
    )


def _typical_seats(found: Comparison) -> list[tuple[str, str]]:
    """A headline and a sentence per election, for a report with no plan to judge."""
    results = []
    for name, (party, other) in found.elections.items() if found.draws else ():
        seats = found.draws[f"{name} seats"]
        low, median, high = np.quantile(seats, [0.025, 0.5, 0.975], method="inverted_cdf")
        span = f"{low:.0f}" if low == high else f"{low:.0f} to {high:.0f}"
        districts = found._measurer.districts
        headline = f"In a typical plan, {party} wins {median:.0f} of the {districts} districts"
        spread = f"That is the median. It wins {span} against {other} in at least 95% of the plans."
        results.append((headline, spread))
    return results


def _sections(found: Comparison) -> list[Section]:
    from . import figures

    def about(topic: str) -> list[str]:
        return [name for name in found.draws if found._shown[name].topic == topic]

    sections = []
    for name, (party, other) in found.elections.items() if found.draws else ():
        lead = f"Shares are {party}'s part of the votes for {party} and {other}."
        if len(set(found.ensemble._settings.members or [1]) | {1}) > 1:
            lead += " Each district counts once here, however many members it elects."
        distance = f"{name} share_distance"
        names = [distance, *(each for each in about(f"election {name}") if each != distance)]
        pictures = list(figures.election(found, name))
        title = f"Election: {party} against {other}" if name == party else f"Election: {name}"
        sections.append(Section(title, lead, pictures, _tables(found, names)))
    for name in found.groups if found.draws else ():
        lead = "Shares are {} divided by {}.".format(*found.groups[name])
        tables = _tables(found, about(f"group {name}"))
        sections.append(Section(f"Group: {name}", lead, list(figures.group(found, name)), tables))
    if names := about("shape"):
        lead = "Where a given plan differs from the sampled ones here, that may explain its votes."
        lead = lead if found.plans and found.elections else ""
        pictures = list(figures.histograms(found, names))
        sections.append(Section("Shape and population", lead, pictures, _tables(found, names)))
    if names := about("own"):
        pictures = list(figures.histograms(found, names[:MOST_OWN_PICTURES]))
        sections.append(Section("Your statistics", "", pictures, _tables(found, names)))
    if pictures := list(figures.maps(found)):
        sections.append(Section("Maps", _map_lead(found.ensemble), pictures))
    return sections


def _map_lead(ensemble: Ensemble) -> str:
    lead = "Colours only tell neighbouring districts apart."
    if ensemble.map.geometry is not None:
        return lead
    if ensemble.map.points is not None:
        return f"The map has no polygons, so each unit is a point. {lead}"
    return f"The map has no coordinates, so these are diagrams of its graph. {lead}"


def _tables(found: Comparison, names: list[str]) -> list[Table]:
    def spread(name: str) -> list[str]:
        shown, series = found._shown[name], found.draws[name]
        levels = np.quantile(series, [0.025, 0.5, 0.975], method="inverted_cdf")
        low, median, high = map(shown.show, np.where(np.isnan(series).any(), np.nan, levels))
        return [shown.label, median, low if low == high else f"{low} to {high}"]

    def cells(plan: str, name: str) -> list[str]:
        place, value = found._percentile(plan, name), found.values[plan][name]
        if place is None or place.tied == 1:
            return [found._shown[name].show(value), "same in all" if place else "-"]
        return [found._shown[name].show(value), place.in_words(place.rank)]

    plans, spreads = list(found.plans), [spread(name) for name in names]
    tables = []
    for first in range(0, max(len(plans), 1), PLANS_PER_TABLE):
        some = plans[first : first + PLANS_PER_TABLE]
        head = ["Statistic", "Sampled median", "95% of sampled plans"]
        head += [text for plan in some for text in (plan, "Its percentile (95% interval)")]
        rows = [
            row + [text for plan in some for text in cells(plan, name)]
            for name, row in zip(names, spreads, strict=True)
        ]
        tables.append(Table(head, rows))
    return tables


def _checks_table(checks: Any) -> Table:
    rows = [
        [
            name,
            "-" if math.isnan(row.rhat) else diagnostics.rhat_text(row.rhat),
            "-" if math.isnan(row.ess) else f"{int(row.ess):,}",
            row.status,
        ]
        for name, row in checks.iterrows()
    ]
    rows.sort(key=lambda row: row[-1] in (diagnostics.OK, diagnostics.FIXED))
    return Table(["Statistic", "R-hat", "ESS", "Status"], rows[:MOST_DIAGNOSTICS])


def _population_bounds(settings: Settings) -> str:
    distinct = sorted({tuple(map(float, pair)) for pair in settings.population_bounds})
    return "; ".join(f"{lower:,.2f} to {upper:,.2f}" for lower, upper in distinct)
