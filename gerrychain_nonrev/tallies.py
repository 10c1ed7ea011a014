"""Sums over districts and borders, for many plans at once. Plans are (draws, units)."""

import numpy as np

_CELLS_AT_ONCE = 1 << 18  # small enough for a batch's temporaries to stay in cache


def batches(plans: np.ndarray) -> list[np.ndarray]:
    return np.array_split(plans, max(min(plans.size // _CELLS_AT_ONCE, len(plans)), 1))


def is_cut(plans: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Plans (..., units) give (edges, ...)."""
    by_unit = np.ascontiguousarray(np.moveaxis(plans, -1, 0), np.int16)  # whole rows gather fastest
    return by_unit[edges[:, 0]] != by_unit[edges[:, 1]]


def count_cuts(plans: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return is_cut(plans, edges).sum(axis=0, dtype=np.int32)


def district_totals(plans: np.ndarray, values: np.ndarray, districts: int) -> np.ndarray:
    """A value for each unit, summed: (draws, districts)."""
    cells = (plans + districts * np.arange(len(plans))[:, None]).ravel()
    weights = np.broadcast_to(np.asarray(values, float), plans.shape).ravel()
    return np.bincount(cells, weights, len(plans) * districts).reshape(-1, districts).astype(float)


def border_totals(
    plans: np.ndarray, edges: np.ndarray, values: np.ndarray, districts: int
) -> np.ndarray:
    """A value for each edge, summed over each district's cut edges: (draws, districts)."""
    edge, draw = np.nonzero(is_cut(plans, edges))
    cells = (plans[draw, edges[edge].T] + districts * draw).ravel()
    return np.bincount(cells, np.tile(values[edge], 2), len(plans) * districts).reshape(
        -1, districts
    )


def districts_met(plans: np.ndarray, regions: np.ndarray, districts: int) -> np.ndarray:
    """How many districts meet each region: (draws, regions). Code -1 is no region."""
    met = np.zeros((len(plans), regions.max() + 2, districts), bool)
    met[np.arange(len(plans))[:, None], regions, plans] = True
    return met[:, :-1].sum(axis=2)
