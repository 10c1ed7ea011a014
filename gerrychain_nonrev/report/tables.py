"""The page's tables, as text."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ..auditing.distributions import TITLES
from ..ensemble import diagnostics
from ..terminal import command_line
from . import findings, wording
from .audit import Audit
from .comparison import Comparison, middle

MOST_DIAGNOSTICS = 16
_SAMPLED = ["Sampled median", "95% of sampled plans"]
_TAILS = ["Plans at or below it", "Plans at or above it"]


@dataclass
class Table:
    """A row of one cell heads those after it. A line break in a cell sets off small print."""

    caption: str
    head: list[str]
    rows: list[list[str]]
    kind: str = ""  # for the style sheet
    number: int = 0  # on the page


def statistics(found: Comparison, parts: Mapping[str, Sequence[str]], what: str) -> list[Table]:
    """One for each plan, with the statistics of each part under its heading."""
    tables = []
    for plan in found.plans or (None,):
        rows = []
        for heading, names in parts.items():
            rows += [[heading]] if len(parts) > 1 else []
            for name in names:
                own = [] if plan is None else [found._shown[name].show(found.values[plan][name])]
                tails = [] if plan is None else _tails(found, plan, name)
                rows.append([found._shown[name].label, *own, *_spread(found, name), *tails])
        if plan is None:
            tables.append(Table(f"{what}.", ["Statistic", *_SAMPLED], rows))
        else:
            tables.append(
                Table(f"{what}: plan {plan}.", ["Statistic", plan, *_SAMPLED, *_TAILS], rows)
            )
    return tables


def districts(found: Comparison, by: str, what: str) -> list[Table]:
    """Each plan's districts beside those of the same rank, or with no plan, the ranks alone."""
    ranks = found._ranks(f"{by} share")
    if not found.plans:
        return statistics(found, {"": ranks}, what)
    tables = []
    for plan in found.plans:
        rows = [
            [
                str(label),
                str(rank),
                found._shown[name].show(share),
                *_spread(found, name),
                *_tails(found, plan, name, with_interval=False),
                pattern,
            ]
            for name, (label, rank, share, pattern) in zip(
                ranks,
                found.districts(plan, by)[["rank", "share", "pattern"]].itertuples(),
                strict=True,
            )
        ]
        head = ["District", "Rank", "Its share", *_SAMPLED, *_TAILS, "Pattern"]
        tables.append(Table(f"{what}: plan {plan}.", head, rows, "districts"))
    return tables


def _spread(found: Comparison, name: str) -> list[str]:
    low, median, high = map(found._shown[name].show, middle(found.draws[name]))
    return [median, low if low == high else f"{low} to {high}"]


def _tails(found: Comparison, plan: str, name: str, with_interval: bool = True) -> list[str]:
    if (place := found._percentile(plan, name)) is None:
        return ["-", "-"]
    if place.tied == 1:
        return ["all tie"] * 2
    words = map(place.in_words, (place.at_or_below, place.at_or_above))
    return [it if with_interval else it.partition(" (")[0] for it in words]


def elections(found: Comparison, plan: str) -> Table:
    """The findings on one plan, a row for each election."""
    rows = []
    for finding in found._findings_on(plan):
        name, election = finding.election, found._told[finding.election]
        place = found._percentile(plan, f"{name} share_distance")
        rows.append(
            [
                election.title,
                findings.brief(finding),
                place.in_words(place.at_or_above) if place else "-",
                f"{found.values[plan][f'{name} seats']:.0f} to {election.parties[0]}",
                f"{found.draws[f'{name} seats'].mean():.1f}",
                findings.gain_in_brief(finding.seat_gain, election.parties),
            ]
        )
    head = ["Election", "Verdict", "Plans as distant", "Districts", "Sampled mean", "Gain"]
    return Table(f"Plan {plan} in each election.", head, rows)


def verdicts(audit: Audit, plan: str) -> Table:
    def cell(finding: findings.Finding, run: str, parties: Sequence[str]) -> str:
        if not (count := audit._as_distant(finding, run)):
            return findings.brief(finding)
        gain = findings.gain_in_brief(finding.seat_gain, parties)
        return f"{findings.brief(finding)}\n{count} as distant\n{gain}"

    runs = list(audit._record.weights)
    rows = [
        [
            it.title,
            *(cell(*each, it.parties) for each in zip(audit._row(plan, name), runs, strict=True)),
        ]
        for name, it in audit._main._told.items()
    ]
    caption = (
        f"Verdicts on plan {plan}, by election and distribution. Under each is the number of "
        "sampled plans whose vote shares are as far from typical, and the seats that a party gains "
        "on their average."
    )
    return Table(caption, ["Election", *(TITLES[it] for it in runs)], rows, "verdicts")


def distributions(audit: Audit) -> Table:
    shared = wording.shared_weights(audit.runs.values())
    counts = wording.matched_counts(audit._main._measurer.regions)
    rows = [
        [
            TITLES[name],
            " ".join(it for it in wording.weights(found.ensemble.asked) if it not in shared)
            + f"\n{command_line(audit._record.weights[name].flags())}",
            *(wording.mean_and_sd(found.draws[it]) if found.draws else "-" for it in counts),
        ]
        for name, found in audit.comparisons.items()
    ]
    for plan, values in audit._main.values.items():
        rows.append([f"Plan {plan}", "", *(f"{values[it]:,.0f}" for it in counts)])
    head = ["Distribution", "Its own weights", *map(wording.capitalised, counts.values())]
    caption = "The distributions, with the mean and standard deviation of their plans' shapes."
    return Table(caption, head, rows, "wordy")


def runs(audit: Audit) -> Table:
    rows = [
        [
            TITLES[name],
            wording.capitalised(audit._results.standing(name)) + ".",
            "Yes" if run.converged else "No",
            f"{len(run):,}",
        ]
        for name, run in audit.runs.items()
    ]
    return Table("The runs.", ["Distribution", "Checks", "Converged", "Plans"], rows, "wordy")


def checks(diagnosed: pd.DataFrame) -> Table:
    rows = [
        [
            str(name),
            "-" if math.isnan(row.rhat) else diagnostics.rhat_text(row.rhat),
            "-" if math.isnan(row.ess) else f"{int(row.ess):,}",
            row.status,
        ]
        for name, row in diagnosed.iterrows()
    ]
    rows.sort(key=lambda row: row[-1] in (diagnostics.OK, diagnostics.FIXED))
    some = f"worst {MOST_DIAGNOSTICS} of the {len(rows)} " if len(rows) > MOST_DIAGNOSTICS else ""
    caption = f"The {some}statistics watched."
    return Table(caption, ["Statistic", "R-hat", "ESS", "Status"], rows[:MOST_DIAGNOSTICS])
