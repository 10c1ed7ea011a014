"""The summary that the command prints."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..errors import listed
from .diagnostics import FIXED, OK, Convergence, Row, rhat_text
from .kept import KeptPlans
from .watch import Watcher, is_geography, share_distance

_WIDTH = 100
_MOST_PLANS = 3


def describe(ensemble: KeptPlans, convergence: Convergence) -> str:
    summary = ensemble.summary
    remarks = [("Note", text) for text in summary.get("notices") or ()]
    remarks += [("Advice", text) for text in summary.get("advice") or ()]
    if ensemble.folder is not None:
        remarks.append(("Stored in", str(ensemble.folder)))
    blocks = [
        _headline(ensemble, convergence),
        _labelled(list(_distribution(ensemble))),
        _table(ensemble, convergence.rows) if len(ensemble) and convergence.rows else "",
        _labelled(list(_sampler(summary))),
        _labelled(remarks),
    ]
    return "\n\n".join(block for block in blocks if block)


def _printable(text: str) -> str:
    """Users' names for things must not be able to steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _wrapped(text: str, lead: str = "") -> str:
    return textwrap.fill(
        _printable(text),
        _WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _labelled(lines: Sequence[tuple[str, str]]) -> str:
    return "\n".join(_wrapped(text, f"{label:<13}") for label, text in lines)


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


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if 0.1 <= share <= 0.99 else f"{100 * share:.3g}%"


def _distribution(ensemble: KeptPlans) -> Iterator[tuple[str, str]]:
    settings = ensemble.asked
    chains, draws, units = ensemble.shape
    seed = f", seed {settings.sampling.seed}" if settings.sampling.seed is not None else ""
    yield "Plans", f"{chains * draws:,} ({draws:,} from each of {_count(chains, 'chain')}{seed})"
    text = f"{settings.population.districts} contiguous districts of {units:,} units"
    if settings.population.members:
        text += f", electing {', '.join(map(str, settings.population.members))} members"
    if settings.population.tolerance is not None:
        tolerance = f"{100 * settings.population.tolerance:g}%"
        text += f", each within {tolerance} of its ideal population ({settings.population.column})"
    yield "Districts", text
    for constraint in settings.score.constraints:
        yield "Constraint", constraint
    if settings.score.formula in ("", "0"):
        yield "Weights", "every valid plan is equally likely"
    else:
        yield "Weights", f"in proportion to exp(-score), where score = {settings.score.formula}"


def _compared(ensemble: KeptPlans) -> dict[str, dict[str, float]]:
    """The statistics of each given plan that has as many districts as the ensemble's."""
    settings = ensemble.asked
    districts = settings.population.districts
    plans = [plan for plan in ensemble.plans.values() if len(plan.labels) == districts]
    if not plans:
        return {}
    population = ensemble.map.population(settings.population.column)
    watcher = Watcher(
        ensemble.map, population, districts, ensemble.elections, ensemble.settings.get("groups")
    )
    scores = ensemble.summary.get("plan_scores") or {}
    compared = {}
    for plan in plans[:_MOST_PLANS]:
        measured = watcher.measure(np.asarray(plan.assignment)[None])
        compared[plan.name] = {name: float(values[0]) for name, values in measured.items()}
        for election in ensemble.elections:
            distance = share_distance(compared[plan.name], ensemble.series, election)
            compared[plan.name][f"{election} share_distance"] = float(distance)
        if scores.get(plan.name) is not None:
            compared[plan.name]["score"] = scores[plan.name]
    return compared


def _digits(error: float, figures: int) -> int:
    """The decimal places that show so many figures of an error."""
    return min(6, max(0, figures - 1 - math.floor(math.log10(error)))) if error > 0 else 2


def _cells(row: Row, share_digits: int | None, compared: Sequence[float]) -> list[str]:
    if share_digits is not None:
        style, digits, coarse = "%", share_digits, 1
    else:
        style, digits = "f", _digits(row.mcse, 2)
        coarse = 0 if row.name == "cut_edges" else max(0, digits - 1)

    def number(value: float, digits: int) -> str:
        return f"{value:,.{digits}{style}}" if math.isfinite(value) else "-"

    return [
        _printable(row.name),
        number(row.mean, digits),
        number(row.mcse, digits),
        f"{number(row.low, coarse)} to {number(row.high, coarse)}",
        *(number(value, coarse) + ("*" if _outside(value, row) else " ") for value in compared),
        *_checks([row]),
    ]


def _checks(rows: Sequence[Row]) -> list[str]:
    """The worst R-hat and ESS of some statistics, and whatever is wrong with them."""
    rhats = [row.rhat for row in rows if not math.isnan(row.rhat)]
    sizes = [row.ess for row in rows if not math.isnan(row.ess)]
    statuses = {row.status for row in rows}
    return [
        rhat_text(max(rhats)) if rhats else "-",
        f"{int(min(sizes)):,}" if sizes else "-",
        FIXED if statuses == {FIXED} else ", ".join(sorted(statuses - {OK, FIXED})),
    ]


def _outside(value: float, row: Row) -> bool:
    slack = 1e-9 * max(1.0, abs(value))
    return value < row.low - slack or value > row.high + slack


def _table(ensemble: KeptPlans, rows: Sequence[Row]) -> str:
    compared = _compared(ensemble)
    shares = tuple(
        f"{name} share" for name in (*ensemble.elections, *ensemble.settings.get("groups", ()))
    )
    plan_names = [_printable(str(name)) + " " for name in compared]
    table = [["Statistic", "Mean", "Error", "95% of plans", *plan_names, "R-hat", "ESS", ""]]
    share_errors = [100 * row.mcse for row in rows if row.name.startswith(shares)]
    share_digits = max([2, *(_digits(error, 1) for error in share_errors)])
    # Dozens of these serve the verdict, and none means much to a reader.
    geography = [row for row in rows if is_geography(row.name)]
    outside = False
    for row in rows:
        if row in geography:
            continue
        values = [plan.get(row.name, math.nan) for plan in compared.values()]
        outside |= any(_outside(value, row) for value in values)
        table.append(_cells(row, share_digits if row.name.startswith(shares) else None, values))
    if geography:
        table.append(["geography", *[""] * (3 + len(compared)), *_checks(geography)])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:]), status]).rstrip()
        for name, *figures, status in table
    ]
    key = ["Error is the Monte Carlo standard error of the mean."]
    for name, (first, second) in ensemble.elections.items():
        key.append(f"'{name} share 1' is {first} / ({first} + {second}) in its lowest district.")
    for name, (part, whole, *_) in ensemble.settings.get("groups", {}).items():
        key.append(f"'{name} share 1' is {part} / {whole} in its lowest district.")
    if any(row.name.endswith(" share_distance") for row in rows):
        key.append("share_distance is how far a plan's ranked shares lie from the mean ones.")
    if geography:
        key.append(
            f"Geography is the worst of {len(geography)} measures of where the districts lie; "
            "Ensemble.diagnostics() lists them."
        )
    if outside:
        key.append("* marks a value outside the middle 95% of the plans.")
    if left_out := [name for name in ensemble.plans if name not in compared]:
        key.append(f"Not shown: {listed(left_out)}.")
    return "\n".join([*lines, "", _wrapped(" ".join(key))])


