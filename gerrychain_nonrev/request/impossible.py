"""Refuse a population rule that no plan can meet, where arithmetic alone shows it."""

import numpy as np

from ..engine.folding import Folding
from ..errors import InputError
from ..maps import UnitMap
from ..scores.score import inclusive
from .population import PopulationRule


def refuse_impossible(rule: PopulationRule, unit_map: UnitMap) -> None:
    """Raise an `InputError` with the cause and a remedy, or else do nothing."""
    people = unit_map.population(rule.column)
    lower, upper = inclusive(*np.transpose(rule.bounds))
    if not _can_add_up(lower, upper, people.sum()):
        raise InputError(
            f"The population constraint cannot be met by {rule.districts} districts of this map. "
            "Make it from a Partition with the same districts and members, or leave it out."
        )

    def refuse_large_unit(sizes: np.ndarray, rows: np.ndarray, remark: str) -> None:
        if sizes.max() > upper.max():
            needed = sizes.max() / rule.ideals(people.sum()).max() - 1
            can_cut = unit_map.polygons is not None and unit_map.whole is None
            cutting = " To cut large units, add --blocks FILE --subdivide 0.2." if can_cut else ""
            raise InputError(
                f"The unit {unit_map.named([rows[sizes.argmax()]])}{remark} has "
                f"{sizes.max():,.0f} people, but a district may have at most {upper.max():,.0f}. "
                f"Use smaller units, fewer districts, or a tolerance above {needed:.3g}.{cutting}"
            )

    folding = Folding(unit_map.edges, people, lower)
    refuse_large_unit(people, np.arange(len(people)), "")
    refuse_large_unit(folding.add_up(people), folding.kept, ", with the units that hang on it,")
    if len(folding.kept) < rule.districts:
        raise InputError(
            f"Too many units hang on others to make {rule.districts} contiguous districts within "
            "the tolerance. Ask for fewer districts."
        )
    if (people == np.rint(people)).all():
        _refuse_indivisible(rule, people, lower, upper)


def _refuse_indivisible(
    rule: PopulationRule, people: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> None:
    """Refuse bounds that fall between the populations that a district can have."""
    step = np.gcd.reduce(people.astype(np.int64))
    least = np.ceil(lower / step) * step
    most = np.floor(upper / step) * step
    if not _can_add_up(least, most, people.sum()):
        size = "whole people" if step == 1 else f"multiples of {step:,}"
        raise InputError(
            f"A tolerance of {rule.tolerance:g} is impossible: populations come in {size}, so "
            f"{people.sum():,.0f} cannot be shared among {rule.districts} districts of "
            f"{lower.min():,.2f} to {upper.max():,.2f}. Raise the tolerance."
        )


def _can_add_up(lower: np.ndarray, upper: np.ndarray, total: float) -> bool:
    return bool((lower <= upper).all() and lower.sum() <= total <= upper.sum())
