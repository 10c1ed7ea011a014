"""An audit: one plan's findings under several distributions, and whether they agree."""

import os
import textwrap
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Self

import pandas as pd

from ..ensemble import Ensemble
from ..ensemble.audits import MATCHED, TITLES, AuditRecord
from ..ensemble.layout import RUN
from ..ensemble.store import RunStore
from ..terminal import command_line, printable
from . import findings, wording
from .additions import Additions
from .comparison import Comparison
from .findings import Finding
from .updaters import Updaters

_WIDTH = 100
_HALF_A_SEAT = 0.5


class Audit:
    """A run for each of four distributions. `audit` returns one, and `Audit.open` reads one back.

    Attributes:
        runs: each `Ensemble` by its folder's name, "matched" first; empty until weights are fitted.
        folder: where the audit is stored, or None.
    """

    def __init__(
        self,
        record: AuditRecord,
        runs: dict[str, Ensemble],
        folder: Path | None,
        added: Additions | None = None,
        updaters: Updaters | None = None,
    ) -> None:
        self.runs, self.folder = runs, folder
        self._record, self._added, self._updaters = record, added, updaters

    @classmethod
    def open(cls, folder: str | os.PathLike[str]) -> Self:
        """Read a stored audit as of its runs' last checkpoints."""
        path = Path(os.path.expanduser(folder)).absolute()
        record = AuditRecord.read(path)
        begun = (name for name in record.weights if (path / name / RUN).exists())
        return cls(record, {name: Ensemble.open(path / name) for name in begun}, path)

    @property
    def converged(self) -> bool:
        """Whether every distribution has a run that has converged."""
        is_whole = bool(self.runs) and self.runs.keys() == self._record.weights.keys()
        return is_whole and all(run.converged for run in self.runs.values())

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
        blocks = [] if self.converged else [f"NOT CONVERGED: {self._why_unconverged}."]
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
        if not (added.plans or updaters or self._updaters) and added == (
            self._added or Additions()
        ):
            return self  # which may have measured its runs already
        return type(self)(self._record, self.runs, self.folder, added, updaters)

    @cached_property
    def _main_run(self) -> Ensemble:
        """The matched run, or until there is one, a run of the same map that has no plans."""
        if MATCHED in self.runs:
            return self.runs[MATCHED]
        record = self._record
        return RunStore.create(
            None, record.unit_map, vars(record.settings), [record.plan]
        ).ensemble()

    @cached_property
    def _main(self) -> Comparison:
        return self.comparisons.get(MATCHED) or Comparison(self._main_run, self._added)

    @property
    def _why_unconverged(self) -> str:
        if not self._record.weights:
            return "the audit stopped before it had fitted its weights; resume it with more time"
        late = (
            it for it in self._record.weights if not (it in self.runs and self.runs[it].converged)
        )
        return f"resume the audit, to finish these runs: {', '.join(late)}"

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
        rows = [self._row(plan, election) for election in self._main._told]
        name, count = findings.plan_name(plan), len(self._record.weights)
        if not self.converged:
            return f"No conclusion about plan {name}: the audit has not converged"
        agreed = [_agreed(row) for row in rows]
        every, several = f"under all {count} distributions", len(rows) > 1
        if set(agreed) == {"undefined"}:
            return rows[0][0].headline
        if set(agreed) == {"outlier"}:
            claim = f"is an outlier {every}" + f", in each of {len(rows)} elections" * several
        elif set(agreed) == {"typical"}:
            claim = f"is not an outlier under any of the {count} distributions"
            claim += ", in any election" * several
        elif several and "outlier" in agreed:
            claim = f"is an outlier {every} in {agreed.count('outlier')} of {len(rows)} elections"
        elif several:
            unsettled = len(rows) - agreed.count("typical")
            claim = (
                f"gets no firm verdict on being an outlier in {unsettled} of {len(rows)} elections"
            )
        else:
            claim = f"gets no firm verdict: it is an outlier under {_outliers(rows[0])}"
        if not self._main.cautions[plan]:
            return f"Plan {name} {claim}"
        like = findings.plan_name(self._record.like.name)
        lead = "Even the fitted distribution" if like == name else f"The distribution like {like}"
        return f"{lead} could hardly produce plan {name}, which {claim}"

    def _conclusions(self, plan: str) -> Iterator[tuple[str, str, str]]:
        """For each election: its title, whether the verdicts agree, and who gains."""
        seat = "district" if self._record.settings.members else "seat"
        for name, election in self._main._told.items() if self.converged else ():
            row = self._row(plan, name)
            gains = [it.seat_gain or 0.0 for it in row]
            yield f"{election.title}:", _agreement(row), _gain(gains, election.parties, seat)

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
            for at, (run, it) in enumerate(
                zip(self._record.weights, self._row(plan, name), strict=True)
            ):
                share = self._as_distant(it, run) or "-"
                gain = findings.gain_in_brief(it.seat_gain, election.parties)
                table.append(
                    [election.title * (not at), TITLES[run], findings.brief(it), share, gain]
                )
        return _aligned(table)

    def _distributions(self) -> str:
        counts = wording.matched_counts(self._main._measurer.regions)
        table = [["Distribution", *map(wording.capitalised, counts.values()), "Flags"]]
        for name, found in self.comparisons.items():
            cells = [wording.mean_and_sd(found.draws[it]) if found.draws else "-" for it in counts]
            table.append([TITLES[name], *cells, command_line(self._record.weights[name].flags)])
        for plan, values in self._main.values.items():
            table.append([f"Plan {plan}", *(f"{values[it]:,.0f}" for it in counts), ""])
        return _aligned(table)


def _aligned(table: list[list[str]]) -> str:
    table = [[printable(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)


def _agreed(row: Sequence[Finding]) -> str | None:
    verdicts = {it.by_votes for it in row}
    return verdicts.pop() if len(verdicts) == 1 else None


def _outliers(row: Sequence[Finding]) -> str:
    verdicts = [it.by_votes for it in row]
    text = f"{verdicts.count('outlier') or 'none'} of the {len(row)} distributions"
    near = verdicts.count("borderline")
    return text + (f", and borderline under {near}" if near else "")


def _agreement(row: Sequence[Finding]) -> str:
    verdicts = {it.by_votes for it in row}
    if agreed := {"outlier": "an outlier", "typical": "not an outlier"}.get(_agreed(row) or ""):
        return f"The verdicts agree that it is {agreed}."
    if "undefined" in verdicts:
        return "There is no full verdict, since some districts cast no votes."
    tally = f"it is an outlier under {_outliers(row)}"
    if {"outlier", "typical"} <= verdicts:
        return f"The verdicts disagree, so the finding hangs on the weights: {tally}."
    return f"The verdicts do not fully agree: {tally}. A higher --min-ess may settle them."


def _gain(gains: Sequence[float], parties: Sequence[str], seat: str) -> str:
    low, high = min(gains), max(gains)
    if round(max(-low, high), 1) < _HALF_A_SEAT:
        return f"Neither party gains as much as half a {seat} on the average sampled plan."
    if low < 0 < high:
        return (
            f"Who gains depends on the distribution: from {-low:.1f} {seat}s for {parties[1]} "
            f"to {high:.1f} for {parties[0]}."
        )
    ends = dict.fromkeys(f"{it:.1f}" for it in sorted(map(abs, (low, high))))
    return (
        f"The gain goes to {parties[low < 0]}: {' to '.join(ends)} {seat}s more than in the "
        "average sampled plan."
    )
