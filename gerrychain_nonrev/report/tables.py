"""The page's tables, as text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..auditing.distributions import TITLES
from ..auditing.results import AuditResults
from ..ensemble import Ensemble, diagnostics
from ..findings.percentile import Percentile, Spread, spread
from ..findings.run_numbers import RunNumbers
from ..request.elections import Election
from ..statistics import reported
from ..statistics.keys import Statistic
from ..statistics.units import Subject
from . import wording
from .labels import Label, label_of, title_of
from .names import election_title, pattern_name, plan_name, plan_title
from .percentages import share_in_words

MOST_DIAGNOSTICS = 16
_SAMPLED = ["Sampled median", "95% of sampled plans"]
_TAILS = ["Plans at or below it", "Plans at or above it"]


@dataclass(frozen=True)
class Cell:
    """A cell's text, and any lines of small print beneath it."""

    text: str
    small_print: Sequence[str] = ()


@dataclass(frozen=True)
class Row:
    """A row's heading and its cells."""

    heading: str
    cells: list[Cell]


@dataclass
class Table:
    """A table of the page."""

    caption: str
    head: list[str]
    kind: str = ""  # its class in the style sheet
    rows: list[Row] = field(default_factory=list)
    number: int = 0  # on the page, if it is on one

    def add(self, heading: str, *cells: str | Cell) -> None:
        """Append a row."""
        self.rows.append(
            Row(heading, [cell if isinstance(cell, Cell) else Cell(cell) for cell in cells])
        )


def statistics(numbers: RunNumbers, keys: Sequence[Statistic], caption: str) -> list[Table]:
    """Tabulate statistics for each plan, or with no plan, for the draws alone."""
    return [_statistics(numbers, keys, caption, plan) for plan in numbers.plans or (None,)]


def _statistics(
    numbers: RunNumbers, keys: Sequence[Statistic], caption: str, plan: str | None
) -> Table:
    if plan is None:
        table = Table(f"{caption}.", ["Statistic", *_SAMPLED])
    else:
        head = ["Statistic", plan_title(plan), *_SAMPLED, *_TAILS]
        table = Table(f"{caption}: plan {plan_name(plan)}.", head)
    for key in keys:
        label = label_of(key)
        sampled = _spread_cells(label, spread(numbers.draws[key]))
        if plan is None:
            table.add(label.text, *sampled)
        else:
            own = label.show(numbers.values[plan][key])
            table.add(label.text, own, *sampled, *_tail_cells(numbers.percentile(plan, key)))
    return table


def elections(numbers: RunNumbers, plan: str | None) -> Table:
    """Tabulate the partisan measures with a row for each election, of a plan or of the draws."""
    caption = "Each election's measures: the sampled plans' median, over their middle 95%."
    if plan is not None:
        caption = (
            f"Each election's measures: plan {plan_name(plan)}, over the sampled plans' middle 95%."
        )
    head = [
        "Election",
        "Distance from typical",
        "Seats",
        "Efficiency gap",
        "Mean-median",
        "Partisan bias",
    ]
    table = Table(caption, head)
    for election in numbers.distinct_elections:
        cells = []
        for key in (numbers.distance(election), *reported.outcomes(election)):
            label = label_of(key)
            median, middle = _spread_cells(label, spread(numbers.draws[key]))
            shown = median if plan is None else label.show(numbers.values[plan][key])
            cells.append(Cell(shown, [middle]))
        table.add(election_title(election), *cells)
    return table


def districts(numbers: RunNumbers, subject: Subject, caption: str) -> list[Table]:
    """Tabulate each plan's districts beside those of the same rank, or else the ranks alone."""
    if not numbers.plans:
        return statistics(numbers, numbers.ranks(subject), caption)
    return [_districts(numbers, subject, caption, plan) for plan in numbers.plans]


def _districts(numbers: RunNumbers, subject: Subject, caption: str, plan: str) -> Table:
    head = ["District", "Rank", "Its share", *_SAMPLED, *_TAILS, "Pattern"]
    table = Table(f"{caption}: plan {plan_name(plan)}.", head, "districts")
    parties = subject.party_titles if isinstance(subject, Election) else None
    for district in numbers.ranked_districts(plan, subject):
        label = label_of(district.key)
        table.add(
            str(district.label),
            str(district.key.rank),
            label.show(district.share),
            *_spread_cells(label, district.usual),
            *_tail_cells(district.place, with_interval=False),
            pattern_name(district, parties),
        )
    return table


def _spread_cells(label: Label, sampled: Spread) -> list[str]:
    low, median, high = map(label.show, sampled)
    return [median, low if low == high else f"{low} to {high}"]


def _tail_cells(place: Percentile | None, with_interval: bool = True) -> list[str]:
    if place is None:
        return ["-", "-"]
    if place.tied == 1:
        return ["all tie", "all tie"]
    tails = (place.at_or_below, place.at_or_above)
    return [share_in_words(place, share, with_interval) for share in tails]


def runs(results: AuditResults) -> Table:
    """Tabulate how each run of an audit stands."""
    table = Table("The runs.", ["Distribution", "Checks", "Converged", "Plans"], "wordy")
    for name, run in results.runs.items():
        standing = f"{wording.capitalised(results.standing(name))}."
        table.add(TITLES[name], standing, "Yes" if run.converged else "No", f"{len(run):,}")
    return table


def checks(run: Ensemble, slowest_first: Sequence[diagnostics.Row]) -> Table:
    """Tabulate the worst of the watched statistics: those that fail, and then the slowest."""
    passing = (diagnostics.OK, diagnostics.FIXED)
    worst_first = sorted(slowest_first, key=lambda row: row.status in passing)
    caption = "The statistics watched."
    if len(worst_first) > MOST_DIAGNOSTICS:
        caption = f"The worst {MOST_DIAGNOSTICS} of the {len(worst_first)} statistics watched."
    table = Table(caption, ["Statistic", "R-hat", "ESS", "Status"])
    keys = run.watcher.keys_named(row.name for row in worst_first)
    for row in worst_first[:MOST_DIAGNOSTICS]:
        rhat = "-" if math.isnan(row.rhat) else diagnostics.rhat_text(row.rhat)
        ess = "-" if math.isnan(row.ess) else f"{int(row.ess):,}"
        table.add(title_of(keys[row.name]), rhat, ess, row.status)
    return table
