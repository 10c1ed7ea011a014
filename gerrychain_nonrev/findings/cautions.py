"""Reasons why a plan is not one that the sampled distribution could have produced."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..ensemble import Ensemble
from ..maps import Plan
from ..maps.plans.contiguity import breaks_of
from ..maps.plans.populations import Populations
from ..maps.plans.shares import is_split
from ..statistics.keys import CutEdges, ExtraPieces, PolsbyPopper, RegionSplits, Statistic

#: A shape is unlike the draws if it lies beyond this share of them, at either end.
UNLIKE_TAIL = 0.005
_ROUNDING = 1e-9

Shape = CutEdges | PolsbyPopper | RegionSplits | ExtraPieces


@dataclass(frozen=True)
class OtherDistrictCount:
    """The plan has more or fewer districts than the sampled ones, and so is not compared."""

    districts: int


@dataclass(frozen=True)
class NotContiguous:
    """Some of the plan's districts are in pieces."""

    labels: tuple[Hashable, ...]
    is_drawn: bool = False  # whether the plan's own lines show it, and not the map's graph


@dataclass(frozen=True)
class OutsideTolerance:
    """A district has too many people or too few. This is the one that is farthest out."""

    people: float
    least: float
    most: float
    is_estimate: bool = False  # for want of blocks


@dataclass(frozen=True)
class BrokenBound:
    """The plan breaks a bound on a built-in term."""

    formula: str
    is_rounded: bool = False  # whether the plan splits units, which this term cannot measure


@dataclass(frozen=True)
class UnlikeShape:
    """The plan's compactness or splits lie outside the range of nearly all the draws."""

    statistic: Shape
    value: float
    low: float
    high: float


Caution = OtherDistrictCount | NotContiguous | OutsideTolerance | BrokenBound | UnlikeShape


def broken_rules(ensemble: Ensemble, plan: Plan) -> Iterator[Caution]:
    """Find the hard rules of the run that the plan does not keep."""
    people = ensemble.map.population(ensemble.asked.population.column)
    broken = breaks_of(ensemble.map, plan, people).sure
    if broken:
        yield NotContiguous(tuple(plan.labels[code] for code in broken), plan.drawing is not None)
    populations = Populations.of(ensemble.map, plan, people)
    outside = _outside_tolerance(ensemble, plan, populations, surely=True)
    if outside:
        yield outside
    if ensemble.asked.score.constraints and ensemble.asked.score.terms:
        yield from _broken_bounds(ensemble, plan, populations)


def perhaps_outside_tolerance(ensemble: Ensemble, plan: Plan) -> OutsideTolerance | None:
    """Find a district that is outside the tolerance by estimate, if none surely is."""
    people = ensemble.map.population(ensemble.asked.population.column)
    populations = Populations.of(ensemble.map, plan, people)
    if _outside_tolerance(ensemble, plan, populations, surely=True):
        return None
    return _outside_tolerance(ensemble, plan, populations, surely=False)


def unlike_shapes(
    draws: Mapping[Statistic, np.ndarray], values: Mapping[Statistic, float]
) -> Iterator[UnlikeShape]:
    """Find each measure of compactness or splits by which a plan's values are unlike the draws."""
    for key, series in draws.items():
        if not isinstance(key, Shape):
            continue
        low, high = np.quantile(series, [UNLIKE_TAIL, 1 - UNLIKE_TAIL], method="inverted_cdf")
        if values[key] < low * (1 - _ROUNDING) or values[key] > high * (1 + _ROUNDING):
            yield UnlikeShape(key, values[key], low, high)


def _outside_tolerance(
    ensemble: Ensemble, plan: Plan, populations: Populations, surely: bool
) -> OutsideTolerance | None:
    """Find the district that is farthest out: `surely`, beyond any error, or else by estimate."""
    # Labels mean nothing across plans, so districts meet their bounds in order of size.
    least, most = np.array(sorted(ensemble.asked.population.bounds), float).T
    people = np.sort(populations.estimate)
    fewest = np.sort(populations.least) if surely else people
    fullest = np.sort(populations.most) if surely else people
    excess = np.maximum(least - fullest, fewest - most)
    worst = excess.argmax()
    if excess[worst] <= _ROUNDING * people[worst]:
        return None
    is_estimate = plan.drawing is not None and plan.drawing.is_estimate
    return OutsideTolerance(people[worst], least[worst], most[worst], is_estimate)


def _broken_bounds(
    ensemble: Ensemble, plan: Plan, populations: Populations
) -> Iterator[BrokenBound]:
    from ..scores.config import from_data  # brings in Numba, so only when needed
    from ..scores.context import Context
    from ..scores.drawn import holds_as_drawn

    rule = ensemble.asked.population
    members = populations.by_size(np.array(rule.members)).tolist() if rule.members else None
    context = Context(ensemble.map, tuple(plan.labels), rule.column, members)
    _, bounds = from_data(dict(ensemble.asked.score.terms))
    for bound in bounds:
        if not holds_as_drawn(bound, context, plan):
            is_rounded = is_split(plan.shares).any() and not bound.term.sees_split_units
            yield BrokenBound(str(bound), bool(is_rounded))
