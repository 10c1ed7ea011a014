"""The tables behind a finding: its gain by distribution, by election and by spread."""

from collections.abc import Iterator, Mapping

from ..auditing.distributions import TITLES
from ..auditing.results import AuditResults
from ..findings.audit_numbers import AuditNumbers
from ..findings.run_numbers import RunNumbers
from ..findings.verdicts import UNLIKE, SeatFigures
from ..request.elections import Election
from ..statistics import reported
from ..statistics.keys import SPREAD, ExpectedSeats, Seats
from ..terminal import command_line
from . import sentences, wording
from .conclusions import Verdicts
from .finding import verdict_in_brief
from .gain_words import signed
from .names import election_title, plan_name
from .percentages import both_tails_in_words, share_in_words
from .sides import Side, gaining_side
from .tables import Cell, Table

_GAIN = ["Expected seats", "Sampled mean", "Gain", "Plans as far out"]


def on_a_plan(plan: str, main: RunNumbers, runs: Mapping[str, RunNumbers]) -> Iterator[Table]:
    """Tabulate how firm the finding on a plan is. `runs` are by distribution."""
    side = gaining_side(main, plan)
    if len(runs) > 1:
        yield _by_distribution(plan, runs, side)
    yield _by_election(plan, main, runs, side)
    yield _by_spread(plan, main, side)


def _gain_cells(expected: SeatFigures, side: Side) -> list[str]:
    return [
        f"{side.seats(expected.value):.2f}",
        f"{side.seats(expected.sampled_mean):.2f}",
        signed(side.gain(expected.gain)),
        both_tails_in_words(expected.place),
    ]


def _by_distribution(plan: str, runs: Mapping[str, RunNumbers], side: Side) -> Table:
    caption = (
        f"The gain for {side.party} from plan {plan_name(plan)}, under each distribution. Each "
        "figure is rounded by itself."
    )
    table = Table(caption, ["Distribution", *_GAIN, "Verdict"], "finding-table")
    for name, run in runs.items():
        judgement = run.gain(plan)
        assert judgement.expected
        cells = _gain_cells(judgement.expected, side)
        table.add(TITLES[name], *cells, verdict_in_brief(judgement.verdict))
    return table


def _by_election(plan: str, main: RunNumbers, runs: Mapping[str, RunNumbers], side: Side) -> Table:
    without = reported.without_each(main.pooled_elections)
    caption = (
        f"Plan {plan_name(plan)} in each election: the seats that {side.party} would win, the "
        "sampled plans' mean, and the gain in expected seats."
    )
    head = ["Election", "Won", "Mean won", "Expected gain"]
    if without:
        caption += " Next is the gain over the other elections, with the share of plans as far out."
        head.append("Without it")
    table = Table(caption, [*head, "Vote shares"], "finding-table")
    for election, judged in zip(main.pooled_elections, main.judged_elections, strict=True):
        won = main.seats(plan, Seats(election))
        expected = main.seats(plan, ExpectedSeats((election,)))
        cells = [
            Cell(f"{side.seats(won.value):g}"),
            Cell(f"{side.seats(won.sampled_mean):.2f}"),
            Cell(signed(side.gain(expected.gain))),
        ]
        if without:
            rest = main.seats(plan, without[election])
            tail = both_tails_in_words(rest.place, with_interval=False)
            cells.append(Cell(f"{signed(side.gain(rest.gain))} ({tail})"))
        table.add(election_title(election), *cells, _on_shares(plan, judged, runs))
    return table


def _on_shares(plan: str, election: Election, runs: Mapping[str, RunNumbers]) -> str:
    """Give one election's verdict on vote shares, or the gravest of an audit's and its count."""
    judgements = [run.judgement(plan, election) for run in runs.values()]
    if len(judgements) == 1:
        (judgement,) = judgements
        verdict = verdict_in_brief(judgement.verdict)
        if judgement.distance is None:
            return verdict
        place = judgement.distance.place
        return f"{verdict} ({share_in_words(place, place.at_or_above, with_interval=False)})"
    verdicts = [judgement.verdict.removesuffix(UNLIKE) for judgement in judgements]
    if len(set(verdicts)) == 1:
        return verdict_in_brief(verdicts[0])
    gravest = Verdicts([verdicts]).gravest
    return f"{verdict_in_brief(gravest)} under {verdicts.count(gravest)} of {len(verdicts)}"


def _by_spread(plan: str, main: RunNumbers, side: Side) -> Table:
    caption = (
        f"The gain for {side.party} from plan {plan_name(plan)}, if a district's share varies by "
        "less or more."
    )
    table = Table(caption, ["Spread", *_GAIN], "finding-table")
    for spread in sorted([SPREAD, *reported.OTHER_SPREADS]):
        expected = main.seats(plan, ExpectedSeats(main.pooled_elections, spread))
        heading = f"{100 * spread:g} points" + " (the test)" * (spread == SPREAD)
        table.add(heading, *_gain_cells(expected, side))
    return table


def share_verdicts(numbers: AuditNumbers, plan: str) -> Table:
    """Tabulate an audit's verdicts on a plan's vote shares, by election and distribution."""
    caption = (
        f"Verdicts on the vote shares of plan {plan_name(plan)}. Under each is the number of "
        "sampled plans whose shares are as far from typical."
    )
    titles = [TITLES[name] for name in numbers.distributions]
    table = Table(caption, ["Election", *titles], "verdicts")
    for election in numbers.main.distinct_elections:
        cells = []
        for judgement in numbers.judgements(plan, election).values():
            count = sentences.count_as_distant(judgement)
            cells.append(Cell(verdict_in_brief(judgement.verdict), [count] if count else []))
        table.add(election_title(election), *cells)
    return table


def distributions(results: AuditResults, numbers: AuditNumbers, in_words: bool) -> Table:
    """Tabulate an audit's distributions, with their plans' shapes and their own weights.

    The weights are given as flags, and also in sentences if `in_words` is true.
    """
    caption = "The distributions, with the mean and standard deviation of their plans' shapes."
    main = numbers.main
    counts = wording.matched_counts(main)
    head = ["Distribution", "Its own weights", *map(wording.capitalised, counts.values())]
    table = Table(caption, head, "wordy")
    region_files = results.record.settings.region_files
    shared = wording.shared_weights(results.runs.values())
    for name, run in numbers.by_distribution.items():
        weights = wording.weights(run.ensemble.asked.score)
        own = " ".join(sentence for sentence in weights if sentence not in shared)
        flags = command_line(results.record.weights[name].flags(region_files))
        shapes = [wording.mean_and_sd(run.draws[key]) if run.draws else "-" for key in counts]
        table.add(TITLES[name], Cell(own, [flags]) if in_words else flags, *shapes)
    for plan, values in main.values.items():
        table.add(f"Plan {plan_name(plan)}", "", *(f"{values[key]:,.0f}" for key in counts))
    return table