def _count(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def _sampler(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    def phrases(record: dict[str, Any], **wordings: Any) -> str:
        """Word the figures that are there: an interrupted run may lack any."""
        found = ((word, record.get(key)) for key, word in wordings.items())
        return ", ".join(word(value) for word, value in found if value not in (None, []))

    guide = summary.get("guide") or {}
    if guide.get("formula") == "0":
        guide = guide | {"formula": "no built-in term imitates the Python score", "r_squared": None}
    lines = {
        "Method": phrases(
            summary, method=str, steps=lambda steps: _count(steps, "step"), seconds=_duration
        ),
        "Moves": phrases(
            summary,
            acceptance=lambda share: f"{_percent(share)} accepted",
            merge_acceptance=lambda share: f"{_percent(share)} of merges accepted",
            persistence=lambda steps: f"momentum lasts {steps:,.1f} steps",
            inside_share=lambda share: f"{_percent(share)} of steps within the population bounds",
        ),
        "Ladder": phrases(
            summary.get("ladder") or {},
            cut_weight=lambda weights: _count(len(weights), "rung"),
            swap_rates=lambda rates: f"{_span(rates)} of swaps accepted",
            round_trips=lambda trips: f"round trips by chain: {listed(f'{n:,}' for n in trips)}",
        ),
        "Diversity": phrases(
            summary,
            distinct_plans=lambda share: f"{_percent(share)} of plans are distinct",
            plan_distance=lambda share: f"two plans place {_percent(share)} of people differently",
        ),
        "Guide": phrases(
            guide,
            formula=str,
            r_squared=lambda share: f"explains {_percent(share)} of the Python score's variance",
            residual_sd=lambda sd: f"residual sd {sd:.2g}",
            bounds=lambda bounds: f"constraints taken for {' and '.join(bounds)}",
            block_length=lambda steps: f"blocks of {_count(steps, 'step')}",
            block_acceptance=lambda share: f"{_percent(share)} of blocks accepted",
            swap_acceptance=lambda share: f"{_percent(share)} of the guide's plans accepted",
        ),
    }
    if len((summary.get("ladder") or {}).get("cut_weight") or ()) == 1:
        lines["Ladder"] = "one rung"
    yield from ((label, text) for label, text in lines.items() if text)


def _span(shares: Sequence[float]) -> str:
    low, high = _percent(min(shares)), _percent(max(shares))
    return low if low == high else f"{low} to {high}"
