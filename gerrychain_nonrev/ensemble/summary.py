"""The summary that the command prints."""

import math
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import counted, listed
from ..maps import Plan
from ..statistics.keys import CutEdges, ExpectedSeats, RankedShare, Score, ShareDistance, Statistic
from ..statistics.units import Subject
from ..statistics.watched import TIED_SHARE
from ..terminal import printable
from .diagnostics import FIXED, OK, Convergence, Row, rhat_text
from .kept import KeptPlans

#: A label, and the text beside it.
Fact = tuple[str, str]

_WIDTH = 100
_MOST_PLANS = 3


def describe(ensemble: KeptPlans, convergence: Convergence) -> str:
    """Write the summary: convergence, the distribution, the table, the sampler and remarks."""
    has_table = len(ensemble) > 0 and len(convergence.rows) > 0
    blocks = [
        _headline(ensemble, convergence),
        _labelled(distribution_facts(ensemble)),
        _table(ensemble, convergence.rows) if has_table else "",
        _labelled(sampler_facts(ensemble.summary)),
        _labelled(_remarks(ensemble)),
    ]
    return "\n\n".join(block for block in blocks if block)


def _headline(ensemble: KeptPlans, convergence: Convergence) -> str:
    reason = (ensemble.summary.get("reason") or convergence.reason).rstrip(".")
    if ensemble.converged:
        return _wrapped(f"Converged: {reason}.")
    if not ensemble.summary.get("finished"):
        so_far = f" So far, {reason}." if len(ensemble) else ""
        text = f"the run has not finished; if it was stopped, resume it.{so_far}"
    else:
        text = f"{reason}."
    caution = " Do not rely on the figures below." if len(ensemble) else ""
    return _wrapped(f"NOT CONVERGED: {text}{caution}")


def _remarks(ensemble: KeptPlans) -> list[Fact]:
    remarks = [("Note", text) for text in ensemble.summary.get("notices") or ()]
    remarks += [("Advice", text) for text in ensemble.summary.get("advice") or ()]
    if ensemble.folder is not None:
        remarks.append(("Stored in", str(ensemble.folder)))
    return remarks


def distribution_facts(ensemble: KeptPlans) -> list[Fact]:
    """State how many plans there are, and the distribution that they were drawn from."""
    rule = ensemble.asked.population
    score = ensemble.asked.score
    seed = ensemble.asked.sampling.seed
    chains, draws, units = ensemble.shape

    origin = f"{draws:,} from each of {counted(chains, 'chain')}"
    if seed is not None:
        origin += f", seed {seed}"
    districts = f"{rule.districts} contiguous districts of {units:,} units"
    if rule.members:
        districts += f", electing {', '.join(map(str, rule.members))} members"
    if rule.tolerance is not None:
        tolerance = f"{100 * rule.tolerance:g}%"
        districts += f", each within {tolerance} of its ideal population ({rule.column})"
    if score.formula in ("", "0"):
        weights = "every valid plan is equally likely"
    else:
        weights = f"in proportion to exp(-score), where score = {score.formula}"
    return [
        ("Plans", f"{len(ensemble):,} ({origin})"),
        ("Districts", districts),
        *(("Constraint", constraint) for constraint in score.constraints),
        ("Weights", weights),
    ]


def judged_draws_note(ensemble: KeptPlans) -> str:
    """Say which draws R-hat and ESS describe, if those are more than the plans that are kept."""
    if ensemble.judged_count == len(ensemble):
        return ""
    return (
        f"R-hat and ESS are of the {ensemble.judged_count:,} draws that were judged. Every other "
        f"figure rests on the {len(ensemble):,} plans that were kept."
    )


# The table of watched statistics


@dataclass(frozen=True)
class _GivenPlan:
    """A plan that has a column in the table."""

    name: str
    values: dict[Statistic, float]
    undefined: set[Subject]  # those of which some district has no share

    def value(self, key: Statistic) -> float:
        return self.values.get(key, math.nan)

    def is_outside(self, key: Statistic, row: Row) -> bool:
        """Say whether its value lies outside the middle 95% of the sampled plans."""
        if isinstance(key, RankedShare) and key.subject in self.undefined:
            return False  # the series rank such a district as a tie, so the ranks do not match
        value = self.value(key)
        slack = 1e-9 * max(1.0, abs(value))
        return value < row.low - slack or value > row.high + slack


