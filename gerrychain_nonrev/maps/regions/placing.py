"""Put each unit in the polygon that holds most of it, or in none if most of it is outside all."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from ..blocks.blocks import Blocks
from ..plans.overlay import Overlaps
from ..unit_map import UnitMap

_DECIMALS = 9  # of a share; those that agree so far are a tie
_NEARLY_ALL = 0.99  # of a unit's area, since two files never draw a line quite alike


class Placing(NamedTuple):
    """Arrays by unit."""

    codes: np.ndarray  # the index of its polygon, or -1
    straddles: np.ndarray  # whether some of it lies outside that polygon


class _Shares(NamedTuple):
    """Each pair of a polygon and a unit that overlap, and the share of the unit that they share."""

    polygons: np.ndarray
    units: np.ndarray
    shares: np.ndarray


def by_area(unit_map: UnitMap, polygons: np.ndarray, overlaps: Overlaps) -> Placing:
    """Place the units by their areas."""
    pairs = _Shares(overlaps.shape_rows, overlaps.units, overlaps.of_unit)
    covered = np.bincount(pairs.units, pairs.shares, len(unit_map))
    # Where polygons overlap, that sum counts some ground twice.
    is_in_several = np.bincount(pairs.units, minlength=len(unit_map)) > 1
    for unit in np.flatnonzero(is_in_several & (covered.round(_DECIMALS) >= 0.5)):
        is_own = pairs.units == unit
        if pairs.shares[is_own].max() < 0.5:
            union = shapely.union_all(overlaps.polygons[is_own])
            covered[unit] *= union.area / overlaps.areas[is_own].sum()
    return _largest(pairs, covered, polygons, _NEARLY_ALL)


def by_people(unit_map: UnitMap, polygons: np.ndarray, blocks: Blocks, areal: Placing) -> Placing:
    """Place the units by the people of their blocks. One that has none stays as in `areal`."""
    assert blocks.points is not None
    lived_in = np.flatnonzero((blocks.units >= 0) & (blocks.people > 0))
    units = blocks.units[lived_in]
    people = blocks.people_by_unit(len(unit_map))
    shares = blocks.people[lived_in] / people[units]
    tree = shapely.STRtree(shapely.points(blocks.points[lived_in]))
    holders, inside = tree.query(polygons, predicate="intersects")
    keys, pair = np.unique(holders * len(unit_map) + units[inside], return_inverse=True)
    pairs = _Shares(*np.divmod(keys, len(unit_map)), np.bincount(pair, shares[inside]))
    in_any = np.unique(inside)
    covered = np.bincount(units[in_any], shares[in_any], len(unit_map))
    placing = _largest(pairs, covered, polygons, whole=1.0)
    return Placing(
        codes=np.where(people > 0, placing.codes, areal.codes),
        straddles=np.where(people > 0, placing.straddles, areal.straddles),
    )


def _largest(pairs: _Shares, covered: np.ndarray, polygons: np.ndarray, whole: float) -> Placing:
    """Choose each unit's polygon. A tie goes to the smaller, as to a city within its township.

    Args:
        pairs: The units' shares in the polygons.
        covered: The share of each unit that is in any polygon.
        polygons: The regions' polygons.
        whole: The share from which a unit counts as wholly inside.
    """
    table = pd.DataFrame(
        {
            "unit": pairs.units,
            "polygon": pairs.polygons,
            "share": pairs.shares.round(_DECIMALS),
            "area": shapely.area(polygons)[pairs.polygons],
        }
    )
    table = table[covered.round(_DECIMALS)[pairs.units] >= 0.5]
    in_turn = table.sort_values(["share", "area", "polygon"], ascending=[False, True, True])
    chosen = in_turn.drop_duplicates("unit")
    codes = np.full(len(covered), -1)
    codes[chosen["unit"]] = chosen["polygon"]
    straddles = np.zeros(len(covered), bool)
    straddles[chosen["unit"]] = chosen["share"] < whole
    return Placing(codes, straddles)
