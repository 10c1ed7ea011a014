"""Round a plan that splits units to one that does not."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..unit_map import UnitMap
from .shares import entries, is_split
from .unassigned import assign_remaining

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def rounded(
    unit_map: UnitMap, name: str, shares: "csr_array", labels: list[Any], people: np.ndarray | None
) -> np.ndarray:
    """Give each unit to the district that has most of it, but leave no district empty if possible.

    A unit with no shares joins a neighbouring district if it has no people, and is else an error.
    """
    has_shares = np.diff(shares.indptr) > 0
    assignment = np.where(has_shares, shares.argmax(axis=1), -1).astype(np.int32)
    _give_each_district_a_unit(assignment, shares)
    if has_shares.all():
        return assignment
    spread, kept = assign_remaining(unit_map, name, assignment, labels, people)
    codes = np.array([labels.index(label) for label in kept], np.int32)
    return np.where(has_shares, assignment, codes[spread])


def _give_each_district_a_unit(assignment: np.ndarray, shares: "csr_array") -> None:
    """Move units to districts that have none, so that the least share changes hands."""
    from scipy.optimize import linear_sum_assignment

    districts = shares.shape[1]
    if len(np.unique(assignment[assignment >= 0])) == districts:
        return
    units, codes, _ = entries(shares)
    splits = is_split(shares)
    is_needy = np.bincount(codes[~splits[units]], minlength=districts) == 0
    rows = np.flatnonzero(np.bincount(units, is_needy[codes], len(assignment)))
    of_rows = shares[rows].toarray()
    offered = of_rows[:, is_needy]
    regret = of_rows.max(axis=1, keepdims=True) - offered
    impossible = districts  # dearer than all real moves together
    chosen, takers = linear_sum_assignment(np.where(offered > 0, regret, impossible))
    is_real = offered[chosen, takers] > 0
    assignment[rows[chosen[is_real]]] = np.flatnonzero(is_needy)[takers[is_real]]
