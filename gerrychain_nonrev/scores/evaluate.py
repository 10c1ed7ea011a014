"""A compiled term's value from scratch, on many plans at once, by the engine's own formulas."""

import numpy as np

from ..engine.formulas import (
    FIRST_REGION_FORMULA,
    Formula,
    district_value,
    ranked_value,
    region_value,
)
from ..engine.model import TermSpec

_CELLS_AT_ONCE = 250_000


def spec_values(spec: TermSpec, edges: np.ndarray, districts: int, plans: np.ndarray) -> np.ndarray:
    """The term's unweighted value on each of the plans, (draws, units)."""
    values = np.empty(len(plans))
    size = max(1, _CELLS_AT_ONCE // max(len(edges), plans.shape[1]))
    for first in range(0, len(plans), size):
        chunk = plans[first : first + size].astype(np.intp, copy=False)
        values[first : first + size] = _values(spec, edges, districts, chunk)
    return values


def _values(spec: TermSpec, edges: np.ndarray, districts: int, plans: np.ndarray) -> np.ndarray:
    formula, parameters = spec.formula, spec.parameters
    if formula == Formula.CUT_EDGE_SUM:
        assert spec.edge_values is not None
        return _is_cut(edges, plans) @ spec.edge_values
    if formula == Formula.MOVED_UNITS:
        assert spec.columns is not None
        return (plans != spec.regions) @ spec.columns[:, 0]
    if FIRST_REGION_FORMULA <= formula < Formula.RANKED:
        assert spec.regions is not None
        costs = np.array([region_value(formula, met, parameters) for met in range(districts + 1)])
        return costs[_districts_met(spec.regions, districts, plans)].sum(axis=1)
    sums = _district_sums(spec, edges, districts, plans)
    if formula == Formula.USER_FUNCTION:
        assert spec.function is not None
        return np.array([sum(spec.function(row) for row in plan) for plan in sums])
    if formula == Formula.RANKED:
        rank, inner, rest = int(parameters[0]), int(parameters[1]), parameters[2:]
        ranked = np.sort(_by_district(inner, sums, rest), axis=1)[:, rank]
        return np.array([ranked_value(value, rest) for value in ranked])
    return _by_district(formula, sums, parameters).sum(axis=1)


def _is_cut(edges: np.ndarray, plans: np.ndarray) -> np.ndarray:
    return plans.take(edges[:, 0], axis=1) != plans.take(edges[:, 1], axis=1)


def _by_district(formula: int, sums: np.ndarray, parameters: tuple[float, ...]) -> np.ndarray:
    return np.array(
        [
            [district_value(formula, row, parameters, at) for at, row in enumerate(plan)]
            for plan in sums.tolist()
        ]
    )


def _district_sums(
    spec: TermSpec, edges: np.ndarray, districts: int, plans: np.ndarray
) -> np.ndarray:
    """(draws, districts, columns)"""
    assert spec.columns is not None
    draws, cells = len(plans), len(plans) * districts
    cell = plans + districts * np.arange(draws)[:, None]
    sums = np.empty((cells, spec.columns.shape[1]))
    for at, column in enumerate(spec.columns.T):
        sums[:, at] = np.bincount(cell.ravel(), np.tile(column, draws), cells)
    if spec.edge_values is not None:
        draw, edge = np.nonzero(_is_cut(edges, plans))
        for end in edges[edge].T:
            sums[:, 0] += np.bincount(cell[draw, end], spec.edge_values[edge], cells)
    return sums.reshape(draws, districts, -1)


def _districts_met(regions: np.ndarray, districts: int, plans: np.ndarray) -> np.ndarray:
    """(draws, regions)"""
    met = np.zeros((len(plans), regions.max() + 2, districts), bool)  # the last row is "no region"
    met[np.arange(len(plans))[:, None], regions, plans] = True
    return met[:, :-1].sum(axis=2)
