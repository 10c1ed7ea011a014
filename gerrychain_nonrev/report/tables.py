"""The page's tables, as text."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..auditing.distributions import TITLES
from ..auditing.results import AuditResults
from ..ensemble import diagnostics
from ..findings.audit_numbers import AuditNumbers
from ..findings.percentile import Percentile, Spread, spread
from ..findings.run_numbers import RunNumbers
from ..findings.verdicts import Judgement
from ..statistics.keys import Statistic
from ..statistics.units import Subject
from ..terminal import command_line
from . import audit_words, sentences, wording
from .finding import verdict_in_brief
from .labels import Label, label_of
from .names import election_title, pattern_name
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
    """A row's heading and its cells. A row with no cells heads the rows after it."""

    heading: str
    cells: list[Cell]


@dataclass
class Table:
    """A table of the page."""

    caption: str
    head: list[str]
    kind: str = ""  # its class in the style sheet
    rows: list[Row] = field(default_factory=list)
    number: int = 0  # on the page

    def add(self, heading: str, *cells: str | Cell) -> None:
        """Append a row."""
        self.rows.append(
            Row(heading, [cell if isinstance(cell, Cell) else Cell(cell) for cell in cells])
        )


def statistics(
    numbers: RunNumbers, parts: Mapping[str, Sequence[Statistic]], caption: str
) -> list[Table]:
    """Tabulate statistics for each plan, or with no plan, for the draws alone.

    If there are several parts, each has its name as a heading.
    """
    return [_statistics(numbers, parts, caption, plan) for plan in numbers.plans or (None,)]


def _statistics(
    numbers: RunNumbers, parts: Mapping[str, Sequence[Statistic]], caption: str, plan: str | None
) -> Table:
    if plan is None:
        table = Table(f"{caption}.", ["Statistic", *_SAMPLED])
    else:
        table = Table(f"{caption}: plan {plan}.", ["Statistic", plan, *_SAMPLED, *_TAILS])
    for heading, keys in parts.items():
        if len(parts) > 1:
            table.add(heading)
        for key in keys:
            label = label_of(key)
            sampled = _spread_cells(label, spread(numbers.draws[key]))
            if plan is None:
                table.add(label.text, *sampled)
            else:
                own = label.show(numbers.values[plan][key])
                table.add(label.text, own, *sampled, *_tail_cells(numbers.percentile(plan, key)))
    return table


def districts(numbers: RunNumbers, subject: Subject, caption: str) -> list[Table]:
    """Tabulate each plan's districts beside those of the same rank, or else the ranks alone."""
    if not numbers.plans:
        return statistics(numbers, {"": numbers.ranks(subject)}, caption)
    return [_districts(numbers, subject, caption, plan) for plan in numbers.plans]


def _districts(numbers: RunNumbers, subject: Subject, caption: str, plan: str) -> Table:
    head = ["District", "Rank", "Its share", *_SAMPLED, *_TAILS, "Pattern"]
    table = Table(f"{caption}: plan {plan}.", head, "districts")
    for district in numbers.ranked_districts(plan, subject):
        label = label_of(district.key)
        table.add(
            str(district.label),
            str(district.key.rank),
            label.show(district.share),
            *_spread_cells(label, district.usual),
            *_tail_cells(district.place, with_interval=False),
            pattern_name(district),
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


def elections(numbers: RunNumbers, plan: str) -> Table:
    """Tabulate the findings on one plan, with a row for each election."""
    head = ["Election", "Verdict", "Plans as distant", "Districts", "Sampled mean", "Gain"]
    table = Table(f"Plan {plan} in each election.", head)
    for election in numbers.distinct_elections:
        judgement = numbers.judgement(plan, election)
        place = judgement.distance.place if judgement.distance else None
        seats = judgement.seats
        table.add(
            election_title(election),
            verdict_in_brief(judgement.verdict),
            share_in_words(place, place.at_or_above) if place else "-",
            f"{seats.won} to {election.parties[0]}" if seats else "-",
            f"{seats.sampled_mean:.1f}" if seats else "-",
            sentences.gain_in_brief(judgement),
        )
    return table


def verdicts(numbers: AuditNumbers, plan: str) -> Table:
    """Tabulate an audit's verdicts on one plan, by election and distribution."""
    caption = (
        f"Verdicts on plan {plan}, by election and distribution. Under each is the number of "
        "sampled plans whose vote shares are as far from typical, and the seats that a party gains "
        "on their average."
    )
    titles = [TITLES[name] for name in numbers.distributions]
    table = Table(caption, ["Election", *titles], "verdicts")
    for election in numbers.main.distinct_elections:
        judgements = numbers.judgements(plan, election).values()
        table.add(election_title(election), *map(_verdict_cell, judgements))
    return table


def _verdict_cell(judgement: Judgement) -> Cell:
    verdict = verdict_in_brief(judgement.verdict)
    count = sentences.count_as_distant(judgement)
    if count is None:
        return Cell(verdict)
    return Cell(verdict, [f"{count} as distant", sentences.gain_in_brief(judgement)])


def distributions(results: AuditResults, numbers: AuditNumbers) -> Table:
    """Tabulate an audit's distributions, with their own weights and their plans' shapes."""
    caption = "The distributions, with the mean and standard deviation of their plans' shapes."
    head = ["Distribution", "Its own weights", *audit_words.shape_headings(numbers)]
    table = Table(caption, head, "wordy")
    shared = wording.shared_weights(results.runs.values())
    for name, run in numbers.by_distribution.items():
        weights = wording.weights(run.ensemble.asked.score)
        own = " ".join(sentence for sentence in weights if sentence not in shared)
        flags = command_line(
            results.record.weights[name].flags(results.record.settings.region_files)
        )
        table.add(TITLES[name], Cell(own, [flags]), *audit_words.sampled_shapes(run))
    for plan in numbers.main.plans:
        table.add(f"Plan {plan}", "", *audit_words.plan_shapes(numbers.main, plan))
    return table


def runs(results: AuditResults) -> Table:
    """Tabulate how each run of an audit stands."""
    table = Table("The runs.", ["Distribution", "Checks", "Converged", "Plans"], "wordy")
    for name, run in results.runs.items():
        standing = f"{wording.capitalised(results.standing(name))}."
        table.add(TITLES[name], standing, "Yes" if run.converged else "No", f"{len(run):,}")
    return table


def checks(slowest_first: Sequence[diagnostics.Row]) -> Table:
    """Tabulate the worst of the watched statistics: those that fail, and then the slowest."""
    passing = (diagnostics.OK, diagnostics.FIXED)
    worst_first = sorted(slowest_first, key=lambda row: row.status in passing)
    caption = "The statistics watched."
    if len(worst_first) > MOST_DIAGNOSTICS:
        caption = f"The worst {MOST_DIAGNOSTICS} of the {len(worst_first)} statistics watched."
    table = Table(caption, ["Statistic", "R-hat", "ESS", "Status"])
    for row in worst_first[:MOST_DIAGNOSTICS]:
        rhat = "-" if math.isnan(row.rhat) else diagnostics.rhat_text(row.rhat)
        ess = "-" if math.isnan(row.ess) else f"{int(row.ess):,}"
        table.add(row.name, rhat, ess, row.status)
    return table
