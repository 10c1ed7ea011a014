"""An audit's findings in words, for its page and for the terminal."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

from ..auditing.distributions import MATCHED, TITLES
from ..auditing.results import AuditResults
from ..findings.audit_numbers import AuditNumbers
from ..findings.run_numbers import RunNumbers
from ..request.elections import Election
from ..terminal import command_line, printable
from . import conclusions, sentences, wording
from .cautions import cautions_on
from .drawn_plans import remarks_on_units
from .finding import verdict_in_brief, worded
from .names import election_title, plan_name

_WIDTH = 100


@dataclass(frozen=True)
class Conclusion:
    """What the distributions together say under one election."""

    title: str  # of the election
    text: str  # whether the verdicts agree, and who gains


@dataclass(frozen=True)
class AuditedPlan:
    """What an audit says of one plan."""

    name: str
    headline: str
    conclusions: list[Conclusion]  # none until the audit has converged
    cautions: list[str]  # each begins with the distributions under which it holds


def audited_plans(results: AuditResults, numbers: AuditNumbers) -> list[AuditedPlan]:
    """Say what the audit finds of each plan, or nothing until its main run has kept plans."""
    plans = numbers.main.plans if numbers.main.draws else ()
    return [_audited_plan(results, numbers, plan) for plan in plans]


def _audited_plan(results: AuditResults, numbers: AuditNumbers, plan: str) -> AuditedPlan:
    cautions = _cautions(numbers, plan)
    if not results.converged:
        headline = f"No conclusion about plan {plan_name(plan)}: the audit has not converged"
        return AuditedPlan(plan, headline, [], cautions)
    rows = {
        election: list(map(worded, numbers.judgements(plan, election).values()))
        for election in numbers.main.distinct_elections
    }
    claim = conclusions.claim(list(rows.values()))
    seat = "district" if results.record.settings.population.members else "seat"
    by_election = [_conclusion(election, row, seat) for election, row in rows.items()]
    return AuditedPlan(plan, _headline(results, numbers, plan, claim), by_election, cautions)


def _headline(results: AuditResults, numbers: AuditNumbers, plan: str, claim: str) -> str:
    if not numbers.main.cautions[plan]:
        return f"Plan {plan_name(plan)} {claim}"
    like = results.record.like.name
    if like == plan:
        distribution = "Even the fitted distribution"
    else:
        distribution = f"The distribution like {plan_name(like)}"
    return f"{distribution} could hardly produce plan {plan_name(plan)}, which {claim}"


def _conclusion(election: Election, row: conclusions.Row, seat: str) -> Conclusion:
    text = conclusions.agreement(row)
    gains = [finding.seat_gain for finding in row if finding.seat_gain is not None]
    if gains:
        text += f" {conclusions.gain(gains, election.parties, seat)}"
    return Conclusion(election_title(election), text)


def _cautions(numbers: AuditNumbers, plan: str) -> list[str]:
    """Give each caution once, after the distributions under which it holds."""
    titles_by_caution: dict[str, list[str]] = {}
    for name, run in numbers.by_distribution.items():
        for caution in cautions_on(run, plan):
            titles_by_caution.setdefault(caution, []).append(f"\u201c{TITLES[name]}\u201d")
    cautions_by_place: dict[str, list[str]] = {}
    for caution, titles in titles_by_caution.items():
        place = "every distribution" if len(titles) == len(numbers.runs) else " and ".join(titles)
        cautions_by_place.setdefault(place, []).append(caution)
    return [f"{place}: {' '.join(cautions)}" for place, cautions in cautions_by_place.items()]


def shape_headings(numbers: AuditNumbers) -> list[str]:
    """Head the columns in which the distributions' shapes are compared."""
    return [wording.capitalised(noun) for noun in wording.matched_counts(numbers.main).values()]


def sampled_shapes(run: RunNumbers) -> list[str]:
    """Fill those columns for one distribution."""
    counts = wording.matched_counts(run)
    return [wording.mean_and_sd(run.draws[key]) if run.draws else "-" for key in counts]


def plan_shapes(run: RunNumbers, plan: str) -> list[str]:
    """Fill those columns for a given plan."""
    return [f"{run.values[plan][key]:,.0f}" for key in wording.matched_counts(run)]


def for_terminal(results: AuditResults, numbers: AuditNumbers) -> str:
    """Write what the command prints."""
    return "\n\n".join(_blocks(results, numbers))


def _blocks(results: AuditResults, numbers: AuditNumbers) -> Iterator[str]:
    if not results.converged:
        yield wording.NOT_CONVERGED
    yield from map(_wrapped, results.shortfalls())
    for plan in audited_plans(results, numbers):
        yield _wrapped(f"{plan.headline}.")
        yield _verdict_grid(numbers, plan.name)
        for conclusion in plan.conclusions:
            yield _wrapped(f"{conclusion.title}: {conclusion.text}")
        for caution in plan.cautions:
            yield _wrapped(f"Caution about {plan.name}, under {caution}")
    if numbers.main.draws:
        yield from map(_wrapped, remarks_on_units(numbers.main))
        yield _distribution_grid(results, numbers)


def _verdict_grid(numbers: AuditNumbers, plan: str) -> str:
    grid = [["Election", "Distribution", "Verdict", "As distant", "Seats"]]
    for election in numbers.main.distinct_elections:
        for name, judgement in numbers.judgements(plan, election).items():
            grid.append(
                [
                    election_title(election) if name == MATCHED else "",
                    TITLES[name],
                    verdict_in_brief(judgement.verdict),
                    sentences.count_as_distant(judgement) or "-",
                    sentences.gain_in_brief(judgement),
                ]
            )
    return _aligned(grid)


def _distribution_grid(results: AuditResults, numbers: AuditNumbers) -> str:
    grid = [["Distribution", *shape_headings(numbers), "Flags"]]
    for name, run in numbers.by_distribution.items():
        flags = command_line(
            results.record.weights[name].flags(results.record.settings.region_files)
        )
        grid.append([TITLES[name], *sampled_shapes(run), flags])
    for plan in numbers.main.plans:
        grid.append([f"Plan {plan}", *plan_shapes(numbers.main, plan), ""])
    return _aligned(grid)


def _wrapped(text: str) -> str:
    return textwrap.fill(printable(text), _WIDTH)


def _aligned(grid: list[list[str]]) -> str:
    grid = [[printable(cell) for cell in row] for row in grid]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in grid)
