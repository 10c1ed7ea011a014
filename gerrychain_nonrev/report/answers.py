"""The answer on one plan, from a run or from an audit: who gains, and then its vote shares."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ..auditing.distributions import TITLES
from ..auditing.results import AuditResults
from ..errors import counted, listed
from ..findings.audit_numbers import AuditNumbers
from ..findings.run_numbers import RunNumbers
from ..findings.verdicts import BORDERLINE, OUTLIER, TYPICAL, Judgement, gain_verdict
from ..request.elections import Election
from . import conclusions, finding_tables, gain_words, sentences
from .cautions import cautions_by_distribution, cautions_on, on_rare_majorities
from .conclusions import Verdicts
from .names import election_title, plan_name
from .sides import gaining_side, pooled_parties, side_favoured_by
from .tables import Table

_QUESTION = "Are its districts' vote shares unusual?"
_PARTISAN_AIM = (
    "The sampled plans were drawn to a partisan aim, so the gain that follows only reflects that "
    "aim, and does not say whom the plan favours"
)
_REPLIES = {OUTLIER: "Yes", BORDERLINE: "Perhaps", TYPICAL: "No"}  # the gravest first
_MOST_NAMED = 4  # elections in a sentence


@dataclass(frozen=True)
class Answer:
    """All that is said of one plan before the details."""

    name: str  # as it follows the word "plan"
    headline: str  # one sentence or several, without the last full stop
    cautions: list[str]
    on_gain: str = ""  # empty if no election can judge it
    on_shares: str = ""
    on_majorities: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)


def of_a_run(numbers: RunNumbers) -> list[Answer]:
    """Answer for each plan. One that cannot be judged gets an answer only for its cautions."""
    answers = []
    for plan in numbers.cautions:
        name = plan_name(plan)
        cautions = cautions_on(numbers, plan)
        is_compared = bool(numbers.draws) and plan in numbers.plans
        if is_compared and numbers.distinct_elections:
            doubt = f"This distribution could hardly produce plan {name}" if cautions else ""
            unfinished = "" if numbers.ensemble.converged else "run"
            answers.append(_answer(plan, numbers, {"": numbers}, unfinished, doubt, cautions))
            continue
        majorities = on_rare_majorities(numbers, plan) if is_compared else []
        if cautions or majorities:
            headline = f"Plan {name} is unlike the sampled plans"
            answers.append(Answer(name, headline, cautions, on_majorities=majorities))
    return answers


def of_an_audit(results: AuditResults, numbers: AuditNumbers) -> list[Answer]:
    """Answer for each plan, or give nothing until the main run has kept plans."""
    main = numbers.main
    runs = {name: run for name, run in numbers.by_distribution.items() if run.draws}
    unfinished = "" if results.converged else "audit"
    like = results.record.like.name
    answers = []
    for plan in main.plans if main.draws else ():
        distribution = f"The distribution like {plan_name(like)}"
        if like == plan:
            distribution = "Even the fitted distribution"
        doubt = f"{distribution} could hardly produce plan {plan_name(plan)}"
        cautions = cautions_by_distribution(numbers, plan)
        answers.append(
            _answer(plan, main, runs, unfinished, doubt if main.cautions[plan] else "", cautions)
        )
    return answers


def _answer(
    plan: str,
    main: RunNumbers,
    runs: Mapping[str, RunNumbers],
    unfinished: str,
    doubt: str,
    cautions: list[str],
) -> Answer:
    """Answer from the main run and the others.

    Args:
        plan: The plan's own name.
        main: The run whose figures are quoted.
        runs: All that have kept plans, by distribution.
        unfinished: "run" or "audit" if it has not converged, and otherwise empty.
        doubt: A sentence, if the main distribution could hardly produce the plan.
        cautions: The reasons for any such doubt.
    """
    name = plan_name(plan)
    majorities = on_rare_majorities(main, plan)
    expected = main.gain(plan).expected
    if expected is None:
        lack = sentences.lack_of_votes(main.empty_columns.values())
        headline = f"No conclusion about plan {name}: {lack}"
        return Answer(name, headline, cautions, "", sentences.NO_CONTEST, majorities)

    tables = list(finding_tables.on_a_plan(plan, main, runs))
    on_gain = " ".join(_on_gain(plan, main, {} if unfinished else runs))
    if unfinished:
        headline = f"No conclusion about plan {name}: the {unfinished} has not converged"
        return Answer(name, headline, cautions, on_gain, "", majorities, tables)

    by_election = {
        election: [run.judgement(plan, election) for run in runs.values()]
        for election in main.judged_elections
    }
    gain = Verdicts([[run.gain(plan).verdict for run in runs.values()]])
    shares = Verdicts([[one.verdict for one in row] for row in by_election.values()])
    titles = [TITLES.get(name, name) for name in runs]
    headline_parts = [
        _PARTISAN_AIM if main.ensemble.asked.score.has_partisan_aim else "",
        gain_words.who_gains(name, expected, gaining_side(main, plan)),
        conclusions.claim(gain, shares) + _elections_left_out(main),
        "" if gain.gravest == OUTLIER else _on_rare_wins(plan, main),
        doubt or conclusions.flagged_only_where_unlike(gain, shares, titles),
    ]
    headline = ". ".join(filter(None, headline_parts))
    on_shares = [*_on_shares(plan, main, by_election), conclusions.difference(gain, shares)]
    return Answer(
        name, headline, cautions, on_gain, " ".join(filter(None, on_shares)), majorities, tables
    )


def _on_gain(plan: str, main: RunNumbers, runs: Mapping[str, RunNumbers]) -> Iterator[str]:
    judgement = main.gain(plan)
    assert judgement.expected and judgement.plain
    side = gaining_side(main, plan)
    elections = main.pooled_elections
    yield gain_words.expected_seats(judgement.expected, side, elections)
    yield gain_words.rarity(judgement.expected, side, judgement.draws)
    if len(runs) > 1:
        yield gain_words.agreement([run.gain(plan) for run in runs.values()], side)
    yield gain_words.plain_mean(judgement.plain, side, len(elections), judgement.draws)


def _on_rare_wins(plan: str, main: RunNumbers) -> str:
    """Say so if a plan wins rarely many seats. Narrow wins add little to its expected ones."""
    plain = main.gain(plan).plain
    if plain is None or gain_verdict(plain.place, converged=True) != OUTLIER:
        return ""
    parties = pooled_parties(main.pooled_elections)
    return gain_words.rare_wins(plain, side_favoured_by(plain.gain, parties, main.members))


def _on_shares(
    plan: str, main: RunNumbers, by_election: Mapping[Election, list[Judgement]]
) -> Iterator[str]:
    """Answer the second question: with its figures in one election, or else by naming them."""
    by_verdict: dict[str, list[Election]] = defaultdict(list)
    for election, row in by_election.items():
        by_verdict[Verdicts([[one.verdict for one in row]]).gravest].append(election)
    gravest = next((verdict for verdict in _REPLIES if by_verdict[verdict]), None)
    if gravest is None:
        return
    named = by_verdict[gravest]
    reply = _REPLIES[gravest]
    if len(by_election) > 1 and gravest == TYPICAL:
        reply += f", not in any of {counted(len(named), 'election')}"
    elif len(named) == len(by_election) > 1:
        reply += ", in every election"
    elif len(by_election) > 1:
        reply += f", in {listed(map(election_title, named), _MOST_NAMED)}"
    judgements = [one for election in named for one in by_election[election]]
    if gravest != TYPICAL and any(not one.verdict.startswith(gravest) for one in judgements):
        reply += ", though not under every distribution"
    yield f"{_QUESTION} {reply}."
    if len(by_election) == 1:
        judgement = main.judgement(plan, named[0])
        if judgement.distance:
            yield sentences.on_distance(judgement, judgement.distance)


def _elections_left_out(numbers: RunNumbers) -> str:
    """Write the end of a headline that passes over the elections in which a party has no votes."""
    left_out = [one for one in numbers.distinct_elections if numbers.empty_columns[one]]
    if not left_out:
        return ""
    titles = " and ".join(map(election_title, left_out))
    lack = sentences.lack_of_votes(numbers.empty_columns[one] for one in left_out)
    return f"; that leaves out {titles}, with no verdict, since {lack}"
