"""From scores and bounds to the arrays that the engine samples."""

import warnings
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..engine.model import Model, TermSpec
from ..errors import InputError, Notice
from ..maps import UnitMap
from .compactness import CutEdges, LogSpanningTrees, PolsbyPopper
from .score import Bound, Limit, Score, Term, as_score
from .setting import Columns, Setting


def build_model(
    unit_map: UnitMap,
    labels: Sequence[Hashable],
    population: np.ndarray,
    lower: Any,
    upper: Any,
    score: Any,
    *,
    guide: Any = None,
    bounds: Iterable[Limit] = (),
    pop_col: Columns | None = None,
    members: Sequence[float] | None = None,
) -> Model:
    """The engine's model of the built-in parts of `score` and `guide`, within `bounds`.

    `labels` and `members` are in the engine's order of districts. The guide defaults to the score.
    A quantity that appears several times is computed once, and one with no effect not at all.
    """
    setting = Setting(unit_map, tuple(labels), pop_col, members)
    weights = _weights(as_score(score).builtin)
    guide_weights = weights if guide is None else _weights(as_score(guide).builtin)
    ranges = _ranges(bounds)
    plain = CutEdges()
    specs: list[TermSpec] = []
    for term in {**weights, **guide_weights, **ranges}:
        spec = replace(term.spec(setting), name=term.name)  # checks the columns, used or not
        if term != plain:
            weight, guide_weight = weights.get(term, 0.0), guide_weights.get(term, 0.0)
            spec = replace(spec, weight=weight, guide_weight=guide_weight)
        if term in ranges:
            spec = replace(spec, lower=ranges[term][0], upper=ranges[term][1])
        if term in ranges or spec.weight or spec.guide_weight:
            specs.append(spec)
    return Model(
        edges=unit_map.edges,
        population=np.asarray(population, float),
        lower=np.full(len(labels), lower, float),
        upper=np.full(len(labels), upper, float),
        cut_weight=weights.get(plain, 0.0),
        guide_cut_weight=guide_weights.get(plain, 0.0),
        terms=tuple(specs),
    )


def check_signs(score: Any) -> None:
    """Warn of a weight in a user's score that favours sprawling districts, probably unawares."""
    for term, weight in _weights(as_score(score)).items():
        if isinstance(term, PolsbyPopper | LogSpanningTrees) and weight > 0:
            warnings.warn(
                f"{term.name} is higher for compact districts, so its weight of {weight:g} favours "
                "sprawling ones. A negative weight favours compact districts.",
                Notice,
                stacklevel=3,
            )


def _weights(score: Score) -> dict[Term, float]:
    weights: dict[Term, float] = {}
    for term in score.terms:
        if not term.reads_partition:
            key = term.unweighted()
            weights[key] = weights.get(key, 0.0) + term.weight
    return weights


def _ranges(bounds: Iterable[Limit]) -> dict[Term, tuple[float, float]]:
    ranges: dict[Term, tuple[float, float]] = {}
    for bound in bounds:
        if not isinstance(bound, Bound):
            raise TypeError(f"The engine cannot enforce {bound}; it is a Python constraint.")
        lower, upper = ranges.get(bound.term, bound.reach)
        lower, upper = max(lower, bound.reach[0]), min(upper, bound.reach[1])
        if lower > upper:
            raise InputError(
                f"No plan has {bound.term.name} at least {lower:g} and at most {upper:g}."
            )
        ranges[bound.term] = lower, upper
    return ranges
