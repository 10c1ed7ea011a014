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


def _sentence(caution: Caution) -> str:
    match caution:
        case OtherDistrictCount(districts):
            return f"It has {districts} districts, so it is not compared."
        case NotContiguous(labels):
            return (
                f"It is not contiguous on this map's graph (district {listed(labels)}); "
                "every sampled plan is."
            )
        case OutsideTolerance(people, least, most):
            return (
                f"It is outside the population tolerance: one district has {people:,.0f} "
                f"people, where the run allows {least:,.0f} to {most:,.0f}."
            )
        case BrokenBound(formula):
            return f"It breaks the constraint {formula}, which every sampled plan keeps."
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
