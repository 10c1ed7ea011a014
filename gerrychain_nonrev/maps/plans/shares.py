"""Sparse arrays of shares, with a row for each unit and a column for each district."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def tallied(
    units: np.ndarray, districts: np.ndarray, amounts: np.ndarray, shape: tuple[int, int]
) -> "csr_array":
    """Add up amounts by unit and district. An entry whose unit or district is -1 is left out."""
    from scipy.sparse import csr_array

    counts = (units >= 0) & (districts >= 0) & (amounts > 0)
    places = (units[counts], districts[counts])
    return csr_array((amounts[counts].astype(float), places), shape=shape)


def whole_units(assignment: np.ndarray, districts: int) -> "csr_array":
    """Give the shares of a plan that splits no unit. The row of a unit in district -1 is empty."""
    count = len(assignment)
    return tallied(np.arange(count), np.asarray(assignment), np.ones(count), (count, districts))


def entries(shares: "csr_array") -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """List the unit, the district and the amount of each entry."""
    units = np.repeat(np.arange(shares.shape[0]), np.diff(shares.indptr))
    return units, shares.indices, shares.data


def normalised(amounts: "csr_array") -> "csr_array":
    """Scale each row that has entries so that it adds up to 1."""
    units, districts, values = entries(amounts)
    return tallied(units, districts, values / amounts.sum(axis=1)[units], amounts.shape)


def filled(shares: "csr_array", fallback: "csr_array") -> "csr_array":
    """Give each empty row the entries that it has in `fallback`."""
    units, districts, values = entries(fallback)
    is_empty = np.diff(shares.indptr) == 0
    return shares + tallied(units, districts, values * is_empty[units], shares.shape)


def is_split(shares: "csr_array") -> np.ndarray:
    """Say of each unit whether it lies in several districts."""
    return np.diff(shares.indptr) > 1
