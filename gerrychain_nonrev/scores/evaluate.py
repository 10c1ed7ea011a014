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
from ..tallies import batches, border_totals, district_totals, districts_met, is_cut


def spec_values(spec: TermSpec, edges: np.ndarray, districts: int, plans: np.ndarray) -> np.ndarray:
    """The term's unweighted value on each of the plans, (draws, units)."""
    found = [_values(spec, edges, districts, batch) for batch in batches(plans) if len(batch)]
    return np.concatenate([np.empty(0), *found])


def _values(spec: TermSpec, edges: np.ndarray, districts: int, plans: np.ndarray) -> np.ndarray:
    formula, parameters = spec.formula, spec.parameters
    if formula == Formula.CUT_EDGE_SUM:
        assert spec.edge_values is not None
        return spec.edge_values @ is_cut(plans, edges)
    if formula == Formula.MOVED_UNITS:
        assert spec.columns is not None
        return (plans != spec.regions) @ spec.columns[:, 0]
    if FIRST_REGION_FORMULA <= formula < Formula.RANKED:
        assert spec.regions is not None
        costs = np.array([region_value(formula, met, parameters) for met in range(districts + 1)])
        return costs[districts_met(plans, spec.regions, districts)].sum(axis=1)
    assert spec.columns is not None
    sums = np.dstack([district_totals(plans, column, districts) for column in spec.columns.T])
    if spec.edge_values is not None:
        sums[..., 0] += border_totals(plans, edges, spec.edge_values, districts)
    return values_of_sums(spec, sums)


def values_of_sums(spec: TermSpec, sums: np.ndarray) -> np.ndarray:
    """The term's value on each plan, from its districts' sums, (draws, districts, columns)."""
    formula, parameters = spec.formula, spec.parameters
    if formula == Formula.USER_FUNCTION:
        assert spec.function is not None
        return np.array([sum(spec.function(row) for row in plan) for plan in sums])
    if formula == Formula.RANKED:
        rank, inner, rest = int(parameters[0]), int(parameters[1]), parameters[2:]
        ranked = np.sort(_by_district(inner, sums, rest), axis=1)[:, rank]
        return np.array([ranked_value(value, rest) for value in ranked])
    return _by_district(formula, sums, parameters).sum(axis=1)


def _by_district(formula: int, sums: np.ndarray, parameters: tuple[float, ...]) -> np.ndarray:
    return np.array(
        [
            [district_value(formula, row, parameters, at) for at, row in enumerate(plan)]
            for plan in sums.tolist()
        ]
    )
