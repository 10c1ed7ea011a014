"""The distribution to sample, for the plugin and for `sample` alike."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..engine.model import Model, TermSpec
from ..errors import InputError, notify
from .compactness import CutEdges, LogSpanningTrees, PolsbyPopper
from .context import Context
from .score import Bound, Score, Term, as_score


@dataclass(frozen=True, eq=False, kw_only=True)
class Distribution(Context):
    """exp(-score), on the contiguous plans that keep the population bounds and the constraints."""

    population: np.ndarray  # (units,)
    lower: np.ndarray  # (districts,) in the order of `labels`; both ends are allowed
    upper: np.ndarray
    score: Score
    constraints: tuple[Callable[[Any], bool], ...] = ()

    @cached_property
    def bounds(self) -> list[Bound]:
        return [rule for rule in self.constraints if isinstance(rule, Bound)]

    @cached_property
    def python_constraints(self) -> list[Callable[[Any], bool]]:
        return [rule for rule in self.constraints if not isinstance(rule, Bound)]

    @property
    def calls_python(self) -> bool:
        return bool(self.score.python or self.python_constraints)

    def only(self, score: Score) -> Self:
        """Another score, with the population bounds and no other constraints."""
        return replace(self, score=score, constraints=())

    def builtin_score(self, plans: np.ndarray, cut_edges: np.ndarray) -> np.ndarray:
        """Of (draws, units) plans, whose cut edges have already been counted."""
        total = np.full(len(plans), self.score.constant)
        for term, weight in _weights(self.score.builtin).items() if len(plans) else ():
            if weight:
                total += weight * (cut_edges if term == CutEdges() else term.measure(self)(plans))
        return total

    def compiled(self, guide: Score | None = None) -> Model:
        """The built-in part, as arrays for the engine. `guide` weighs informed moves.

        A quantity that appears several times is computed once, and one with no effect not at all.
        """
        weights, ranges = _weights(self.score.builtin), _ranges(self.bounds)
        guiding = {} if guide is None else _weights(guide.builtin)
        plain = CutEdges()
        specs: list[TermSpec] = []
        for term in {**weights, **guiding, **ranges}:
            spec = replace(term.spec(self), name=term.name)  # checks the columns, used or not
            if term != plain:
                weight, guide_weight = weights.get(term, 0.0), guiding.get(term, 0.0)
                spec = replace(spec, weight=weight, guide_weight=guide_weight)
            if term in ranges:
                spec = replace(spec, lower=ranges[term][0], upper=ranges[term][1])
            if term in ranges or spec.weight or spec.guide_weight:
                specs.append(spec)
        space = self.map.edges, np.asarray(self.population, float), self.lower, self.upper
        guide_cut_weight = None if guide is None else guiding.get(plain, 0.0)
        return Model(*space, weights.get(plain, 0.0), tuple(specs), guide_cut_weight)


def check_signs(score: Any) -> None:
    """Warn of a weight in a user's score that favours sprawling districts, probably unawares."""
    for term, weight in _weights(as_score(score)).items():
        if isinstance(term, PolsbyPopper | LogSpanningTrees) and weight > 0:
            notify(
                f"{term.name} is higher for compact districts, so its weight of {weight:g} favours "
                "sprawling ones. A negative weight favours compact districts."
            )


def _weights(score: Score) -> dict[Term, float]:
    weights: dict[Term, float] = {}
    for term in score.terms:
        if term.compiled:
            key = term.unweighted()
            weights[key] = weights.get(key, 0.0) + term.weight
    return weights


def _ranges(bounds: Iterable[Bound]) -> dict[Term, tuple[float, float]]:
    ranges: dict[Term, tuple[float, float]] = {}
    for bound in bounds:
        lower, upper = ranges.get(bound.term, bound.reach)
        lower, upper = max(lower, bound.reach[0]), min(upper, bound.reach[1])
        if lower > upper:
            raise InputError(
                f"No plan has {bound.term.name} at least {lower:g} and at most {upper:g}."
            )
        ranges[bound.term] = lower, upper
    return ranges
