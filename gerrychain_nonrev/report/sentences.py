"""The figures behind a verdict on one election, in words."""

from collections.abc import Iterable, Iterator

from ..findings.percentile import CONFIDENCE, Percentile
from ..findings.verdicts import DistanceFigures, Judgement, SeatFigures
from .percentages import rounded_outward
from .sides import side_favoured_by

NO_CONTEST = (
    "A party with no votes has the same share of every district in every plan, so this election "
    "cannot tell plans apart. Use one that both parties contested."
)


def behind(judgement: Judgement) -> Iterator[str]:
    """Give a paragraph on the vote shares and one on the seats, as far as they are defined."""
    if judgement.empty_columns:
        yield NO_CONTEST
    if judgement.distance:
        yield on_distance(judgement, judgement.distance)
    if judgement.seats:
        yield _on_seats(judgement, judgement.seats)


def lack_of_votes(empty_columns: Iterable[tuple[str, ...]]) -> str:
    """Name the empty columns of some elections, as a clause."""
    columns = dict.fromkeys(column for of_one in empty_columns for column in of_one)
    verb = "holds" if len(columns) == 1 else "hold"
    return f"{' and '.join(columns)} {verb} no votes"


def count_as_distant(judgement: Judgement) -> str | None:
    """Write how many of the sampled plans are as far from typical, if that is defined."""
    if judgement.distance is None:
        return None
    count = round(judgement.distance.place.at_or_above * judgement.draws)
    return f"{count:,} of {judgement.draws:,}"


def on_distance(judgement: Judgement, distance: DistanceFigures) -> str:
    """Say how far a plan's vote shares lie from typical, and how rare that is."""
    place = distance.place
    frequency = _frequency(place, place.at_or_above, judgement.draws, "shares that far or farther")
    outside = distance.districts_outside
    return (
        f"Its vote shares lie {100 * distance.value:.2g} percentage points from the sampled "
        f"plans' average pattern; the median sampled plan's lie "
        f"{100 * distance.sampled_median:.2g}. {frequency} "
        f"Taken one at a time, {outside or 'none'} of its {judgement.districts} districts "
        f"{'lie' if outside > 1 else 'lies'} outside the middle 95% of the sampled districts of "
        "the same rank."
    )


def _on_seats(judgement: Judgement, seats: SeatFigures) -> str:
    side = side_favoured_by(seats.gain, judgement.election.party_titles, judgement.members)
    gain = side.gain(seats.gain)
    effect = f"a gain of {gain:.1f}" if round(gain, 1) else "no gain"
    won = side.seats(seats.value)
    as_many = f"exactly {won:g}" if won == side.members else f"{won:g} or more"
    return (
        f"It gives {side.party} {won:g} of the {side.members} seats. The sampled plans give "
        f"{side.seats(seats.sampled_mean):.1f} on average, so that is {effect}. "
        f"{_frequency(seats.place, side.as_many(seats.place), judgement.draws, as_many)}"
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
