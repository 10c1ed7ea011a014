"""Refuse population bounds that no plan can meet, where arithmetic shows it."""

import numpy as np

from ..engine import Folding, Model
from ..errors import InputError
from ..maps import UnitMap
from ..scores.score import inclusive


def check_tolerance(
    unit_map: UnitMap, population: np.ndarray, bounds: np.ndarray, tolerance: float
) -> None:
    lower, upper = inclusive(*bounds.T)
    if (lower > upper).any() or not lower.sum() <= population.sum() <= upper.sum():
        raise InputError(
            f"The population constraint cannot be met by {len(bounds)} districts of this map. "
            "Make it from a Partition with the same districts and members, or leave it out."
        )
    folding = Folding(Model(unit_map.edges, population, lower, upper))
    for people, units, along in (
        (population, np.arange(len(population)), ""),
        (folding.add_up(population), folding.kept, ", with the units that hang on it,"),
    ):
        if people.max() > upper.max():
            needed = people.max() / (upper.max() / (1 + tolerance)) - 1
            raise InputError(
                f"The unit {unit_map.named([units[people.argmax()]])}{along} has "
                f"{people.max():,.0f} people, but a district may have at most {upper.max():,.0f}. "
                f"Use smaller units, fewer districts, or a tolerance above {needed:.3g}."
            )
    if len(folding.kept) < len(bounds):
        raise InputError(
            f"Too many units hang on others to make {len(bounds)} contiguous districts within "
            "the tolerance. Ask for fewer districts."
        )
    if (population == np.rint(population)).all():
        step = np.gcd.reduce(population.astype(np.int64))
        least, most = np.ceil(lower / step) * step, np.floor(upper / step) * step
        if (least > most).any() or not least.sum() <= population.sum() <= most.sum():
            size = "whole people" if step == 1 else f"multiples of {step:,}"
            raise InputError(
                f"A tolerance of {tolerance:g} is impossible: populations come in {size}, so "
                f"{population.sum():,.0f} cannot be shared among {len(bounds)} districts of "
                f"{lower.min():,.2f} to {upper.max():,.2f}. Raise the tolerance."
            )
