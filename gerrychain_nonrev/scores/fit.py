"""Imitate a user's Python score with a few compiled terms. A poor fit costs only speed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..errors import InputError, held_notices
from ..maps import UnitMap
from .compactness import BoundaryLength, CutEdges, Inertia, Isoperimetric, PolsbyPopper
from .context import Context
from .continuity import Pieces, SplitRegions
from .people import PopulationDeviation
from .score import Score, Term

_FOLDS = 5
_MOST_REGION_COLUMNS = 10
_NEGLIGIBLE = 1e-3  # an error in the score this small rejects next to nothing
_OUTLIER = 30  # times the median change
_TRUSTED = 0.01  # with less of the variance unexplained, weights of any sign are believed


@dataclass(frozen=True)
class Fit:
    """How well `score` follows the changes in the function, judged on held-out plans."""

    score: Score
    r_squared: float
    residual_sd: float


def fit_stand_in(context: Context, plans: np.ndarray, values: np.ndarray) -> Fit:
    """Fit compiled terms to a function's `values` on `plans`, which come in runs of nearby plans.

    The plans are (runs, draws, units). Only changes within a run are fitted, as only changes decide
    acceptance.
    """
    values = np.asarray(values, float)
    finite = np.isfinite(values)
    plans, values, runs = np.asarray(plans)[finite], values[finite], np.nonzero(finite)[0]
    is_step = (runs[1:] == runs[:-1]) & (plans[1:] != plans[:-1]).any(axis=1)
    changes = np.diff(values)[is_step]
    if not changes.any():
        return Fit(Score(), float(len(changes) > 0), 0.0)

    features = _features(context, plans, is_step)
    problem = _Regression(features, changes)
    weights, residuals = problem.solve()
    # A rare huge penalty acts as a constraint, and would drown the part that can be imitated.
    usual = np.abs(changes) <= _OUTLIER * np.median(np.abs(changes[changes != 0]))
    if not usual.all():
        calm = _Regression({term: x[usual] for term, x in features.items()}, changes[usual])
        calm_weights, calm_residuals = calm.solve()
        if 2 * _spread(calm_residuals) + _NEGLIGIBLE < _spread(residuals[usual]):
            weights, residuals, changes = calm_weights, calm_residuals, changes[usual]
    digits = 9 if _spread(residuals) < _NEGLIGIBLE else 4
    score = Score(replace(term, weight=float(f"{w:.{digits}g}")) for term, w in weights.items())
    r_squared = max(0.0, 1 - (_spread(residuals) / _spread(changes)) ** 2)
    return Fit(score, r_squared, _spread(residuals))


def _spread(changes: np.ndarray) -> float:
    return math.hypot(*changes) / math.sqrt(len(changes))  # hypot cannot overflow


def _features(context: Context, plans: np.ndarray, is_step: np.ndarray) -> dict[Term, np.ndarray]:
    """The changes in each candidate that this map can support and that moves on these plans."""
    features = {}
    for term, values in measured_candidates(context, plans):
        changes = np.diff(values)[is_step]
        if np.abs(changes).max() > 1e-9 * np.abs(values).max():
            features[term] = changes
    return features


def measured_candidates(context: Context, plans: np.ndarray) -> Iterator[tuple[Term, np.ndarray]]:
    """Each candidate that is finite on all these plans, with its values."""
    for term in _candidates(context.map):
        try:
            with held_notices():  # the user did not ask for it, so is told nothing of its columns
                values = term.measure(context)(plans)
        except InputError:
            continue
        if np.isfinite(values).all():
            yield term, values


def _candidates(unit_map: UnitMap) -> Iterator[Term]:
    """In order of preference, where several fit equally well."""
    yield from (CutEdges(), BoundaryLength(), PopulationDeviation())
    # A district without area has no finite ratio, and a stand-in must not rule such plans out.
    if unit_map.areas is not None and (unit_map.areas > 0).all():
        yield Isoperimetric()
    yield from (PolsbyPopper(), Inertia())
    for column in region_columns(unit_map):
        yield from (Pieces(1, column), SplitRegions(1, column), CutEdges(inside=column))


def region_columns(unit_map: UnitMap) -> list[str]:
    """Columns on which neighbours agree far more often than chance, the most so first."""
    agreement = {}
    for name, column in unit_map.table.items():
        try:
            if not isinstance(name, str) or pd.api.types.is_bool_dtype(column):
                continue
            if not 2 <= column.nunique() <= len(unit_map) / 2:
                continue
            with held_notices():
                codes = unit_map.regions(name)[0]
        except (InputError, TypeError):  # cells that are lists, say
            continue
        ends = codes[unit_map.edges]
        ends = ends[(ends >= 0).all(axis=1)]
        same = ends[:, 0] == ends[:, 1]
        if same.any() and codes.max() > 0:
            chance = ((np.bincount(codes[codes >= 0]) / (codes >= 0).sum()) ** 2).sum()
            agreement[name] = (same.mean() - chance) / (1 - chance)
    ranked = sorted(agreement, key=lambda name: -agreement[name])
    return [name for name in ranked if agreement[name] > 0.15][:_MOST_REGION_COLUMNS]


class _Regression:
    """Least squares through the origin on the subset of terms that is best on held-out changes."""

    def __init__(self, features: dict[Term, np.ndarray], changes: np.ndarray) -> None:
        self.terms = list(features)
        self.scale = _spread(changes)
        self.y = changes / self.scale
        x = np.reshape(list(features.values()), (len(features), len(changes))).T
        self.sizes = np.maximum(np.linalg.norm(x, axis=0), 1e-300)
        self.x = x / self.sizes
        # Whole stretches are held out, since neighbouring changes are not independent.
        self.fold = np.arange(len(changes)) * _FOLDS // len(changes)

    def solve(self) -> tuple[dict[Term, float], np.ndarray]:
        """The weights of the chosen terms, and the held-out residuals."""
        # The way to a fit with believable signs may lead through one without.
        chosen = self._search(self._search((), wary=False), wary=True)
        weights = self._weights(chosen) * self.scale / self.sizes[list(chosen)]
        by_term = {self.terms[at]: float(w) for at, w in zip(chosen, weights, strict=True)}
        return by_term, self._residuals(chosen) * self.scale

    def _search(self, chosen: tuple[int, ...], *, wary: bool) -> tuple[int, ...]:
        """Drop, add or exchange a term for as long as that helps."""
        loss = self._loss(chosen, wary)
        while True:
            fewer = [tuple(at for at in chosen if at != out) for out in chosen]
            others = [at for at in range(len(self.terms)) if at not in chosen]
            grown = [tuple(sorted((*kept, at))) for kept in [chosen, *fewer] for at in others]
            best_loss, best = min((self._loss(s, wary), s) for s in [(), *fewer, *grown])
            if best_loss >= loss:
                return chosen
            loss, chosen = best_loss, best

    def _loss(self, chosen: tuple[int, ...], wary: bool) -> float:
        count = len(self.y)
        if chosen and count < 4 * len(chosen) + 2:
            return math.inf
        unexplained = float(np.mean(self._residuals(chosen) ** 2))
        if wary and unexplained > _TRUSTED and self._is_perverse(chosen):
            return math.inf
        # The length of a block goes as one over the unexplained variance, so a term is worth its
        # time only if it removes a fair part of that, and more than the luck of a small sample.
        price = sum(0.02 if at == 0 else 0.15 + 1e-3 * at for at in chosen)
        luck = len(chosen) * 2 * math.log(count + len(self.terms)) / count
        floor = min(_NEGLIGIBLE / self.scale, 0.01) ** 2 + 1e-20
        return math.log(unexplained + floor) + price + luck

    def _is_perverse(self, chosen: tuple[int, ...]) -> bool:
        """Whether a weight rewards sprawl or imbalance.

        In a loose fit that is mostly like terms cancelling, which stops beyond the sample and
        lets the chain run away to plans that the function would never accept.
        """
        return any(
            (weight > 0) == isinstance(self.terms[at], PolsbyPopper)
            for at, weight in zip(chosen, self._weights(chosen), strict=True)
        )

    def _weights(self, chosen: tuple[int, ...]) -> np.ndarray:
        return np.linalg.lstsq(self.x[:, chosen], self.y, rcond=1e-9)[0]

    def _residuals(self, chosen: tuple[int, ...]) -> np.ndarray:
        x, residuals = self.x[:, chosen], self.y.copy()
        for fold in range(_FOLDS if chosen else 0):
            out = self.fold == fold
            residuals[out] -= x[out] @ np.linalg.lstsq(x[~out], self.y[~out], rcond=1e-9)[0]
        return residuals
