"""Each caution as a sentence about its plan."""

from typing import assert_never

from ..errors import listed
from ..findings.cautions import (
    UNLIKE_TAIL,
    BrokenBound,
    Caution,
    NotContiguous,
    OtherDistrictCount,
    OutsideTolerance,
    UnlikeShape,
)
from ..findings.run_numbers import RunNumbers
from ..statistics.keys import CutEdges, ExtraPieces, PolsbyPopper, RegionSplits
from .labels import label_of


def cautions_on(numbers: RunNumbers, plan: str) -> list[str]:
    """Give a sentence for each reason why the distribution could hardly produce a plan."""
    return [_sentence(caution) for caution in numbers.cautions[plan]]


def farthest_district(outside: OutsideTolerance) -> str:
    """Give a clause on the district that is farthest outside the tolerance."""
    about = "about " if outside.is_estimate else ""
    return (
        f"one district has {about}{outside.people:,.0f} people, where the run allows "
        f"{outside.least:,.0f} to {outside.most:,.0f}"
    )


def _sentence(caution: Caution) -> str:
    match caution:
        case OtherDistrictCount(districts):
            return f"It has {districts} districts, so it is not compared."
        case NotContiguous(labels, is_drawn):
            how = "as drawn" if is_drawn else "on this map's graph"
            return f"It is not contiguous {how} (district {listed(labels)}); every sampled plan is."
        case OutsideTolerance(is_estimate=is_estimate):
            remedy = " That is an estimate, which --blocks would make exact." if is_estimate else ""
            return f"It is outside the population tolerance: {farthest_district(caution)}.{remedy}"
        case BrokenBound(formula, is_rounded):
            subject = "Rounded to whole units, it" if is_rounded else "It"
            return f"{subject} breaks the constraint {formula}, which every sampled plan keeps."
        case UnlikeShape(statistic, value, low, high):
            show = label_of(statistic).show
            return (
                f"{_how_unlike(caution)} than nearly all the sampled plans: {show(value)}, against "
                f"{show(low)} to {show(high)} in {1 - 2 * UNLIKE_TAIL:.0%} of them."
            )
    assert_never(caution)


def _how_unlike(caution: UnlikeShape) -> str:
    is_low = caution.value < caution.low
    same_way = "less" if is_low else "more"
    other_way = "more" if is_low else "less"
    match caution.statistic:
        case CutEdges():
            return f"By cut edges, it is {other_way} compact"
        case PolsbyPopper():
            return f"By Polsby-Popper, it is {same_way} compact"
        case RegionSplits(column):
            return f"By its count of regions split, it divides {column} {same_way}"
        case ExtraPieces(column):
            return f"By its count of extra pieces, it divides {column} {same_way}"
    assert_never(caution.statistic)
