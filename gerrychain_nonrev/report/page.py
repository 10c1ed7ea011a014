"""The report: one HTML file that needs nothing else."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import PureWindowsPath

import jinja2

from ..ensemble import summary
from . import figures, findings, sections, tables, wording
from .audit import Audit
from .comparison import Comparison, middle
from .figures import Picture
from .repeating import repeating


class Page:
    """The parts of the page on a run, or on an audit, with figures and tables numbered in order."""

    def __init__(self, subject: Comparison | Audit) -> None:
        audit = self.audit = subject if isinstance(subject, Audit) else None
        found = self.found = subject._main if isinstance(subject, Audit) else subject
        judged = [plan for plan in found.plans if found.findings]
        if audit:
            self.opening = {plan: tables.verdicts(audit, plan) for plan in judged}
        else:
            several = len(found._told) > 1
            self.opening = {plan: tables.elections(found, plan) for plan in judged if several}
        self.distributions = tables.distributions(audit) if audit and audit.runs else None
        self.across = sections.of_an_audit(audit) if audit else []
        self.sections = sections.of_a_run(found)
        self.runs = tables.runs(audit) if audit and audit.runs else None
        diagnosed = found.ensemble.diagnostics().sort_values(
            "ess", na_position="first", kind="stable"
        )
        slowest = next((str(name) for name, row in diagnosed.iterrows() if row.ess >= 0), None)
        self.chains = list(figures.convergence(found, slowest)) if found.draws else []
        self.checks = tables.checks(diagnosed) if found.draws and len(diagnosed) else None

        inner = (table for section in self.sections for table in section.tables)
        every = [*self.opening.values(), self.distributions, *inner, self.runs, self.checks]
        for number, table in enumerate(filter(None, every), 1):
            table.number = number
        for number, picture in enumerate(self.pictures, 1):
            picture.number = number

    @cached_property
    def pictures(self) -> list[Picture]:
        return [it for part in (*self.across, *self.sections) for it in part.pictures] + self.chains

    def render(self) -> str:
        found, audit, ensemble = self.found, self.audit, self.found.ensemble
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader(__package__),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        settings = audit._record.settings if audit else ensemble.asked
        command = audit._record.command if audit else ensemble.settings.get("command")
        runs = list(audit.runs.values()) if audit else [ensemble]
        notices = [*ensemble.map.notices, *(audit._record.notices if audit else ())]
        notices += [it for run in runs for it in run.summary.get("notices") or ()]
        return environment.get_template("audit.html" if audit else "run.html").render(
            page=self,
            audit=audit,
            found=found,
            ensemble=ensemble,
            converged=(audit or ensemble).converged,
            settings=settings,
            title=PureWindowsPath(str(settings.source.path or "")).name,  # either kind of slash
            reason=(ensemble.summary.get("reason") or ensemble.convergence.reason).rstrip("."),
            level=f"{findings.OUTLIER_LEVEL:.0%}",
            joint_headline=findings.joint_headline,
            wording=wording,
            typical=list(_typical_seats(found)),
            sampler=list(summary._sampler(ensemble.summary)),
            distribution=[*summary._distribution(ensemble), *_space(found)],
            notices=list(dict.fromkeys(notices)),
            repeat=repeating(settings, command, runs, ensemble, found._added),
        )


def _typical_seats(found: Comparison) -> Iterator[tuple[str, str]]:
    """A headline and a sentence per election, for a report with no plan to judge."""
    for name, it in found._told.items() if found.draws else ():
        low, median, high = middle(found.draws[f"{name} seats"])
        span = f"{low:.0f}" if low == high else f"{low:.0f} to {high:.0f}"
        districts = found._measurer.districts
        yield (
            f"A typical plan gives {it.parties[0]} {median:.0f} of the {districts} districts",
            f"That is the median under {it.title}. At least 95% of the plans give {span}.",
        )


def _space(found: Comparison) -> Iterator[tuple[str, str]]:
    bounds = sorted({tuple(map(float, it)) for it in found.ensemble.asked.population.bounds})
    spans = "; ".join(f"{lower:,.2f} to {upper:,.2f}" for lower, upper in bounds)
    yield "Population", f"{spans} per district"
    yield "Adjacency", f"{len(found.ensemble.map.edges):,} pairs of neighbouring units"
