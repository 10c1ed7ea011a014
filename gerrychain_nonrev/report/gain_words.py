"""Who gains by a plan, in words: by how many seats, how rare that is, and whether all agree."""

from collections.abc import Sequence

from ..findings.percentile import CONFIDENCE, Percentile
from ..findings.verdicts import OUTLIER, TYPICAL, UNLIKE, GainJudgement, SeatFigures
from ..request.elections import Election
from .names import election_title
from .percentages import rounded_outward
from .sides import Side

_LEAST_SHOWN = 0.005  # seats


def signed(gain: float) -> str:
    """Write a gain in seats with its sign, unless it rounds to nothing."""
    return "0.00" if abs(gain) < _LEAST_SHOWN else f"{gain:+.2f}"


def who_gains(plan: str, expected: SeatFigures, side: Side) -> str:
    """Write the first sentence of a headline. `plan` is the name that follows the word "plan"."""
    gain = side.gain(expected.gain)
    amount = f"{side.party} {gain:.2f}"
    if gain < _LEAST_SHOWN:
        amount = "neither party as much as 0.01"
    return f"Plan {plan} gives {amount} more expected seats than the average sampled plan"


def over(elections: Sequence[Election]) -> str:
    """Begin a sentence with the votes that it rests on."""
    if len(elections) == 1:
        return f"With the votes of {election_title(elections[0])}"
    return f"Over {len(elections)} elections"


def expected_seats(expected: SeatFigures, side: Side, elections: Sequence[Election]) -> str:
    """Set the plan's expected seats beside those of the sampled plans."""
    return (
        f"{over(elections)}, it gives {side.party} "
        f"{side.seats(expected.value):.2f} expected seats of {side.members}, and the sampled plans "
        f"give {side.seats(expected.sampled_mean):.2f} on average."
    )


def rarity(expected: SeatFigures, side: Side, draws: int) -> str:
    """Count the sampled plans that are as far out, and say what that shows of the distribution."""
    place = expected.place
    if place.tied == 1:
        return f"Every one of the {draws:,} sampled plans gives the same."
    count, extreme = _count_as_far_out(place, side, draws)
    in_sample = f"Of the {draws:,} sampled plans, {_give(count)} {side.party} {extreme}."
    low, high = rounded_outward(*place.both_tails_interval())
    span = f"between {low:g}% and {high:g}%" if count else f"under {high:g}%"
    if high - low == 100:
        return f"{in_sample} The run is too short to tell how rare that is."
    return (
        f"{in_sample} Counting either party's gains, {span} of plans are as far out, with "
        f"{CONFIDENCE:.0%} confidence."
    )


def agreement(judgements: Sequence[GainJudgement], side: Side) -> str:
    """Say whether an audit's distributions agree on who gains, and on whether that is rare."""
    gains = [side.gain(one.expected.gain) for one in judgements if one.expected]
    ends = " to ".join(dict.fromkeys(map(signed, (min(gains), max(gains)))))
    verdicts = {one.verdict.removesuffix(UNLIKE) for one in judgements}
    count = len(judgements)
    if min(gains) <= -_LEAST_SHOWN:
        return f"Who gains depends on the distribution: for {side.party} it is {ends}."
    if len(verdicts) == 1:
        return f"All {count} distributions agree, with gains of {ends}."
    if {OUTLIER, TYPICAL} <= verdicts:
        return (
            f"The {count} distributions find gains of {ends}, but disagree on whether that is rare."
        )
    return (
        f"The {count} distributions find gains of {ends}, but do not fully agree on whether that "
        "is rare. A higher --min-ess may settle it."
    )


def plain_mean(plain: SeatFigures, side: Side, elections: int, draws: int) -> str:
    """Give the gain by the seats that are won outright, and how many plans match it."""
    measure = "By the plain mean of seats won" if elections > 1 else "By seats won outright"
    count, extreme = _count_as_far_out(plain.place, side, draws)
    return (
        f"{measure}, it gives {side.party} {side.seats(plain.value):.2f} against "
        f"{side.seats(plain.sampled_mean):.2f}, a gain of {signed(side.gain(plain.gain))}, and "
        f"{_give(count)} {extreme}."
    )


def rare_wins(plain: SeatFigures, side: Side) -> str:
    """Write the sentence of a headline that owns up to seats which the expected ones discount."""
    return (
        f"But in the votes as cast it gives {side.party} {side.gain(plain.gain):.2f} more seats "
        "than average, which is rare"
    )


def _count_as_far_out(place: Percentile, side: Side, draws: int) -> tuple[int, str]:
    """Count the sampled plans in a value's smaller tail, and name that tail for one party."""
    as_many = round(side.as_many(place) * draws)
    as_few = round(side.as_few(place) * draws)
    return (as_many, "as many") if as_many <= as_few else (as_few, "as few")


def _give(count: int) -> str:
    return f"{count:,} give" if count > 1 else f"{count or 'none'} gives"
