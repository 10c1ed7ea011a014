"""Reasons why a plan is not one that the sampled distribution could have produced."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..edges import broken_districts
from ..ensemble import Ensemble
from ..maps import Plan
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


@dataclass(frozen=True)
class OutsideTolerance:
    """A district has too many people or too few. This is the one that is farthest out."""

    people: float
    least: float
    most: float


@dataclass(frozen=True)
class BrokenBound:
    """The plan breaks a bound on a built-in term."""

    formula: str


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
    broken = broken_districts(plan.assignment, ensemble.map.edges)
    if len(broken):
        yield NotContiguous(tuple(plan.labels[code] for code in broken))
    population = ensemble.map.population(ensemble.asked.population.column)
    people = np.bincount(plan.assignment, population)
    yield from _outside_tolerance(ensemble, people)
    if ensemble.asked.score.constraints and ensemble.asked.score.terms:
        yield from _broken_bounds(ensemble, plan, people)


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


def _outside_tolerance(ensemble: Ensemble, people: np.ndarray) -> Iterator[OutsideTolerance]:
    # Labels mean nothing across plans, so districts meet their bounds in order of size.
    people = np.sort(people)
    least, most = np.array(sorted(ensemble.asked.population.bounds), float).T
    excess = np.maximum(least - people, people - most)
    worst = excess.argmax()
    if excess[worst] > _ROUNDING * people[worst]:
        yield OutsideTolerance(people[worst], least[worst], most[worst])


def _broken_bounds(ensemble: Ensemble, plan: Plan, people: np.ndarray) -> Iterator[BrokenBound]:
    from ..scores.config import from_data  # brings in Numba, so only when needed
    from ..scores.context import Context

    rule = ensemble.asked.population
    members = None
    if rule.members:
        rank_by_people = people.argsort().argsort()
        members = np.sort(rule.members)[rank_by_people].tolist()
    context = Context(ensemble.map, tuple(plan.labels), rule.column, members)
    _, bounds = from_data(dict(ensemble.asked.score.terms))
    for bound in bounds:
        if not bound.holds(context, plan.assignment):
            yield BrokenBound(str(bound))