def _table(ensemble: KeptPlans, rows: Sequence[Row]) -> str:
    rule = ensemble.asked.population
    keys = ensemble.watcher.keys_named(row.name for row in rows)
    # Convergence needs dozens of measures of geography, and none means much to a reader.
    geography = [row for row in rows if keys[row.name].is_geography]
    shown = {keys[row.name]: row for row in rows if not keys[row.name].is_geography}
    series = {key: ensemble.series[key.name] for key in shown}
    comparable = [plan for plan in ensemble.plans.values() if plan.districts == rule.districts]
    given = [_measured(plan, ensemble, series) for plan in comparable[:_MOST_PLANS]]

    plan_names = [f"{plan.name} " for plan in given]  # the space stands over a value's asterisk
    table = [["Statistic", "Mean", "Error", "95% of plans", *plan_names, "R-hat", "ESS", ""]]
    share_errors = [100 * row.mcse for key, row in shown.items() if _is_share(key)]
    share_digits = max([2, *(_digits(error, 1) for error in share_errors)])
    table += [_cells(key, row, given, share_digits) for key, row in shown.items()]
    if geography:
        table.append(["geography", *[""] * (3 + len(given)), *_checks(geography)])
    notes = " ".join(_notes(ensemble, shown, given, len(geography)))
    return "\n".join([*_aligned(table), "", _wrapped(notes)])


def _measured(
    plan: Plan, ensemble: KeptPlans, series: Mapping[Statistic, np.ndarray]
) -> _GivenPlan:
    """Measure the statistics of `series` on a given plan, leaving an undefined share undefined."""
    watcher = ensemble.watcher
    keys = [key for key in watcher.keys if key in series]
    values = watcher.measurer.measure_plan(keys, plan)
    for distance in watcher.distances:
        if distance in series:
            values[distance] = float(distance.between(values, series))
    score = (ensemble.summary.get("plan_scores") or {}).get(plan.name)
    if score is not None:
        values[Score()] = score
    shares = [key for key in keys if isinstance(key, RankedShare)]
    undefined = {key.subject for key in shares if math.isnan(values[key])}
    return _GivenPlan(plan.name, values, undefined)


def _is_share(key: Statistic) -> bool:
    return isinstance(key, RankedShare | ShareDistance)


def _digits(error: float, figures: int) -> int:
    """Count the decimal places that show so many figures of an error."""
    if not error > 0:
        return 2
    return min(6, max(0, figures - 1 - math.floor(math.log10(error))))


def _cells(key: Statistic, row: Row, given: Sequence[_GivenPlan], share_digits: int) -> list[str]:
    """Write one statistic's line. A mean has more digits than a single plan's value."""
    style = "%" if _is_share(key) else "f"
    if _is_share(key):
        mean_digits = share_digits
        plan_digits = 1
    else:
        mean_digits = _digits(row.mcse, 2)
        plan_digits = 0 if key == CutEdges() else max(0, mean_digits - 1)

    def number(value: float, digits: int) -> str:
        return f"{value:,.{digits}{style}}" if math.isfinite(value) else "-"

    cells = [
        row.name,
        number(row.mean, mean_digits),
        number(row.mcse, mean_digits),
        f"{number(row.low, plan_digits)} to {number(row.high, plan_digits)}",
    ]
    for plan in given:
        mark = "*" if plan.is_outside(key, row) else " "
        cells.append(number(plan.value(key), plan_digits) + mark)
    return cells + _checks([row])


def _checks(rows: Sequence[Row]) -> list[str]:
    """Give the worst R-hat and ESS of some statistics, and whatever is wrong with them."""
    rhats = [row.rhat for row in rows if not math.isnan(row.rhat)]
    sizes = [row.ess for row in rows if not math.isnan(row.ess)]
    statuses = {row.status for row in rows}
    return [
        rhat_text(max(rhats)) if rhats else "-",
        f"{int(min(sizes)):,}" if sizes else "-",
        FIXED if statuses == {FIXED} else ", ".join(sorted(statuses - {OK, FIXED})),
    ]


def _aligned(table: list[list[str]]) -> Iterator[str]:
    """Set names to the left and figures to the right, with any status after them."""
    table = [[printable(cell) for cell in row] for row in table]
    name_width, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
    for name, *figures, status in table:
        yield "  ".join([name.ljust(name_width), *map(str.rjust, figures, widths), status]).rstrip()


