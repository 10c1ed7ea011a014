"""The figures behind a verdict, in words."""

from collections.abc import Iterator

from ..findings.percentile import CONFIDENCE, Percentile
from ..findings.verdicts import DistanceFigures, Judgement, SeatFigures
from .percentages import rounded_outward

_NO_CONTEST = (
    "A party with no votes has the same share of every district in every plan, so this election "
    "cannot tell plans apart. Use one that both parties contested."
)


def behind(judgement: Judgement) -> Iterator[str]:
    """Give a paragraph on the vote shares and one on the seats, as far as they are defined."""
    if judgement.empty_columns:
        yield _NO_CONTEST
    if judgement.distance:
        yield _on_distance(judgement, judgement.distance)
    if judgement.seats:
        yield _on_seats(judgement, judgement.seats)


def gain_in_brief(judgement: Judgement) -> str:
    """Write the seats that a party gains, for a table's cell."""
    if judgement.empty_columns:
        return "-"
    gain = judgement.seats.gain if judgement.seats else 0.0
    if not round(gain, 1):
        return "no gain"
    return f"{_gaining_party(judgement, gain)} +{abs(gain):.1f}"


def count_as_distant(judgement: Judgement) -> str | None:
    """Write how many of the sampled plans are as far from typical, if that is defined."""
    if judgement.distance is None:
        return None
    count = round(judgement.distance.place.at_or_above * judgement.draws)
    return f"{count:,} of {judgement.draws:,}"


def _gaining_party(judgement: Judgement, gain: float) -> str:
    first, second = judgement.election.parties
    return second if gain < 0 else first


def _on_distance(judgement: Judgement, distance: DistanceFigures) -> str:
    place = distance.place
    frequency = _frequency(place, place.at_or_above, judgement.draws, "shares that far or farther")
    outside = distance.districts_outside
    return (
        f"Its vote shares lie {100 * distance.value:.2g} percentage points from the typical "
        f"pattern; the median sampled plan's lie {100 * distance.sampled_median:.2g}. {frequency} "
        f"Taken one at a time, {outside or 'none'} of its {judgement.districts} districts "
        f"{'lie' if outside > 1 else 'lies'} outside the middle 95% of the sampled districts of "
        "the same rank."
    )


def _on_seats(judgement: Judgement, seats: SeatFigures) -> str:
    effect = "no gain"
    if round(seats.gain, 1):
        effect = f"a gain of {abs(seats.gain):.1f} to {_gaining_party(judgement, seats.gain)}"
    if seats.won == seats.most_often:
        share = seats.place.tied
        as_extreme = f"exactly {seats.won}"
    elif seats.won < seats.most_often:
        share = seats.place.at_or_below
        as_extreme = f"{seats.won} or fewer"
    else:
        share = seats.place.at_or_above
        as_extreme = f"{seats.won} or more"
    if seats.won in (0, judgement.districts):
        as_extreme = f"exactly {seats.won}"
    return (
        f"It gives {judgement.election.parties[0]} {seats.won} of the {judgement.districts} "
        f"districts. The sampled plans give {seats.sampled_mean:.1f} on average, and most often "
        f"{seats.most_often}, so that is {effect}. "
        f"{_frequency(seats.place, share, judgement.draws, as_extreme)}"
    )


def _frequency(place: Percentile, share: float, draws: int, what: str) -> str:
    """Say how many sampled plans have `what`, and what that shows of the distribution."""
    low, high = rounded_outward(*place.interval(share))
    count = round(share * draws)
    if count in (0, draws):
        bound = f"more than {low:g}%" if count else f"fewer than {high:g}%"
        return (
            f"{'Every one' if count else 'None'} of the {draws:,} sampled plans has {what}. "
            f"Allowing for sampling error, {bound} of the distribution's plans do."
        )
    return (
        f"Of the {draws:,} sampled plans, {count:,} {'has' if count == 1 else 'have'} {what}: "
        f"between {low:g}% and {high:g}% of the distribution, with {CONFIDENCE:.0%} confidence."
    )
