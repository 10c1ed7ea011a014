"""The report: one HTML file that needs nothing else."""

import math

from ..auditing.results import AuditResults
from ..ensemble import Ensemble, diagnostics, summary
from ..findings.verdicts import OUTLIER_LEVEL
from ..terminal import printable
from . import figures, opening, sections, tables
from .audit import Audit
from .drawn_plans import remarks_on_units
from .figures import Picture
from .names import election_in_full, page_title
from .repeating import repeating
from .sections import Section
from .sources import Measured, main_numbers
from .tables import Table
from .templating import template


class Page:
    """The parts of the page on a run or an audit, with its figures and tables numbered in order.

    Args:
        source: The comparison or the audit.

    Attributes:
        pictures: Every figure, in the page's order.
    """

    def __init__(self, source: Measured) -> None:
        numbers = main_numbers(source)
        self._numbers = numbers
        self._audit: AuditResults | None = None
        self._opening: opening.RunOpening | opening.AuditOpening
        self._overview: list[Section] = []
        self._runs_table: Table | None = None
        if isinstance(source, Audit):
            self._audit = source.results
            self._opening = opening.of_an_audit(source.results, source.numbers)
            self._overview = sections.of_an_audit(source.results, source.numbers)
            self._runs_table = tables.runs(source.results) if source.runs else None
        else:
            self._opening = opening.of_a_run(numbers)
        self._sections = sections.of_a_run(numbers)

        watched = _slowest_first(numbers.ensemble) if numbers.draws else []
        slowest = next((row.name for row in watched if not math.isnan(row.ess)), None)
        self._chain_pictures = list(figures.convergence(numbers, slowest)) if numbers.draws else []
        self._checks_table = tables.checks(numbers.ensemble, watched) if watched else None

        self.pictures = self._numbered_pictures()
        self._number_tables()

    def render(self) -> str:
        """Write the page's HTML. This draws every figure."""
        numbers = self._numbers
        ensemble = numbers.ensemble
        audit = self._audit
        settings = audit.record.settings if audit else ensemble.asked
        runs = list(audit.runs.values()) if audit else [ensemble]
        doubts = opening.doubts_about_votes(numbers)
        return template("audit.html" if audit else "run.html").render(
            is_audit=audit is not None,
            title=page_title(numbers, is_audit=audit is not None),
            sampled_plans=f"{sum(map(len, runs)):,}",
            units=f"{len(ensemble.map):,}",
            districts=numbers.districts,
            converged=(audit or ensemble).converged,
            main_run_converged=ensemble.converged,
            has_runs=bool(runs),
            has_draws=bool(numbers.draws),
            has_plans=bool(numbers.plans),
            has_elections=bool(numbers.distinct_elections),
            has_python_code=settings.score.has_python_code,
            outlier_level=f"{OUTLIER_LEVEL:.0%}",
            opening=self._opening,
            doubts=doubts,
            remarks_on_units=remarks_on_units(numbers),
            overview=self._overview,
            sections=self._sections,
            runs_table=self._runs_table,
            chain_pictures=self._chain_pictures,
            checks_table=self._checks_table,
            judged_draws_note=summary.judged_draws_note(ensemble),
            sampler=summary.sampler_facts(ensemble.summary),
            distribution=summary.distribution_facts(ensemble) + _space_facts(ensemble),
            elections=list(map(election_in_full, numbers.distinct_elections)),
            notices=self._notices(runs, said_already=doubts),
            repeat=repeating(audit or ensemble, numbers.added),
        )

    def _numbered_pictures(self) -> list[Picture]:
        pictures = list(self._opening.pictures)
        for section in self._overview + self._sections:
            pictures += section.pictures
        pictures += self._chain_pictures
        for number, picture in enumerate(pictures, 1):
            picture.number = number
        return pictures

    def _number_tables(self) -> None:
        in_sections = [
            table for section in self._overview + self._sections for table in section.tables
        ]
        in_order = [*self._opening.tables, *in_sections, self._runs_table, self._checks_table]
        for number, table in enumerate(filter(None, in_order), 1):
            table.number = number

    def _notices(self, runs: list[Ensemble], said_already: list[str]) -> list[str]:
        """List what was noted while reading the map and sampling, each thing once."""
        notices = list(self._numbers.ensemble.map.notices)
        if self._audit:
            notices += self._audit.record.notices
        for run in runs:
            notices += run.summary.get("notices") or ()
        # A stored notice has its control characters written out, so texts are compared that way.
        said = set(map(printable, said_already))
        return [notice for notice in dict.fromkeys(map(printable, notices)) if notice not in said]


def _slowest_first(ensemble: Ensemble) -> list[diagnostics.Row]:
    """Sort the watched statistics by their ESS, after those that have none."""
    rows = ensemble.convergence.rows
    return sorted(rows, key=lambda row: -math.inf if math.isnan(row.ess) else row.ess)


def _space_facts(ensemble: Ensemble) -> list[summary.Fact]:
    """State the population bounds and the adjacency, which decide the plans that there are."""
    bounds = sorted(set(ensemble.asked.population.bounds))
    spans = "; ".join(f"{least:,.2f} to {most:,.2f}" for least, most in bounds)
    return [
        ("Population", f"{spans} per district"),
        ("Adjacency", f"{len(ensemble.map.edges):,} pairs of neighbouring units"),
    ]