def _notes(
    ensemble: KeptPlans,
    shown: Mapping[Statistic, Row],
    given: Sequence[_GivenPlan],
    geography_count: int,
) -> Iterator[str]:
    """Give the sentences that explain the table."""
    yield "Error is the Monte Carlo standard error of the mean."
    if judged := judged_draws_note(ensemble):
        yield judged
    for key in shown:
        if isinstance(key, ExpectedSeats):
            party = key.elections[0].party_titles[0]
            elections = counted(len(key.elections), "election")
            yield f"{key.name} are those of {party}, over {elections}."
    for election in ensemble.asked.subjects.elections:
        first, second = election.columns
        lowest = RankedShare(election, 1).name
        yield f"'{lowest}' is {first} / ({first} + {second}) in its lowest district."
    for group in ensemble.asked.subjects.groups:
        lowest = RankedShare(group, 1).name
        yield f"'{lowest}' is {group.part} / {group.total} in its lowest district."
    if any(isinstance(key, ShareDistance) for key in shown):
        yield "share_distance is how far a plan's ranked shares lie from the mean ones."
    if geography_count:
        yield (
            f"Geography is the worst of {geography_count} measures of where the districts lie; "
            "Ensemble.diagnostics() lists them."
        )
    if any(plan.is_outside(key, row) for plan in given for key, row in shown.items()):
        yield "* marks a value outside the middle 95% of the plans."
    if any(plan.undefined for plan in given):
        yield (
            "A given plan's district with no votes, or none of a group's total, has no share and "
            f"ranks last; in the sampled plans' columns such a district counts as {TIED_SHARE:.0%}."
        )
    given_names = [plan.name for plan in given]
    left_out = [name for name in ensemble.plans if name not in given_names]
    if left_out:
        yield f"Not shown: {listed(left_out)}."


# The lines on the sampler


def sampler_facts(summary: Mapping[str, Any]) -> list[Fact]:
    """State how the sampler fared, as far as a run's summary records it."""
    facts = {
        "Method": _phrases(
            summary, method=str, steps=lambda steps: _count(steps, "step"), seconds=_duration
        ),
        "Moves": _phrases(
            summary,
            acceptance=lambda share: f"{_percent(share)} accepted",
            merge_acceptance=lambda share: f"{_percent(share)} of merges accepted",
            persistence=lambda steps: f"momentum lasts {steps:,.1f} steps",
            inside_share=lambda share: f"{_percent(share)} of steps within the population bounds",
        ),
        "Ladder": _ladder(summary.get("ladder") or {}),
        "Walk": _phrases(
            summary.get("walk") or {},
            cut_weights=lambda weights: f"through {len(weights)} weights on cut edges",
            shares=lambda shares: f"{_span(shares)} of the steps on each",
            round_trips=_round_trips,
        ),
        "Diversity": _phrases(
            summary,
            distinct_plans=lambda share: f"{_percent(share)} of plans are distinct",
            plan_distance=lambda share: f"two plans place {_percent(share)} of people differently",
        ),
        "Stand-in": _stand_in(summary.get("guide") or {}),
    }
    return [(label, text) for label, text in facts.items() if text]


def _ladder(ladder: Mapping[str, Any]) -> str:
    if len(ladder.get("cut_weight") or ()) == 1:
        return "one rung"
    return _phrases(
        ladder,
        cut_weight=lambda weights: _count(len(weights), "rung"),
        swap_rates=lambda rates: f"{_span(rates)} of swaps accepted",
        round_trips=_round_trips,
    )


def _round_trips(by_chain: Sequence[int]) -> str:
    return f"round trips by chain: {listed(f'{trips:,}' for trips in by_chain)}"


def _stand_in(stand_in: Mapping[str, Any]) -> str:
    if stand_in.get("formula") == "0":
        no_fit = {"formula": "no built-in term imitates the Python score", "r_squared": None}
        stand_in = {**stand_in, **no_fit}
    return _phrases(
        stand_in,
        formula=str,
        r_squared=lambda share: f"explains {_percent(share)} of the Python score's variance",
        residual_sd=lambda sd: f"residual sd {sd:.2g}",
        bounds=lambda bounds: f"constraints taken for {' and '.join(bounds)}",
        block_length=lambda steps: f"blocks of {_count(steps, 'step')}",
        block_acceptance=lambda share: f"{_percent(share)} of blocks accepted",
        swap_acceptance=lambda share: f"{_percent(share)} of the stand-in's plans accepted",
    )


def _phrases(record: Mapping[str, Any], **wordings: Callable[[Any], str]) -> str:
    """Word each figure of a record that is there: an interrupted run may lack any."""
    recorded = [field for field in wordings if record.get(field) not in (None, [])]
    return ", ".join(wordings[field](record[field]) for field in recorded)


# Text


def _wrapped(text: str, lead: str = "") -> str:
    return textwrap.fill(
        printable(text),
        _WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _labelled(facts: Sequence[Fact]) -> str:
    return "\n".join(_wrapped(text, f"{label:<13}") for label, text in facts)


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if 0.1 <= share <= 0.99 else f"{100 * share:.3g}%"


def _span(shares: Sequence[float]) -> str:
    low = _percent(min(shares))
    high = _percent(max(shares))
    return low if low == high else f"{low} to {high}"


def _count(number: float, noun: str) -> str:
    return counted(round(number), noun)


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
