"""Cut the units that hold too many people for a chamber's districts. No plan is looked at."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import shapely

from ...errors import InputError, counted, notify
from ..limits import check_units
from ..unit_map import UnitMap
from .blocks import Blocks
from .counts import numeric_columns
from .cutting import CutUnit, cut_unit, part_holding
from .rewiring import edges_of_parts, exterior_of_parts

_PART = "-part"  # between a unit's id and the number of its part


def subdivide(
    unit_map: UnitMap, blocks: Blocks, pop_col: str, most: float
) -> tuple[UnitMap, Blocks]:
    """Cut every unit that has more than `most` people into parts that do not.

    Each cut runs across the longer axis, with half of the blocks' people on each side.

    Args:
        unit_map: The map, which must have polygons. One that is cut already is cut afresh.
        blocks: The census blocks, as `read_blocks` placed them in that map.
        pop_col: The column of people. The blocks only say how a unit's are spread within it.
        most: The most people that a part may hold.

    Returns:
        The cut map, in which a unit's parts take the place of its row, and the blocks placed in
        it. If no unit is cut, the map has the rows that it had, and its `whole` is None.
    """
    if not most > 0:
        raise InputError(f"A part must be allowed more than 0 people, not {most:g}.")
    if unit_map.whole is not None and unit_map.origins is not None:
        blocks = replace(blocks, units=np.append(unit_map.origins, -1)[blocks.units])
        unit_map = unit_map.whole
    if unit_map.polygons is None or blocks.points is None:
        raise InputError(
            "--subdivide cuts the units' polygons, and this map has none with a coordinate system. "
            "Give a shapefile or GeoJSON file, or leave --subdivide out."
        )
    people = unit_map.population(pop_col)
    cuts = _cuts(unit_map, blocks, people, most)
    cut_map = unit_map
    if cuts:
        cut_map, blocks = _map_of_parts(unit_map, cuts, blocks)
        cut_map = _with_counts(cut_map, pop_col)
    notices = list(_notices(cut_map, len(cuts), pop_col, most))
    for notice in notices:
        notify(notice)
    return replace(cut_map, notices=(*cut_map.notices, *notices)), blocks


def placed_in_parts(cut_map: UnitMap, blocks: Blocks) -> Blocks:
    """Blocks that were placed in `cut_map.whole`, each moved to its part of its unit."""
    whole, origins = cut_map.whole, cut_map.origins
    assert whole is not None and origins is not None
    assert whole.polygons is not None and cut_map.polygons is not None
    if blocks.points is None:
        raise InputError(f"The blocks in {blocks.name} do not lie on the map's polygons.")
    first_rows = np.searchsorted(origins, np.arange(len(whole) + 1))
    rows = np.append(first_rows[:-1], -1)[blocks.units]
    members = _members(blocks, len(whole))
    for unit in np.flatnonzero(np.diff(first_rows) > 1):
        parts = cut_map.polygons[first_rows[unit] : first_rows[unit + 1]]
        points = blocks.points[members[unit]]
        rows[members[unit]] += part_holding(whole.polygons[unit], parts, points)
    return replace(blocks, units=rows)


def _members(blocks: Blocks, unit_count: int) -> list[np.ndarray]:
    """The blocks in each unit."""
    order = np.argsort(blocks.units, kind="stable")
    return np.split(order, np.searchsorted(blocks.units[order], np.arange(unit_count)))[1:]


def _cuts(unit_map: UnitMap, blocks: Blocks, people: np.ndarray, most: float) -> dict[int, CutUnit]:
    """The parts of each unit that is too large and can be cut, by its row."""
    assert unit_map.polygons is not None and blocks.points is not None
    members = _members(blocks, len(unit_map))
    cuts = {}
    for unit in np.flatnonzero(people > most).tolist():
        residents = blocks.people[members[unit]]
        if np.count_nonzero(residents) < 2:
            continue
        cut = cut_unit(
            unit_map.polygons[unit],
            blocks.points[members[unit]],
            residents,
            most * residents.sum() / people[unit],  # the blocks may be of another count
        )
        if len(cut.parts) > 1:
            cuts[unit] = cut
    return cuts


def _map_of_parts(
    whole: UnitMap, cuts: Mapping[int, CutUnit], blocks: Blocks
) -> tuple[UnitMap, Blocks]:
    """The map with those cuts made, and the blocks placed in it."""
    assert whole.polygons is not None
    areas = whole.require("areas", "--subdivide")
    for measure in ("edge_lengths", "exterior_lengths"):
        whole.require(measure, "--subdivide")
    part_counts = np.ones(len(whole), int)
    part_counts[list(cuts)] = [len(cut.parts) for cut in cuts.values()]
    check_units(part_counts.sum())
    origins = np.repeat(np.arange(len(whole)), part_counts)
    is_part = part_counts[origins] > 1
    polygons = whole.polygons[origins]
    polygons[is_part] = [part for cut in cuts.values() for part in cut.parts]
    edges, lengths = edges_of_parts(whole, cuts, origins, polygons)
    cut_map = replace(
        whole,
        ids=_ids_of_parts(whole, part_counts),
        id_col=None,
        source_ids=None,
        table=whole.table.iloc[origins].reset_index(drop=True),
        edges=edges,
        edge_lengths=lengths,
        areas=areas[origins] * _shares(shapely.area(polygons), origins),
        exterior_lengths=exterior_of_parts(whole, origins, polygons, edges, lengths),
        points=shapely.get_coordinates(shapely.centroid(polygons)),
        polygons=polygons,
        whole=whole,
        origins=origins,
    )
    blocks = placed_in_parts(cut_map, blocks)
    residents = np.where(is_part, blocks.people_by_unit(len(cut_map)), 1)
    return replace(cut_map, portions=_shares(residents, origins)), blocks


def _shares(amounts: np.ndarray, origins: np.ndarray) -> np.ndarray:
    """Each part's share of its unit's amount."""
    return amounts / np.bincount(origins, amounts)[origins]


def _ids_of_parts(whole: UnitMap, part_counts: np.ndarray) -> list[str]:
    """The ids by which the user knows the units, as text, with "-part1" and so on after them."""
    column = whole.name_col
    names = [str(name) for name in (whole.ids if column is None else whole.table[column])]
    if len(set(names)) < len(names):  # such as 1 and "1"
        names = [repr(name) for name in whole.ids]
    mark = _PART
    while any(mark in name for name in names):
        mark = f"-{mark}"
    return [
        name if count == 1 else f"{name}{mark}{number}"
        for name, count in zip(names, part_counts.tolist(), strict=True)
        for number in range(1, count + 1)
    ]


def _with_counts(cut_map: UnitMap, pop_col: str) -> UnitMap:
    """The map, knowing which of its columns are counts."""
    assert cut_map.whole is not None
    guessed = [name for name, is_count in numeric_columns(cut_map.whole).items() if is_count]
    return replace(cut_map, _counts=tuple(guessed))._knowing_counts([pop_col])


def _notices(cut_map: UnitMap, cut_count: int, pop_col: str, most: float) -> Iterator[str]:
    """What was cut, and what is still too large."""
    limit = f"more than {most:,.0f} people"
    too_large = np.flatnonzero(cut_map.population(pop_col) > most * (1 + 1e-9))
    if cut_map.whole is not None:
        part_count = len(cut_map) - len(cut_map.whole) + cut_count
        yield (
            f"Cut {counted(cut_count, 'unit')} that held {limit} into {part_count:,} parts, "
            f"without looking at any plan, so the map has {len(cut_map):,} units. A cut unit's "
            "votes and other counts follow its people: all its parts vote alike."
        )
    elif not len(too_large):
        yield f"No unit holds {limit}, so none was cut."
    if len(too_large):
        too_large = too_large[np.argsort(-cut_map.population(pop_col)[too_large], kind="stable")]
        verb = "hold" if len(too_large) > 1 else "holds"
        yield (
            f"{counted(len(too_large), 'unit')} still {verb} {limit}, as a census block is never "
            f"cut. The largest has {cut_map.population(pop_col).max():,.0f}: "
            f"{cut_map.named(too_large, 4)}."
        )
