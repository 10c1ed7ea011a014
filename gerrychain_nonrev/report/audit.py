"""An audit: one plan's findings under several distributions, and whether they agree."""

import os
import textwrap
from collections.abc import Iterator
from functools import cached_property
from typing import Self

import pandas as pd

from ..auditing.distributions import MATCHED, TITLES
from ..auditing.results import AuditResults
from ..terminal import command_line, printable
from . import conclusions, findings, wording
from .additions import Additions
from .comparison import Comparison
from .findings import Finding
from .updaters import Updaters

_WIDTH = 100


class Audit:
    """A run for each of four distributions. `audit` returns one, and `Audit.open` reads one back.

    Attributes:
        runs: each `Ensemble` by its folder's name, "matched" first; empty until weights are fitted.
        folder: where the audit is stored, or None.
    """

    def __init__(
        self,
        results: AuditResults,
        added: Additions | None = None,
        updaters: Updaters | None = None,
    ) -> None:
        self._results, self.runs, self.folder = results, results.runs, results.folder
        self._record, self._added, self._updaters = results.record, added, updaters

    @classmethod
    def open(cls, folder: str | os.PathLike[str]) -> Self:
        """Read a stored audit as of its runs' last checkpoints."""
        return cls(AuditResults.open(folder))

    @property
    def converged(self) -> bool:
        """Whether every distribution has a run that has converged."""
        return self._results.converged

    @cached_property
    def comparisons(self) -> dict[str, Comparison]:
        """Each run's statistics and findings."""
        return {
            name: Comparison(run, self._added, self._updaters) for name, run in self.runs.items()
        }

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per plan, election and distribution, with the figures of its `Finding`."""
        columns = ["verdict", "by_votes", "as_distant", "seat_gain"]
        rows = [
            [it.plan, it.election, name, *(getattr(it, column) for column in columns)]
            for name, found in self.comparisons.items()
            for it in found.findings
        ]
        index = ["plan", "election", "distribution"]
        table = pd.DataFrame(rows, columns=index + columns)
        return table.sort_values(index[:2], kind="stable").set_index(index)

    def __str__(self) -> str:
        blocks = [] if self.converged else ["NOT CONVERGED: do not rely on these figures."]
        blocks += self._results.shortfalls()
        for plan in self._main.plans if self._main.draws else ():
            blocks += [self._headline(plan) + ".", self._grid(plan)]
            blocks += [" ".join(it) for it in self._conclusions(plan)]
            blocks += [f"Caution about {plan}, under {it}" for it in self._cautions(plan)]
        blocks += [self._distributions()] if self._main.draws else []
        wrapped = (it if "\n" in it else textwrap.fill(it, _WIDTH) for it in blocks)
        return printable("\n\n".join(wrapped), keep="\n")

    def __repr__(self) -> str:
        verdict = "converged" if self.converged else "not converged"
        return f"<Audit of {self._record.plan.name}: {len(self.runs)} runs, {verdict}>"

    def _with(self, added: Additions, updaters: Updaters | None = None) -> Self:
        is_same = added == (self._added or Additions())
        if is_same and not (updaters or self._updaters):
            return self  # which may have measured its runs already
        return type(self)(self._results, added, updaters)

    @cached_property
    def _main(self) -> Comparison:
        return self.comparisons.get(MATCHED) or Comparison(self._results.main_run, self._added)

    def _row(self, plan: str, election: str) -> list[Finding]:
        """A finding for each distribution, even for one that has no plans yet."""
        found = {
            name: it
            for name, comparison in self.comparisons.items()
            for it in comparison.findings
            if (it.plan, it.election) == (plan, election)
        }
        absent = Finding(plan, election, "unconverged", ())
        return [found.get(name, absent) for name in self._record.weights]

    def _headline(self, plan: str) -> str:
        name, like = map(findings.plan_name, (plan, self._record.like.name))
        if not self.converged:
            return f"No conclusion about plan {name}: the audit has not converged"
        claim = conclusions.claim([self._row(plan, election) for election in self._main._told])
        if not self._main.cautions[plan]:
            return f"Plan {name} {claim}"
        lead = "Even the fitted distribution" if like == name else f"The distribution like {like}"
        return f"{lead} could hardly produce plan {name}, which {claim}"

    def _conclusions(self, plan: str) -> Iterator[tuple[str, str, str]]:
        """For each election: its title, whether the verdicts agree, and who gains."""
        seat = "district" if self._record.settings.population.members else "seat"
        for name, election in self._main._told.items() if self.converged else ():
            row = self._row(plan, name)
            gains = [it.seat_gain or 0.0 for it in row]
            gain = conclusions.gain(gains, election.parties, seat)
            yield f"{election.title}:", conclusions.agreement(row), gain

    def _cautions(self, plan: str) -> Iterator[str]:
        """Each caution once, after the distributions under which it holds."""
        under: dict[str, list[str]] = {}
        for name, found in self.comparisons.items():
            for caution in found.cautions[plan]:
                under.setdefault(caution, []).append(f"\u201c{TITLES[name]}\u201d")
        by_place: dict[str, list[str]] = {}
        for caution, titles in under.items():
            where = "every distribution" if len(titles) == len(self.runs) else " and ".join(titles)
            by_place.setdefault(where, []).append(caution)
        return (f"{where}: {' '.join(cautions)}" for where, cautions in by_place.items())

    def _as_distant(self, finding: Finding, run: str) -> str | None:
        if finding.as_distant is None:
            return None
        return f"{round(finding.as_distant * len(self.runs[run])):,} of {len(self.runs[run]):,}"

    def _grid(self, plan: str) -> str:
        table = [["Election", "Distribution", "Verdict", "As distant", "Seats"]]
        for name, election in self._main._told.items():
            for run, it in zip(self._record.weights, self._row(plan, name), strict=True):
                title, share = election.title * (run == MATCHED), self._as_distant(it, run) or "-"
                gain = findings.gain_in_brief(it.seat_gain, election.parties)
                table.append([title, TITLES[run], findings.brief(it), share, gain])
        return _aligned(table)

    def _distributions(self) -> str:
        counts = wording.matched_counts(self._main._measurer.regions)
        table = [["Distribution", *map(wording.capitalised, counts.values()), "Flags"]]
        for name, found in self.comparisons.items():
            cells = [wording.mean_and_sd(found.draws[it]) if found.draws else "-" for it in counts]
            table.append([TITLES[name], *cells, command_line(self._record.weights[name].flags())])
        for plan, values in self._main.values.items():
            table.append([f"Plan {plan}", *(f"{values[it]:,.0f}" for it in counts), ""])
        return _aligned(table)


def _aligned(table: list[list[str]]) -> str:
    table = [[printable(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
