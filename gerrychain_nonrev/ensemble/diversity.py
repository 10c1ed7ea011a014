"""How different the plans are from one another, however their districts are numbered."""

import hashlib
import math

import numpy as np

_PAIRS = 200


def fingerprint(plan: np.ndarray) -> bytes:
    """Equal for two plans exactly when they divide the units in the same way."""
    first_unit = np.full(int(plan.max()) + 1, len(plan), np.int32)
    np.minimum.at(first_unit, plan, np.arange(len(plan), dtype=np.int32))
    return hashlib.sha256(first_unit[plan].tobytes()).digest()


def plan_distance(one: np.ndarray, other: np.ndarray, population: np.ndarray) -> float:
    """The share of people placed differently, once districts are matched as well as they can be."""
    from scipy.optimize import linear_sum_assignment

    districts = int(max(one.max(), other.max())) + 1
    cells = one.astype(np.intp) * districts + other
    overlap = np.bincount(cells, population, districts**2).reshape(districts, districts)
    total = overlap.sum()
    overlap[linear_sum_assignment(overlap, maximize=True)] = 0
    return float(overlap.sum() / total) if total else 0.0


def diversity(plans: np.ndarray, population: np.ndarray) -> tuple[float, float]:
    """The share of (..., unit) plans that are distinct, and the mean distance between two."""
    plans = np.asarray(plans)
    plans = plans.reshape(-1, plans.shape[-1])
    count = len(plans)
    if count < 2:
        return float(count), 0.0
    distinct = len(set(map(fingerprint, plans))) / count
    if math.comb(count, 2) <= _PAIRS:
        first, second = np.triu_indices(count, 1)
    else:
        rng = np.random.default_rng(0)  # the same plans always get the same figure
        first = rng.integers(count, size=_PAIRS)
        second = (first + rng.integers(1, count, size=_PAIRS)) % count
    pairs = zip(first, second, strict=True)
    distances = [plan_distance(plans[i], plans[j], population) for i, j in pairs]
    return distinct, float(np.mean(distances))
